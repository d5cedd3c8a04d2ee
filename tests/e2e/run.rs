//! `envlint run`. The commands that it starts here are shell scripts.

use std::io::{BufRead, BufReader};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};

use crate::sandbox::{Ran, Sandbox, assert_hidden, made_up_secret};

const PROJECT: &str = r#"
--- envlint.toml
version = 1
[environments.local]
files = [".env", ".env.local"]
[environments.production]

[vars.PORT]
type = "port"
default = 3000
[vars.API_KEY]
min-length = 8
max-length = 16
from.production = { 1password = "op://shop/My login/password" }
[vars.MODE]
from.local = { value = "debug" }
from.production = { value = "release" }
[vars.REGION]
optional = true
from.local = { env = "OLD_REGION" }
[vars.CLUSTER]
only = ["production"]
optional = true
[vars.BUILD]
from.local = { dynamic = "build" }
from.production = { custom = "vault" }
--- .env
API_KEY=from-base
EXTRA=kept
CLUSTER=local
--- .env.local
API_KEY=from-local
--- src/main.rs
"#;

/// Made by dotenvx from `hello`, for the private key that is the byte 1, 32 times.
const ENCRYPTED: &str = "encrypted:BIGBzvqlOQgRiTAv6bD1iIbA3nT8mXoURnWdKyROEVRkyxdUoVjDYrTReZzFn9mBsE8n\
                         8ED8I/WF59BSnvR/WqU2095xd2OAKd+VUY5FGrLjkvSL7/gqgdvR1KcijVADWAkgvexq";

/// `envlint run OPTIONS -- sh -c SCRIPT`. The `PATH` is the project, so no real `op` is found.
fn script(project: &Sandbox, options: &str, script: &str) -> Command {
    let mut command = project.envlint(&format!("run {options} -- /bin/sh -c"));
    command.arg(script).env("PATH", &project.root);
    command
}

fn ran(project: &Sandbox, options: &str, text: &str) -> Ran {
    Ran::of(&mut script(project, options, text))
}

#[test]
fn the_command_gets_the_resolved_values_and_nothing_unvalidated() {
    let project = Sandbox::new(PROJECT);
    let text = "echo $PORT $API_KEY $MODE $EXTRA $OTHER $BUILD ${REGION-no} ${CLUSTER-no}";
    let mut command = script(&project, "--env local", text);
    command.envs([("PORT", ""), ("MODE", "stale"), ("REGION", "stale")]);
    command.envs([("OTHER", "inherited"), ("BUILD", "7")]);
    let output = Ran::of(&mut command).all();
    assert_eq!(output, "3000 from-local debug kept inherited 7 no no\n");

    let mut command = script(&project, "--env local", "echo $API_KEY $EXTRA $REGION");
    command.envs([
        ("API_KEY", "from-shell"),
        ("EXTRA", "won"),
        ("OLD_REGION", "eu"),
    ]);
    assert_eq!(Ran::of(&mut command).all(), "from-shell won eu\n");
}

#[test]
fn a_dry_run_names_the_sources_and_starts_nothing() {
    let ran = ran(
        &Sandbox::new(PROJECT),
        "--env local --dry-run",
        "echo started",
    );
    let expected = "\
PORT     default
API_KEY  env
MODE     value
REGION   not set
BUILD    left to the program
No faults in `local`: 5 declared variables, 1 undeclared variable.
";
    assert_eq!((ran.code, &*ran.all()), (0, expected));
}

#[test]
fn every_fault_is_listed_with_no_value_and_nothing_starts() {
    let (project, secret) = (Sandbox::new(PROJECT), made_up_secret(1));
    project.write(".env", format!("\nBROKEN={secret} {secret}\n"));
    project.write(".env.local", format!("PORT={secret}\nAPI_KEY={secret}\n"));
    for options in ["--env local", "--env local --dry-run"] {
        let ran = ran(&project, options, "echo started");
        for part in [
            "3 faults in the environment `local`",
            "PORT: ",
            "API_KEY: ",
            "(.env:2)",
        ] {
            ran.expect(1, part);
        }
        assert_eq!(ran.stdout, "");
        assert_hidden(&secret, &ran.stderr);
    }
}

