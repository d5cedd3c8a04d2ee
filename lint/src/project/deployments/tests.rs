use crate::finding::Edit;
use crate::fixture::{Fixture, assert_finds};

const APP: &str = "--- Cargo.toml\n[package]\nname = \"shop-api\"\n--- src/main.rs\nfn main() {\n  let _: u16 = std::env::var(\"PORT\").unwrap().parse::<u16>().unwrap();\n  std::env::var(\"DATABASE_URL\").ok();\n}\n";
const DOCKERFILE: &str = "--- Dockerfile\nFROM rust AS build\nRUN cargo build\nFROM debian\n";
const WORKFLOW: &str = "--- .github/workflows/ci.yml\njobs:\n  test:\n";

fn service(body: &str) -> String {
    format!(
        "--- compose.yaml\nservices:\n  web:\n    {}\n",
        body.replace('\n', "\n    ")
    )
}

fn pod(body: &str) -> String {
    format!(
        "--- k8s/pod.yaml\napiVersion: v1\nkind: Pod\nspec:\n  containers:\n    - name: web\n      image: example.com/shop-api:1\n      {body}\n"
    )
}

fn store(path: &str, kind: &str, data: &str) -> String {
    format!(
        "--- {path}\napiVersion: v1\nkind: {kind}\nmetadata: {{ name: settings }}\ndata: {data}\n"
    )
}

fn registry(deployment: &str, rest: &str) -> String {
    format!(
        "--- envlint.toml\nversion = 1\n[environments.production]\ndeployment = {deployment}\n[vars.PORT]\ntype = \"port\"\n{rest}\n"
    )
}

#[test]
fn literals_of_the_projects_own_units_are_type_checked() {
    for (files, place) in [
        (
            service("build: .\nenvironment: [PORT=http]"),
            "compose.yaml:4",
        ),
        (
            service("image: ghcr.io/team/shop-api:2\nenvironment: { PORT: \"${PORT:-http}\" }"),
            "compose.yaml:4",
        ),
        (
            service("build: .")
                + "--- compose.dev.yaml\nservices:\n  web: { environment: { PORT: http } }\n",
            "compose.dev.yaml:2",
        ),
        (format!("{DOCKERFILE}ENV PORT=http\n"), "Dockerfile:4"),
        (
            format!("{WORKFLOW}    env: {{ PORT: http }}\n    steps: [{{ run: cargo test }}]\n"),
            ".github/workflows/ci.yml:3",
        ),
        (pod("env: [{ name: PORT, value: http }]"), "k8s/pod.yaml:7"),
        (
            pod("envFrom: [{ configMapRef: { name: settings } }]")
                + &store("k8s/map.yaml", "ConfigMap", "{ PORT: http }"),
            "k8s/map.yaml:4",
        ),
        (
            pod("env: [{ name: PORT, valueFrom: { secretKeyRef: { name: settings, key: p } } }]")
                + &store("k8s/s.yaml", "Secret", "{ p: aHR0cA== }"),
            "k8s/s.yaml:4",
        ),
    ] {
        assert_finds(
            "invalid-value",
            &format!("{APP}{files}"),
            &[&format!("{place} PORT")],
        );
    }
}

#[test]
fn other_units_and_unknown_values_are_left_alone() {
    for files in [
        service("image: postgres\nenvironment: { PORT: http, DATABSE_URL: x }"),
        service("build: { context: ., dockerfile: db.Dockerfile }\nenvironment: [PORT=http]")
            + "--- db.Dockerfile\nFROM postgres\nENV PORT=http\n",
        service("build: ./proxy\nenvironment: [PORT=http]"),
        service("build: .\nenvironment: [\"PORT=${WEB_PORT}\"]"),
        format!("{DOCKERFILE}ARG PORT=http\nENV PORT=\"\"\n"),
        format!("{WORKFLOW}    env: {{ PORT: http }}\n    steps: [{{ run: ./deploy }}]\n"),
        pod("env: [{ name: PORT, value: __PORT__ }]"),
        pod("env: [{ name: PORT, valueFrom: { secretKeyRef: { name: settings, key: p } } }]")
            + &store("k8s/s.yaml", "Secret", "{ p: ODA= }"),
        store("k8s/map.yaml", "ConfigMap", "{ PORT: http }"),
    ] {
        let fixture = Fixture::new(&format!("{APP}{files}"));
        for rule in ["invalid-value", "undeclared-variable"] {
            assert!(
                fixture.places(rule).is_empty(),
                "{files}: {:?}",
                fixture.messages(rule)
            );
        }
    }
}

#[test]
fn a_unit_that_may_run_either_package_is_judged_only_where_they_agree() {
    let package = |name: &str, parse: &str| {
        format!(
            "--- {name}/Cargo.toml\n[package]\nname = \"{name}\"\n--- {name}/src/main.rs\nfn main() {{ std::env::var(\"WAIT\").unwrap(){parse}; }}\n"
        )
    };
    let packages = package("web", ".parse::<u64>().unwrap()") + &package("jobs", ".len()");
    let project = |name: &str| {
        format!(
            "{packages}{}",
            service("build: .\nenvironment: [WAIT=5s]").replace("web:", name)
        )
    };
    assert_finds("invalid-value", &project("web:"), &["compose.yaml:4 WAIT"]);
    assert_finds("invalid-value", &project("jobs:"), &[]);
    assert_finds("invalid-value", &project("app:"), &[]);
}

