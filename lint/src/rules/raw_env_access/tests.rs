use crate::finding::{Edit, Safety};
use crate::fix;
use crate::fixture::{Fixture, assert_finds};
use crate::workspace::{Options, Workspace};

const RULE: &str = "raw-env-access";

#[test]
fn a_wrapper_is_reported_once() {
    let project = "--- src/main.rs\nfn get(name: &str) -> String {\n std::env::var(name).unwrap()\n}\nfn main() { get(\"A\"); get(\"B\"); }\n";
    assert_finds(RULE, project, &["src/main.rs:2"]);
}

#[test]
fn tests_build_scripts_and_allowed_paths_are_left_alone() {
    let read = "fn main() { std::env::var(\"A\").ok(); }\n";
    let project = format!(
        "--- envlint.toml\nversion = 1\n[code]\nallow-raw-access = [\"src/config\"]\n--- build.rs\n{read}--- tests/it.rs\n{read}--- src/config/mod.rs\n{read}--- src/main.rs\n{read}"
    );
    assert_finds(RULE, &project, &["src/main.rs:1 A"]);
}

const PACKAGE: &str = "[package]\nname = \"app\"\nedition = \"2021\"\n";
const WITH_LIBRARY: &str = "[dependencies]\nanyhow = \"1\"\nenvlint-registry = { git = \"https://example.com/envlint\" }\n";

/// A package that has the library, with `registry` after the version and `body` in a function.
fn program(registry: &str, signature: &str, body: &str) -> String {
    format!(
        "--- Cargo.toml\n{PACKAGE}{WITH_LIBRARY}--- envlint.toml\nversion = 1\n{registry}--- src/main.rs\nuse std::env::VarError;\nfn main() {signature} {{\n{body}\n}}\n"
    )
}

fn titles(project: &str) -> Vec<String> {
    let fixture = Fixture::new(project);
    let first = fixture.of(RULE).next().expect(project);
    first.fixes.iter().map(|fix| fix.title.clone()).collect()
}

fn is_offered(project: &str) -> bool {
    titles(project)
        .iter()
        .any(|title| title.starts_with("Read `"))
}

/// The files that `--fix --unsafe-fixes` changes, each with its new text.
fn fixed(project: &str) -> std::collections::BTreeMap<String, String> {
    let fixture = Fixture::new(project);
    let mut workspace = Workspace::open(fixture.root.clone(), Options::default()).unwrap();
    let plan = fix::plan(&mut workspace, Safety::Unsafe, &|_, _| true);
    assert_eq!(plan.refused, Default::default());
    let after = crate::check::run(&plan.after);
    let loud = after
        .iter()
        .filter(|it| it.severity == crate::finding::Severity::Error);
    assert_eq!(Vec::from_iter(loud.map(|it| &it.message)), [""; 0]);
    let changes = plan.changes.into_iter();
    changes
        .map(|(path, change)| (crate::files::relative(&path, &fixture.root), change.text))
        .collect()
}

#[test]
fn a_parsed_read_is_not_called_unchecked() {
    let body = "let t: u64 = std::env::var(\"T\")?.parse()?; Ok(())";
    let fixture = Fixture::new(&program(
        "[vars.T]\ntype = 'integer'\n",
        "-> anyhow::Result<()>",
        body,
    ));
    assert!(!fixture.messages(RULE)[0].contains("no check"));
    assert!(
        fixture
            .fixed(RULE, "src/main.rs")
            .contains("let t: u64 = envlint_registry::var!(\"T\", u64)?;")
    );
}

#[test]
fn code_that_needs_the_error_or_the_loader_is_left_alone() {
    for (signature, body) in [
        ("-> Result<(), VarError>", "std::env::var(\"N\")?; Ok(())"),
        (
            "-> Result<(), Own>",
            "std::env::var(\"N\")?.parse::<u8>()?; Ok(())",
        ),
        (
            "-> Result<(), Box<dyn Own>>",
            "std::env::var(\"N\")?; Ok(())",
        ),
        (
            "-> anyhow::Result<(), Own>",
            "std::env::var(\"N\")?; Ok(())",
        ),
        (
            "-> anyhow::Result<()>",
            "let f = || { std::env::var(\"N\")?; Ok(()) }; Ok(())",
        ),
        ("", "std::env::var(\"N\").map_err(Own::Env);"),
        ("", "std::env::var(\"N\").map_err(|error| Own::Env(error));"),
        (
            "",
            "std::env::var(\"N\").unwrap_or_else(|_: VarError| f());",
        ),
        (
            "",
            "match std::env::var(\"N\") { Err(VarError::NotPresent) => {} _ => {} }",
        ),
        ("", "if std::env::var(\"N\") == Ok(f()) {}"),
        ("", "let n = std::env::var(\"N\"); take(n);"),
        ("", "take(f().or_else(|_| std::env::var(\"N\")));"),
        ("", "dotenvy::var(\"N\").ok();"),
        ("", "std::env::var_os(\"N\").is_some();"),
        ("", "const N: &str = \"N\"; std::env::var(N).ok();"),
        (
            "",
            "macro_rules! n { () => { std::env::var(\"N\").ok() } } n!();",
        ),
    ] {
        assert!(
            !is_offered(&program("", signature, body)),
            "{signature} {body}"
        );
    }
}

