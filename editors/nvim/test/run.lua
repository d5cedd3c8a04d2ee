-- Run from the plugin's folder, by editors/test. An argument picks tests by name.
local Editor = require('test.editor')

local passed, failed = 0, 0
local cases = vim.json.decode(table.concat(vim.fn.readfile('../testing/env-files.json')))

---@param name string
---@param body fun(editor: envlint.test.Editor)
local function test(name, body)
  if not name:find(arg[1] or '', 1, true) then
    return
  end
  local editor = Editor.start("vim.lsp.enable('envlint')")
  local ok, failure = pcall(body, editor)
  editor:stop()
  io.write(ok and 'ok    ' or 'FAIL  ', name, '\n', ok and '' or tostring(failure) .. '\n')
  passed, failed = passed + (ok and 1 or 0), failed + (ok and 0 or 1)
end

---@param text string
---@param part string
local function has(text, part)
  assert(text:find(part, 1, true), ('no %q in:\n%s'):format(part, text))
end

---@param text string
---@param part string
local function lacks(text, part)
  assert(not text:find(part, 1, true), ('%q is in:\n%s'):format(part, text))
end

test('env files get their filetype, and look-alikes do not', function(editor)
  for name, expected in pairs(cases.names) do
    local filetype = editor:lua('vim.cmd.edit(vim.fn.fnameescape(...)); return vim.bo.ft', name)
    assert((filetype == 'dotenv') == expected, ('%s is %s'):format(name, filetype))
  end
end)

test('a typo is reported, and a quick fix mends it', function(editor)
  editor:open('src/main.rs', 'LOG_FORMT')
  editor:wait('a diagnostic', function()
    return editor:lua('return #vim.diagnostic.get(0) == 1')
  end)
  editor:type('<C-w>d')
  editor:see('[undeclared-variable]')
  editor:lua([[vim.lsp.buf.code_action({ apply = true, filter = function(action)
    return action.title:find('LOG_FORMAT') ~= nil
  end })]])
  editor:see('env::var("LOG_FORMAT")')
  editor:wait('no diagnostic', function()
    return editor:lua('return #vim.diagnostic.get(0) == 0')
  end)
end)

for _, case in ipairs({
  { file = 'src/main.rs', name = 'WORKERS', completed = 'env::var("LOG_FORMAT")' },
  { file = 'web/host.ts', name = 'WEB_HOST', completed = 'process.env.LOG_FORMAT;' },
}) do
  test('completion in ' .. case.file, function(editor)
    editor:open(case.file, case.name)
    editor:type('cwLOG_FORMA<C-x><C-o>')
    editor:see(case.completed)
  end)

  test('rename from ' .. case.file, function(editor)
    editor:open(case.file, case.name)
    editor:lua("vim.lsp.buf.rename('RENAMED')")
    editor:see('RENAMED')
    editor:lua('vim.cmd.wall()')
    for _, file in ipairs({ case.file, '.env', '.env.production', 'envlint.toml' }) do
      has(editor:read(file), 'RENAMED')
      lacks(editor:read(file), case.name)
    end
  end)
end

test('hover shows values, and masks secrets', function(editor)
  editor:open('web/host.ts', 'WEB_HOST')
  editor:type('K')
  has(editor:see('The name that pages link to'), 'localhost')
  editor:lua("vim.cmd('fclose!')")
  editor:open('src/main.rs', 'API_TOKEN')
  editor:type('K')
  lacks(editor:see('Signs requests to the payment service'), editor.secret)
end)

test('the server attaches to every kind of file, but not to .envrc', function(editor)
  local files = { '.env.production', 'envlint.toml', 'compose.yaml', 'Dockerfile', 'web/port.js' }
  for _, extension in ipairs({ 'jsx', 'tsx', 'vue', 'svelte', 'astro' }) do
    table.insert(files, 'web/Port.' .. extension)
  end
  for _, file in ipairs(files) do
    editor:open(file, 'PORT')
    editor:type('K')
    editor:wait('a hover in ' .. file, function()
      return editor:lua('return #vim.api.nvim_list_wins() == 2')
    end)
    has(editor:screen(), '3000')
    editor:lua("vim.cmd('fclose!')")
  end
  assert(editor:lua("vim.cmd.edit('.envrc'); return #vim.lsp.get_clients({ bufnr = 0 })") == 0)
end)

