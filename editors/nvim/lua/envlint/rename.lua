-- Sends a rename to the server that it is meant for. Neovim asks each server in turn, and reports
-- the refusal of the last even when another has renamed.
local M = {}

---@param new_name? string
function M.run(new_name)
  local buffer = vim.api.nvim_get_current_buf()
  local client = vim.lsp.get_clients({ name = 'envlint', bufnr = buffer })[1]
  local all = vim.lsp.get_clients({ bufnr = buffer, method = 'textDocument/rename' })
  if not client or #all < 2 then
    return vim.lsp.buf.rename(new_name)
  end
  local params = vim.lsp.util.make_position_params(0, client.offset_encoding)
  client:request('textDocument/prepareRename', params, function(refusal, range)
    local is_variable = refusal ~= nil or range ~= nil
    if vim.api.nvim_get_current_buf() == buffer then
      vim.lsp.buf.rename(new_name, {
        filter = function(other)
          return (other.id == client.id) == is_variable
        end,
      })
    end
  end, buffer)
end

--- Takes `grn` in a buffer, unless the user has mapped it.
---@param buffer integer
function M.attach(buffer)
  local mapping = vim.api.nvim_buf_call(buffer, function()
    return vim.fn.maparg('grn', 'n', false, true)
  end) --[[@as { desc?: string }]]
  if mapping.desc == 'vim.lsp.buf.rename()' then
    vim.keymap.set('n', 'grn', M.run, { buffer = buffer, desc = 'Rename a variable or a symbol' })
  end
end

return M