#[test]
fn a_declaration_that_would_change_a_value_gets_no_offer() {
    let port = "let n: u16 = std::env::var(\"N\").unwrap().parse().unwrap();";
    let text = "std::env::var(\"N\").unwrap_or(\"a\".into());";
    for (declaration, body, expected) in [
        ("type = 'integer'\nmin = 0\nmax = 65535", port, true),
        ("type = 'integer'\nmin = 1", port, false),
        ("type = 'port'", port, false),
        ("type = 'integer'\ndefault = 1", port, false),
        ("type = 'integer'\nfrom.live = { value = 1 }", port, false),
        ("type = 'integer'\nonly = ['live']", port, false),
        ("default = 'a'", text, true),
        ("optional = true", text, true),
        ("default = 'b'", text, false),
        ("default = 'a'\npattern = 'a'", text, false),
        ("default = 'a'\nallow-empty = false", text, false),
        ("type = 'http-url'\noptional = true", text, false),
    ] {
        let project = program(&format!("[vars.N]\n{declaration}\n"), "", body);
        assert_eq!(is_offered(&project), expected, "{declaration}");
    }
}

#[test]
fn an_empty_value_stays_a_value_unless_the_library_reads_it_already() {
    let (registry, body) = (
        "[vars.N] # why\ndefault = 'a'\n",
        "std::env::var(\"N\").unwrap_or(\"a\".into());",
    );
    let files = fixed(&program(registry, "", body));
    assert!(files["envlint.toml"].contains("[vars.N] # why\nallow-empty = true\ndefault"));
    assert!(files["src/main.rs"].contains("envlint_registry::var_or_default!(\"N\");"));
    for other in [
        "envlint_registry::config!();",
        "envlint_registry::var!(\"N\");",
    ] {
        assert!(!is_offered(&program(
            registry,
            "",
            &format!("{body} {other}")
        )));
    }
}

#[test]
fn a_variable_is_declared_once_and_a_disputed_default_stays_in_the_code() {
    let body = "std::env::var(\"N\").unwrap_or(\"a\".into());\nstd::env::var(\"N\").unwrap_or(\"b\".into());";
    let files = fixed(&program("prefix = 'APP_'\n", "", body));
    assert!(
        files["envlint.toml"]
            .ends_with("'APP_'\n\n[vars.N]\noptional = true\nallow-empty = true\nprefix = \"\"\n")
    );
    assert!(
        files["src/main.rs"].contains("envlint_registry::var!(\"N\").unwrap_or(\"b\".into());")
    );
}

#[test]
fn a_secret_fallback_and_a_comment_stay_where_they_are() {
    let body = "std::env::var(\"JWT_SECRET\").unwrap_or(\"RANDOM\".into());\nstd::env::var(\"N\") // why\n.unwrap_or(\"a\".into());";
    let project = crate::secrets::testing::planted(&program("", "", body));
    let secret = project
        .split('"')
        .rfind(|it| it.len() > 20 && !it.contains(':'))
        .unwrap();
    let fixture = Fixture::new(&project);
    let fixes = fixture.of(RULE).map(|found| &found.fixes[0]);
    for (fix, expected) in fixes.zip(["var!(\"JWT_SECRET\", expose = true)", "var!(\"N\")"]) {
        let texts = Vec::from_iter(fix.edits.iter().map(|edit| match edit {
            Edit::Replace { text, .. } => text.as_str(),
            _ => panic!("{}", fix.title),
        }));
        assert_eq!(texts[0], format!("envlint_registry::{expected}"));
        assert!(texts.len() == 2 && !texts[1].contains(secret), "{texts:?}");
    }
}

