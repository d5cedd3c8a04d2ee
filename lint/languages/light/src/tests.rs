use envlint_engine::testing::{check, describe};
use envlint_facts::language::{Indexer as _, Input};
use envlint_facts::{CodeIndex, Need, Phase, fixture};

use crate::languages::Language;
use crate::{Indexer, lexer};

/// The facts of one file, having checked that they are the same without the shortcuts.
fn index(path: &str, text: &str) -> CodeIndex {
    let files = [fixture::file(0, path, text)];
    let [quick, full] = [false, true].map(|exhaustive| {
        Indexer::default().index(&Input {
            root: fixture::ROOT.as_ref(),
            files: &files,
            packages: &Default::default(),
            readers: &[],
            registries: &[],
            secrets: &[],
            exhaustive,
        })
    });
    assert_eq!(describe(&quick), describe(&full));
    quick
}

/// In each case `A`, `B` and `C` are read, and `X` only seems to be.
fn assert_reads(path: &str, cases: &[(&str, &str)]) {
    for line_end in ["\n", "\r\n"] {
        check(cases, |text| {
            let reads = index(path, &text.replace('\n', line_end)).reads;
            assert!(reads.iter().all(|it| it.need == Need::Unknown));
            reads.into_iter().map(|it| it.name).collect()
        });
    }
}

#[test]
fn reads_ruby() {
    assert_reads(
        "a.rb",
        &[
            ("ENV['A']; ::ENV.fetch(\"B\") { 1 }; ENV.key?('C')", "ABC"),
            ("a = ENV.fetch 'A'\nb = ENV.fetch 'X' + c", "A"),
            (
                "Other::ENV['X']; a.ENV['X']; ENV['X' + a]; ENV[\"X#{a}\"]; puts ::ENV['A']",
                "A",
            ),
            ("ENV['X'] = 'a'; ENV['A'] == 'a'; ENV['B'] ||= 'b'", "AB"),
            (
                "# it's ENV['X']\nENV['A']\n=begin\nENV['X']\n=end\nENV['B']\n__END__\nENV['X']",
                "AB",
            ),
            (
                "\"ENV['X'] #{f({ a: ENV['A'] })} \\#{ENV['X']}\"; '#{ENV[\"X\"]}'",
                "A",
            ),
            (
                "f(<<~ONE, <<-'TWO', ENV['A'])\n  it's #{ENV['B']} ENV['X']\n  ONE\n#{ENV['X']}\nTWO\nENV['C']",
                "ABC",
            ),
            ("class << self\na = b << c\nENV['A']", "A"),
            (
                "a =~ /it's/; b.split /'/; ENV['A']; c = d / ENV['B'] / e; f(1)/ENV['C']",
                "ABC",
            ),
            (
                "%w(a (') ENV['X']); %r{#{ENV['A']}'}; a % (ENV['B']); a %= ENV['C']",
                "ABC",
            ),
            ("a = ?'; b = $'; c ? ENV['A'] : d; [:/, ENV['B']]", "AB"),
        ],
    );
    assert_reads(
        "a.html.erb",
        &[(
            "it's ENV['X'] <%= ENV['A'] %> <%# ENV['X'] %> <%% ENV['X'] %> <% f # it's %><%- ENV['B'] -%>",
            "AB",
        )],
    );
}

#[test]
fn reads_php() {
    assert_reads(
        "a.php",
        &[
            (
                "<?php getenv('A'); $_ENV[\"B\"]; f(a: \\env('C', 1));",
                "ABC",
            ),
            (
                "<?php $a->env('X'); Other::getenv('X'); $env('X'); env('X' . $a); Env::get('A'); 'a' . env('B');",
                "AB",
            ),
            (
                "it's getenv('X') <?xml env('X') ?> <?= env('A') ?> env('X') <?php // it's ?> <?php env('B');",
                "AB",
            ),
            (
                "<?php # env('X')\n/* env('X') */ #[Name(env('A'))]\n\"env('X') {$_ENV['B']}\"; '?>'; env('C');",
                "ABC",
            ),
            (
                "<?php f(<<<TEXT\nit's env('X') {$_ENV['A']}\n  TEXT, env('B'));\n<<<'RAW'\n{$_ENV['X']}\nRAW;\nenv('C');",
                "ABC",
            ),
        ],
    );
}

