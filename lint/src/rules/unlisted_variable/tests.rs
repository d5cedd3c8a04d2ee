use crate::fixture::{Fixture, assert_finds};

const RULE: &str = "unlisted-variable";

/// A change that adds `line` after two reads of `MAIL_` variables, which end with `ending`.
fn adding(ending: &str, line: &str) -> String {
    let main = |line: &str| {
        format!(
            "use std::env::var;\nfn main() {{\nvar(\"MAIL_HOST\"){ending};\nvar(\"MAIL_USER\"){ending};\n{line}\n}}\n"
        )
    };
    format!(
        "--- src/main.rs (committed)\n{}--- src/main.rs\n{}",
        main(""),
        main(line)
    )
}

const OPTIONAL: &str = "var(\"MAIL_PORT\").unwrap_or(\"25\".into());";
const REQUIRED: &str = "var(\"MAIL_PORT\").unwrap();";
const SERVICE: &str = "--- compose.yaml\nservices:\n  app:\n    build: .\n    environment:\n";

#[test]
fn one_fix_adds_it_to_every_list() {
    let lists = [
        (
            ".env.example",
            "MAIL_HOST=a\nMAIL_USER=b\nOTHER=1\n",
            "MAIL_USER=b\n# MAIL_PORT=25\nOTHER",
        ),
        (
            "compose.yaml",
            "services:\n  app:\n    build: .\n    environment:\n      - MAIL_HOST\n      - MAIL_USER=${MAIL_USER}\n",
            "      - MAIL_PORT\n      - MAIL_USER=",
        ),
        (
            "k8s.yaml",
            "kind: Pod\napiVersion: v1\nmetadata: {name: app}\nspec:\n  containers:\n    - name: app\n      image: app\n      env:\n        - name: MAIL_HOST\n          value: $(A)\n        - name: MAIL_USER\n          value: $(B)\n",
            "        - name: MAIL_PORT\n          value: \"25\"\n        - name: MAIL_USER",
        ),
        (
            "README.md",
            "| Variable | Default | Meaning |\n|---|---|---|\n| `MAIL_HOST` | | a |\n| `MAIL_USER` | | b |\n",
            "| b |\n| `MAIL_PORT` | `25` |  |\n",
        ),
        (
            "turbo.json",
            "{\"globalEnv\": [\"MAIL_HOST\", \"MAIL_USER\"]}\n",
            "\"MAIL_USER\", \"MAIL_PORT\"]",
        ),
    ];
    let files: String = lists
        .iter()
        .map(|(path, text, _)| format!("--- {path}\n{text}"))
        .collect();
    let fixture = Fixture::new(&(adding(".ok()", OPTIONAL) + &files));
    assert_eq!(fixture.places(RULE), ["src/main.rs:5 MAIL_PORT"]);
    for (path, _, expected) in lists {
        let fixed = fixture.fixed(RULE, path);
        assert!(fixed.contains(expected), "{fixed}");
    }
}

#[test]
fn each_form_of_document_is_imitated() {
    for (text, expected) in [
        (
            "* **MAIL_HOST**: a\n* **MAIL_USER**: b\n",
            "b\n* **MAIL_PORT**: Defaults to `25`.\n",
        ),
        (
            "## `MAIL_USER`\n\nb\n\n## `MAIL_HOST`\n",
            "b\n\n## `MAIL_PORT`\n\nDefaults to `25`.\n\n##",
        ),
        (
            "```\nexport MAIL_HOST=a\nexport MAIL_USER=b\n```\n",
            "b\nexport MAIL_PORT=25\n```",
        ),
    ] {
        let project = format!("{}--- README.md\n{text}", adding(".ok()", OPTIONAL));
        let fixed = Fixture::new(&project).fixed(RULE, "README.md");
        assert!(fixed.contains(expected), "{fixed}");
    }
}

#[test]
fn a_snapshot_and_an_old_omission_say_nothing() {
    let project = adding(".ok()", OPTIONAL) + "--- .env.example\nMAIL_HOST=a\nMAIL_USER=b\n";
    assert_finds(RULE, &project.replace(" (committed)", ""), &[]);
    assert_finds(
        RULE,
        &(adding(".ok()", "") + "--- .env.example\nMAIL_HOST=a\n"),
        &[],
    );
}

#[test]
fn a_list_that_lacks_the_neighbours_is_not_its_place() {
    assert_finds(
        RULE,
        &(adding(".ok()", OPTIONAL) + "--- .env.example\nMAIL_HOST=a\nOTHER=1\n"),
        &[],
    );
}

#[test]
fn a_deployment_needs_no_value_where_the_default_will_do() {
    let chosen = format!("{SERVICE}      MAIL_HOST: a\n      MAIL_USER: b\n");
    assert_finds(RULE, &(adding(".ok()", OPTIONAL) + &chosen), &[]);
    assert_finds(
        RULE,
        &(adding(".ok()", REQUIRED) + &chosen),
        &["src/main.rs:5 MAIL_PORT"],
    );
    assert_finds(
        RULE,
        &(adding(".ok()", REQUIRED) + &chosen + "    env_file: .env\n"),
        &[],
    );
}

#[test]
fn a_secrets_default_is_not_copied() {
    let change = adding(
        ".ok()",
        "var(\"MAIL_PASSWORD\").unwrap_or(\"tulip\".into());",
    );
    let fixture = Fixture::new(&(change + "--- .env.example\nMAIL_HOST=a\nMAIL_USER=b\n"));
    assert!(
        fixture
            .fixed(RULE, ".env.example")
            .ends_with("# MAIL_PASSWORD=\n")
    );
}

#[test]
fn one_document_is_enough_unless_another_is_much_fuller() {
    let project = |reference: &str| {
        let guide = "--- docs/guide.md\n- `MAIL_HOST`\n- `MAIL_PORT`\n";
        format!(
            "{}{guide}--- README.md\n- `MAIL_HOST`\n- `MAIL_USER`\n{reference}",
            adding(".ok()", OPTIONAL)
        )
    };
    assert_finds(RULE, &project(""), &[]);
    assert_finds(
        RULE,
        &project("- `TZ`\n- `HOME`\n"),
        &["src/main.rs:5 MAIL_PORT"],
    );
}

#[test]
fn an_optional_one_that_is_documented_need_not_be_in_a_partial_list() {
    let others = "--- src/other.rs (committed)\nfn f() { std::env::var(\"ZONE\").ok(); std::env::var(\"LANE\").ok(); }\n";
    let project = |line: &str, more: &str| {
        format!(
            "{others}{}--- README.md\n- `MAIL_PORT`: a port\n--- .env.example\nMAIL_HOST=\nMAIL_USER=\n{more}",
            adding(".ok()", line)
        )
    };
    assert_finds(
        RULE,
        &project(OPTIONAL, ""),
        &["src/main.rs:5 MAIL_PORT (info)"],
    );
    assert_finds(
        RULE,
        &project(OPTIONAL, "ZONE=\nLANE=\n"),
        &["src/main.rs:5 MAIL_PORT"],
    );
    assert_finds(RULE, &project(REQUIRED, ""), &["src/main.rs:5 MAIL_PORT"]);
}