#[test]
fn a_registry_that_is_loaded_whole_gets_no_new_variable_from_a_rewrite() {
    let body =
        "envlint_registry::config!(); let n: u8 = std::env::var(\"N\").unwrap().parse().unwrap();";
    assert!(!is_offered(&program("", "", body)));
    assert!(is_offered(&program(
        "[vars.N]\ntype = 'integer'\n",
        "",
        body
    )));
}

#[test]
fn a_slip_is_not_declared() {
    let body = "std::env::var(\"DATABSE_URL\").ok();";
    assert!(!is_offered(&program("[vars.DATABASE_URL]\n", "", body)));
}

#[test]
fn the_import_goes_with_the_last_read() {
    let reads = "fn main() { env::var(\"A\").ok(); env::var(\"B\").ok(); env::var(\"C\").ok(); }\n";
    for (before, after) in [
        ("use std::env;\n\n", ""),
        ("use std::env;\nuse std::fs;\n\n", "use std::fs;\n\n"),
        ("use std::{env, fs};\n", "use std::{fs};\n"),
        (
            "use std::{\n    cmp,\n    env,\n};\n",
            "use std::{\n    cmp,\n};\n",
        ),
        (
            "use std::env;\nfn f() { env::args(); }\n",
            "use std::env;\nfn f() { env::args(); }\n",
        ),
        ("pub use std::env;\n", "pub use std::env;\n"),
    ] {
        let project = format!("--- Cargo.toml\n{PACKAGE}--- src/main.rs\n{before}{reads}");
        let main = &fixed(&project)["src/main.rs"];
        assert_eq!(main.split("fn main").next(), Some(after));
        assert!(!main.contains("env::var"), "{main}");
    }
    let child = "--- src/child.rs\nuse super::*;\nfn f() { env::args(); }\n";
    let project = format!(
        "--- Cargo.toml\n{PACKAGE}--- src/main.rs\nuse std::env;\nmod child;\n{reads}{child}"
    );
    assert!(fixed(&project)["src/main.rs"].starts_with("use std::env;"));
}

const READ: &str = "fn main() { std::env::var(\"N\").ok(); }\n";

#[test]
fn the_dependency_is_added_as_the_workspace_writes_its_others() {
    let member = "[package]\nname = \"app\"\nedition.workspace = true\n\n[dependencies]\nanyhow.workspace = true\nserde = \"1\"\n";
    let top = "[workspace]\nmembers = [\"*\"]\n[workspace.package]\nedition = \"2024\"\n[workspace.dependencies]\nanyhow = \"1\"\n";
    let other = "--- other/Cargo.toml\n[package]\nname = \"other\"\n[dependencies]\nenvlint-registry = { path = \"../../envlint/registry\", features = [\"aws\"] }\n";
    let files = fixed(&format!(
        "--- Cargo.toml\n{top}--- app/Cargo.toml\n{member}--- app/src/main.rs\n{READ}{other}"
    ));
    assert_eq!(
        files["Cargo.toml"],
        format!("{top}envlint-registry = {{ path = \"../envlint/registry\" }}\n")
    );
    assert_eq!(
        files["app/Cargo.toml"],
        member.replace("serde", "envlint-registry = { workspace = true }\nserde")
    );
    assert!(files["envlint.toml"].contains("[vars.N]"));

    let manifest = format!("{PACKAGE}\n[dependencies.anyhow]\nversion = \"1\"\n");
    let files = fixed(&format!(
        "--- Cargo.toml\n{manifest}--- src/main.rs\n{READ}"
    ));
    assert!(files["Cargo.toml"].starts_with(&format!(
        "{manifest}\n[dependencies]\nenvlint-registry = {{"
    )));
}

#[test]
fn a_package_that_cannot_have_the_library_gets_no_offer() {
    let library = |entry| {
        format!("{PACKAGE}[dependencies]\nenvlint-registry = {{ version = \"1\", {entry} }}\n")
    };
    for (manifest, files) in [
        (PACKAGE.to_owned(), "src/lib.rs"),
        (
            PACKAGE.to_owned(),
            "build.rs\n#[path = \"src/a.rs\"] mod a;\n--- src/main.rs\nmod a;\n--- src/a.rs",
        ),
        ("[package]\nname = \"app\"\n".to_owned(), "src/main.rs"),
        (format!("{PACKAGE}rust-version = \"1.70\"\n"), "src/main.rs"),
        (library("optional = true"), "src/main.rs"),
        (library("default-features = false"), "src/main.rs"),
    ] {
        let project = format!("--- Cargo.toml\n{manifest}--- {files}\n{READ}");
        assert_eq!(titles(&project), ["Create envlint.toml"], "{project}");
    }
}