#[test]
fn a_reference_that_the_vendor_would_refuse_is_a_fault_of_the_registry() {
    let secret = made_up_secret(2);
    let project = Sandbox::new(&format!(
        "--- envlint.toml\nversion = 1\n[vars.A]\nfrom.ci = {{ 1password = '{secret}' }}"
    ));
    for (arguments, says) in [
        ("run --env ci --dry-run", "(envlint.toml:3)"),
        ("check", "invalid-registry"),
    ] {
        let ran = project.run(arguments);
        ran.expect(1, says);
        assert_hidden(&secret, &ran.all());
    }
}

#[test]
fn finds_the_nearest_registry_or_the_one_that_is_named() {
    let project = Sandbox::new(PROJECT);
    let nearest = project.run_in("src", "run --env local --dry-run");
    nearest.expect(0, "5 declared variables, 1 undeclared");

    project.write("api/other.toml", "version = 1\n[vars.NAME]\n");
    project.write("api/.env", "NAME=api\nEXTRA=too\n");
    let named = ran(
        &project,
        "--env local --config api/other.toml",
        "echo $NAME $EXTRA",
    );
    assert_eq!(named.all(), "api too\n");

    project.write("vendored/.git/HEAD", "");
    let outside = project.run_in("vendored", "run --env local --dry-run");
    outside.expect(2, "found no envlint.toml");
}

#[test]
fn with_no_registry_the_env_files_are_inferred() {
    let project = Sandbox::committed(
        "
--- .env
A=root
B=root
C=root
--- .env.local
B=local
--- .env.example
D=example
--- api/.env.staging
B=staging
C=${A}-staging
--- api/.env.staging.local
B=mine
",
    );
    for (options, expected) in [
        ("--env local", "root local root\n"),
        ("--env staging", "root mine root-staging\n"),
    ] {
        let mut command = script(&project, options, "echo $A $B $C $D");
        command.current_dir(project.root.join("api"));
        assert_eq!(Ran::of(&mut command).all(), expected);
    }
}

#[test]
fn inferred_environments_are_those_that_check_sees() {
    let registry = "--- envlint.toml\nversion = 1\n[vars.A]\nfrom.ci = { value = 'fixed' }\n";
    let vite = "--- package.json\n{\"dependencies\":{\"vite\":\"1\"}}\n";
    let files =
        "--- .env\nA=base\n--- staging.env\nA=stage\n--- .env.local\nA=mine\n--- .env.test\nB=1\n";
    for (project, environment, expected) in [
        ("", "staging", "stage"),
        ("", "test", "base"),
        (registry, "staging", "stage"),
        (registry, "local", "mine"),
        (registry, "ci", "fixed"),
        (vite, "test", "mine"),
        (
            &format!("{vite}--- .env.qa\nA=two words\n"),
            "qa",
            "two words",
        ),
    ] {
        let project = Sandbox::committed(&format!("{project}{files}"));
        let options = format!("--env {environment}");
        assert_eq!(ran(&project, &options, "printf %s \"$A\"").all(), expected);
        let listed = project.run(&format!("list --format json {options}")).json();
        assert_eq!(listed["variables"][0]["environments"][0]["value"], expected);
    }
}

#[test]
fn references_are_expanded_where_the_projects_loader_expands_them() {
    let manifest =
        |name: &str| format!("--- package.json\n{{\"dependencies\":{{\"{name}\":\"1\"}}}}\n");
    let member = "--- api/Cargo.toml\n[package]\nname = 'api'\n[dependencies]\ndotenvy = '0.15'\n";
    for (project, expected) in [
        (manifest("next"), "h/x"),
        (manifest("dotenv-expand"), "h/x"),
        (manifest("prettier") + member, "h/x"),
        (manifest("dotenv"), "${H}/x"),
    ] {
        let project = Sandbox::committed(&format!("{project}--- .env\nH=h\nA=${{H}}/x\n"));
        assert_eq!(ran(&project, "--env local", "printf %s $A").all(), expected);
    }
}

