//! Leaving bodies out of tests changes no read: each fixture is also indexed whole, and compared.

use envlint_engine::testing::Project;
use envlint_go::Go;
use envlint_javascript::JavaScript;
use envlint_python::Python;

#[test]
fn javascript() {
    let idle = "    a();\n    b();\n    c();\n    d();\n";
    let fixture = format!(
        "--- src/env.ts
export const need = (name: string) => process.env[name];
export const token = process.env.API_TOKEN;
--- tests/a.test.ts
import {{ need, token }} from '../src/env';
describe('a', () => {{
  it('idles', async () => {{
{idle}  }});
  function later(): string {{
{idle}    return 'x';
  }}
  it('reads', () => {{
{idle}    need('WRAPPED');
    process.env['PREFIX_' + later()];
  }});
  const page = `
  function inString() {{
{idle}  }}
  `;
}});
--- tests/b.test.ts
import {{ token }} from '../src/env';
console.log(token);
class Page {{
  open(
    path,
  ) {{
{idle}  }}
  url() {{
{idle}    return process.env.BASE_URL;
  }}
}}
"
    );
    let project = Project::new(&JavaScript, "", &fixture);
    assert_eq!(project.names(), "API_TOKEN WRAPPED PREFIX_x BASE_URL");
}

#[test]
fn python() {
    let idle = "        a()\n        b()\n        c()\n        d()\n";
    let fixture = format!(
        "--- tests/test_a.py
import os
class Case:
    def test_idle(self):
{idle}
    def test_text(
        self,
    ):
{idle}        text = '''
no indentation
'''
    def test_read(self):
{idle}        os.getenv('INSIDE')
after = os.environ['AFTER']
class Last:
    def test_idle(self):
{idle}"
    );
    let details = Project::new(&Python, "", &fixture).details();
    assert_eq!(details, "INSIDE:Unknown AFTER:Required");
}

#[test]
fn go() {
    let idle = "\ta()\n\tb()\n\tc()\n\td()\n";
    let fixture = format!(
        "--- go.mod
module example.com/app
--- a_test.go
package app
import \"os\"
func TestIdle(t *testing.T) {{
{idle}}}
func pick() string {{
{idle}\treturn other()
}}
func TestRead(t *testing.T) {{
{idle}\tos.Getenv(\"A_\" + pick())
\tos.Getenv(\"B\")
}}
"
    );
    assert_eq!(Project::new(&Go, "", &fixture).names(), "A_* B");
}
