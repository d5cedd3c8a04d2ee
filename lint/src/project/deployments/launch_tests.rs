//! Launches, from the files to the findings.

use crate::finding::Severity;
use crate::fixture::Fixture;

const APP: &str = "--- Cargo.toml\n[package]\nname = \"shop\"\n--- src/main.rs\nfn main() {\n  std::env::var(\"QUEUE\").unwrap();\n  let _: u16 = std::env::var(\"PORT\").unwrap_or(\"80\".into()).parse().unwrap();\n}\n";

fn service(body: &str) -> String {
    format!(
        "--- compose.yaml\nservices:\n  api:\n    build: .\n    restart: always\n    {}\n",
        body.replace('\n', "\n    ")
    )
}

fn pod(body: &str) -> String {
    format!(
        "--- pod.yaml\napiVersion: v1\nkind: Pod\nspec:\n  containers:\n    - name: api\n      image: shop\n      {}\n",
        body.replace('\n', "\n      ")
    )
}

fn job(steps: &str) -> String {
    format!(
        "--- .github/workflows/ci.yml\njobs:\n  test:\n    steps:\n      {}\n",
        steps.replace('\n', "\n      ")
    )
}

/// Asserts the errors and warnings that have a deployment file as one of their places, as `rule VARIABLE`.
#[track_caller]
fn assert_reports(project: &str, expected: &str) {
    let fixture = Fixture::new(project);
    let merged = crate::check::merge(fixture.diagnostics.clone());
    let loud = merged.iter().filter(|found| {
        let mut places = found
            .related
            .iter()
            .map(|one| one.location)
            .chain([found.location]);
        found.severity > Severity::Info
            && places.any(|at| fixture.project.format_of(at.file).is_some())
    });
    let found: Vec<_> = loud
        .map(|found| {
            format!(
                "{} {}",
                found.rule.name,
                found.variable.as_deref().unwrap_or_default()
            )
        })
        .collect();
    assert_eq!(found.join(", ").trim_end(), expected, "{project}");
}

#[test]
fn compose_is_computed_as_compose_does() {
    for (files, expected) in [
        (
            service("environment:\n  PORT: 80"),
            "missing-variable QUEUE",
        ),
        (service("environment: [QUEUE]"), ""),
        (
            service("environment: [QUEUE]") + "--- .env\nPORT=80\n",
            "missing-variable QUEUE",
        ),
        (
            service("environment: [\"QUEUE=${NAME:?}\"]") + "--- .env\nPORT=80\n",
            "blank-reference NAME",
        ),
        (
            service("environment: [\"QUEUE=${NAME}\"]") + "--- .env\nPORT=80\n",
            "blank-reference NAME",
        ),
        (
            service("env_file: a.env\nenvironment: [\"QUEUE=${QUEUE}\"]")
                + "--- a.env\nQUEUE=q\n--- .env\nPORT=80\n",
            "blank-reference QUEUE",
        ),
        (
            service("environment: [QUEUE=pear$tart9]"),
            "altered-value QUEUE",
        ),
        (
            service("environment: { QUEUE: 1.10 }"),
            "altered-value QUEUE",
        ),
        (
            service("environment: [\"QUEUE=${A B}\"]"),
            "invalid-deployment",
        ),
        (
            service("env_file: a.env") + "--- a.env\nQUEUE\n--- .env\nQUEUE=q\n",
            "",
        ),
        (
            service("env_file: [{ path: a.env, required: false }]"),
            "missing-variable QUEUE",
        ),
        (service("env_file: on-the-server.env"), ""),
        (service("models: { m: { endpoint_var: QUEUE } }"), ""),
        (service("command: [sleep, infinity]"), ""),
        (
            service("entrypoint: [/start.sh, shop]") + "--- start.sh\nexport QUEUE=q\n",
            "",
        ),
        (
            service("environment: [QUEUE=q]")
                + "--- compose.live.yaml\nservices:\n  api:\n    environment: !override { PORT: 1 }\n",
            "missing-variable QUEUE",
        ),
    ] {
        assert_reports(&format!("{APP}{files}"), expected);
    }
}

