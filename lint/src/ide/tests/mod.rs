//! In these projects `‸` is the cursor.

mod acting;
mod hinting;
mod hovering;
mod renaming;

use super::*;
use crate::Span;
use crate::files::{File, FileId, Location};
use crate::finding::Edit;
use crate::fixture::Fixture;

struct At {
    fixture: Fixture,
    file: FileId,
    offset: usize,
}

impl At {
    fn new(text: &str) -> Self {
        let (before, _) = text.split_once('‸').unwrap();
        let (path, lead) = before
            .rsplit_once("--- ")
            .unwrap()
            .1
            .split_once('\n')
            .unwrap();
        let fixture = Fixture::new(&text.replace('‸', ""));
        Self {
            file: fixture.file(path.trim_end_matches(" (committed)")).id,
            offset: lead.len(),
            fixture,
        }
    }

    fn project(&self) -> &Project {
        &self.fixture.project
    }

    fn hover(&self, markup: Markup) -> Option<String> {
        self.hover_with(markup, &|_| None)
    }

    fn hover_with(
        &self,
        markup: Markup,
        link: &dyn Fn(Location) -> Option<String>,
    ) -> Option<String> {
        let active = Some("local");
        let style = Style {
            markup,
            active,
            link,
        };
        hover(self.project(), self.file, self.offset, style).map(|found| found.text)
    }

    /// What each item inserts.
    fn offers(&self) -> Vec<String> {
        let found = completions(self.project(), self.project().file(self.file), self.offset);
        let items = found.into_iter().flat_map(|found| found.items);
        items.map(|item| item.insert).collect()
    }

    /// The lines that a rename changes, as they become.
    fn renamed(&self, new: &str) -> Result<Vec<String>, String> {
        let renaming = rename(self.project(), self.file, self.offset, new)?;
        let mut edits = renaming.map(|it| it.edits).unwrap_or_default();
        let mut lines = Vec::new();
        for (_, file) in self.project().files() {
            let mut text = file.text().to_owned();
            let own = |edit: &mut Edit| matches!(edit, Edit::Replace { location, .. } if location.file == file.id);
            for edit in edits.extract_if(.., own).collect::<Vec<_>>().iter().rev() {
                if let Edit::Replace {
                    location,
                    text: new,
                } = edit
                {
                    text.replace_range(location.span.range(), new);
                }
            }
            let pairs = text.lines().zip(file.text().lines());
            lines.extend(
                pairs
                    .filter(|(new, old)| new != old)
                    .map(|(new, _)| new.trim().to_owned()),
            );
        }
        lines.sort();
        Ok(lines)
    }
}

const REGISTRY: &str = r#"--- envlint.toml
version = 1
[environments.local]
files = [".env"]
[environments.ci]
[vars.DEBUG]
type = "boolean"
default = false
[vars.FORMAT]
type = "enum"
values = ["json", "plain text"]
optional = true
[vars.PORT]
type = "port"
description = "Where to listen."
from.ci = { value = 80 }
"#;

/// A package that loads a git-ignored `.env` with dotenvy.
const PACKAGE: &str = "--- .gitignore (tracked)\n.env\n--- Cargo.toml\n[package]\nname = \"app\"\n[dependencies]\ndotenvy = \"0.15\"\nclap = \"4\"\n";

fn main_rs(body: &str) -> String {
    format!("--- src/main.rs\nfn main() {{\n{body}\n}}\n")
}

#[test]
fn names_and_values_are_offered_where_they_go() {
    let all = ["DEBUG", "FORMAT", "PORT"];
    let cases: [(&str, &[&str]); 14] = [
        (&main_rs("std::env::var(\"‸"), &all),
        (&main_rs("std::env::var(\"P‸X\");"), &all),
        (&main_rs("println!(\"‸\");"), &[]),
        ("--- app.js\nprocess.env.‸\n", &all),
        ("--- .env\n‸", &["PORT=", "DEBUG=", "FORMAT="]),
        ("--- .env\nPORT=1\nexport F‸=1\n", &["DEBUG", "FORMAT"]),
        ("--- .env\nDEBUG=‸\n", &["true", "false"]),
        ("--- .env\nFORMAT=j‸\n", &["json", "'plain text'"]),
        ("--- .env\nFORMAT=\"‸\"\n", &["json", "plain text"]),
        ("--- .env\nPORT=‸\n", &[]),
        ("--- .env\nPORT=1\nDEBUG=${‸\n", &["PORT}", "FORMAT}"]),
        ("--- .env\nPORT=1\nDEBUG=${P‸}\n", &["PORT", "FORMAT"]),
        ("--- .env\n# ‸\n", &[]),
        ("--- .env\nPORT=\"a\n‸\nb\"\n", &[]),
    ];
    for (place, expected) in cases {
        assert_eq!(
            At::new(&format!("{REGISTRY}{place}")).offers(),
            expected,
            "{place}"
        );
    }
    let unregistered = format!(
        "--- .env.example\nHOST=\n{}",
        main_rs("std::env::var(\"H‸\");")
    );
    assert_eq!(At::new(&unregistered).offers(), ["HOST"]);
}

