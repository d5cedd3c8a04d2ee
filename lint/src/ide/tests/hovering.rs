use super::*;
use crate::markup::visible;

#[test]
fn hover_has_a_row_for_each_environment() {
    let read = main_rs("std::env::var(\"PO‸RT\");");
    let at = At::new(&format!("{REGISTRY}--- .env\nPORT=0\n{read}"));
    let expected = "\
**`PORT`**: port, required

Where to listen.

| Environment        | Value | Source                     | Status                                         |
| :----------------- | :---- | :------------------------- | :--------------------------------------------- |
| **local** (active) | `0`   | `.env:1`                   | **invalid: expected a port from 1 to 65535** |
| ci                 | `80`  | fixed at `envlint.toml:15` | valid                                          |

Read at `src/main.rs:2`.";
    let squeezed = |text: &str| {
        text.replace("--", "")
            .replace(":-", ":")
            .split_whitespace()
            .collect::<String>()
    };
    assert_eq!(
        squeezed(&at.hover(Markup::Markdown).unwrap()),
        squeezed(expected)
    );
    let plain = at.hover(Markup::Plain).unwrap();
    assert!(
        plain.contains("local (active)  0") && !plain.contains(['`', '*', '|']),
        "{plain}"
    );
}

#[test]
fn hover_finds_a_variable_in_every_kind_of_file() {
    for place in [
        "--- .env\nPO‸RT=1\n",
        "--- .env\nPORT=1\nURL=http://a:${PO‸RT}\n",
        "--- .env.example\n# PO‸RT=\n",
        "[vars.PO‸RT.from.local]\nvalue = 1\n",
        "--- Cargo.toml\n[package]\nname = \"app\"\n[dependencies]\nenvlint-registry = \"0\"\n--- src/main.rs\nfn f(resolver: &envlint_registry::Resolver) { resolver.get::<u16>(\"PO‸RT\"); }\n",
        "--- app.ts\nconst { PO‸RT } = process.env;\n",
        "--- compose.yaml\nservices:\n  app:\n    image: a\n    ports: [\"${PO‸RT}:80\"]\n",
        "--- src/main.rs\nconst NAME: &str = \"PO‸RT\";\nfn main() { std::env::var(NAME); }\n",
    ] {
        let text = At::new(&format!("{REGISTRY}{place}")).hover(Markup::Plain);
        assert!(text.is_some_and(|text| text.starts_with("PORT")), "{place}");
    }
}

#[test]
fn hover_explains_the_registrys_words() {
    for (line, expected) in [
        ("[vars.A]\nsec‸ret = true", "must stay hidden"),
        ("[vars.A]\ntype = \"po‸rt\"", "1 to 65535"),
        ("[vars.A]\nfrom.ci = { a‸ws = \"a\" }", "AWS"),
        ("[rules]\nunused-‸variable = \"off\"", "unused-variable"),
    ] {
        let text = At::new(&format!("{REGISTRY}{line}\n")).hover(Markup::Plain);
        assert!(text.is_some_and(|text| text.contains(expected)), "{line}");
    }
}

#[test]
fn text_from_a_file_stays_text() {
    for (text, expected) in [
        ("See [it](command:run) now.", "See `[it](command:run)` now."),
        ("A <img src=x> and *this*", "A `<img` `src=x>` and `*this*`"),
        (
            "At https://a.b, www.a.b or me@a.b.",
            "At `https://a.b`, `www.a.b` or `me@a.b`.",
        ),
        ("Use `a *b*`, not a`b", "Use `a *b*`, not `` a`b ``"),
        ("# Title", "`#` Title"),
        ("1. First", "`1`. First"),
        ("--- x", "`---` x"),
    ] {
        assert_eq!(Markup::Markdown.prose(text), expected);
    }
    let project = "--- envlint.toml\nversion = 1\n[environments.\"a|b\"]\n[vars.A‸]\nsecret = false\ndefault = \"x|`y\\\\|\\n[z](w)\"\n";
    let text = At::new(project).hover(Markup::Markdown).unwrap();
    let rows: Vec<&str> = text.lines().filter(|line| line.starts_with('|')).collect();
    let bars = |row: &&str| row.replace("\\|", "").matches('|').count();
    assert_eq!(
        rows.iter().map(bars).collect::<Vec<_>>(),
        [5, 5, 5],
        "{text}"
    );
}

/// The table's rows, with one space between words.
fn rows(project: &str) -> Vec<String> {
    let text = At::new(project).hover(Markup::Markdown).unwrap();
    let lines = text.lines().filter(|line| line.starts_with('|')).skip(2);
    let squeezed = |line| {
        visible(line)
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
    };
    lines.map(squeezed).collect()
}

const WORKLOAD: &str = "--- k8s/production/app.yaml
apiVersion: apps/v1
kind: Deployment
metadata: { name: app }
spec:
  template:
    spec:
      containers:
        - name: app
          image: app
          env: [{ name: LOG_LEVEL, value: warn }]
";

#[test]
fn production_is_not_given_the_developers_value() {
    let read = main_rs("dotenvy::dotenv().ok();\nstd::env::var(\"LOG_‸LEVEL\").unwrap();");
    let files = "--- .env\nLOG_LEVEL=debug\n--- .env.production\n# Nothing\n";
    assert_eq!(
        rows(&format!("{PACKAGE}{files}{WORKLOAD}{read}")),
        [
            "| local (active) | debug | .env:1 | valid |",
            "| production | debug | .env:1 | only on this machine |",
            "| k8s/production:app | warn | k8s/production/app.yaml:10 | valid |",
        ]
    );
}

