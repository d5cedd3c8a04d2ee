use super::*;

/// Each line that has a hint, with the hint in its place.
fn hinted(project: &str, path: &str, which: Hinted) -> Vec<String> {
    let fixture = Fixture::new(project);
    let file = fixture.file(path);
    let all = Span::new(0, file.text().len());
    let shown = |hint: Hint| {
        let line = file.line_span(file.line_of(hint.offset));
        assert_eq!(hint.offset, line.end);
        format!("{} {}", &file.text()[line.range()], hint.label)
    };
    let hints = hints(&fixture.project, file.id, all, "local", which);
    hints.into_iter().map(shown).collect()
}

#[test]
fn hints_say_only_what_the_line_does_not() {
    let env = "HOST=db\nPORT=1\nURL=${HOST}\nAPI_TOKEN=plum\nSAME=200\nCOUNT=many\n";
    let code = r#"use std::env::var;
var("PORT").unwrap();
var("API_TOKEN").unwrap();
var("HOME").unwrap();
var("ABSENT").unwrap();
var("OPTIONAL").ok();
var("UNSET").unwrap_or("200".into());
var("SAME").unwrap_or("200".into());
var("GREETING")
    .unwrap_or("good morning to you all".into());
var("HOST").unwrap_or("localhost".into());
var("COUNT").unwrap().parse::<u8>().unwrap();
(var("PORT"), var("OPTIONAL").ok(), var("HOST"));"#;
    let project = format!("--- .env\n{env}--- .env.local\nPORT=2\n{}", main_rs(code));
    assert_eq!(
        hinted(&project, ".env", Hinted::Values),
        ["PORT=1 overridden by .env.local:1", "URL=${HOST} = db"]
    );
    let faults = [
        r#"var("ABSENT").unwrap(); missing"#,
        r#"var("COUNT").unwrap().parse::<u8>().unwrap(); = many (invalid)"#,
    ];
    assert_eq!(
        hinted(&project, "src/main.rs", Hinted::Values),
        [
            r#"var("PORT").unwrap(); = 2"#,
            r#"var("API_TOKEN").unwrap(); = ********"#,
            faults[0],
            r#"var("HOST").unwrap_or("localhost".into()); = db"#,
            faults[1],
            r#"(var("PORT"), var("OPTIONAL").ok(), var("HOST")); PORT = 2, HOST = db"#,
        ]
    );
    assert_eq!(hinted(&project, "src/main.rs", Hinted::Faults), faults);
}

#[test]
fn a_registry_has_no_hint_for_its_own_defaults() {
    let project = format!("{REGISTRY}--- .env\nPORT=80\n");
    assert_eq!(
        hinted(&project, "envlint.toml", Hinted::Values),
        ["[vars.PORT] = 80"]
    );
}

#[test]
fn the_overview_has_each_name_once() {
    let package = |name: &str| {
        format!(
            "--- {name}/Cargo.toml\n[package]\nname = \"{name}\"\n[dependencies]\nreqwest = \"0.12\"\n\
             --- {name}/src/main.rs\nfn main() {{ std::env::var(\"PORT\").unwrap().parse::<u16>().unwrap(); std::env::var(\"HOME\"); }}\n"
        )
    };
    let fixture = Fixture::new(&format!(
        "--- .env\nPORT=x\n{}{}",
        package("a"),
        package("b")
    ));
    let all = overview(&fixture.project, &fixture.diagnostics);
    let of = |group| {
        let members = all.iter().filter(|it| it.group == group);
        members
            .map(|it| (it.name, it.fault.is_some()))
            .collect::<Vec<_>>()
    };
    assert_eq!(of(Group::Project), [("PORT", true)]);
    assert_eq!(of(Group::System), [("HOME", false)]);
    assert!(of(Group::Dependencies).contains(&("ALL_PROXY", false)));
    let details = details(&fixture.project, "PORT");
    assert_eq!(
        details
            .iter()
            .map(|(_, it)| it.rows.len())
            .collect::<Vec<_>>(),
        [1]
    );
}

#[test]
fn names_on_one_line_lose_the_words_that_they_share() {
    let line = "f(process.env.APP_MAIL_HOST, process.env.APP_MAIL_PORT);";
    let project = format!("--- .env\nAPP_MAIL_HOST=a\nAPP_MAIL_PORT=25\n--- a.js\n{line}\n");
    assert_eq!(
        hinted(&project, "a.js", Hinted::Values),
        [format!("{line} …HOST = a, …PORT = 25")]
    );
}
