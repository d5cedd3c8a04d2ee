//! The linter, `run` and the library give one answer.

mod answers;
mod random;

use self::answers::{LIBRARY_USER, Question};
use crate::sandbox::{Ran, Sandbox};

const LOCAL: &str = "environments.local.files = ['.env']\n";
const DOTENV: &str = "--- package.json\n{\"dependencies\": {\"dotenv\": \"17\"}}\n";
const COMPOSE: &str = "--- compose.yaml\nservices:\n  app:\n    build: .\n    env_file: .env\n";

/// A project whose registry has these lines, and the optional variables `A` and `B`.
fn project(registry: &str, files: &str) -> Sandbox {
    let variables = "vars.A = { optional = true, secret = false }\nvars.B = { optional = true, secret = false }";
    Sandbox::new(&format!(
        "--- envlint.toml\nversion = 1\n{registry}\n{variables}\n{files}"
    ))
}

fn ask<'a>(sandbox: &'a Sandbox, environment: &'a str) -> Question<'a> {
    Question {
        sandbox,
        environment,
        process: &[],
    }
}

/// Asserts the values that `list` shows and `run` gives.
#[track_caller]
fn assert_shown_and_run(question: &Question<'_>, expected: &[(&str, &str)]) {
    let (list, run) = (question.list(), question.run().unwrap());
    for &(name, value) in expected {
        assert_eq!(
            list[name],
            ("valid".to_owned(), Some(value.to_owned())),
            "list: {name}"
        );
        assert_eq!(run[name], value, "run: {name}");
    }
}

#[track_caller]
fn assert_all_three(question: &Question<'_>, expected: &[(&str, &str)]) {
    assert_shown_and_run(question, expected);
    assert_eq!(question.library(), question.run());
}

#[test]
fn a_preset_brings_its_grammar() {
    let files = "--- .env\nAPI_HOST=api.test\nA=https://$API_HOST/v1\nB=${NOPE:-fallback}\n";
    let sandbox = project(&format!("presets = ['nextjs']\n{LOCAL}"), files);
    assert_all_three(
        &ask(&sandbox, "local"),
        &[("A", "https://api.test/v1"), ("B", "fallback")],
    );

    let sandbox = project(
        "presets = ['nextjs']",
        "--- .env\nDB_HOST=pg\nA=x$DB_HOST\nB=1\nB=2\n",
    );
    assert_all_three(&ask(&sandbox, "local"), &[("A", "xpg"), ("B", "2")]);
}

#[test]
fn vite_expands_after_it_has_merged_its_files() {
    let files = "--- .env\nH=one\nA=${H}\nB=blue#42\nC='${H}'\n--- .env.local\nH=two\n";
    let sandbox = project("presets = ['vite']\nvars.C.secret = false", files);
    let question = ask(&sandbox, "local");
    assert_all_three(&question, &[("A", "two"), ("C", "two")]);
    assert_eq!(question.library().unwrap()["B"], "blue");
}

/// Next.js has no such mode, and gets the file's values from `run` or from the library.
#[test]
fn an_environment_that_next_does_not_know_has_its_own_file() {
    let files = "--- .env\nA=base\n--- .env.staging\nA=own\n";
    let sandbox = project("presets = ['nextjs']", files);
    assert_all_three(&ask(&sandbox, "staging"), &[("A", "own")]);
}

#[test]
fn nuxt_loads_one_file() {
    let files = "--- .env\nA=base\n--- .env.local\nA=local\nC=1\n--- .env.production\nA=prod\n";
    let sandbox = project("presets = ['nuxt']", files);
    assert_all_three(&ask(&sandbox, "local"), &[("A", "base")]);
    assert_all_three(&ask(&sandbox, "production"), &[("A", "base")]);
    let sandbox = project("presets = ['nuxt']\nvars.C = {}", files);
    assert_eq!(ask(&sandbox, "local").list()["C"].0, "missing");
}