#[test]
fn the_need_is_what_the_code_shows() {
    let wrapped = r#"--- src/main.rs
fn get(key: &str) -> anyhow::Result<Option<String>> {
    match dotenvy::var(key) {
        Ok(value) => Ok(Some(value)),
        Err(dotenvy::Error::EnvVar(std::env::VarError::NotPresent)) => Ok(None),
        Err(error) => Err(error.into()),
    }
}
fn need<T>(r: anyhow::Result<Option<T>>) -> anyhow::Result<T> {
    match r { Ok(found) => found.ok_or_else(|| anyhow::anyhow!("missing")), Err(e) => Err(e) }
}
fn must(key: &str) -> anyhow::Result<String> { need(get(key)) }
fn main() -> anyhow::Result<()> { must("QUEUE_‸NAME")?; Ok(()) }
"#;
    let flagged = "--- src/main.rs\n#[derive(clap::Parser)]\nstruct Args { #[clap(long, env)] app_‸name: String }\nfn main() { Args::parse(); }\n";
    for (code, expected) in [
        (wrapped, "QUEUE_NAME: required"),
        (flagged, "required, unless --app-name is given"),
    ] {
        let text = At::new(&format!("{PACKAGE}{code}")).hover(Markup::Plain);
        let heading = text.as_ref().and_then(|text| text.lines().next());
        assert!(heading.is_some_and(|it| it.ends_with(expected)), "{text:?}");
    }
}

#[test]
fn harmless_values_are_shown_and_a_blank_is_not_valid() {
    for (line, expected) in [
        (
            "ORIGINS=http://localhost:8888,http://localhost:4200",
            "http://localhost:8888,http://localhost:4200 | .env:1 | valid |",
        ),
        ("DATABASE_URL=", "empty | .env:1 | left empty |"),
    ] {
        let name = line.split('=').next().unwrap();
        let read = main_rs(&format!("std::env::var(\"‸{name}\").unwrap();"));
        let rows = rows(&format!("{PACKAGE}--- .env\n{line}\n{read}"));
        assert!(rows[0].ends_with(expected), "{rows:?}");
    }
}

#[test]
fn the_value_under_the_cursor_has_a_row() {
    let unloaded = "| this line | 81 | .env.production:1 | no environment loads this file |";
    for (files, expected) in [
        (
            format!("{REGISTRY}--- .env.production\nPO‸RT=81\n"),
            unloaded,
        ),
        (
            "--- .env.local\nPORT=2\n--- .env\nPO‸RT=1\n".to_owned(),
            "| this line | 1 | .env:1 | overridden |",
        ),
        (
            "--- .env\nPORT=2\n--- .env.example\nPO‸RT=1\n".to_owned(),
            "| this line | 1 | .env.example:1 | an example |",
        ),
        (
            "--- .env\nPORT=2\n# PO‸RT=1\n".to_owned(),
            "| this line | 1 | .env:2 | commented out |",
        ),
        (
            "--- .env.example\nAPI_‸TOKEN=plum\n".to_owned(),
            "| this line | ******** | .env.example:1 | an example |",
        ),
        (
            "--- .env\nPO‸RT=2\n".to_owned(),
            "| local (active) | 2 | .env:1 | valid |",
        ),
        (
            (10..30)
                .map(|it| format!("--- .env.e{it}\nPORT={it}\n"))
                .collect::<String>()
                + "--- .env.last\nPO‸RT=1\n",
            "| last | 1 | .env.last:1 | valid |",
        ),
        (
            format!(
                "{PACKAGE}{REGISTRY}[vars.LOG_LEVEL]\n{}{}",
                main_rs(""),
                WORKLOAD.replace("G_L", "G_‸L")
            ),
            "| this line | warn | k8s/production/app.yaml:10 | no environment gets this value |",
        ),
    ] {
        assert_eq!(rows(&files)[0], expected, "{files}");
    }
}

#[test]
fn places_are_links_and_columns_are_straight_once_marks_are_hidden() {
    let read = main_rs("std::env::var(\"NA‸ME\").unwrap();");
    let files = "--- .env\nNAME=店\n--- .env.local\nNAME=a\n--- .env.qa\nNAME=店店\n";
    let at = At::new(&format!("{files}{read}"));
    let link = |place| Some(format!("file:///{}", at.project().place(place)));
    let text = at.hover_with(Markup::Markdown, &link).unwrap();
    for expected in [
        "[`.env.local:1`](file:///.env.local:1), over [`.env:1`](file:///.env:1)",
        "Read at [`src/main.rs:2`](file:///src/main.rs:2).",
    ] {
        assert!(text.contains(expected), "{text}");
    }
    assert_eq!(
        Markup::Markdown.link("a", "file:///a (b)"),
        "[a](file:///a%20%28b%29)"
    );
    let bars = |line: &str| -> Vec<usize> {
        let line = visible(line);
        let before = line.match_indices('|').map(|(at, _)| &line[..at]);
        before.map(unicode_width::UnicodeWidthStr::width).collect()
    };
    let table: Vec<_> = text
        .lines()
        .filter(|it| it.starts_with('|'))
        .map(bars)
        .collect();
    assert!(
        table.len() > 2 && table.iter().all(|it| *it == table[0]),
        "{text}"
    );
}
