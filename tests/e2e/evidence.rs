//! Levels and their reasons, merged findings, and what the summary owns up to.

use serde_json::json;

use crate::sandbox::Sandbox;

const MANIFEST: &str = "--- Cargo.toml\n[package]\nname = \"app\"\n";

fn project(body: &str, others: &str) -> Sandbox {
    Sandbox::committed(&format!(
        "{MANIFEST}--- src/main.rs\nuse std::env::var;\nfn main() {{\n{body}\n}}\n{others}"
    ))
}

#[test]
fn a_finding_says_why_it_has_its_level() {
    let sandbox = project("var(\"PORT\").ok();", "--- .env\nPORT=1\nOLD=1\n");
    let found = &sandbox.run("check --format json").json()["diagnostics"][0];
    assert_eq!(found["severity"], "warning");
    assert_eq!(
        found["evidence"][0],
        json!({ "kind": "sign", "message": "no code is seen to read it" })
    );
    let why = format!("warning, because {}", found["why"].as_str().unwrap());
    sandbox.run("check --show-info").expect(0, &why);
    sandbox
        .run("check --show-info --format concise")
        .expect(0, &why);
    assert!(!sandbox.run("check").stdout.contains("because"));
}

#[test]
fn a_level_that_the_registry_sets_is_honoured() {
    let registry = "--- envlint.toml\nversion = 1\n[vars.OLD]\noptional = true\n[rules]\nunused-variable = \"error\"\n";
    project("", registry)
        .run("check --show-info")
        .expect(1, "error, because the registry sets this level");
}

#[test]
fn one_secret_in_many_log_lines_is_one_finding() {
    let body = "let t = var(\"API_TOKEN\").unwrap();\nprintln!(\"{t}\");\nprintln!(\"{t}\");";
    let sandbox = project(body, "");
    assert_eq!(sandbox.findings(""), ["src/main.rs:4 logged-secret"]);
    sandbox.run("check").expect(0, "and here");

    // An ignore comment and a baseline accept a place, and not the cause.
    sandbox
        .run("check --write-baseline b.json")
        .expect(0, "2 findings in the baseline");
    let text = sandbox.read("src/main.rs");
    sandbox.write(
        "src/main.rs",
        text.replace("\n}", "\nprintln!(\"{t}\");\n}"),
    );
    assert_eq!(
        sandbox.findings("--baseline b.json"),
        ["src/main.rs:6 logged-secret"]
    );
    sandbox.write(
        "src/main.rs",
        text.replacen("{t}\");", "{t}\"); // envlint: ignore[logged-secret]", 1),
    );
    assert_eq!(sandbox.findings(""), ["src/main.rs:5 logged-secret"]);
}

#[test]
fn a_copy_of_the_example_repeats_none_of_its_faults() {
    let example = "PORT=1\nPORT=2\nOLD=1\n";
    let sandbox = project(
        "dotenvy::dotenv().ok();\nvar(\"PORT\").ok();",
        &format!("--- .gitignore\n.env\n--- .env.example\n{example}"),
    );
    let before = sandbox.findings("");
    assert_eq!(before.len(), 2);
    sandbox.write(".env", example);
    assert_eq!(sandbox.findings(""), before);
}

#[test]
fn the_summary_names_a_language_that_it_cannot_read() {
    let ran = project("", "--- lib/app.ex\nSystem.get_env(\"ZONE\")\n").run("check");
    ran.expect(0, "envlint cannot read 1 Elixir file");
    assert!(!ran.stdout.contains("no problems"), "{}", ran.stdout);
}

#[test]
fn the_summary_says_how_to_mend_a_computed_read() {
    let body = "var(std::env::args().next().unwrap()).ok();";
    let registry = "version = 1\n[vars.OLD]\noptional = true\n[rules]\nraw-env-access = \"off\"\n";
    let sandbox = project(body, &format!("--- envlint.toml\n{registry}"));
    let line = "ignore-computed-reads = [\"src/main.rs\"]";
    let ran = sandbox.run("check");
    ran.expect(
        0,
        "src/main.rs:3 reads a name that is worked out at run time",
    );
    ran.expect(0, line);
    assert!(!ran.stdout.contains("no problems"), "{}", ran.stdout);
    sandbox.write("envlint.toml", format!("{registry}[code]\n{line}\n"));
    assert_eq!(sandbox.findings(""), ["envlint.toml:2 unused-variable"]);
}

#[test]
fn required_optional_and_unknown_stay_distinct() {
    let body = "var(\"A\").unwrap();\nvar(\"B\").ok();\nrun(var(\"C\"));\n}\n#[derive(clap::Parser)]\nstruct Args {\n#[arg(long, env)]\nd: String,";
    let sandbox = project(body, "");
    for command in ["list", "init"] {
        sandbox.run(command).expect(0, "");
        let listed = sandbox.run("list --format json").json();
        let needs = listed["variables"].as_array().unwrap().iter();
        let needs: Vec<_> = needs
            .map(|it| json!([it["required"], it["unless_given"]]))
            .collect();
        assert_eq!(
            json!(needs),
            json!([[true, false], [false, false], [null, false], [null, true]])
        );
        sandbox
            .run("explain D")
            .expect(0, "required, unless --d is given");
    }
}

