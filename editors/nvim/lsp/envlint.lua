local environment = require('envlint.environment')

---@type vim.lsp.Config
return {
  cmd = { 'envlint', 'server' },
  filetypes = {
    'astro',
    'cs',
    'dockerfile',
    'dotenv',
    'eruby',
    'go',
    'java',
    'javascript',
    'javascriptreact',
    'kotlin',
    'markdown',
    'php',
    'python',
    'rst',
    'ruby',
    'rust',
    'svelte',
    'toml',
    'typescript',
    'typescriptreact',
    'vue',
    'yaml',
    'yaml.docker-compose',
  },
  -- The repository comes first, so that one server sees every package in it.
  root_markers = {
    '.git',
    'envlint.toml',
    'Cargo.toml',
    'package.json',
    'pyproject.toml',
    'go.mod',
  },
  capabilities = { experimental = { envlintStatus = true } },
  commands = { ['envlint.show'] = require('envlint.places').show },
  handlers = { ['envlint/status'] = environment.on_status },
}
