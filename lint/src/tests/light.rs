//! What the light tier, and a file that is too costly to analyse, come to in a whole project.

use crate::fixture::{Fixture, planted_fixture};
use crate::markup::Markup;
use crate::{check, ide};

/// Each reads `ZONE`, and has `SECRET` as its default, in a comment and in a string that spans lines.
const PROGRAMS: [(&str, &str); 5] = [
    (
        "a.rb",
        "a = ENV.fetch('ZONE', 'SECRET') # SECRET\nb = <<~B\nSECRET #{ENV['ZONE']}\nB",
    ),
    (
        "a.php",
        "SECRET <?php env('ZONE', 'SECRET'); /* SECRET\nSECRET */ \"SECRET {$_ENV['ZONE']}\";",
    ),
    (
        "A.java",
        "System.getenv().getOrDefault(\"ZONE\", \"SECRET\"); // SECRET\n\"\"\"\nSECRET\"\"\"",
    ),
    (
        "A.kt",
        "System.getenv(\"ZONE\") ?: \"SECRET\" /* SECRET */\n\"\"\"\nSECRET ${System.getenv(\"ZONE\")}\"\"\"",
    ),
    (
        "A.cs",
        "Environment.GetEnvironmentVariable(\"ZONE\") ?? \"SECRET\"; // SECRET\n@\"\nSECRET\"",
    ),
];

#[test]
fn a_read_has_a_hover_and_references_and_shows_no_secret() {
    for ((path, code), secret) in PROGRAMS
        .into_iter()
        .flat_map(|it| [(it, "quince"), (it, "ghp_RANDOM")])
    {
        let code = code.replace("SECRET", secret);
        let fixture = planted_fixture(&format!("--- .env\nZONE=eu\n--- {path}\n{code}\n"));
        let (project, file) = (&fixture.project, fixture.file(path));
        let at = file.text().find("ZONE").expect("a read");
        let style = ide::Style {
            markup: Markup::Plain,
            active: None,
            link: &|_| None,
        };
        let hover = ide::hover(project, file.id, at, style)
            .expect("a hover")
            .text;
        let references = ide::references(project, file.id, at);
        assert!(
            references
                .iter()
                .any(|it| it.location.file == fixture.file(".env").id)
        );
        let lines = (0..code.lines().count()).map(|line| project.redactor().line(file, line).text);
        let shown: String = lines.chain([hover]).collect();
        assert!(
            shown.contains("ZONE") && !shown.contains(&secret[..4]),
            "{shown}"
        );
    }
}

#[test]
fn nothing_is_missing_or_unused_and_the_summary_says_so() {
    for (path, code) in PROGRAMS {
        let fixture = Fixture::new(&format!(
            "--- package.json\n{{}}\n--- web.js\nprocess.env.APP_HOST\n--- .env\nAPP_HOST=a\nAPP_POOL=5\n--- {path}\n{code}\n"
        ));
        assert_eq!(
            fixture.of("missing-variable").count() + fixture.of("unused-variable").count(),
            0,
            "{path}"
        );
        let gaps = check::gaps(&fixture.project, |_| true);
        assert!(
            matches!(&gaps[..], [only] if only.contains("in the light tier")),
            "{gaps:?}"
        );
    }
}

#[test]
fn a_file_that_reads_nothing_switches_no_check_off() {
    let fixture = Fixture::new(
        "--- package.json\n{}\n--- web.js\nprocess.env.APP_HOST\n--- .env\nAPP_HOST=a\nAPP_POOL=5\n--- android/A.java\nclass A {}\n",
    );
    assert_eq!(fixture.of("unused-variable").count(), 1);
}

#[test]
fn a_costly_file_is_never_passed_over_in_silence() {
    let loops = format!(
        "const all = [{}]; for (a of all) for (b of all) for (c of all) process.env.A",
        "'A', ".repeat(99)
    );
    let gaps = check::gaps(
        &Fixture::new(&format!("--- a.js\n{loops}\n")).project,
        |_| true,
    );
    assert!(
        gaps[0].contains("stopped following calls and loops in a.js"),
        "{gaps:?}"
    );
    let structs = "package a\nimport \"github.com/kelseyhightower/envconfig\"
        type C struct { A, B, C, D, E, F, G, H *C; N int `required:\"true\"` }\nvar _ = envconfig.Process(\"\", &C{})";
    let fixture = Fixture::new(&format!("--- .env\nOTHER=1\n--- a.go\n{structs}\n"));
    assert_eq!(fixture.places("unchecked-file"), ["a.go:1 (info)"]);
    let gaps = check::gaps(&fixture.project, |_| true);
    assert!(gaps[0].contains("could not check a.go in full"), "{gaps:?}");
    assert_eq!(
        fixture.messages("unchecked-file"),
        [
            "a.go was not checked in full: it takes too much work to analyse, so it may read any variable"
        ]
    );
}