test('hints follow the environment', function(editor)
  editor:lua('vim.lsp.inlay_hint.enable()')
  editor:open('src/main.rs', 'PORT')
  lacks(editor:see('3000'), editor.secret)
  local names = editor:lua("return vim.fn.getcompletion('Envlint environment p', 'cmdline')")
  assert(vim.deep_equal(names, { 'production' }), vim.inspect(names))
  editor:type(':Envlint environment production<CR>')
  editor:see('8080')
  editor:wait('the status', function()
    return editor:lua("return require('envlint').environment()") == 'production'
  end)
  editor:type(':Envlint environment nowhere<CR>')
  editor:see('no environment is called nowhere')
end)

test('the settings choose the first environment', function(editor)
  editor:lua(
    "vim.lsp.config('envlint', { settings = { envlint = { environment = 'production' } } })"
  )
  editor:lua('vim.lsp.inlay_hint.enable()')
  editor:open('src/main.rs', 'PORT')
  editor:see('8080')
end)

test('masking covers secrets, in every window and mode, until it is turned off', function(editor)
  editor:open('.env', 'API_TOKEN')
  editor:type(':Envlint mask<CR>')
  editor:see('API_TOKEN=********\n')
  lacks(editor:see('PORT=3000'), editor.secret)
  lacks(editor:screen("vim.cmd('vsplit | set conceallevel=0')"), editor.secret)
  editor:type('V')
  lacks(editor:see('VISUAL LINE'), editor.secret)
  editor:type('<Esc>:Envlint mask off<CR>')
  editor:see(editor.secret)
  assert(editor:lua('return vim.wo.conceallevel') == 0)
end)

test('masking fails closed while an answer is pending', function(editor)
  editor:lua('vim.g.envlint_mask = true')
  editor:open('src/main.rs', 'PORT')
  editor:with_server_held(function()
    local screen = editor:screen("vim.cmd.edit('.env')")
    has(screen, 'PORT=********\n')
    lacks(screen, editor.secret)
  end)
  editor:see('PORT=3000')
  editor:with_server_held(function()
    local screen = editor:screen(("vim.fn.append(0, 'PASTED=😀%s')"):format(editor.secret))
    has(screen, 'PASTED=********\n')
    has(screen, 'PORT=3000')
    lacks(screen, editor.secret)
  end)
  editor:lua("vim.fn.append('$', 'LOG_FORMAT=json')")
  has(editor:see('LOG_FORMAT=json'), 'PASTED=********\n')
  lacks(editor:screen("vim.cmd('edit!')"), editor.secret)
end)

for _, file in ipairs({ 'node_modules/.env', 'app.env.production' }) do
  test('masking covers ' .. file .. ', which the server does not check', function(editor)
    vim.fn.mkdir(editor.root .. '/node_modules')
    vim.fn.writefile({ 'API_TOKEN=' .. editor.secret }, editor.root .. '/' .. file)
    editor:lua('vim.g.envlint_mask = true')
    editor:open(file, 'API_TOKEN')
    -- The other file is asked about later, so this one has had its answer by then.
    editor:lua("vim.cmd.split('.env')")
    lacks(editor:see('PORT=3000'), editor.secret)
  end)
end

test('with no server, all but plain keys are covered', function(editor)
  editor:lua("vim.lsp.enable('envlint', false); vim.g.envlint_mask = true; vim.cmd.edit('a.env')")
  for _, case in ipairs(cases.covers) do
    editor:lua('vim.api.nvim_buf_set_lines(0, 0, -1, true, ...)', vim.split(case.text, '\n'))
    local shown = editor:screen():gsub('%*', ''):match('^(.-)\n~')
    assert(shown == case.shown, ('%q shows %q'):format(case.text, shown))
  end
end)

test(':checkhealth finds the server, or says how to install it', function(editor)
  editor:open('.env', 'PORT')
  editor:lua("vim.cmd.checkhealth('envlint')")
  lacks(editor:see('environment: local'), 'ERROR')
  editor:lua(
    "vim.lsp.config('envlint', { cmd = { 'no-envlint' } }); vim.cmd.checkhealth('envlint')"
  )
  editor:see('cargo install --path .')
end)

test('the help file opens', function(editor)
  local copy = vim.fn.tempname()
  vim.fn.mkdir(copy .. '/doc', 'p')
  vim.fn.filecopy('doc/envlint.txt', copy .. '/doc/envlint.txt')
  editor:lua("vim.opt.rtp:append(...); vim.cmd.helptags(... .. '/doc')", copy)
  has(editor:screen("vim.cmd.help(':Envlint-mask')"), 'Cover secret values')
end)

io.write(('%d passed, %d failed\n'):format(passed, failed))
vim.cmd.cquit({ count = failed })
