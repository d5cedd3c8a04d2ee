use super::*;

impl At {
    fn actions(&self) -> Vec<Action<'_>> {
        let cursor = self.project().file(self.file).at(Span::empty(self.offset));
        actions(
            self.project(),
            &self.fixture.diagnostics,
            cursor,
            Some("local"),
        )
    }

    fn titles(&self) -> Vec<String> {
        let titles = self.actions().into_iter().map(|action| action.title);
        titles
            .filter(|it| {
                ["Add", "Declare", "Mark", "Load"]
                    .iter()
                    .any(|verb| it.starts_with(verb))
            })
            .collect()
    }

    /// The file that an action edits as it becomes, with `‸` where the cursor goes.
    fn after(&self, title: &str) -> String {
        let all = self.actions();
        let found = all.iter().find(|action| action.title == title);
        let action = found.unwrap_or_else(|| panic!("{title}: {:?}", self.titles()));
        let (mut old, span, mut new) = match &action.edits[..] {
            [Edit::Replace { location, text }] => {
                let old = self.project().file(location.file).text();
                (old.to_owned(), location.span, text.clone())
            }
            [Edit::Create { text, .. }] => (String::new(), Span::default(), text.clone()),
            _ => panic!("{title} is not one edit"),
        };
        if let Some(cursor) = action.cursor {
            new.insert(cursor, '‸');
        }
        old.replace_range(span.range(), &new);
        old
    }
}

/// A read that happens only under a condition, and so has no finding.
const CONDITIONAL: &str = r#"--- src/main.rs
fn serve() -> anyhow::Result<()> { let q = std::env::var("QUEUE_‸NAME")?; Ok(()) }
fn main() -> anyhow::Result<()> {
    dotenvy::dotenv().ok();
    match std::env::args().nth(1).as_deref() { Some("serve") => serve(), _ => Ok(()) }
}
"#;

#[test]
fn a_name_with_no_finding_can_be_added_wherever_it_lacks() {
    let files = "--- .env\n--- .env.example\nQUEUE_SIZE=1 # slots\nPORT=\n--- Dockerfile\nFROM rust\nCOPY . .\nRUN cargo build\n\
        --- compose.yaml\nservices:\n  app:\n    build: .\n    environment:\n      PORT: 80\n";
    let at = At::new(&format!("{PACKAGE}{files}{CONDITIONAL}"));
    assert_eq!(at.after("Add `QUEUE_NAME` to .env"), "QUEUE_NAME=‸\n");
    assert_eq!(
        at.after("Add `QUEUE_NAME` to .env.example"),
        "QUEUE_SIZE=1 # slots\nQUEUE_NAME=‸\nPORT=\n"
    );
    let compose = at.after("Add `QUEUE_NAME` to service `app` of compose.yaml");
    assert!(
        compose.contains("\n      QUEUE_NAME: ${QUEUE_NAME}‸\n"),
        "{compose}"
    );

    let at = At::new(&format!(
        "{PACKAGE}--- .env.example\nQUEUE_NAME=a\n{CONDITIONAL}"
    ));
    let marking = "Mark `QUEUE_NAME` as secret (create envlint.toml)";
    assert_eq!(at.titles(), ["Add `QUEUE_NAME` to a new .env", marking]);
    let at = At::new(&format!("{PACKAGE}--- .env\nQUEUE_NAME=a\n{CONDITIONAL}"));
    assert_eq!(at.titles(), [marking]);
    let registry = at.after(marking);
    assert!(
        registry.ends_with("[vars.QUEUE_NAME]\noptional = \"unknown\"\nsecret = true\n"),
        "{registry}"
    );
}

#[test]
fn a_fix_and_an_addition_are_offered_as_one() {
    let read = main_rs("dotenvy::dotenv().ok();\nstd::env::var(\"NE‸W\").unwrap();");
    let at = At::new(&format!("{PACKAGE}--- .env\n--- .env.example\n{read}"));
    let mut titles = at.titles();
    titles.retain(|title| title.starts_with("Add"));
    titles.sort();
    assert_eq!(titles, ["Add `NEW` to .env", "Add `NEW` to .env.example"]);
    assert_eq!(at.after("Add `NEW` to .env"), "NEW=‸\n");
}

#[test]
fn an_addition_keeps_the_default_and_no_secret() {
    let with = |name: &str| {
        let read = main_rs(&format!(
            "std::env::var(\"‸{name}\").unwrap_or(\"plum\".into());"
        ));
        At::new(&format!(
            "{PACKAGE}--- .env\nexport A=1\n--- .env.example\n--- .env.production (tracked)\n{read}"
        ))
    };
    let at = with("FRUIT");
    assert_eq!(
        at.after("Add `FRUIT` to .env"),
        "export A=1\nexport FRUIT=plum‸\n"
    );
    assert_eq!(at.after("Add `FRUIT` to .env.example"), "# FRUIT=plum‸\n");
    assert_eq!(at.after("Add `FRUIT` to .env.production"), "FRUIT=plum‸\n");
    let at = with("API_TOKEN");
    assert_eq!(
        at.after("Add `API_TOKEN` to .env.example"),
        "# API_TOKEN=‸\n"
    );
    assert!(
        !at.titles().concat().contains("production"),
        "git would take that file"
    );
}

