-- The :Envlint command.
local envlint = require('envlint')

local M = {}

local USAGE = 'Usage: :Envlint environment [NAME] | :Envlint mask [on|off]'

---@param arguments string[]
function M.run(arguments)
  local subcommand = arguments[1]
  local rest = #arguments > 1 and table.concat(arguments, ' ', 2) or nil
  if subcommand == 'environment' then
    envlint.set_environment(rest)
  elseif subcommand == 'mask' and rest == nil then
    envlint.mask()
  elseif subcommand == 'mask' and (rest == 'on' or rest == 'off') then
    envlint.mask(rest == 'on')
  else
    vim.notify(USAGE, vim.log.levels.ERROR)
  end
end

---@param lead string The word being typed.
---@param line string
---@return string[]
function M.complete(lead, line)
  local words = { 'environment', 'mask' }
  if line:find('%senvironment%s') then
    words = require('envlint.environment').names()
  elseif line:find('%smask%s') then
    words = { 'on', 'off' }
  end
  return vim.tbl_filter(function(word)
    return vim.startswith(word, lead)
  end, words)
end

return M
