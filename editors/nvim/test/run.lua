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
  { file = 'jobs/report.py', name = 'REPORT_DIR', completed = 'os.environ["LOG_FORMAT"]' },
  { file = 'queue/main.go', name = 'QUEUE_SIZE', completed = 'os.Getenv("LOG_FORMAT")' },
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

for _, case in ipairs({
  { file = 'jobs/report.py', name = 'REPORT_DIR', value = 'reports', marker = '\n# ' },
  { file = 'queue/main.go', name = 'QUEUE_SIZE', value = '64', marker = ' // ' },
}) do
  test('hover, hints and masks in ' .. case.file, function(editor)
    editor:lua('vim.lsp.inlay_hint.enable()')
    editor:open(case.file, case.name)
    has(editor:see('("API_TOKEN") = ********\n'), ' = ' .. case.value .. '\n')
    editor:type('K')
    has(editor:see('Read at ' .. case.file), '| local (active) | ' .. case.value)
    editor:lua("vim.cmd('fclose!')")
    editor:open(case.file, 'API_TOKEN')
    editor:type('K')
    lacks(editor:see('Signs requests to the payment service'), editor.secret)
  end)

  test('an ignore comment in ' .. case.file, function(editor)
    editor:open(case.file, 'TRACE_')
    editor:expect_findings({ 'undeclared-variable ERROR' })
    editor:act('Ignore `undeclared-variable` here')
    editor:see(case.marker .. 'envlint: ignore[undeclared-variable]\n')
    editor:expect_findings({})
  end)
end

test('a hover has straight columns, and the value under the cursor', function(editor)
  editor:write('.env.qa', { 'PORT=4321' })
  editor:open('.env.qa', 'PORT')
  editor:type('K')
  local screen = editor:see('no environment loads this file')
  has(screen, '| 4321 ')
  local shapes, rows = {}, 0
  for row in screen:gmatch('\n[^|\n]*(|[^\n]*|)') do
    shapes[vim.fn.substitute(row, '[^|]', ' ', 'g')], rows = true, rows + 1
  end
  assert(rows >= 5 and vim.tbl_count(shapes) == 1, screen)
end)

test('a new env file has a hint, and a fix that makes it an environment', function(editor)
  editor:write('.env.qa', { 'PORT=4321' })
  editor:open('.env.qa', 'PORT')
  editor:expect_findings({ 'unloaded-env-file HINT' })
  editor:act('Load .env.qa in the environment `qa`')
  editor:wait('the environment', function()
    return editor:lua("return #vim.fn.getcompletion('Envlint environment q', 'cmdline') == 1")
  end)
end)

test('a name with no finding can be added, marked secret and followed', function(editor)
  editor:open('envlint.toml', 'LOG_FORMAT')
  editor:act('Add `LOG_FORMAT` to .env.production')
  has(editor:see('LOG_FORMAT=text'), 'PORT=8080')
  assert(editor:lua('return vim.api.nvim_get_current_line()') == 'LOG_FORMAT=text')

  editor:open('web/host.ts', 'WEB_HOST')
  editor:lua('vim.ui.select = function(items, _, choose) choose(items[#items]) end')
  editor:act('Show where it is set (2 places)')
  editor:see('WEB_HOST=shop')
  editor:type('0')
  editor:act('Mark `WEB_HOST` as secret')
  editor:open('envlint.toml', 'WEB_HOST')
  editor:wait('the mark', function()
    return editor:lua("return vim.fn.getline(vim.fn.line('.') + 1)") == 'secret = true'
  end)
end)

test('an unsaved edit reaches the file that links to it', function(editor)
  assert(os.rename(editor.root .. '/.env', editor.root .. '/.env.mine'))
  assert(vim.system({ 'ln', '-s', '.env.mine', editor.root .. '/.env' }):wait().code == 0)
  editor:lua('vim.lsp.inlay_hint.enable()')
  editor:open('.env.mine', '3000')
  editor:type('cw4321<Esc>')
  editor:see('PORT=4321')
  editor:open('src/main.rs', 'PORT')
  editor:see('env::var("PORT")?; = 4321')
end)