#[test]
fn reads_java_and_kotlin() {
    let shared = [
        (
            "System.getenv(\"A\"); java.lang.System\n.getenv().getOrDefault(\"B\", \"X\")",
            "AB",
        ),
        (
            "other.System.getenv(\"X\"); System.getenv(\"X\" + a); System.getenv(/* a */ \"A\")",
            "A",
        ),
        (
            "f('\"', '\\''); // System.getenv(\"X\")\nSystem.getenv(\"A\")",
            "A",
        ),
        (
            "\"\"\"\nSystem.getenv(\"X\") \"\n\"\"\"; System.getenv(\"A\")",
            "A",
        ),
        ("f(\"half typed\nSystem.getenv(\"A\")", "A"),
    ];
    assert_reads("A.java", &shared);
    assert_reads("A.kt", &shared);
    assert_reads(
        "A.java",
        &[(
            "/* /* */ System.getenv(\"A\"); \"${System.getenv(\\\"X\\\")}\"",
            "A",
        )],
    );
    assert_reads(
        "A.kt",
        &[
            (
                "/* /* */ System.getenv(\"X\") */ \"${System.getenv(\"A\")}\"; System.getenv()[\"B\"]",
                "AB",
            ),
            (
                "fun `it's`() = \"\"\"\\\"\"\" + \"\"\"a\"\"\"\" + System.getenv(\"A\")",
                "A",
            ),
        ],
    );
}

#[test]
fn reads_c_sharp() {
    let get = |text: &str| text.replace("GET", "Environment.GetEnvironmentVariable");
    let cases = [
        (
            "GET(\"A\"); System.GET(@\"B\", target); other.GET(\"X\")",
            "AB",
        ),
        (
            "#region Bob's\n@\"a\\\" + @\"\"\"GET(\"\"X\"\")\" + \"\" + GET(\"A\")",
            "A",
        ),
        (
            "$\"{{GET(\\\"X\\\")}} {GET(\"A\")}\" + $@\"\n{GET(\"B\")}\"",
            "AB",
        ),
        (
            "\"\"\"\"\nGET(\"X\") \"\"\"\n\"\"\"\" + $$\"\"\"{GET(\"X\")} {{GET(\"A\")}}\"\"\" + GET(\"B\")",
            "AB",
        ),
    ];
    for (text, expected) in cases {
        assert_reads("A.cs", &[(&get(text), expected)]);
    }
}

#[test]
fn a_path_says_whose_code_it_is() {
    let phase = |path| index(path, "ENV['A']").reads.first().map(|it| it.phase);
    let paths = ["app/a.rb", "spec/a.rb", "scripts/a.rb", "vendor/a.rb"];
    assert_eq!(
        paths.map(phase),
        [
            Some(Phase::Run),
            Some(Phase::Test),
            Some(Phase::Build),
            None
        ]
    );
}

#[test]
fn keeps_assignments_and_ignore_comments() {
    let found = index("a.rb", "ENV['A'] = '# envlint: a' # envlint: ignore");
    assert_eq!(
        (&*found.definitions[0].name, found.directives.len()),
        ("A", 1)
    );
}

#[test]
fn deep_nesting_is_refused() {
    let nested = |depth| index("a.rb", &format!("{}ENV['A']", "\"#{".repeat(depth)));
    assert_eq!(nested(2_000).reads.len(), 1);
    assert!(nested(100_000).skipped[0].1.contains("nested"));
}

#[test]
fn any_text_gives_tokens_in_order() {
    let pieces = "ENV|[|]|A|'|\"|\"\"\"|`|\\|#|#{|${|{$|{|}|$|@|%|%w|(|)|/|/*|*/|<<~|<<<|<?php |?>|<%|%>|?|=begin|é|😀|\n|\r| ";
    let pieces: Vec<_> = pieces.split('|').collect();
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..5_000 {
        let text: String = (0..random.usize(..30))
            .map(|_| pieces[random.usize(..pieces.len())])
            .collect();
        for language in [
            Language::Ruby,
            Language::Erb,
            Language::Php,
            Language::Java,
            Language::Kotlin,
            Language::CSharp,
        ] {
            let tokens = lexer::tokens(&text, language).expect("little nesting");
            assert!(
                tokens.iter().all(|it| text.get(it.span.range()).is_some()),
                "{text}"
            );
            assert!(
                tokens.is_sorted_by(|one, next| one.span.end <= next.span.start),
                "{text}"
            );
        }
    }
}
