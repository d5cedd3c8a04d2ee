-- A language server inside Neovim that renames words in lower case, and refuses all else as
-- rust-analyzer does in a string.
local M = {}

--- The range of the word in lower case at a position.
---@param params lsp.TextDocumentPositionParams
---@return lsp.Range?
local function word_at(params)
  local line = params.position.line
  local text = vim.fn.getbufoneline(vim.uri_to_bufnr(params.textDocument.uri), line + 1)
  local first, last = text:find('^%l+', params.position.character + 1)
  if not first or not last then
    return nil
  end
  return {
    start = { line = line, character = first - 1 },
    ['end'] = { line = line, character = last },
  }
end

local function answer(method, params)
  if method == 'initialize' then
    local sync = { openClose = true }
    return nil,
      { capabilities = { textDocumentSync = sync, renameProvider = { prepareProvider = true } } }
  end
  local range = params and params.position and word_at(params)
  if method == 'shutdown' then
    return nil, nil
  elseif not range then
    return { code = -32602, message = 'No references found at position' }, nil
  elseif method == 'textDocument/rename' then
    local edit = { range = range, newText = params.newName }
    return nil, { changes = { [params.textDocument.uri] = { edit } } }
  end
  return nil, range
end

--- Starts it if need be, and attaches it to the current buffer.
function M.start()
  local count, closed = 0, false
  local function connect(dispatchers)
    local function close()
      closed = true
      dispatchers.on_exit(0, 0)
    end
    return {
      request = function(method, params, reply)
        count = count + 1
        vim.schedule(function()
          reply(answer(method, params))
        end)
        return true, count
      end,
      notify = function(method)
        if method == 'exit' then
          close()
        end
        return true
      end,
      is_closing = function()
        return closed
      end,
      terminate = close,
    }
  end
  vim.lsp.start({ name = 'other', cmd = connect, root_dir = vim.fn.getcwd() })
end

return M