#[test]
fn manifests_and_jobs() {
    for (files, expected) in [
        (
            pod("env:\n  - { name: PORT, value: \"80\" }"),
            "missing-variable QUEUE",
        ),
        (pod("envFrom: [{ secretRef: { name: elsewhere } }]"), ""),
        (
            pod("env: [{ name: QUEUE, value: yes }]"),
            "invalid-deployment QUEUE",
        ),
        (job("- run: cargo test"), ""),
        (
            job(
                "- uses: docker/login-action@v3\n- run: cargo --locked run\n- run: echo\n  env: { QUEUE: q, PORT: ssh }",
            ),
            "missing-variable QUEUE",
        ),
        (
            job("- run: export QUEUE=q\n- run: cargo run"),
            "missing-variable QUEUE",
        ),
        (
            job("- run: echo QUEUE=q >> $GITHUB_ENV\n- run: cargo run"),
            "",
        ),
        (job("- run: export $(cat ci.env | xargs) && cargo run"), ""),
        (
            "--- shop.service\n[Service]\nEnvironment=PORT=http\nExecStart=/usr/bin/shop\n"
                .to_owned(),
            "missing-variable QUEUE, invalid-value PORT",
        ),
        (
            "--- run.sh\ndocker run -e PORT=1 shop\n".to_owned(),
            "missing-variable QUEUE",
        ),
    ] {
        assert_reports(&format!("{APP}{files}"), expected);
    }
}

#[test]
fn a_launch_needs_only_what_its_program_reads() {
    let worker =
        format!("{APP}--- src/bin/worker.rs\nfn main() {{ std::env::var(\"BATCH\").unwrap(); }}\n");
    assert_reports(&(worker.clone() + &service("environment: [QUEUE=q]")), "");
    assert_reports(
        &(worker + &service("command: worker")),
        "missing-variable BATCH",
    );
    let node = "--- package.json\n{}\n--- src/index.js\nif (!process.env.WEB) throw 1;\n--- src/worker.js\nif (!process.env.BATCH) throw 1;\n";
    let two = service("command: node src/index.js\nenvironment: [WEB=1]")
        + "  worker:\n    build: .\n    command: node dist/worker.js\n";
    assert_reports(&format!("{node}{two}"), "missing-variable BATCH");
}

#[test]
fn a_broken_file_is_still_searched_for_secrets() {
    let project = "--- compose.yaml (tracked)\nservices:\n  api:\n\t\tMAILGUN_API_KEY: RANDOM\n";
    assert_reports(
        &crate::secrets::testing::planted(project),
        "invalid-deployment , committed-secret MAILGUN_API_KEY",
    );
}

#[test]
fn rows_have_steps_fold_and_hide_what_comes_from_a_secret() {
    let files = service("environment: { PORT: \"${API_PORT}\", QUEUE: \"q-${DB_PASSWORD}\" }")
        + "  second: { extends: api }\n--- .env\nAPI_PORT=8080\nDB_PASSWORD=plum\n"
        + &pod("env: [{ name: PORT, value: http }]")
        + &job("- run: cargo test");
    let fixture = Fixture::new(&format!("{APP}{files}"));
    let (project, scope) = (&fixture.project, &fixture.project.scopes[0]);
    let rows = project.report(scope, &scope.variables["PORT"]).rows;
    let groups = crate::report::folded(&rows, None);
    let shown: Vec<_> = groups
        .iter()
        .map(|(names, row)| format!("{}: {}", names.join(" "), row.trail()))
        .collect();
    assert_eq!(
        shown,
        [
            "k8s:pod: pod.yaml:7",
            "local: fallback at src/main.rs:3",
            "compose:api compose:second: .env:1 → ${API_PORT} in compose.yaml:5"
        ]
    );
    let rows = project.report(scope, &scope.variables["QUEUE"]).rows;
    assert_eq!(rows[1].value.as_deref(), Some(crate::project::redact::MASK));
}

