//! Small programs whose values, calls or syntax grow at each line.
//!
//! Work is measured as the bytes that the analysis allocates. Unlike time, that is the same on every
//! run; unlike the analysis's own count, it sees what that count leaves out.

use envlint_engine::testing::Project;
use envlint_facts::language::Language;
use envlint_facts::{CodeIndex, Need};

const MOST_HELD_BYTES: u64 = 128 << 20;
const MOST_ALLOCATED_BYTES: u64 = 512 << 20;

/// In a line, `#` is its number and `@` the number before.
struct Recipe {
    language: &'static dyn Language,
    extension: &'static str,
    /// A file that requires `BESIDE`, and is not affected by the other.
    beside: &'static str,
    /// It requires `FIRST`, and makes the values numbered 0.
    start: &'static str,
    /// For each kind of value, the lines that make the next from the last.
    growers: &'static [&'static [&'static str]],
    end: &'static str,
}

const JAVASCRIPT: Recipe = Recipe {
    language: &envlint_javascript::JavaScript,
    extension: "js",
    beside: "if (!process.env.BESIDE) throw e",
    start: "if (!process.env.FIRST) throw e
        const s0 = 'a', l0 = ['A', process.env.API_TOKEN], o0 = { ...process.env }
        function f0(a, b) { return process.env[a] ?? b }
        class C0 { m() { return process.env.B } }",
    growers: &[
        &[
            "const s# = s@ + s@",
            "const s# = c() ? s@ + 'a' : 'b' + s@",
            "const s# = s@.replaceAll('a', 'aaaa')",
            "const s# = `${s@}${process.env.KEY_#}` ?? s@",
        ],
        &[
            "const l# = [...l@, ...l@]",
            "const l# = l@.concat(l@, l@)",
            "const l# = l@.map(a => l@.map(b => [a, b]))",
            "const l# = ((...all) => process.env[all] && all)(...l@, ...l@)",
            "const l# = []; for (const a of c() ? l@ : [...l@]) if (!process.env[a]) l#.push(a, l@)",
        ],
        &[
            "const o# = { a: o@, b: o@, c: o@, ...o@ }",
            "const o# = Object.assign(o@, o@, { ...o@ })",
            "const o# = new Proxy(c() ? o@ : { ...o@ }, { get: (t, k) => t[k] ?? o@[k] })",
            "const o# = z.object({ A_#: z.string() }).merge(o@).merge(o@).merge(o@)",
        ],
        &[
            "function f#(a, b) { return f@(a + 'x', b) ?? f@('y' + a, [b, b]) ?? f@(b, a) }",
            "function f#(a, b) { return c() ? f#(a + a, f@(b, a)) : f@(a, f#(b, b)) }",
            "const f# = (a, b) => l0.map(x => l0.map(y => () => f@(a + x, y)))",
        ],
        &[
            "class C# extends C@ { a = new C@(); b = new C@(); m() { return this.a.m() + this.b.m() } }",
        ],
    ],
    end: "console.log(process.env[s@], l@, o@.X, f@('A', process.env.API_TOKEN), new C@().m())
        for (const a of l@) for (const b of l@) process.env[a + b]
        o@.parse(process.env); module.exports = { s@, l@, o@, f@, C@ }",
};

const PYTHON: Recipe = Recipe {
    language: &envlint_python::Python,
    extension: "py",
    beside: "import os\nos.environ['BESIDE']",
    start: "import os\nfrom pydantic import BaseModel\nfrom pydantic_settings import BaseSettings
os.environ['FIRST']\ns0 = 'a'\nl0 = ['A', os.getenv('API_TOKEN')]
def f0(a, *b, **c): return os.getenv(a, b)\nclass C0(BaseModel):\n  a: int",
    growers: &[
        &[
            "s# = f'{s@}_{s@}' if c() else s@.upper()",
            "s# = s@.replace('a', 'aaaa').replace('', 'a')",
            "s# = '%s%s' % (s@, s@) or '_'.join([s@, s@])",
        ],
        &[
            "l# = l@ + l@",
            "l# = [(a, b) for a in l@ for b in l@ if os.getenv(a)]",
            "l# = list(zip(l@, l@)); l#.extend(l@); l#.extend(l@)",
        ],
        &[
            "def f#(a, *b, **c): return f@(a, *b, *b, *b, **c)",
            "def f#(a, *b, **c):\n  try: return f@(a + 'x', b)\n  except E: return f@(a + 'y', c) or f#(a)",
        ],
        &[
            "class C#(BaseModel):\n  a: C@\n  b: C@\n  c: C@\n  d: C@\n  e: C@\n  f: C@\n  g: C@\n  h: C@",
            "class C#(C@, C@, C@, C@, C@, C@, C@, C@, C@):\n  a#: C@",
        ],
    ],
    end: "print(os.getenv(s@), l@, f@('A', os.getenv('API_TOKEN')), C@().missing)
class S(BaseSettings, env_nested_delimiter='__'):\n  a: C@\n  b: C@\nS()",
};

const GO: Recipe = Recipe {
    language: &envlint_go::Go,
    extension: "go",
    beside: "package main\nimport \"os\"\nvar _ = must(os.Getenv(\"BESIDE\"))
        func must(it string) int { if it == \"\" { panic(1) }; return 0 }",
    start: "package main\nimport (\"fmt\"; \"os\"; \"strings\"; \"github.com/kelseyhightower/envconfig\")
        var _ = must(os.Getenv(\"FIRST\"))\nvar s0 = \"a\"\nvar l0 = []string{\"A\", \"B\"}
        func f0(a string, b ...string) string { return os.Getenv(a) }\ntype C0 struct { A int }",
    growers: &[
        &[
            "var s# = fmt.Sprintf(\"%s%s\", s@, s@)",
            "var s# = strings.ReplaceAll(s@, \"a\", \"aaaa\")",
        ],
        &["var l# = append([]string{s@}, l@...)", "var l# = [][]string{l@, l@}"],
        &[
            "func f#(a string, b ...string) string { for _, c := range b { f@(a+c, b...) }; return f@(a, a, a) }",
            "func f#(a string, b ...string) string { switch a { case f@(a): return f@(a + \"x\") }; return f#(a) }",
        ],
        &[
            "type C# struct { A, B, C, D, E, F, G, H C@ }",
            "type C# struct { A, B, C, D, E *C#; C@ }",
        ],
    ],
    end: "func main() { fmt.Println(os.Getenv(s@), f@(\"A\", l@...)); envconfig.Process(\"\", &C@{}) }",
};

#[test]
fn programs_that_grow_take_bounded_work() {
    // Set this to try more.
    let rounds = std::env::var("ENVLINT_GROWTH_ROUNDS").map_or(8, |it| it.parse().unwrap());
    for recipe in [JAVASCRIPT, PYTHON, GO] {
        let mut abandoned = 0;
        for seed in 0..rounds {
            let code = recipe.program(&mut fastrand::Rng::with_seed(seed));
            let files = format!(
                "--- a.{0}\n{code}\n--- b.{0}\n{1}\n",
                recipe.extension, recipe.beside
            );
            let index = measured(recipe.language, &files, 1);
            let need = |name| Some(index.reads.iter().find(|it| it.name == name)?.need);
            assert_eq!(need("BESIDE"), Some(Need::Required), "{code}");
            if index.skipped.is_empty() {
                assert_eq!(need("FIRST"), Some(Need::Required), "{code}");
            } else {
                abandoned += 1;
                assert_eq!(
                    (need("FIRST"), need("*")),
                    (Some(Need::Unknown), Some(Need::Unknown)),
                    "{code}"
                );
            }
        }
        assert!(
            (1..rounds).contains(&abandoned),
            "{}: {abandoned} abandoned",
            recipe.extension
        );
    }
}

#[test]
fn many_costly_files_share_one_bound() {
    let file = |n| {
        format!("--- p{n}/a.go\npackage a\nimport \"github.com/kelseyhightower/envconfig\"
        type C struct {{ A, B, C, D, E, F, G, H *C; N int }}\nvar _ = envconfig.Process(\"\", &C{{}})\n")
    };
    let files: String = (0..40).map(file).collect();
    assert_eq!(measured(&envlint_go::Go, &files, 3).skipped.len(), 40);
}

#[test]
fn syntax_that_is_lowered_twice_at_each_level_is_refused() {
    let cases: [(&dyn Language, _, _, _); 3] = [
        (
            &envlint_javascript::JavaScript,
            "--- a.js\nprocess.env.A;",
            "a[(",
            ")] += 1",
        ),
        (
            &envlint_python::Python,
            "--- a.py\nimport os\nos.getenv('A')\n",
            "(a := ",
            ")",
        ),
        (
            &envlint_go::Go,
            "--- a.go\npackage a\n// Getenv\nvar _ = ",
            "func() { a[",
            "] += 1 }",
        ),
    ];
    let refused = cases.map(|(language, start, open, close)| {
        let files = format!("{start}{}a{}\n", open.repeat(60), close.repeat(60));
        measured(language, &files, 1).skipped.len()
    });
    assert_eq!(refused, [1, 0, 1]);
}

#[test]
fn modules_that_are_each_other_come_to_an_end() {
    let files = "--- a.js\nmodule.exports = require('./b').x
--- b.js\nexports.x = require('./a')
--- main.js\nconst { x } = require('./b'); process.env[x]; f(x); console.log(x)";
    assert_eq!(
        measured(&envlint_javascript::JavaScript, files, 1).reads[0].name,
        "*"
    );
}

impl Recipe {
    fn program(&self, random: &mut fastrand::Rng) -> String {
        let number = |line: &str, n: usize| {
            line.replace('#', &n.to_string())
                .replace('@', &(n - 1).to_string())
        };
        let (length, mut lines) = (1 << random.usize(1..7), vec![self.start.to_owned()]);
        for growers in self.growers {
            // Growth needs one line over and over, and a mixture finds other faults.
            let (usual, is_mixed) = (random.usize(..growers.len()), random.bool());
            for n in 1..=length {
                let pick = if is_mixed {
                    random.usize(..growers.len())
                } else {
                    usual
                };
                lines.push(number(growers[pick], n));
            }
        }
        lines.push(number(self.end, length + 1));
        lines.join("\n")
    }
}

/// The facts, having checked that they cost no more than `times` the bound for one file.
#[track_caller]
fn measured(language: &'static dyn Language, files: &str, times: u64) -> CodeIndex {
    let (project, mut index) = (Project::new(language, "", files), CodeIndex::default());
    let used = allocation_counter::measure(|| index = project.run(&mut *language.indexer(), false));
    assert!(
        used.bytes_max < times * MOST_HELD_BYTES && used.bytes_total < times * MOST_ALLOCATED_BYTES,
        "{used:?} for {files}"
    );
    index
}