#[test]
fn the_registry_offers_keys_types_environments_and_sources() {
    for (text, offered, withheld) in [
        ("‸", "secret = ", "type = "),
        ("[‸", "environments", "version"),
        ("[vars.‸]\n--- .env\nNEW=1\nPORT=1", "NEW", "PORT"),
        ("[vars.A]\ntype = ‸", "\"port\"", "port"),
        ("[vars.A]\ntype = \"p‸", "port", "\"port\""),
        ("[vars.A]\nsecret = ‸", "true", "\"true\""),
        ("from.‸", "local = ", "ci = "),
        ("only = ‸", "[\"ci\"]", "\"ci\""),
        ("only = [\n  \"ci\",\n  \"‸\"]", "local", "port"),
        ("from.local = ‸", "{ aws = \"\" }", "\"port\""),
        ("from.local = { aws = \"a\", ‸ }", "region = ", "aws = "),
        ("only = [\n[rules]\n‸", "unused-variable = ", "secret = "),
        ("[rules]\nunused-variable = '‸'", "off", "port"),
        ("[environments.‸", "production", "ci"),
        (
            "[environments.a]\nfiles = [‸]\n--- .env",
            "\".env\"",
            "\"ci\"",
        ),
    ] {
        let offers = At::new(&format!("{REGISTRY}{text}\n")).offers();
        let has = |text: &str| offers.iter().any(|it| it == text);
        assert!(has(offered) && !has(withheld), "{text}: {offers:?}");
    }
    assert_eq!(At::new(&format!("{REGISTRY}# ‸\n")).offers(), [""; 0]);
}

#[test]
fn a_long_list_is_narrowed_by_what_is_typed() {
    let keys: String = (0..300).map(|index| format!("KEY_{index}=\n")).collect();
    let project = format!("--- .env.example\n{keys}--- .env\nK299‸");
    assert_eq!(At::new(&project).offers(), ["KEY_299="]);
}

#[test]
fn a_definition_is_the_registry_or_the_example_or_the_env_file() {
    let read = main_rs("std::env::var(\"PORT‸\");");
    let mut files = String::new();
    for (file, expected) in [
        ("--- .env\nPORT=1\n", ".env:1"),
        ("--- .env.example\n# PORT=\n", ".env.example:1"),
        (REGISTRY, "envlint.toml:12"),
    ] {
        files.push_str(file);
        let at = At::new(&format!("{files}{read}"));
        let found = definitions(at.project(), at.file, at.offset).into_iter();
        assert_eq!(
            found.map(|it| at.project().place(it)).collect::<Vec<_>>(),
            [expected]
        );
    }
}

#[test]
fn an_env_file_that_was_not_checked_shows_only_its_keys() {
    let text = "PORT=1\n# note\nabc=def\n";
    let file = |name: &str| File::new(FileId(0), name.into(), text.to_owned().into());
    let hidden = hidden_spans(None, &file(".env"));
    let hidden: Vec<&str> = hidden.iter().map(|span| &text[span.range()]).collect();
    assert_eq!(hidden, ["1", "# note", "abc=def"]);
    assert_eq!(hidden_spans(None, &file("app.env.production")).len(), 3);
}

#[test]
fn documents_and_task_lists_are_renamed_and_lend_a_description() {
    let at = At::new(
        "--- package.json\n{}\n--- a.js\nprocess.env.MAIL_‸HOST\n--- turbo.json\n{\"globalEnv\": [\"MAIL_HOST\"]}\n\
        --- README.md\n- `MAIL_HOST`: the relay\n\nSee [it](#MAIL_HOST).\n--- CHANGELOG.md\nAdded MAIL_HOST\n",
    );
    assert!(at.hover(Markup::Plain).unwrap().contains("the relay"));
    assert_eq!(references(at.project(), at.file, at.offset).len(), 4);
    let mut lines = at.renamed("RELAY").unwrap();
    lines.sort();
    assert_eq!(
        lines,
        [
            "- `RELAY`: the relay",
            "See [it](#RELAY).",
            "process.env.RELAY",
            "{\"globalEnv\": [\"RELAY\"]}"
        ]
    );
}
