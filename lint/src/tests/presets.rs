//! Presets and JavaScript facts, from the files to the findings.

use crate::finding::Edit;
use crate::fixture::{Fixture, assert_finds};

fn package(dependency: &str) -> String {
    format!("--- package.json\n{{\"dependencies\": {{\"{dependency}\": \"1\"}}}}\n")
}

/// The env files of an environment, weakest first.
fn files(project: &str, environment: &str) -> String {
    let project = Fixture::new(project).project;
    let mut all = project.scopes[0].environments.iter();
    let found = all
        .find(|it| it.name == environment)
        .expect("the environment");
    let names = found
        .files
        .iter()
        .map(|&it| project.env_files[it].file.name());
    names.collect::<Vec<_>>().join(" ")
}

#[test]
fn a_framework_orders_its_env_files() {
    let all =
        "--- .env\n--- .env.local\n--- .env.production\n--- .env.development\n--- .env.test\n";
    let cases = [
        ("next", "production", ".env .env.production .env.local"),
        ("next", "test", ".env .env.test"),
        ("next", "local", ".env .env.development .env.local"),
        ("vite", "production", ".env .env.local .env.production"),
        ("express", "production", ".env .env.production"),
    ];
    for (dependency, environment, expected) in cases {
        assert_eq!(files(&(package(dependency) + all), environment), expected);
    }
}

#[test]
fn built_in_names_are_never_undeclared_or_unused() {
    let project = |presets: &str| {
        format!(
            "--- envlint.toml\nversion = 1\npresets = [{presets}]\n[vars.FLY_APP_NAME]\n\
             --- .env\n--- main.js\nf(process.env.FLY_REGION)\n"
        )
    };
    for rule in ["undeclared-variable", "unused-variable"] {
        assert_finds(rule, &project("\"fly\""), &[]);
        assert_eq!(Fixture::new(&project("")).places(rule).len(), 1, "{rule}");
    }
    // The library would not start without it.
    let required = ["envlint.toml:3 FLY_APP_NAME"];
    assert_finds("missing-variable", &project("\"fly\""), &required);
}

#[test]
fn nuxt_uses_its_runtime_config_but_does_not_supply_it() {
    let files = "--- nuxt.config.ts\nf({ runtimeConfig: { apiBase: '' } })\n--- .env\nNUXT_API_BASE=a\nOTHER=1\n--- app.ts\nf()\n";
    assert_finds(
        "unused-variable",
        &(package("nuxt") + files),
        &[".env:2 OTHER"],
    );
    let registry = "--- envlint.toml\nversion = 1\n[vars.NUXT_MAIL_FROM]\n";
    let project = package("nuxt") + files + registry;
    assert_finds(
        "missing-variable",
        &project,
        &["envlint.toml:2 NUXT_MAIL_FROM"],
    );
}

#[test]
fn scripts_pages_and_dependencies_use_variables() {
    let project = "--- package.json\n\
        {\"scripts\": {\"a\": \"deploy $TARGET\"}, \"dependencies\": {\"vite\": \"1\", \"openai\": \"1\"}}\n\
        --- index.html\n<title>%VITE_TITLE%</title>\n\
        --- .env\nTARGET=a\nVITE_TITLE=a\nOPENAI_API_KEY=a\nVITE_OLD=a\n";
    assert_finds("unused-variable", project, &[".env:4 VITE_OLD"]);
}

#[test]
fn a_property_of_an_untraced_object_may_be_a_use() {
    let code = "export default { fetch: (_, env) => env.BUCKET } // process.env.OLD\n";
    let project = format!("--- .env\nBUCKET=a\nOLD=a\n--- worker.js\n{code}");
    assert_finds("unused-variable", &project, &[".env:2 OLD"]);
}

#[test]
fn a_secret_that_the_configuration_publishes_is_exposed() {
    let nuxt = |section: &str| {
        format!(
            "{}--- nuxt.config.ts\nf({{ runtimeConfig: {{ {section}: {{ db: process.env.DB_PASSWORD }} }} }})\n",
            package("nuxt")
        )
    };
    assert_finds(
        "exposed-secret",
        &nuxt("public"),
        &["nuxt.config.ts:1 DB_PASSWORD (warning)"],
    );
    assert_finds("exposed-secret", &nuxt("storage"), &[]);
    let vite = |prefix: &str| {
        format!(
            "{}--- vite.config.ts\nf({{ envPrefix: '{prefix}' }})\n--- .env\nAPP_DB_PASSWORD=a\n",
            package("vite")
        )
    };
    assert_finds(
        "exposed-secret",
        &vite("APP_"),
        &[".env:1 APP_DB_PASSWORD (warning)"],
    );
    assert_finds("exposed-secret", &vite("WEB_"), &[]);
}

#[test]
fn a_logged_secret_is_reported_unless_a_comment_silences_it() {
    let project = |comment: &str| {
        format!(
            "--- main.js\n{comment}\nconsole.log(process.env.DB_PASSWORD, process.env.DB_HOST)\n"
        )
    };
    assert_finds("logged-secret", &project(""), &["main.js:2 DB_PASSWORD"]);
    assert_finds(
        "logged-secret",
        &project("/* envlint: ignore[logged-secret] local only */"),
        &[],
    );
}

#[test]
fn only_a_guarded_read_is_missing() {
    let code = "f(process.env.PLAIN)\nif (!process.env.NEEDED) throw new Error()\n";
    let project = format!("--- .env\nA=1\n--- main.js\n{code}");
    assert_finds("missing-variable", &project, &["main.js:2 NEEDED"]);
}

#[test]
fn mending_a_destructured_name_keeps_its_binding() {
    let project = "--- envlint.toml\nversion = 1\n[vars.DATABASE_URL]\n\
        --- main.js\nconst { DATABSE_URL } = process.env\n";
    let fixture = Fixture::new(project);
    let found = fixture.of("undeclared-variable").next().expect("a finding");
    let [Edit::Replace { text, .. }] = &found.fixes[0].edits[..] else {
        panic!("expected one replacement");
    };
    assert_eq!(text, "DATABASE_URL: DATABSE_URL");
}

#[test]
fn a_required_variable_is_missing_only_where_nothing_supplies_it() {
    let compose = "deployment = { file = 'compose.yaml' }\n--- compose.yaml\nservices:\n  app:\n    build: .\n    environment: [A=1]";
    for (preset, name, environment, source, is_missing) in [
        ("'heroku'", "PORT", "local", "files = ['.env']", true),
        ("'heroku'", "PORT", "production", "files = ['.env']", false),
        ("'heroku'", "PORT", "production", compose, true),
        ("'fly'", "PORT", "production", "files = ['.env']", true),
        ("'nextjs'", "PORT", "production", "files = ['.env']", true),
        ("'nextjs'", "NODE_ENV", "local", "files = ['.env']", false),
        ("", "HOME", "local", "files = ['.env']", false),
        ("", "HOSTNAME", "local", "files = ['.env']", true),
        ("", "HOSTNAME", "production", compose, false),
        ("", "TZ", "production", "files = ['.env']", true),
    ] {
        let project = format!(
            "--- .env\n--- envlint.toml\nversion = 1\npresets = [{preset}]\nvars.{name} = {{}}\n[environments.{environment}]\n{source}\n"
        );
        let found = Fixture::new(&project).places("missing-variable");
        assert_eq!(!found.is_empty(), is_missing, "{project}");
    }
}