#[test]
fn a_service_that_passes_a_family_on_should_pass_all_of_it() {
    let names = ["HOST", "PORT", "USER", "FROM"].map(|it| format!("MAIL_{it}"));
    let reads: String = names
        .iter()
        .map(|it| format!("std::env::var(\"{it}\").ok();"))
        .collect();
    let project = |example: &str, list: &str| {
        format!(
            "--- src/main.rs\nfn main() {{ {reads} }}\n--- deploy/.env.example\n{example}\n{}",
            service(&format!("environment: [{list}]"))
        )
    };
    let passed = "MAIL_HOST, MAIL_PORT, \"MAIL_USER=${MAIL_USER:-a}\"";
    assert_reports(&project("MAIL_FROM=", passed), "unpassed-setting MAIL_FROM");
    assert_reports(&project("# MAIL_FROM=", passed), "");
    assert_reports(
        &project("MAIL_FROM=", "MAIL_HOST=a, MAIL_PORT=1, MAIL_USER=b"),
        "",
    );
}

#[test]
fn a_mounted_package_and_an_image_named_as_the_product_are_the_projects_own() {
    let code = "--- package.json\n{\"name\": \"@shop/api\"}\n--- index.js\nif (!process.env.QUEUE) throw new Error('unset');\n";
    let project = |body: &str| {
        format!("{code}--- compose.yaml\nservices:\n  api: {{ restart: always, {body} }}\n")
    };
    assert_reports(
        &project("image: \"node:22\", volumes: [\".:/app\"]"),
        "missing-variable QUEUE",
    );
    assert_reports(&project("image: acme/shop"), "missing-variable QUEUE");
    assert_reports(&project("image: \"node:22\""), "");
    assert_reports(&project("image: linter, volumes: [\".:/app\"]"), "");
}

#[test]
fn a_read_that_the_program_may_never_reach_is_not_missed() {
    let project = |dockerfile: &str, more: &str| {
        format!(
            "--- package.json\n{{}}\n--- requirements.txt\nflask\n--- mill/plugin.py\nimport os\nQUEUE = os.environ['QUEUE']\n--- Dockerfile\nFROM {dockerfile}\n{more}{}",
            service("")
        )
    };
    let documented = "--- README.md\n# Variables\n- `QUEUE`: its name\n";
    let imported = format!("{documented}--- main.py\nimport mill.plugin\n");
    assert_reports(&project("python", &imported), "missing-variable QUEUE");
    assert_reports(&project("python", documented), "");
    assert_reports(&project("python", ""), "");
    assert_reports(&project("node", &imported), "");
}

#[test]
fn heroku_has_no_copy_of_the_example() {
    let project = "--- Cargo.toml\n[package]\nname = \"shop\"\n[dependencies]\ndotenvy = \"0.15\"\n--- src/main.rs\nfn main() { dotenvy::dotenv().ok(); std::env::var(\"QUEUE\").unwrap(); }\n--- .env.example\nQUEUE=q\n--- app.json\n{\"env\": {}}\n";
    assert_reports(project, "missing-variable QUEUE");
}

#[test]
fn an_actions_build_arguments_keep_their_quotes() {
    let step = "- uses: docker/build-push-action@v6\n  with:\n    build-args: |\n      PLAIN=a\n      SLIM=\"true\"";
    let fixture = Fixture::new(&job(step));
    assert_eq!(
        fixture.places("altered-value"),
        [".github/workflows/ci.yml:8 SLIM"]
    );
    assert!(
        fixture
            .fixed("altered-value", ".github/workflows/ci.yml")
            .ends_with("SLIM=true\n")
    );
}

#[test]
fn a_file_that_nothing_runs_is_no_fault() {
    let broken = "jobs:\n\ttest: a\n";
    assert_reports(
        &format!("--- .github/workflows/a.yml\n{broken}"),
        "invalid-deployment",
    );
    assert_reports(
        &format!("--- starter/.github/workflows/a.yml\n{broken}"),
        "",
    );
    let twice = service("environment: [A=1, A=2]");
    assert_reports(&twice, "repeated-entry A");
    assert_reports(&twice.replace("--- ", "--- tests/"), "");
}