#[test]
fn an_environment_with_no_file_of_its_own_gets_no_local_values() {
    let project = Sandbox::committed(
        "--- envlint.toml\nversion = 1\n[vars.A]\n[vars.B]\nonly = ['live']\noptional = true\n--- .env\nA=mine\n--- config/.env.qa\nA=qa\n",
    );
    ran(&project, "--env live", "echo started").expect(1, "A: not set");
    assert_eq!(ran(&project, "--env qa", "echo $A").all(), "qa\n");
}

#[test]
fn an_unknown_environment_starts_nothing() {
    let inferred = "--- .env\nA=1\n--- .env.example\nA=";
    for (files, environment) in [
        (PROJECT, "prodution"),
        (inferred, "prodution"),
        ("--- envlint.toml\nversion = 1\n--- .env\nA=1", "prodution"),
        (inferred, "example"),
        ("", "local"),
    ] {
        let ran = ran(
            &Sandbox::committed(files),
            &format!("--env {environment}"),
            "echo started",
        );
        ran.expect(2, &format!("no environment `{environment}`"));
        assert_eq!(ran.stdout, "");
    }
}

#[test]
fn decrypts_dotenvx_values_when_the_key_is_at_hand() {
    let project = Sandbox::committed(&format!("--- .env.ci\nGREETING={ENCRYPTED}"));
    let text = "echo $GREETING $DOTENV_PRIVATE_KEY_CI";
    ran(&project, "--env ci", text).expect(1, "DOTENV_PRIVATE_KEY_CI is in neither");

    project.write(
        ".env.keys",
        format!("DOTENV_PRIVATE_KEY_CI={}\n", "01".repeat(32)),
    );
    assert_eq!(ran(&project, "--env ci", text).all(), "hello\n");
}

#[test]
fn passes_on_the_exit_code() {
    let (project, secret) = (Sandbox::new(PROJECT), made_up_secret(3));
    assert_eq!(ran(&project, "--env local", "exit 42").code, 42);
    let assignment = format!("KEY={secret}");
    for (program, code) in [
        ("./absent", 127),
        ("./envlint.toml", 126),
        (&assignment, 127),
    ] {
        let mut command = project.envlint(&format!("run --env local -- {program}"));
        let ran = Ran::of(command.env("PATH", &project.root));
        ran.expect(code, "cannot start");
        assert_hidden(&secret, &ran.all());
    }
}

#[test]
fn signals_reach_the_command_and_its_death_by_one_is_seen() {
    let project = Sandbox::new(PROJECT);
    let mut command = script(
        &project,
        "--env local",
        "trap 'exit 7' TERM; echo ready; read line",
    );
    command.stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap()).lines();
    assert_eq!(output.next().unwrap().unwrap(), "ready");
    let kill = format!("kill -TERM {}", child.id());
    Ran::of(project.command("/bin/sh").args(["-c", &kill])).expect(0, "");
    assert_eq!(child.wait().unwrap().code(), Some(7));

    let killed = script(&project, "--env local", "kill -KILL $$").status();
    assert_eq!(killed.unwrap().signal(), Some(9));
}

#[cfg(not(feature = "1password"))]
#[test]
fn a_build_without_the_client_says_how_to_get_it() {
    let ran = ran(&Sandbox::new(PROJECT), "--env production", "echo started");
    ran.expect(1, "Cargo feature `1password`");
    ran.expect(1, "cargo install --features");
}

#[cfg(feature = "1password")]
#[test]
fn a_secret_goes_from_its_manager_to_the_command() {
    let project = Sandbox::new(PROJECT);
    let fake = crate::sandbox::checkout().join("registry/managers/tests/services/fake-op.sh");
    std::os::unix::fs::symlink(fake, project.root.join("op")).unwrap();
    let text = r#"printf %s "$API_KEY""#;
    assert_eq!(
        ran(&project, "--env production", text).all(),
        "two\nlines\n"
    );

    let dry = ran(&project, "--env production --dry-run", text);
    dry.expect(0, "API_KEY  1password");
    assert!(!dry.all().contains("lines"));
}
