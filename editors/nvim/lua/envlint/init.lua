-- The public functions of the plugin. See :help envlint-lua.
local M = {}

--- The active environment of the current buffer's project, for a status line.
---@return string?
function M.environment()
  return require('envlint.environment').active()
end

--- Switches the environment. With no name, asks which.
---@param name? string
function M.set_environment(name)
  require('envlint.environment').switch(name)
end

--- Renames the variable under the cursor with envlint, and anything else with the other servers.
---@param new_name? string
function M.rename(new_name)
  require('envlint.rename').run(new_name)
end

--- Turns masking on or off. With no argument, toggles it.
---@param on? boolean
function M.mask(on)
  if on == nil then
    on = not vim.g.envlint_mask
  end
  vim.g.envlint_mask = on
  local mask = require('envlint.mask')
  if on then
    mask.start()
  else
    mask.stop()
  end
end

return M
