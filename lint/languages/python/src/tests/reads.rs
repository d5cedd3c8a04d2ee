use envlint_facts::language::Language;
use envlint_facts::packages::Packages;
use envlint_facts::regions::Region;

use super::{Python, check, project, reads};

#[test]
fn finds_names() {
    let cases = [
        (
            "f(os.environ['A'], os.environ.get('B'), os.getenv(key='C'))",
            "A B C",
        ),
        (
            "from os import environ as e, getenv\nf(e['A'], getenv('B'))",
            "A B",
        ),
        ("env = os.environ.copy()\nenv.get('A')", "A"),
        ("get = os.environ.get\nget('A')", "A"),
        ("def f(os): return os.environ['A']", ""),
        ("os.environ['A'] = 'x'\ndel os.environ['B']", ""),
        ("run(env=os.environ)", "*"),
        ("os.getenv('{}_{x}'.format('A', x='B'))", "A_B"),
        ("T = {'a': 'A', 'b': 'B'}\nos.getenv(T[pick()])", "A B"),
        ("x = {n: os.getenv(n) for n in ['A', 'B']}", "A B"),
        ("class K(str, Enum):\n A = 'A'\nos.getenv(K.A.value)", "A"),
        ("def get(n): return os.getenv(n)", "*"),
        (
            "def get(*names):\n for n in names: os.getenv(n)\nget('A', 'B')",
            "A B",
        ),
        (
            "class E:\n def __init__(s, p): s.p = p\n def get(s, n): return os.getenv(s.p + n)\nE('A_').get('B')",
            "A_B",
        ),
        (
            "class E:\n def __getattr__(s, n): return os.getenv(n.upper())\nE().port",
            "PORT",
        ),
        ("match x:\n case 1: os.getenv('A')", "A"),
        (
            "from app.util import get\nfrom app import names\nget(names.KEY)\n--- app/util.py\nimport os\ndef get(n): return os.getenv(n)\n--- app/names.py\nKEY = 'A'",
            "A",
        ),
        (
            "--- a/__init__.py\nfrom .b import *\n--- a/b.py\nimport os\ndef get(n): return os.getenv(n)\n--- c.py\nimport a\na.get('A')",
            "A",
        ),
    ];
    check(&cases, |code| project(code).names());
}

#[test]
fn tells_need_default_and_type() {
    let cases = [
        ("f(os.getenv('A'))", "A:Unknown"),
        ("a = os.getenv('A') or 'x'", "A:Optional=x"),
        ("a = int(os.getenv('A', '80'))", "A:Optional=80:int"),
        ("a = os.getenv('A', '')\nif not a: raise E()", "A:Required="),
        (
            "a = os.getenv('A')\nif a is None: sys.exit('no')",
            "A:Required",
        ),
        (
            "if not all([os.getenv('A'), os.getenv('B')]): exit(1)",
            "A:Required B:Required",
        ),
        (
            "m = [n for n in ['A'] if not os.getenv(n)]\nif m: raise E(m)",
            "A:Required",
        ),
        (
            "try: a = os.environ['A']\nexcept KeyError: a = 1",
            "A:Optional=1",
        ),
        (
            "try: a = os.environ['A']\nexcept KeyError: raise E()",
            "A:Required",
        ),
        (
            "if 'A' in os.environ: f(os.environ['A'])",
            "A:Optional A:Unknown",
        ),
        ("@app.get('/')\ndef view(): os.environ['A']", "A:Unknown"),
        ("class C:\n def m(self): os.environ['A']", "A:Unknown"),
        (
            "a = os.getenv('A', '1')\nb = 0 if a == 'auto' else int(a)",
            "A:Optional=1",
        ),
        (
            "def get(n, must=False):\n v = os.getenv(n)\n if must and v is None: raise E()\n return v\nget('A')\nget('B', must=True)",
            "A:Unknown B:Required",
        ),
        (
            "--- settings/production.py\nimport os\nos.environ['A']",
            "A:Unknown",
        ),
        (
            "from mail import start\nif on: start()\n--- mail.py\nimport os\ndef start(): os.environ['A']",
            "A:Unknown",
        ),
    ];
    check(&cases, reads);
}

#[test]
fn follows_a_secret() {
    let cases = [
        ("print('key', s)", "print"),
        ("log.warning('got %s', s.strip())", "log.warning"),
        (
            "logging.getLogger(__name__).info({'key': s})",
            "logger.info",
        ),
        ("raise ValueError(f'bad {s}')", "raise"),
        ("print(dict(os.environ))", "print"),
        ("print(s[:4], len(s), bool(s), f'{s:.4}', hash(s))", ""),
        ("print(s, file=out)", ""),
        ("if not s: raise E(f'got {s}')", ""),
        ("class C:\n def __init__(self): self.s = s\nprint(C())", ""),
    ];
    check(&cases, |code| {
        let index = project(&format!("s = os.getenv('API_TOKEN')\n{code}")).index();
        let sink = |it: &envlint_facts::Exposure| match &it.kind {
            envlint_facts::ExposureKind::Logged { sink, .. } => sink.clone(),
            other => format!("{other:?}"),
        };
        index.exposures.iter().map(sink).collect()
    });
}

