-- The little that the plugin must know of env files before the server has answered.
local M = {}

--- Endings of files such as `.env.d.ts`, which are in another format.
local OTHER_FORMATS = vim.split(
  'age asc bash bat cjs cmd cts enc fish go gpg html js json jsx md mjs mts nix nu php ps1 py rb '
    .. 'rs sh snap swo swp toml ts tsx yaml yml',
  ' '
)
local EXAMPLES = { 'default', 'defaults', 'dist', 'example', 'sample', 'template', 'tmpl', 'tpl' }

---@param path string
---@return boolean
function M.is_env_file(path)
  local name = vim.fs.basename(path)
  local ending = name:match('%.([^.]*)$')
  if vim.startswith(name, 'env.') and vim.list_contains(EXAMPLES, ending) then
    return true
  end
  return (name .. '.'):find('%.env[-._ ~]') ~= nil and not vim.list_contains(OTHER_FORMATS, ending)
end

---@param line string
---@param open string? The quote that is open where the line starts.
---@return string?
local function quote_left_open(line, open)
  for quote in line:gsub('\\.', ''):gmatch('["\'`]') do
    if quote == open then
      open = nil
    elseif not open then
      open = quote
    end
  end
  return open
end

---@param line string
---@return integer
local function key_length(line)
  local prefix = line:match('^%s*export%s+') or line:match('^%s*') or ''
  local _, last = line:find('^[A-Z_][A-Z0-9_]*%s*=', #prefix + 1)
  return last and line:sub(last + 1, last + 1) ~= '=' and last or 0
end

--- For each line, the column from which it may hold a secret: all but a plain key may. A line
--- inside a quoted value has no key, however much it looks like one.
---@param lines string[]
---@return integer[]
function M.value_columns(lines)
  local columns = {}
  local open ---@type string?
  for index, line in ipairs(lines) do
    columns[index] = open and 0 or key_length(line)
    if open or not line:find('^%s*#') then
      open = quote_left_open(line, open)
    end
  end
  return columns
end

return M
