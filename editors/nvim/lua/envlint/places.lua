-- Goes to the places that the server names.
local M = {}

---@class envlint.Place
---@field label string
---@field location lsp.Location

--- Handles the command `envlint.show`. It asks which place, if there are several.
---@param command lsp.Command
---@param context { client_id: integer }
function M.show(command, context)
  local places = assert(command.arguments)[1] --[[@as envlint.Place[] ]]
  local client = assert(vim.lsp.get_client_by_id(context.client_id))
  ---@param place envlint.Place?
  local function go(place)
    if place then
      vim.lsp.util.show_document(place.location, client.offset_encoding, { reuse_win = true })
    end
  end
  if #places < 2 then
    return go(places[1])
  end
  vim.ui.select(places, {
    prompt = 'Go to which place?',
    format_item = function(place)
      return place.label
    end,
  }, go)
end

return M