test('a variable that was just added is flagged until one fix lists it', function(editor)
  editor:write('.env.example', { 'QUEUE_SIZE=64' })
  editor:write('README.md', { '- `QUEUE_SIZE`: how many jobs may wait' })
  assert(os.remove(editor.root .. '/envlint.toml'))
  editor:write('queue/main.go', {
    'package main',
    'import "os"',
    'func main() {',
    '\tserve(os.Getenv("QUEUE_SIZE"))',
    '}',
  })
  local commit = 'git add . && git -c user.name=tests -c user.email=tests@example.com commit -m a'
  assert(vim.system({ 'sh', '-c', commit }, { cwd = editor.root }):wait().code == 0)
  editor:open('queue/main.go', 'QUEUE_SIZE')
  editor:lua([[vim.fn.append('.', '\tserve(os.Getenv("QUEUE_NAME"))')]])
  editor:expect_findings({ 'unlisted-variable WARN' })
  editor:lua("vim.fn.search('QUEUE_NAME')")
  editor:act('Add `QUEUE_NAME` to .env.example and README.md')
  editor:expect_findings({})
  editor:lua('vim.cmd.wall()')
  has(editor:read('.env.example'), 'QUEUE_NAME=')
  has(editor:read('README.md'), '- `QUEUE_NAME`')
end)

test('a raw read becomes a typed one, with a new registry', function(editor)
  assert(os.remove(editor.root .. '/envlint.toml'))
  editor:write('src/main.rs', {
    'fn main() -> Result<(), Box<dyn std::error::Error>> {',
    '    let workers: u8 = std::env::var("WORKERS")?.parse()?;',
    '    Ok(())',
    '}',
  })
  editor:open('src/main.rs', 'env::var')
  editor:expect_findings({ 'raw-env-access HINT' })
  editor:act('Read `WORKERS` through the registry (create envlint.toml, add envlint-registry)')
  editor:see('let workers: u8 = envlint_registry::var!("WORKERS", u8)?;')
  editor:expect_findings({})
  editor:lua('vim.cmd.wall()')
  has(editor:read('envlint.toml'), '[vars.WORKERS]')
  has(editor:read('Cargo.toml'), 'envlint-registry = ')
end)

for _, order in ipairs({ 'before', 'after' }) do
  test('a rename goes to one server, with another started ' .. order, function(editor)
    local start = ('dofile(%q).start()'):format(vim.fn.getcwd() .. '/test/other_server.lua')
    editor:lua(order == 'before' and start or '')
    editor:open('src/main.rs', 'WORKERS')
    editor:lua(start)
    editor:wait('both servers', function()
      return editor:lua('return #vim.lsp.get_clients({ bufnr = 0 }) == 2')
    end)
    editor:lua("vim.ui.input = function(asked, answer) answer('new_' .. asked.default) end")
    editor:lua('told = {}; vim.notify = function(message) table.insert(told, message) end')
    editor:type('grn')
    editor:see('let workers = env::var("new_WORKERS")')
    editor:type('^wgrn')
    editor:see('let new_workers = env::var("new_WORKERS")')
    -- Whatever else was asked of envlint has been answered once this is.
    editor:type('$F"hK')
    editor:see('Read at src/main.rs')
    assert(editor:lua('return #told') == 0, vim.inspect(editor:lua('return told')))
  end)
end

test('the server attaches to every kind of file, but not to .envrc', function(editor)
  local files = { '.env.production', 'envlint.toml', 'compose.yaml', 'Dockerfile', 'web/port.js' }
  table.insert(files, 'jobs/port.rb')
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
  lacks(editor:see('env::var("PORT")?; = 3000\n'), editor.secret)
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