#[test]
fn a_public_variable_may_be_filled_in_as_the_container_starts() {
    let project = |more: &str| {
        format!(
            "--- package.json\n{{\"dependencies\": {{\"next\": \"15\"}}}}\n--- app/page.jsx\n'use client';\nuse(process.env.NEXT_PUBLIC_URL);\n--- Dockerfile\nFROM node\nRUN npm run build\n{}{more}",
            service("environment: [NEXT_PUBLIC_URL=a]")
        )
    };
    assert_reports(&project(""), "missing-at-build NEXT_PUBLIC_URL");
    assert_reports(
        &project("--- start.js\nwrite(keys.filter(key => key.startsWith('NEXT_PUBLIC_')));\n"),
        "",
    );
}

#[test]
fn a_go_service_needs_what_its_main_requires() {
    let code = "package main\nimport (\"log\"; \"os\")\nfunc main() { if os.Getenv(\"QUEUE\") == \"\" { log.Fatal(\"unset\") } }\n";
    let project = format!(
        "--- go.mod\nmodule shop\n--- main.go\n{code}--- Dockerfile\nFROM golang\nRUN GOARCH=$TARGETARCH go build\n{}",
        service("")
    );
    assert_reports(&project, "missing-variable QUEUE");
}

#[test]
fn services_that_lack_one_variable_are_one_finding() {
    let two = service("") + "  second: { extends: api }\n";
    assert_reports(&format!("{APP}{two}"), "missing-variable QUEUE");
}

#[test]
fn a_bare_name_lacks_its_value_in_the_env_file() {
    let fixture = Fixture::new(&format!(
        "{APP}{}--- .env\nPORT=80\n",
        service("environment: [QUEUE]")
    ));
    let messages = fixture.messages("missing-variable");
    assert!(messages[0].contains("hands on `QUEUE`"), "{messages:?}");
}

#[test]
fn quotes_matter_around_a_value_that_is_read() {
    let places = |entry: &str| {
        Fixture::new(&format!(
            "{APP}{}",
            service(&format!("environment:\n      - {entry}"))
        ))
        .of("altered-value")
        .map(|it| it.severity.name())
        .collect::<Vec<_>>()
    };
    assert_eq!(places("QUEUE=\"jobs\""), ["warning"]);
    assert_eq!(places("QUEUE=''"), ["info"]);
    assert_eq!(places("OTHER=\"jobs\""), ["info"]);
}

#[test]
fn a_lone_getter_is_no_part_of_starting() {
    let project = |more: &str| {
        format!(
            "--- Cargo.toml\n[package]\nname = \"shop\"\n--- src/main.rs\nmod queue;\nfn main() {{ queue::open(); }}\n--- src/queue.rs\npub fn open() {{ std::env::var(\"QUEUE\").unwrap(); {more} }}\n{}",
            service("environment: [ZONE=eu]")
        )
    };
    assert_reports(&project("std::env::var(\"ZONE\").ok();"), "");
    assert_reports(
        &project("std::env::var(\"ZONE\").unwrap();"),
        "missing-variable QUEUE",
    );
}

#[test]
fn a_reference_that_was_meant_for_the_container_is_info() {
    let stack = "--- compose.yaml\nservices:\n  db:\n    image: postgres\n    environment: [POSTGRES_USER=shop]\n    command: sh -c 'ready -U ${POSTGRES_USER}'\n";
    assert_eq!(
        Fixture::new(stack).places("blank-reference"),
        ["compose.yaml:5 POSTGRES_USER (info)"]
    );
}

#[test]
fn a_service_of_another_runtime_does_not_run_the_package() {
    for (dockerfile, expected) in [
        ("FROM rust\nCMD [\"shop\"]", "missing-variable QUEUE"),
        (
            "FROM debian\nCOPY shop /\nCMD [\"/shop\"]",
            "missing-variable QUEUE",
        ),
        (
            "FROM example.com/dotnet/sdk\nCOPY Shop.Bot /\nCMD [\"/Shop.Bot\"]",
            "",
        ),
        (
            "FROM rust\nFROM base\nCMD [\"/usr/bin/java\", \"-jar\", \"shop.jar\"]",
            "",
        ),
    ] {
        let compose = service("environment:\n  PORT: 80");
        assert_reports(
            &format!("{APP}{compose}--- Dockerfile\n{dockerfile}\n"),
            expected,
        );
    }
}
