use super::*;

#[test]
fn rename_reaches_every_kind_of_file() {
    let project = r#"
--- envlint.toml
version = 1
[vars.HOST]
[vars.HOST.from]
local = "env"
[vars.PEER]
from.local = { env = "HOST" }
--- .env
HO‸ST=a
HOSTS=$HOST/${HOST}
--- .env.local
HOST=${HOST}.b
--- .env.example
# HOST=
--- .env.bak
HOST=old
--- compose.yaml
services:
  app:
    build: .
    environment:
      HOST: ${HOST}
--- .github/workflows/ci.yml
jobs:
  test:
    env:
      HOST: ${{ secrets.HOST }}
--- run.sh
# HOST is a comment here
HOST=a ping "$HOST" $HOSTS
--- tool.py
os.environ["HOST"]
--- app.js
const { HOST } = process.env;
--- src/main.rs
const NAME: &str = "HOST";
fn main() { std::env::var(NAME).expect("HOST"); }
"#;
    let expected = [
        "# DB_HOST=",
        "DB_HOST: ${DB_HOST}",
        "DB_HOST: ${{ secrets.HOST }}",
        "DB_HOST=${DB_HOST}.b",
        "DB_HOST=a",
        "DB_HOST=a ping \"$DB_HOST\" $HOSTS",
        "HOSTS=${DB_HOST}/${DB_HOST}",
        "[vars.DB_HOST.from]",
        "[vars.DB_HOST]",
        "const NAME: &str = \"DB_HOST\";",
        "const { DB_HOST: HOST } = process.env;",
        "from.local = { env = \"DB_HOST\" }",
        "os.environ[\"DB_HOST\"]",
    ];
    assert_eq!(At::new(project).renamed("DB_HOST").unwrap(), expected);
}

#[test]
fn rename_follows_shared_files_and_no_further() {
    let package = |name: &str| {
        format!(
            "--- {name}/Cargo.toml\n[package]\nname = \"{name}\"\n--- {name}/src/main.rs\nfn {name}() {{ std::env::var(\"KEY\"); }}\n"
        )
    };
    let others = format!("{}{}", package("b"), package("a").replace("KEY", "K‸EY"));
    assert_eq!(At::new(&others).renamed("NEW").unwrap().len(), 1);
    let shared = format!("--- .env\nKEY=1\n{others}");
    assert_eq!(At::new(&shared).renamed("NEW").unwrap().len(), 3);
}

#[test]
fn rename_refuses_what_it_cannot_finish() {
    let envy = "#[derive(serde::Deserialize)]\nstruct Config { app_port: u16 }\nenvy::from_env::<Config>();";
    let cases = [
        (main_rs(envy), "NEW", "derived from the field"),
        (
            main_rs("std::env::var(format!(\"APP_{}\", suffix()));"),
            "NEW",
            "the pattern `APP_*`",
        ),
        (
            main_rs("let all = load(&[\"APP_PORT\"]);\nstd::env::var(all.pick());"),
            "NEW",
            "src/main.rs:2",
        ),
        (
            "--- run.sh\nprintenv APP_PORT\n".to_owned(),
            "NEW",
            "run.sh:1",
        ),
        (
            "--- envlint.toml\nversion = 1\n[vars.APP_PORT]\nexternal = true\n".to_owned(),
            "NEW",
            "outside",
        ),
        (
            "--- compose.yaml\nservices:\n  other:\n    image: some/app\n    env_file: .env\n"
                .to_owned(),
            "NEW",
            "image",
        ),
        (String::new(), "OTHER", "already exists"),
        (String::new(), "1 A", "letters, digits"),
    ];
    for (files, new, reason) in cases {
        let refusal = At::new(&format!("--- .env\nAPP‸_PORT=1\nOTHER=2\n{files}")).renamed(new);
        assert!(
            refusal.as_ref().is_err_and(|it| it.contains(reason)),
            "{files}: {refusal:?}"
        );
    }
    let constant =
        "--- src/main.rs\nconst NAME: &str = \"A\";\nfn main() { std::env::var(NA‸ME); }\n";
    let at = At::new(constant);
    assert_eq!(prepare_rename(at.project(), at.file, at.offset), Ok(None));
}

#[test]
fn rename_takes_comments_and_messages_and_tells_of_other_text() {
    let at = At::new(
        r#"--- .env.example
# MAIL_HOST is the relay.
MAIL_HOST=
--- src/main.rs
/// Reads `MAIL_HOST`, and not MAIL_HOSTS.
fn main() {
    std::env::var("MAIL_‸HOST")
        .expect("MAIL_HOST must be set");
    metric("MAIL_HOST");
}

const QUERY: &str = "select MAIL_HOST from sites";
--- types.ts
interface ProcessEnv { MAIL_HOST?: string }
"#,
    );
    let expected = [
        "# RELAY is the relay.",
        ".expect(\"RELAY must be set\");",
        "/// Reads `RELAY`, and not MAIL_HOSTS.",
        "RELAY=",
        "std::env::var(\"RELAY\")",
    ];
    assert_eq!(at.renamed("RELAY").unwrap(), expected);
    let renaming = rename(at.project(), at.file, at.offset, "RELAY");
    assert_eq!(
        renaming.unwrap().unwrap().remark.unwrap(),
        "The old name is still at src/main.rs:5, src/main.rs:8 and types.ts:1."
    );
}

#[test]
fn rename_knows_a_list_of_the_projects_variables_by_its_names() {
    let image = "--- compose.yaml\nservices:\n  web:\n    image: acme/released\n    environment:\n";
    for (head, item, renamed_item, refusal) in [
        (
            image,
            "      SHOP_#: a\n",
            "NEW: a",
            "an image that is not built here",
        ),
        (
            "--- hosting.yaml\nenvVars:\n",
            "  - key: SHOP_#\n",
            "- key: NEW",
            "cannot follow",
        ),
    ] {
        let renamed = |count: usize| {
            let each = |line: &str| {
                (0..count)
                    .map(|it| line.replace('#', &it.to_string()))
                    .collect::<String>()
            };
            let project = format!(
                "{head}{}--- a.js\n{}",
                each(item),
                each("process.env.SHOP_#;\n")
            );
            At::new(&project.replace("env.SHOP_0", "env.SH‸OP_0")).renamed("NEW")
        };
        assert_eq!(renamed(12).unwrap(), [renamed_item, "process.env.NEW;"]);
        assert!(
            renamed(3).is_err_and(|reason| reason.contains(refusal)),
            "{head}"
        );
    }
}
