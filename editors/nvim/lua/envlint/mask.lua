-- Covers secret values in env files. It fails closed: a value is covered until the server has said
-- that it may be seen, and the cover is brought up to date before each redraw.
local env_files = require('envlint.env_files')

local api = vim.api
local namespace = api.nvim_create_namespace('envlint.mask')

local M = {}

---@class envlint.Masked
---@field tick? integer The 'changedtick' at which the buffer was last covered.
---@field harmless table<string, boolean> Lines with nothing to hide, which stay readable meanwhile.

---@type table<integer, envlint.Masked?>
local buffers = {}
local started = false

---@param buffer integer
---@return boolean
local function is_env_buffer(buffer)
  return env_files.is_env_file(api.nvim_buf_get_name(buffer)) or vim.bo[buffer].filetype == 'dotenv'
end

---@param buffer integer
---@param row integer
---@param first integer
---@param last integer
local function cover(buffer, row, first, last)
  if first < last then
    api.nvim_buf_set_extmark(buffer, namespace, row, first, {
      end_col = last,
      conceal = '',
      virt_text = { { '********', 'EnvlintMask' } },
      virt_text_pos = 'inline',
    })
  end
end

---@param buffer integer
---@param harmless table<string, boolean>
local function cover_unproven(buffer, harmless)
  local lines = api.nvim_buf_get_lines(buffer, 0, -1, true)
  local columns = env_files.value_columns(lines)
  api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
  for index, line in ipairs(lines) do
    if not harmless[line] then
      cover(buffer, index - 1, columns[index] or 0, #line)
    end
  end
end

---@param buffer integer
---@param ranges lsp.Range[]
---@param encoding 'utf-8'|'utf-16'|'utf-32'
---@return table<string, boolean> harmless The lines that no range touches.
local function cover_ranges(buffer, ranges, encoding)
  local lines = api.nvim_buf_get_lines(buffer, 0, -1, true)
  local touched, harmless = {}, {}
  api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
  for _, range in ipairs(ranges) do
    for row = range.start.line, range['end'].line do
      local line = lines[row + 1] or ''
      local first = row == range.start.line and range.start.character or 0
      local last = row == range['end'].line and range['end'].character or #line
      first = vim.str_byteindex(line, encoding, first, false)
      cover(buffer, row, first, vim.str_byteindex(line, encoding, last, false))
      touched[row + 1] = true
    end
  end
  for index, line in ipairs(lines) do
    harmless[line] = not touched[index]
  end
  return harmless
end

---@param buffer integer
local function ask(buffer)
  local client = vim.lsp.get_clients({ name = 'envlint', bufnr = buffer })[1]
  if not client or not buffers[buffer] then
    return
  end
  -- The server takes a lone CR for a line end and Neovim does not, so its ranges would be off.
  if table.concat(api.nvim_buf_get_lines(buffer, 0, -1, true), ' '):find('[\r\n]') then
    return
  end
  local tick = api.nvim_buf_get_changedtick(buffer)
  local params = { textDocument = vim.lsp.util.make_text_document_params(buffer) }
  client:request('envlint/hiddenRanges', params, function(_, ranges)
    local state = buffers[buffer]
    if not state or api.nvim_buf_get_changedtick(buffer) ~= tick then
      return
    end
    state.tick = tick
    if ranges then
      local encoding = client.offset_encoding --[[@as 'utf-8'|'utf-16'|'utf-32']]
      state.harmless = cover_ranges(buffer, ranges, encoding)
    else
      state.harmless = {}
      cover_unproven(buffer, state.harmless)
    end
  end, buffer)
end

---@param buffer integer
local function update(buffer)
  local state = buffers[buffer]
  local tick = api.nvim_buf_get_changedtick(buffer)
  if state and state.tick ~= tick then
    state.tick = tick
    cover_unproven(buffer, state.harmless)
    vim.schedule(function()
      ask(buffer)
    end)
  end
end

--- Concealment is a matter of each window's options.
local function conceal_in_windows()
  for _, window in ipairs(api.nvim_list_wins()) do
    local buffer = api.nvim_win_get_buf(window)
    if is_env_buffer(buffer) then
      buffers[buffer] = buffers[buffer] or { harmless = {} }
      update(buffer)
      vim.wo[window][0].conceallevel = 3
      vim.wo[window][0].concealcursor = 'nvic'
    end
  end
end

function M.start()
  if started then
    return
  end
  started = true
  api.nvim_set_hl(0, 'EnvlintMask', { link = 'Comment', default = true })
  api.nvim_set_decoration_provider(namespace, {
    on_win = function(_, _, buffer)
      update(buffer)
      return false
    end,
  })

  local group = api.nvim_create_augroup('envlint.mask', {})
  api.nvim_create_autocmd({ 'BufWinEnter', 'BufFilePost', 'FileType', 'WinEnter' }, {
    group = group,
    callback = conceal_in_windows,
  })
  api.nvim_create_autocmd('OptionSet', {
    group = group,
    pattern = { 'conceallevel', 'concealcursor' },
    callback = conceal_in_windows,
  })
  api.nvim_create_autocmd('BufUnload', {
    group = group,
    callback = function(event)
      buffers[event.buf] = nil
    end,
  })
  api.nvim_create_autocmd('LspAttach', {
    group = group,
    callback = function(event)
      ask(event.buf)
    end,
  })
  -- An edit to the registry can make a variable secret.
  api.nvim_create_autocmd('User', {
    group = group,
    pattern = 'EnvlintStatus',
    callback = function()
      for buffer in pairs(buffers) do
        ask(buffer)
      end
    end,
  })
  conceal_in_windows()
end

function M.stop()
  started = false
  api.nvim_create_augroup('envlint.mask', { clear = true })
  api.nvim_set_decoration_provider(namespace, {})
  for buffer in pairs(buffers) do
    api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
    for _, window in ipairs(vim.fn.win_findbuf(buffer)) do
      vim.fn.win_execute(window, 'setlocal conceallevel< concealcursor<')
    end
  end
  buffers = {}
end

return M