#[test]
fn an_unknown_need_is_declared_as_unknown() {
    let at = At::new(&format!(
        "{PACKAGE}--- envlint.toml\nversion = 1\n{CONDITIONAL}"
    ));
    let declared = "version = 1\n\n[vars.QUEUE_NAME]\noptional = \"unknown\"\n";
    assert_eq!(at.after("Declare `QUEUE_NAME` in the registry"), declared);
    assert_eq!(
        at.after("Mark `QUEUE_NAME` as secret"),
        format!("{declared}secret = true\n")
    );
}

#[test]
fn a_declared_variable_can_be_marked_secret() {
    let at = |rest: &str| At::new(&format!("--- envlint.toml\nversion = 1\n[vars.A‸]\n{rest}"));
    for rest in ["", "secret = false\n"] {
        assert_eq!(
            at(rest).after("Mark `A` as secret"),
            "version = 1\n[vars.A]\nsecret = true\n"
        );
    }
    for rest in ["secret = true\n", "type = \"port\"\n"] {
        assert_eq!(at(rest).titles(), [""; 0]);
    }
}

#[test]
fn any_key_of_a_file_that_nothing_loads_offers_to_load_it() {
    let at = At::new(&format!(
        "{REGISTRY}--- .env.production\nDEBUG=true\nPO‸RT=81\n"
    ));
    let registry = at.after("Load .env.production in the environment `production`");
    assert!(registry.ends_with("[environments.production]\nfiles = [\".env.production\"]\n"));
}

#[test]
fn the_setters_start_with_the_one_that_wins() {
    let read = main_rs("std::env::var(\"PO‸RT\");");
    let at = At::new(&format!(
        "--- .env\nPORT=1\n--- .env.example\nPORT=\n--- .env.local\nPORT=2\n--- .env.qa\nPORT=3\n{read}"
    ));
    let found = setters(at.project(), at.file, at.offset, Some("qa")).into_iter();
    let places: Vec<_> = found.map(|it| at.project().place(it)).collect();
    assert_eq!(places, [".env.qa:1", ".env.local:1", ".env:1"]);
}

#[test]
fn an_ignore_comment_goes_only_where_it_is_one() {
    for (place, expected) in [
        (
            main_rs("    std::env::var(\"NE‸W\");"),
            Some("    // envlint: ignore[undeclared-variable]\n"),
        ),
        (
            "--- .env\nA=1\r\nNE‸W=1\r\n".to_owned(),
            Some("# envlint: ignore[undeclared-variable]\r\n"),
        ),
        (
            "--- app.jsx\nconst a = <p>\n  {process.env.NE‸W}\n</p>;\n".to_owned(),
            None,
        ),
        (
            "--- app.js\nconst a = `\n ${process.env.NE‸W}`;\n".to_owned(),
            None,
        ),
    ] {
        let at = At::new(&format!("{REGISTRY}{place}"));
        let all = at.actions();
        assert!(!all.is_empty(), "{place}");
        let here = all
            .iter()
            .find(|it| it.title == "Ignore `undeclared-variable` here");
        let text = here.map(|action| match &action.edits[0] {
            Edit::Replace { text, .. } => text.as_str(),
            _ => "",
        });
        assert_eq!(text, expected);
    }
}

#[test]
fn a_new_key_goes_beside_the_one_that_is_read_next_to_it() {
    let reads = "std::env::var(\"APP_CACHE\");\nstd::env::var(\"APP_‸WORKERS\");";
    let at = At::new(&format!(
        "--- .env\nAPP_CACHE=1\nAPP_URL=a\n{}",
        main_rs(reads)
    ));
    assert_eq!(
        at.after("Add `APP_WORKERS` to .env"),
        "APP_CACHE=1\nAPP_WORKERS=‸\nAPP_URL=a\n"
    );
}

#[test]
fn a_removed_variable_can_be_cleared_from_any_place_that_has_it() {
    let before = "--- src/main.rs (committed)\nfn main() { std::env::var(\"MAIL_HOST\"); std::env::var(\"MAIL_PORT\"); }\n";
    let now = main_rs("std::env::var(\"MAIL_HOST\");");
    let at = At::new(&format!(
        "{before}{now}--- .env.example (committed)\nMAIL_HOST=\nMAIL_PORT=\n\
         --- README.md (committed)\n- `MAIL_HOST`: the relay\n- `MAIL_‸PORT`: its port\n"
    ));
    let all = at.actions();
    let rules: Vec<_> = all
        .iter()
        .filter_map(|it| Some((it.diagnostic?.rule.name, it.edits.len())))
        .collect();
    assert_eq!(rules, [("leftover-variable", 2)]);
}