#[test]
fn the_manifests_of_a_folder_are_one_package() {
    let project = project(
        "--- pyproject.toml\n[project]\nname = 'My_App'\ndependencies = ['Flask[async]>=3']\n[tool.poetry.group.dev.dependencies]\npytest = '8'\n--- requirements.txt\n# no\n-r other.txt\ngit+https://x\npython_dotenv==1",
    );
    let (packages, broken) = Packages::new(&project.files, &[Python.ecosystem()]);
    let [package] = &packages.all[..] else {
        panic!("expected one package")
    };
    let written: Vec<_> = package
        .dependencies
        .iter()
        .map(|it| (&*it.package, project.text(it.location), it.dev))
        .collect();
    assert_eq!(
        written,
        [
            ("python", "", false),
            ("flask", "Flask", false),
            ("pytest", "pytest", true),
            ("python-dotenv", "python_dotenv", false)
        ]
    );
    assert_eq!((&*package.name, broken.len()), ("my-app", 0));
}

#[test]
fn comments_and_strings_are_regions() {
    let project = project("a = f'x{b}y' # c\n'''\nd\n'''");
    let (file, regions) = (
        &project.files[0],
        Python.regions(&project.files[0]).expect("regions"),
    );
    let at = |text| regions.at(file.text().find(text).expect("the text"));
    assert_eq!(
        ["x", "b}", "c\n", "d\n"].map(at),
        [
            Some(Region::Text),
            None,
            Some(Region::Comment),
            Some(Region::Text)
        ]
    );
}

#[test]
fn deep_nesting_is_refused_and_may_read_anything() {
    let nested = |depth: usize| {
        project(&format!(
            "{}os.getenv('A'){}",
            "[".repeat(depth),
            "]".repeat(depth)
        ))
    };
    assert_eq!(nested(1_900).names(), "A");
    assert_eq!(
        (nested(50_000).names(), nested(50_000).limits()),
        ("*".into(), "levels of nesting".into())
    );
}

#[test]
fn any_text_gives_valid_spans() {
    let pieces: Vec<_> = "os.environ|os.getenv|.get|A|[|]|(|)|{|}|'|\"\"\"|f'|é|😀|\n|\n | |=|,|:|def f|class C|(BaseSettings)|from pydantic_settings import BaseSettings\n|return |if |else|with |for |in |lambda |raise |import |@|*|#|\\".split('|').collect();
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..1_500 {
        let text: String = (0..random.usize(..40))
            .map(|_| pieces[random.usize(..pieces.len())])
            .collect();
        let project = project(&text);
        project
            .index()
            .reads
            .iter()
            .for_each(|read| _ = project.text(read.location));
        let mut names = (0..=text.len()).filter_map(|at| Python.name_at(&text, at, &[]));
        assert!(names.all(|span| text.get(span.range()).is_some()), "{text}");
        assert!(Python.regions(&project.files[0]).is_some());
    }
}

#[test]
fn finds_names_in_lists_classes_and_instances() {
    let cases = [
        ("for it in 'A B'.split(): os.getenv(it)", "A B"),
        (
            "for _, (it, _) in enumerate(zip(['A'], [1])): os.getenv(it)",
            "A",
        ),
        (
            "all = ['A']; all.extend(['B']); list(map(os.getenv, all))",
            "A B",
        ),
        ("import functools\nfunctools.partial(os.getenv, 'A')", "A"),
        (
            "class C:\n a: int\n b = 1\nfor it in C.__annotations__: os.getenv(it.upper())",
            "A B",
        ),
        (
            "import dataclasses\nclass C:\n a: int\nfor it in dataclasses.fields(C): os.getenv(it.name.upper())",
            "A",
        ),
        (
            "class V:\n def __init__(self, it): self.it = it\n def __get__(self, a, b): return os.getenv(self.it)\nV('A')",
            "A",
        ),
        (
            "env = {k: v for k, v in os.environ.items() if v}\nenv.get('A'); env['b']",
            "* A",
        ),
    ];
    check(&cases, |code| project(code).names());
}

#[test]
fn only_a_usual_entry_is_certain_to_run_as_the_program() {
    let run = |name: &str| {
        reads(&format!(
            "--- {name}\nimport os\nif __name__ == '__main__': os.environ['A']"
        ))
    };
    check(&[("app.py", "A:Required"), ("plugin.py", "A:Unknown")], run);
}

#[test]
fn a_test_that_makes_an_instance_requires_nothing_of_the_program() {
    let maker = |path| {
        format!(
            "class C:\n def __init__(self): os.environ['A']\n--- {path}\nfrom main import C\nC()"
        )
    };
    check(
        &[("test_c.py", "A:Unknown"), ("other.py", "A:Required")],
        |path| reads(&maker(path.to_owned())),
    );
}
