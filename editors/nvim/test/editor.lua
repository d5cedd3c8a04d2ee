-- A second Neovim with the plugin, driven by keys and read from its screen, as a user would.

local PATIENCE_SECONDS = 120

---@class envlint.test.Editor
---@field root string
---@field secret string
---@field private bin string
---@field private channel integer
local Editor = {}
Editor.__index = Editor

--- Starts Neovim in a new copy of the sample project.
---@param setup string Lua for its configuration.
---@return envlint.test.Editor
function Editor.start(setup)
  local folder = vim.fn.tempname()
  local root, bin = folder .. '/café shop', folder .. '/bin'
  vim.fn.mkdir(bin, 'p')
  local made = vim.system({ '../testing/make-project.sh', root }):wait()
  assert(made.code == 0, made.stderr)
  -- The server leaves its process id, so that a test can hold it still.
  local launcher = { '#!/bin/sh', 'echo $$ >"$0.pid"', 'exec "$ENVLINT_BIN" "$@"' }
  vim.fn.writefile(launcher, bin .. '/envlint')
  vim.fn.setfperm(bin .. '/envlint', 'rwx------')

  local command = { vim.v.progpath, '--clean', '--headless', '--embed', '-n' }
  vim.list_extend(command, { '--cmd', ('lua vim.opt.rtp:prepend(%q)'):format(vim.fn.getcwd()) })
  vim.list_extend(command, { '--cmd', 'set columns=160 lines=50 cmdheight=10 nomore' })
  local env = { PATH = bin .. ':' .. vim.env.PATH }
  local channel = vim.fn.jobstart(command, { rpc = true, cwd = root, env = env })
  local secret = vim.trim(made.stdout or '')
  local editor =
    setmetatable({ root = root, secret = secret, bin = bin, channel = channel }, Editor)
  editor:lua(setup)
  return editor
end

function Editor:stop()
  vim.rpcnotify(self.channel, 'nvim_input', '<C-\\><C-n>:qall!<CR>')
  if vim.fn.jobwait({ self.channel }, 10000)[1] == -1 then
    vim.fn.jobstop(self.channel)
  end
end

---@param code string
---@return any
function Editor:lua(code, ...)
  -- A prompt would hold the request for ever.
  local mode = vim.rpcrequest(self.channel, 'nvim_get_mode') --[[@as { mode: string }]]
  if mode.mode == 'r' then
    self:type('<CR>')
  end
  return vim.rpcrequest(self.channel, 'nvim_exec_lua', code, { ... })
end

---@param keys string
function Editor:type(keys)
  vim.rpcrequest(self.channel, 'nvim_input', keys)
end

--- What is drawn, after running `code` with no turn of the event loop in between.
---@param code? string
---@return string
function Editor:screen(code)
  return self:lua((code or '') .. [[
    vim.cmd.redraw()
    local rows = {}
    for row = 1, vim.o.lines do
      local cells = {}
      for column = 1, vim.o.columns do
        cells[column] = vim.fn.screenstring(row, column)
      end
      rows[row] = table.concat(cells):gsub(' +$', '')
    end
    return table.concat(rows, '\n')
  ]])
end

---@param what string
---@param condition fun(): boolean
function Editor:wait(what, condition)
  local deadline = os.time() + PATIENCE_SECONDS
  while not condition() do
    if os.time() > deadline then
      error(('waited in vain for %s:\n%s'):format(what, self:screen()), 2)
    end
    vim.wait(30)
  end
end

--- Waits until `text` is drawn, and returns the screen.
---@param text string
---@return string
function Editor:see(text)
  local screen = ''
  self:wait(text, function()
    screen = self:screen()
    return screen:find(text, 1, true) ~= nil
  end)
  return screen
end

--- Opens a file with the cursor on `word`, and waits for the server.
---@param file string
---@param word string
function Editor:open(file, word)
  self:lua('vim.cmd.edit(...)', file)
  self:lua('vim.fn.cursor(1, 1); assert(vim.fn.search(..., "c") > 0)', word)
  self:wait('the server', function()
    return self:lua([[
      return #vim.lsp.get_clients({ bufnr = 0, name = 'envlint' }) == 1
        and require('envlint').environment() ~= nil
    ]])
  end)
end

---@param file string
---@return string
function Editor:read(file)
  return table.concat(vim.fn.readfile(self.root .. '/' .. file), '\n')
end

---@param file string
---@param lines string[]
function Editor:write(file, lines)
  vim.fn.writefile(lines, self.root .. '/' .. file)
end

--- Takes the code action called `title`, once it is offered at the cursor.
---@param title string
function Editor:act(title)
  self:wait(title, function()
    return self:lua(
      [[
      local params = vim.lsp.util.make_range_params(0, 'utf-8')
      params.context = { diagnostics = {} }
      local answers = vim.lsp.buf_request_sync(0, 'textDocument/codeAction', params, 5000)
      return vim.inspect(answers):find(..., 1, true) ~= nil
    ]],
      title
    )
  end)
  self:lua(
    [[
    local title = ...
    vim.lsp.buf.code_action({ apply = true, filter = function(it) return it.title == title end })
  ]],
    title
  )
end

--- Waits until the current buffer has the findings of just these rules.
---@param expected string[] Each as `rule level`.
function Editor:expect_findings(expected)
  self:wait(vim.inspect(expected), function()
    local found = self:lua([[
      return vim.tbl_map(function(it)
        return it.code .. ' ' .. vim.diagnostic.severity[it.severity]
      end, vim.diagnostic.get(0))
    ]])
    return vim.deep_equal(found, expected)
  end)
end

--- Runs `body` while the server can answer nothing.
---@param body fun()
function Editor:with_server_held(body)
  local pid = vim.fn.str2nr(vim.fn.readfile(self.bin .. '/envlint.pid')[1] or '')
  ---@param signal string
  local function send(signal)
    assert(vim.system({ 'sh', '-c', ('kill -%s %d'):format(signal, pid) }):wait().code == 0)
  end
  assert(pid > 0)
  send('STOP')
  local passed, failure = pcall(body)
  send('CONT')
  assert(passed, failure)
end

return Editor
