if vim.g.loaded_envlint or vim.fn.has('nvim-0.11') == 0 then
  return
end
vim.g.loaded_envlint = true

---@param path string
---@return string?
local function detect(path)
  return require('envlint.env_files').is_env_file(path) and 'dotenv' or nil
end

vim.filetype.add({
  filename = { ['.env'] = 'dotenv' },
  -- Ahead of Neovim's own rules, which take `prod.env` for a script and `.env.tpl` for Smarty.
  pattern = { ['.*env.*'] = { detect, { priority = 10 } } },
})

vim.api.nvim_create_user_command('Envlint', function(command)
  require('envlint.command').run(command.fargs)
end, {
  nargs = '+',
  desc = 'Switch the environment, or mask secrets',
  complete = function(lead, line)
    return require('envlint.command').complete(lead, line)
  end,
})

local group = vim.api.nvim_create_augroup('envlint', {})

vim.api.nvim_create_autocmd('LspAttach', {
  group = group,
  desc = 'Send a rename to one server',
  callback = function(event)
    local client = vim.lsp.get_client_by_id(event.data.client_id)
    if client and client.name == 'envlint' then
      require('envlint.rename').attach(event.buf)
    end
  end,
})

vim.api.nvim_create_autocmd({ 'BufWinEnter', 'FileType' }, {
  group = group,
  desc = 'Start masking if vim.g.envlint_mask asks for it',
  callback = function()
    if vim.g.envlint_mask then
      require('envlint.mask').start()
    end
  end,
})