#[test]
fn run_follows_the_loader_that_the_project_shows() {
    let sandbox = project(LOCAL, &format!("{DOTENV}--- .env\nA=1\nA=2\nB=two words\n"));
    assert_shown_and_run(&ask(&sandbox, "local"), &[("A", "2"), ("B", "two words")]);
    let sandbox = project(
        LOCAL,
        &format!("{COMPOSE}--- .env\nA=${{NOPE:-x}}\nB={{\"k\":\"v\"}}\n"),
    );
    assert_shown_and_run(
        &ask(&sandbox, "local"),
        &[("A", "x"), ("B", r#"{"k":"v"}"#)],
    );
}

#[test]
fn the_library_is_the_loader_of_a_package_that_uses_it() {
    let sandbox = project(
        LOCAL,
        &format!("{LIBRARY_USER}{COMPOSE}--- .env\nA=1\nA=2\n"),
    );
    assert_all_three(&ask(&sandbox, "local"), &[("A", "1")]);
    assert!(
        ask(&sandbox, "local")
            .check()
            .iter()
            .any(|one| one.ends_with("duplicate-key"))
    );

    let files = "--- .env\nA=base\n--- .env.local.local\nA=twice\n--- local.env\nB=other\n";
    let sandbox = project(
        "vars.C = { default = 'c', from.live.value = 'd' }",
        &format!("{LIBRARY_USER}{files}"),
    );
    assert_all_three(&ask(&sandbox, "local"), &[("A", "base")]);
    assert_all_three(&ask(&sandbox, "live"), &[("A", "base")]);
}

#[test]
fn all_three_refuse_a_near_miss_of_an_environment() {
    let sandbox = project(
        "vars.C = { default = 'dev', from.production.value = 'fx' }",
        "--- .env\n",
    );
    for name in ["prod", "Production"] {
        let question = ask(&sandbox, name);
        assert!(question.library().is_err() && question.run().is_err());
        question
            .envlint("check", "")
            .expect(2, "there is no environment");
    }
}

#[test]
fn an_absent_local_file_beside_a_present_one_switches_nothing_off() {
    let registry = "--- envlint.toml\nversion = 1\nenvironments.local.files = ['.env', '.env.local']\nvars.B = {}";
    let sandbox = Sandbox::committed(&format!("{registry}\n--- .gitignore\n.env*\n"));
    let missing = || {
        sandbox
            .findings("")
            .contains(&"envlint.toml:3 missing-variable".to_owned())
    };
    assert!(!missing());
    sandbox.write(".env", "A=1\n");
    assert!(missing());
}

#[test]
fn a_preset_never_hides_a_required_variable() {
    for (presets, name) in [
        ("'heroku'", "PORT"),
        ("", "USER"),
        ("", "HOSTNAME"),
        ("'astro'", "ASTRO_DB_APP_TOKEN"),
    ] {
        let sandbox = project(
            &format!("presets = [{presets}]\nvars.{name} = {{}}\n{LOCAL}"),
            "--- .env\n",
        );
        let question = ask(&sandbox, "local");
        question
            .envlint("check", "")
            .expect(1, &format!("`{name}` is required"));
        assert!(question.library().is_err() && question.run().is_err());
    }
}

#[test]
fn a_reference_to_what_only_the_registry_supplies_is_reported() {
    let registry = format!("vars.H.default = 'db'\nvars.F.from.local.value = 'fx'\n{LOCAL}");
    let sandbox = project(&registry, "--- .env\nA=x${H}\nB=x${F}\n");
    let question = ask(&sandbox, "local");
    assert_eq!(question.library().unwrap()["A"], "x");
    for line in [".env:1", ".env:2"] {
        assert!(
            question
                .check()
                .contains(&format!("{line} undefined-reference"))
        );
    }
    question.envlint("check", "").expect(0, "only the registry");
}

#[test]
fn a_line_that_node_skips_stops_nothing() {
    let sandbox = project("loader = 'node'", "--- .env\nsome junk\nA=1\n");
    assert_all_three(&ask(&sandbox, "local"), &[("A", "1")]);
}

#[test]
fn a_named_pipe_is_unread_and_not_empty() {
    for environments in ["", LOCAL] {
        let sandbox = project(&format!("vars.C = {{}}\n{environments}"), "");
        assert_eq!(Ran::of(sandbox.command("mkfifo").arg(".env")).code, 0);
        let question = ask(&sandbox, "local");
        assert!(
            question
                .library()
                .unwrap_err()
                .contains("not a regular file")
        );
        assert!(question.run().is_err());
        let said = question.envlint("check", "").all();
        assert!(
            said.contains("not a regular file") && !said.contains("missing-variable"),
            "{said}"
        );
    }
}

#[test]
fn a_value_that_is_not_checked_is_not_called_valid() {
    let registry = "loader = 'node'\npresets = ['vite']\nvars.C.type = 'http-url'";
    let sandbox = project(registry, "--- .env\nH=https://a.test\nC=${H}/x\n");
    assert_eq!(ask(&sandbox, "local").list()["C"].0, "unknown");
}

#[test]
fn a_mistyped_source_tag_is_refused() {
    project("", "")
        .run("list --source awz")
        .expect(2, "did you mean `aws`?");
}

#[test]
fn run_says_which_files_it_sought() {
    let sandbox = project(&format!("vars.C = {{}}\n{LOCAL}"), "");
    assert!(
        ask(&sandbox, "local")
            .run()
            .unwrap_err()
            .contains(".env (not found)")
    );
}