#[test]
fn a_first_registry_declares_all_that_it_governs() {
    let package = |name| format!("--- {name}/Cargo.toml\n{}", PACKAGE.replace("app", name));
    let reading = |name| format!("pub fn main() {{ std::env::var(\"{name}\").unwrap(); }}\n");
    let project = format!(
        "--- Cargo.toml\n{PACKAGE}[dependencies]\nkit = {{ path = \"kit\" }}\n--- .env\nOF_APP=1\nOF_KIT=\n--- src/main.rs\n{}{}--- kit/src/lib.rs\n{}{}--- tool/.env\nOF_TOOL=1\n--- tool/src/main.rs\n{}",
        reading("OF_APP"),
        package("kit"),
        reading("OF_KIT"),
        package("tool"),
        reading("OF_TOOL"),
    );
    let files = fixed(&project);
    let names =
        |path: &str| Vec::from_iter(files[path].lines().filter(|it| it.starts_with("[vars")));
    assert_eq!(names("envlint.toml"), ["[vars.OF_APP]", "[vars.OF_KIT]"]);
    assert_eq!(names("tool/envlint.toml"), ["[vars.OF_TOOL]"]);
    assert!(files["kit/src/lib.rs"].contains("var!(\"OF_KIT\")"));
}

#[test]
fn raw_access_is_allowed_in_whatever_list_there_is() {
    for (before, after) in [
        ("", "\n[code]\nallow-raw-access = [\"src/[[]a[]].rs\"]\n"),
        (
            "[code] # c\nreaders = []\n",
            "[code] # c\nallow-raw-access = [\"src/[[]a[]].rs\"]\nreaders = []\n",
        ),
        (
            "code.allow-raw-access = []\n",
            "code.allow-raw-access = [\"src/[[]a[]].rs\"]\n",
        ),
        (
            "[code]\nallow-raw-access = ['b']\n",
            "[code]\nallow-raw-access = ['b', \"src/[[]a[]].rs\"]\n",
        ),
        (
            "[code]\nallow-raw-access = [\n  'b' # c\n]\n",
            "[code]\nallow-raw-access = [\n  \"src/[[]a[]].rs\",\n  'b' # c\n]\n",
        ),
    ] {
        let fixture = Fixture::new(&format!(
            "--- envlint.toml\nversion = 1\n{before}--- src/[a].rs\n{READ}"
        ));
        let fix = &fixture.of(RULE).next().unwrap().fixes[0];
        assert_eq!(
            (&*fix.title, fix.safety),
            ("Allow raw access in this file", Safety::Manual)
        );
        assert_eq!(
            fixture.fixed(RULE, "envlint.toml"),
            format!("version = 1\n{after}")
        );
    }
}

#[test]
fn a_rewritten_read_is_still_checked() {
    let body = "let n: u8 = envlint_registry::var!(\"N\", _).unwrap();\nlet key = envlint_registry::var!(\"KEY\", expose = true).unwrap();\nprintln!(\"{key}\");\nlet hidden = envlint_registry::var!(\"KEY\").unwrap();\nprintln!(\"{hidden}\");";
    let project = program(
        "[vars.N]\ntype = 'integer'\n[vars.KEY]\nsecret = true\n",
        "",
        body,
    );
    let fixture = Fixture::new(&format!("{project}--- .env\nN=300\nKEY=a\n"));
    assert_eq!(fixture.places("invalid-value"), [".env:1 N"]);
    assert_eq!(fixture.places("logged-secret").len(), 1);
    assert_eq!(fixture.places("unused-variable"), [""; 0]);
    assert_eq!(fixture.places(RULE), [""; 0]);
}

#[test]
fn a_first_registry_does_not_put_a_front_ends_rules_on_the_server() {
    let web = "--- web/package.json\n{\"dependencies\": {\"vite\": \"8\"}}\n--- web/vite.config.ts\nf({ envPrefix: 'DEV_' })\n";
    let main = READ.replace('N', "DEV_MODE");
    let files = fixed(&format!(
        "--- Cargo.toml\n{PACKAGE}--- src/main.rs\n{main}{web}"
    ));
    assert!(files["web/envlint.toml"].contains("vite") && !files["envlint.toml"].contains("vite"));
}