#[test]
fn a_near_miss_is_reported_unless_something_uses_it() {
    let finds = |body: &str, expected: &[&str]| {
        assert_finds(
            "undeclared-variable",
            &format!("{APP}{}", service(&format!("build: .\n{body}"))),
            expected,
        )
    };
    finds(
        "environment: [DATABSE_URL=x, RUST_LOG=info]",
        &["compose.yaml:4 DATABSE_URL"],
    );
    finds("environment: [DATABSE_URL=x, DATABASE_URL=x]", &[]);
    finds(
        "environment: [DATABASE_URI=x]\ncommand: migrate $$DATABASE_URI",
        &[],
    );
}

#[test]
fn a_key_that_a_deployment_uses_is_not_unused() {
    let env = "--- .env\nPORT=1\nTAG=1\nPASSED=1\nPOSTGRES_DB=a\nSTALE=1\n";
    let compose = "--- compose.yaml\nservices:\n  web: { build: ., image: \"web:${TAG}\", environment: [PASSED, STALE=2] }\n  db: { image: postgres, env_file: .env }\n";
    assert_finds(
        "unused-variable",
        &format!("{APP}{env}{compose}"),
        &[".env:5 STALE"],
    );
    assert_finds(
        "unused-variable",
        &format!(
            "{APP}--- mail.env\nRELAY=a\n{}",
            service("image: mail\nenv_file: mail.env")
        ),
        &[],
    );
}

#[test]
fn a_service_may_supply_what_the_local_file_lacks() {
    let project = |body: &str| format!("{APP}--- .env\nDATABASE_URL=x\n{}", service(body));
    assert_finds(
        "missing-variable",
        &project("build: .\nenvironment: [PORT=80]"),
        &[],
    );
    assert_finds(
        "missing-variable",
        &project("image: nginx\nenvironment: [PORT=80]"),
        &["src/main.rs:2 PORT"],
    );
}

#[test]
fn a_named_deployment_must_supply_every_required_variable() {
    let compose = registry("{ file = \"compose.yaml\", service = \"web\" }", "");
    let kubernetes = registry("{ file = \"k8s/pod.yaml\" }", "");
    let import = pod("envFrom: [{ configMapRef: { name: settings } }]");
    let map = |path: &str, data: &str| store(path, "ConfigMap", data);
    for (registry, files, missing) in [
        (&compose, service("image: x"), true),
        (&compose, service("image: x\nenvironment: [PORT=]"), true),
        (&compose, service("image: x\nenvironment: [PORT]"), false),
        (
            &compose,
            service("image: x\nenv_file: p.env") + "--- p.env\nOTHER=1\n",
            true,
        ),
        (
            &compose,
            service("image: x\nenv_file: p.env") + "--- p.env\nPORT=1\n",
            false,
        ),
        (
            &compose,
            service("image: x\nenv_file: on-the-server.env"),
            false,
        ),
        (
            &compose,
            service("extends: { file: base.yaml, service: web }"),
            false,
        ),
        (
            &compose,
            service("image: x")
                + "--- compose.override.yaml\nservices:\n  web: { environment: [PORT=1] }\n",
            false,
        ),
        (
            &compose,
            service("build: .") + DOCKERFILE + "ENV PORT=1\n",
            false,
        ),
        (
            &compose,
            service("build: { context: ., target: build }") + DOCKERFILE + "ENV PORT=1\n",
            true,
        ),
        (
            &compose,
            service("build: .") + DOCKERFILE + "ARG PORT=1\n",
            true,
        ),
        (&kubernetes, pod(""), true),
        (&kubernetes, pod("") + DOCKERFILE + "ENV PORT=1\n", false),
        (&kubernetes, import.clone(), false),
        (
            &kubernetes,
            import.clone() + &map("k8s/map.yaml", "{ PORT: \"1\" }"),
            false,
        ),
        (
            &kubernetes,
            import.clone()
                + &map("k8s/map.yaml", "{ A: b }")
                + &map("old/map.yaml", "{ PORT: \"1\" }"),
            true,
        ),
        (
            &kubernetes,
            import.clone()
                + &map("k8s/a/map.yaml", "{ A: b }")
                + &map("k8s/b/map.yaml", "{ A: b }"),
            false,
        ),
        (
            &kubernetes,
            pod("{{- include \"env\" . }}\n      env: []"),
            false,
        ),
    ] {
        let fixture = Fixture::new(&format!("{APP}{registry}{files}"));
        assert_eq!(
            fixture.places("missing-variable").len(),
            usize::from(missing),
            "{files}"
        );
    }
    let fixture = Fixture::new(&format!("{APP}{compose}{}", service("image: x")));
    assert!(
        fixture.messages("missing-variable")[0].contains("set it in service `web` of compose.yaml")
    );
}