#[test]
fn what_is_plainly_harmless_is_shown() {
    let sandbox = project(
        "var(\"ORIGINS\").ok();\nvar(\"GREETING\").unwrap_or(\"Welcome to the little shop\".into());\nvar(\"LABEL\").unwrap_or(\"Quince77tart\".into());",
        "--- .env\nORIGINS=http://localhost:3000,http://localhost:3001\n",
    );
    sandbox
        .run("explain ORIGINS")
        .expect(0, "http://localhost:3000,http://localhost:3001");
    sandbox
        .run("explain GREETING")
        .expect(0, "Welcome to the little shop");
    assert!(!sandbox.run("explain LABEL").stdout.contains("Quince77"));
}

#[test]
fn init_does_not_require_what_only_a_script_needs() {
    let script = "--- src/bin/once.rs\nfn main() { std::env::var(\"SOURCE\").unwrap(); }\n--- .env\nZONE=eu\n";
    let sandbox = project("var(\"ZONE\").unwrap();", script);
    sandbox.run("init").expect(0, "2 variables");
    assert!(
        sandbox
            .read("envlint.toml")
            .ends_with("[vars.SOURCE]\noptional = \"unknown\"\n\n[vars.ZONE]\n")
    );
    assert_eq!(sandbox.findings(""), [""; 0]);
}

#[test]
fn init_writes_no_mask_and_no_dead_key() {
    let example = "--- .env.example\n# The shop's zone. Ours is Quince77 for now.\nZONE=\nOLD=1\n";
    let sandbox = project("var(\"ZONE\").ok();", example);
    let before = sandbox.findings("").len();
    sandbox.run("init").expect(0, "1 variable");
    assert!(
        sandbox
            .read("envlint.toml")
            .contains("description = \"The shop's zone.\"")
    );
    assert_eq!(sandbox.findings("").len(), before);
}

#[test]
fn a_baseline_follows_a_finding_from_a_macro_to_its_calls() {
    let body = "let t = var(\"API_TOKEN\").unwrap();\nsay!(&t, 1);\nsay!(&t, 2);";
    let say = "--- src/say.rs\nmacro_rules! say { ($text:expr, $n:expr) => { println!(\"{} {}\", $n, $text.trim()) } }\n";
    let sandbox = project(body, say);
    assert_eq!(sandbox.findings(""), ["src/main.rs:4 logged-secret"]);
    let entry = json!({ "file": "src/say.rs", "rule": "logged-secret", "variable": "API_TOKEN", "environment": null, "count": 1 });
    sandbox.write(
        "b.json",
        json!({ "version": 1, "entries": [entry] }).to_string(),
    );
    assert_eq!(sandbox.findings("--baseline b.json"), [""; 0]);
}

#[test]
fn init_names_a_loader_that_reads_the_files_as_they_are() {
    let seen = project("dotenvy::dotenv().ok();", "--- .env\nA=1\n");
    seen.run("init").expect(0, "Wrote");
    assert!(
        seen.read("envlint.toml")
            .starts_with("version = 1\nloader = \"dotenvy\"")
    );

    let unknown = project("var(\"A\").ok();", "--- .env\nA=two words\n");
    unknown.run("init").expect(0, "Wrote");
    assert!(
        unknown
            .read("envlint.toml")
            .contains("Nothing is seen to load the env files")
    );
    assert_eq!(unknown.findings(""), [""; 0]);
}

/// Each is the level of the one finding of a rule, in a project that shows why it is low.
#[test]
fn what_a_project_does_on_purpose_is_only_info() {
    let node =
        "--- package.json\n{ \"dependencies\": { \"next\": \"15\", \"@kiln.dev/sdk\": \"1\" } }\n";
    let built = "--- .github/workflows/a.yml\njobs:\n  a:\n    steps:\n      - run: cross build\n        env:\n          API_TOKEN: ${{ secrets.API_TOKEN }}\n";
    let cases = [
        ("exposed-secret", format!("{MANIFEST}{built}--- src/main.rs\nconst T: &str = env!(\"API_TOKEN\");\n")),
        ("logged-secret", format!("{MANIFEST}--- scripts/a.rs\nfn main() {{ println!(\"{{}}\", std::env::var(\"API_TOKEN\").unwrap()); }}\n")),
        ("unused-variable", format!("{node}--- .env\nKILN_REGION=eu\n--- a.js\nrun();\n")),
        ("client-boundary", format!("{node}--- app/a.js\n'use client';\nrun(process.env.ZONE || process.env.NEXT_PUBLIC_ZONE);\n")),
        ("unchecked-file", format!("{node}--- a.js\nrun();\n--- inputs/package.json\n{{,}}\n")),
        ("committed-secret", "--- compose.yaml\nservices:\n  db:\n    image: postgres\n    environment:\n      POSTGRES_PASSWORD: q7Zx2Lw9Kp4Vb8Nd3\n".to_owned()),
    ];
    for (rule, files) in cases {
        let report = Sandbox::committed(&files).run("check --format json").json();
        let all = report["diagnostics"].as_array().unwrap().iter();
        let levels: Vec<_> = all
            .filter(|it| it["rule"] == rule)
            .map(|it| &it["severity"])
            .collect();
        assert_eq!(levels, ["info"], "{rule}");
    }
}

#[test]
fn a_schema_that_is_skipped_rejects_no_value() {
    for (skips, expected) in [(false, &[".env:1 invalid-value"][..]), (true, &[])] {
        let sandbox = Sandbox::committed(&format!(
            "--- package.json\n{{}}\n--- .env\nZONE=us\n--- env.js\nimport {{ createEnv }} from '@t3-oss/env-core';\nimport {{ z }} from 'zod';\n\
            export const env = createEnv({{ server: {{ ZONE: z.enum(['eu']) }}, runtimeEnv: process.env, skipValidation: {skips} }});\n"
        ));
        assert_eq!(sandbox.findings(""), expected);
    }
}
