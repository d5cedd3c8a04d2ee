-- :checkhealth envlint
local health = vim.health

local M = {}

local function check_binary()
  local configs = vim.lsp.config --[[@as table<string, vim.lsp.Config>]]
  local cmd = configs['envlint'].cmd
  if type(cmd) ~= 'table' then
    health.info('`cmd` is a function, so the binary was not checked')
    return
  end
  local binary = vim.fn.exepath(cmd[1] or '')
  if binary == '' then
    health.error(('`%s` was not found'):format(cmd[1]), {
      'Run `cargo install --path .` in a checkout of envlint.',
      "Or name the binary: vim.lsp.config('envlint', { cmd = { '/path/to/envlint', 'server' } })",
    })
    return
  end
  local result = vim.system({ binary, '--version' }, { text = true }):wait(30000)
  if result.code == 0 then
    health.ok(('%s (%s)'):format(vim.trim(result.stdout or ''), binary))
  else
    health.error(('`%s --version` failed: %s'):format(binary, vim.trim(result.stderr or '')))
  end
end

local function check_servers()
  local clients = vim.lsp.get_clients({ name = 'envlint' })
  if #clients == 0 then
    health.warn('No server is running', {
      "Call vim.lsp.enable('envlint'), then open an env file or a source file.",
    })
  end
  for _, client in ipairs(clients) do
    local active = require('envlint.environment').status(client).active
    health.ok(('Running in %s, environment: %s'):format(client.root_dir or '.', active or 'none'))
  end
end

function M.check()
  health.start('envlint')
  if vim.fn.has('nvim-0.11') == 0 then
    health.error('envlint needs Neovim 0.11 or later')
    return
  end
  check_binary()
  check_servers()
  health.info('Masking is ' .. (vim.g.envlint_mask and 'on' or 'off'))
end

return M
