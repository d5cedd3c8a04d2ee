-- Follows and switches each server's active environment.
local M = {}

---@class envlint.Status
---@field active? string
---@field environments string[]

--- The last status of each server, by client id.
---@type table<integer, envlint.Status?>
local statuses = {}

--- The current buffer's server, or else any that is running.
---@return vim.lsp.Client?
local function current_client()
  return vim.lsp.get_clients({ name = 'envlint', bufnr = 0 })[1]
    or vim.lsp.get_clients({ name = 'envlint' })[1]
end

---@param client vim.lsp.Client?
---@return envlint.Status
function M.status(client)
  return client and statuses[client.id] or { environments = {} }
end

---@return string?
function M.active()
  return M.status(current_client()).active
end

---@return string[]
function M.names()
  return M.status(current_client()).environments
end

--- Handles `envlint/status`, which follows each analysis and each switch.
---@param status envlint.Status
---@param context lsp.HandlerContext
function M.on_status(_, status, context)
  statuses[context.client_id] = {
    active = type(status.active) == 'string' and status.active or nil,
    environments = status.environments,
  }
  vim.api.nvim_exec_autocmds('User', { pattern = 'EnvlintStatus', modeline = false })
  vim.cmd('redrawstatus!')
end

---@param name? string With none, asks which.
function M.switch(name)
  local client, names = current_client(), M.names()
  if not client then
    vim.notify('envlint is not running. See :checkhealth envlint', vim.log.levels.ERROR)
  elseif #names == 0 then
    vim.notify('envlint has found no environment here', vim.log.levels.WARN)
  elseif not name then
    local active = M.active()
    vim.ui.select(names, {
      prompt = 'Show the values of which environment?',
      format_item = function(item)
        return item == active and item .. ' (active)' or item
      end,
    }, function(choice)
      if choice then
        M.switch(choice)
      end
    end)
  elseif not vim.list_contains(names, name) then
    local message = 'envlint: no environment is called %s. Choose from: %s'
    vim.notify(message:format(name, table.concat(names, ', ')), vim.log.levels.ERROR)
  else
    -- The server may read the settings again, which must not undo the switch.
    client.settings =
      vim.tbl_deep_extend('force', client.settings, { envlint = { environment = name } })
    client:exec_cmd({
      title = 'Switch environment',
      command = 'envlint.setEnvironment',
      arguments = { name },
    })
  end
end

return M