#[test]
fn a_deployment_that_is_not_there_is_a_fault_in_the_registry() {
    let two = "--- compose.yaml\nservices: { web: { image: a }, db: { image: b } }\n";
    for (deployment, files, message) in [
        (
            "{ file = \"compose.yaml\" }",
            "",
            "compose.yaml was not found",
        ),
        (
            "{ file = \"compose.yaml\", service = \"wbe\" }",
            two,
            "compose.yaml has no `wbe`; name `web` or `db`",
        ),
        (
            "{ file = \"compose.yaml\" }",
            two,
            "compose.yaml has more than one place to run; name `web` or `db`",
        ),
        (
            "{ file = \"compose.yaml\" }",
            "--- compose.yaml\nservices: [\n",
            "compose.yaml cannot be read",
        ),
    ] {
        let messages = Fixture::new(&format!("{}{files}", registry(deployment, "")))
            .messages("invalid-registry");
        assert!(
            messages.len() == 1 && messages[0].starts_with(message),
            "{messages:?}"
        );
    }
}

#[test]
fn a_github_secret_is_compared_with_the_workflow() {
    let source = "from.production = { github-secret = \"LIVE_PORT\" }";
    let named = registry(
        "{ file = \".github/workflows/ci.yml\", job = \"test\" }",
        source,
    );
    let unnamed = format!(
        "--- envlint.toml\nversion = 1\n[environments.production]\n[vars.PORT]\n{source}\n"
    );
    for (registry, env, expected) in [
        (&named, "PORT: \"${{ secrets.live_port }}\"", None),
        (&named, "PORT: \"${{ secrets.LIVE_PORT || 80 }}\"", None),
        (&named, "OTHER: 1", Some("missing-variable")),
        (
            &named,
            "PORT: \"${{ secrets.TEST_PORT }}\"",
            Some("invalid-value"),
        ),
        (&named, "PORT: 80", Some("invalid-value")),
        (&unnamed, "OTHER: 1", None),
        (&unnamed, "PORT: 80", None),
        (&unnamed, "PORT: \"${{ secrets.LIVE_PORT }}\"", None),
        (
            &unnamed,
            "PORT: \"${{ secrets.LIVE_PROT }}\"",
            Some("invalid-value"),
        ),
    ] {
        let fixture = Fixture::new(&format!("{registry}{WORKFLOW}    env: {{ {env} }}\n"));
        let rules = fixture.diagnostics.iter().map(|found| found.rule.name);
        assert_eq!(
            rules
                .filter(|rule| !rule.ends_with("-secret"))
                .collect::<Vec<_>>(),
            Vec::from_iter(expected),
            "{env}"
        );
    }
}

#[test]
fn what_a_kubernetes_secret_holds_is_hidden_under_any_name() {
    let fixture = Fixture::new(&format!(
        "{APP}{}{}",
        pod("envFrom: [{ secretRef: { name: settings } }]"),
        store("k8s/s.yaml", "Secret", "{ PORT: aHR0cA== }")
    ));
    assert!(fixture.project.scopes[0].variables["PORT"].is_secret());
    assert!(
        !fixture
            .project
            .redactor()
            .line(fixture.file("k8s/s.yaml"), 3)
            .text
            .contains("aHR0cA")
    );
}

#[test]
fn imports_past_the_limit_are_not_followed() {
    let keys: Vec<String> = (0..600).map(|number| format!("K{number}: x")).collect();
    let imports = "{ configMapRef: { name: settings } },".repeat(600);
    let files = pod(&format!("envFrom: [{imports}]"))
        + &store(
            "k8s/map.yaml",
            "ConfigMap",
            &format!("{{ {} }}", keys.join(", ")),
        );
    assert_finds(
        "unchecked-file",
        &format!("{APP}{files}"),
        &["k8s/pod.yaml:1 (warning)"],
    );
}

#[test]
fn a_rename_reaches_deployments_and_leaves_the_keys_of_value_from() {
    let keyed =
        "env: [{ name: PORT, valueFrom: { configMapKeyRef: { name: settings, key: PORT } } }]";
    let map = store("k8s/map.yaml", "ConfigMap", "{ PORT: \"1\" }");
    for (files, expected) in [
        (
            service("build: .\nenvironment: [\"PORT=${PORT}\"]"),
            vec!["compose.yaml", "compose.yaml"],
        ),
        (
            pod("envFrom: [{ configMapRef: { name: settings } }]") + &map,
            vec!["k8s/map.yaml"],
        ),
        (pod(keyed) + &map, vec!["k8s/pod.yaml"]),
    ] {
        let fixture = Fixture::new(&format!("{APP}{files}"));
        let (project, main) = (&fixture.project, fixture.file("src/main.rs"));
        let edits = crate::ide::rename(
            project,
            main.id,
            main.text().find("PORT").unwrap(),
            "HTTP_PORT",
        )
        .unwrap()
        .unwrap();
        let paths = edits.edits.iter().filter_map(|edit| match edit {
            Edit::Replace { location, .. } if location.file != main.id => {
                Some(project.display_path(&project.file(location.file).path))
            }
            _ => None,
        });
        assert_eq!(paths.collect::<Vec<_>>(), expected);
    }
}
