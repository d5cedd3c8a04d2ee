//! The formats and baselines that CI uses.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::sandbox::{Ran, Sandbox, checkout};

const PROJECT: &str =
    "--- envlint.toml\nversion = 1\n[vars.PORT]\ntype = \"port\"\n--- .env\nPORT=x\nSTRAY=1\n";

/// The OASIS schema, from the source of the `serde-sarif` crate.
fn sarif_schema() -> Value {
    let arguments = ["metadata", "--format-version=1", "--locked"];
    let metadata = Ran::of(
        Command::new(env!("CARGO"))
            .args(arguments)
            .current_dir(checkout()),
    )
    .json();
    let package = metadata["packages"]
        .as_array()
        .unwrap()
        .iter()
        .find(|package| package["name"] == "serde-sarif");
    let path = Path::new(package.unwrap()["manifest_path"].as_str().unwrap())
        .with_file_name("src/schema.json");
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

#[test]
fn sarif_follows_the_schema_and_keeps_its_fingerprints() {
    let sandbox = Sandbox::new(&format!("{PROJECT}--- odd name/.env.test\nA=a a\n"));
    let log = sandbox.run("check --format sarif").json();
    let (mut schemas, mut compiler) = (boon::Schemas::new(), boon::Compiler::new());
    compiler.add_resource("sarif.json", sarif_schema()).unwrap();
    let schema = compiler.compile("sarif.json", &mut schemas).unwrap();
    schemas
        .validate(&log, schema)
        .unwrap_or_else(|error| panic!("{error:#}"));

    let (run, first) = (&log["runs"][0], &log["runs"][0]["results"][0]);
    let rule = &run["tool"]["driver"]["rules"][first["ruleIndex"].as_u64().unwrap() as usize];
    assert_eq!(
        (&rule["id"], &first["ruleId"]),
        (&"invalid-value".into(), &"invalid-value".into())
    );
    assert!(
        rule["help"]["markdown"]
            .as_str()
            .unwrap()
            .contains("PORT=eighty")
    );
    assert_eq!(
        first["relatedLocations"][0]["physicalLocation"]["artifactLocation"]["uri"],
        "envlint.toml"
    );
    assert!(log.to_string().contains("odd%20name/.env.test"));

    sandbox.write(".env", "\n\nPORT=y\nSTRAY=1\n");
    let moved = sandbox.run("check --format sarif").json();
    assert_eq!(
        moved["runs"][0]["results"][0]["partialFingerprints"],
        first["partialFingerprints"]
    );
}

#[test]
fn annotations_are_escaped() {
    let ran = Sandbox::new("--- a,b:100%/.env\nA=1\nA=2\n").run("check --format github");
    assert_eq!(ran.stdout.lines().count(), 1);
    assert!(ran.stdout.starts_with("::warning file=a%2Cb%3A100%25/.env,line=2,col=1,endColumn=2,title=envlint (duplicate-key)::"), "{}", ran.stdout);
    assert!(ran.stdout.contains("%0Aa,b:100%25/.env:1: "));
}

#[test]
fn a_baseline_survives_moved_lines_and_lets_new_findings_through() {
    let sandbox = Sandbox::new(PROJECT);
    sandbox
        .run("check --write-baseline baseline.json")
        .expect(0, "2 findings in the baseline");
    sandbox.write(".env", "# moved\nSTRAY=2\nPORT=y\n");
    sandbox
        .run("check --baseline baseline.json")
        .expect(0, "no problems");
    sandbox.write("src/.keep", "");
    sandbox
        .run_in("src", "check .. --baseline ../baseline.json")
        .expect(0, "no problems");
    sandbox.write(".env", "STRAY=2\nPORT=y\nNEW=1\n");
    assert_eq!(
        sandbox.findings("--baseline baseline.json"),
        [".env:3 undeclared-variable"]
    );
}

#[test]
fn a_baseline_of_one_part_keeps_the_entries_of_the_rest() {
    let sandbox = Sandbox::new("--- a/.env\nA=1\nA=2\n--- b/.env\nB=1\nB=2\n");
    let entries_after = |part: &str| {
        sandbox
            .run(&format!("check {part} --write-baseline all.json"))
            .expect(0, "wrote");
        sandbox.read("all.json").matches("duplicate-key").count()
    };
    assert_eq!(entries_after("."), 2);
    assert_eq!(entries_after("a"), 2);
    assert_eq!(entries_after("--env a/.env"), 2);
    sandbox.write("a/.env", "A=1\n");
    assert_eq!(entries_after("a"), 1);
}

/// Version 1 of the format, which every later release has to open.
#[test]
fn a_stored_baseline_opens() {
    let stored = r#"{"version":1,"entries":[{"file":".env","rule":"invalid-value","variable":"PORT","environment":null,"count":1}]}"#;
    let sandbox = Sandbox::new(&format!("{PROJECT}--- baseline.json\n{stored}\n"));
    assert_eq!(
        sandbox.findings("--baseline baseline.json"),
        [".env:2 undeclared-variable"]
    );
}

#[test]
fn a_bad_baseline_is_refused_and_never_overwritten() {
    let sandbox = Sandbox::new(&format!("{PROJECT}--- newer.json\n{{\"version\":2}}\n"));
    sandbox
        .run("check --baseline absent.json")
        .expect(2, "absent.json cannot be read");
    sandbox
        .run("check --baseline .env")
        .expect(2, ".env is not a baseline");
    sandbox
        .run("check --baseline newer.json")
        .expect(2, "needs a newer envlint");
    sandbox
        .run("check --write-baseline .env")
        .expect(2, "left alone");
    assert_eq!(sandbox.read(".env"), "PORT=x\nSTRAY=1\n");
}
