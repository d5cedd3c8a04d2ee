use std::collections::BTreeMap;

use super::{Example, Rule};
use crate::docs::TABLE_END;
use crate::files::File;
use crate::finding::{Edit, Finding, Fix, Safety, Severity};
use crate::markup::Markup;
use crate::project::{Project, Scope, Secrecy, Variable};
use crate::secrets::is_secret_name;

pub(super) static RULE: Rule = Rule {
    name: "stale-table",
    summary: "A marked table of variables that is no longer what the project gives.",
    severity: Severity::Warning,
    without_registry: Severity::Warning,
    manual: r#"
Between `<!-- envlint:variables -->` and `<!-- envlint:end -->` in a Markdown file, `check --fix`
writes a table of the variables that the program reads or the registry declares. In MDX the comments
are `{/* envlint:variables */}` and `{/* envlint:end */}`.

The table is of the package that the file is in, and those below it; if they have no variables, of the
whole project. It holds no secret's default and nothing from git-ignored files, so it is the same on
every machine. A formatter may pad it.
"#,
    example: Example {
        given: r#"
--- src/main.rs
fn main() {
    let host = std::env::var("MAIL_HOST").unwrap();
}
"#,
        bad: "
--- README.md
<!-- envlint:variables -->
<!-- envlint:end -->
",
        good: "
--- README.md
<!-- envlint:variables -->

| Variable | Type | Required | Default | Description |
|---|---|---|---|---|
| `MAIL_HOST` | | yes | | |

<!-- envlint:end -->
",
    },
    check,
};

fn check(project: &Project, findings: &mut Vec<Finding>) {
    for document in &project.documents {
        let file = &document.file;
        for table in &document.parsed.tables {
            let at = file.at(table.start);
            let Some(content) = table.content else {
                let message = format!(
                    "nothing closes this table, so it cannot be filled; add a comment `{TABLE_END}` after it"
                );
                findings.push(Finding::new(at, message).proof("the closing comment is absent"));
                continue;
            };
            let fresh = render(project, file);
            if essence(&fresh) == essence(&file.text()[content.range()]) {
                continue;
            }
            let text = format!("\n\n{fresh}\n\n").replace('\n', file.newline());
            let fix = Fix::new(
                "Fill the table",
                Safety::Safe,
                vec![Edit::replace(file.at(content), text)],
            );
            let message =
                "this table is no longer what the project gives; run `envlint check --fix`";
            findings.push(
                Finding::new(at, message)
                    .proof("the table that envlint writes differs")
                    .fix(fix),
            );
        }
    }
}

fn render(project: &Project, file: &File) -> String {
    let under = |root: &std::path::Path| {
        let mut rows = BTreeMap::new();
        for (_, scope, variable) in project
            .judged_variables()
            .filter(|(_, it, _)| it.root.starts_with(root))
        {
            let is_read = project.program_reads(variable).next().is_some()
                && variable.definitions.is_empty()
                && !scope.is_built_in(&variable.name);
            if is_read || variable.is_declared() {
                let known = rows
                    .entry(variable.name.as_str())
                    .or_insert((scope, variable));
                if project.is_needed(scope, variable) && !project.is_needed(known.0, known.1) {
                    *known = (scope, variable);
                }
            }
        }
        rows
    };
    let own = Some(under(&project.scope_of(file.id).root)).filter(|rows| !rows.is_empty());
    let rows = own.unwrap_or_else(|| under(&project.root)).into_values();
    let heading = ["Variable", "Type", "Required", "Default", "Description"].map(str::to_owned);
    let rows = rows.map(|(scope, variable)| row(project, scope, variable));
    Markup::Markdown.table([heading].into_iter().chain(rows).collect())
}

fn row(project: &Project, scope: &Scope, variable: &Variable) -> [String; 5] {
    let (markup, report) = (Markup::Markdown, project.summary(scope, variable));
    // A value in an ignored file can make a variable secret on one machine only. Its default is
    // still judged by its own looks.
    let is_declared_secret =
        (project.declaration(scope, variable)).and_then(|it| it.model.is_secret());
    let is_secret = is_declared_secret.unwrap_or_else(|| {
        is_secret_name(&variable.name) || project.reads(variable).any(|read| read.secret_type)
    });
    let secrecy = match (is_secret, variable.secrecy) {
        (true, _) => Secrecy::Secret,
        (false, known) => known.min(Secrecy::Unknown),
    };
    let default = (project
        .defaults(scope, variable)
        .first()
        .map(|(value, _)| *value))
    .filter(|value| report.required != Some(true) && project.redactor().is_shown(secrecy, value));
    let kind = report
        .kind
        .iter()
        .chain(&report.constraints)
        .map(String::as_str);
    let kind: Vec<&str> = kind.chain(is_secret.then_some("secret")).collect();
    let deprecation = report
        .deprecated
        .iter()
        .map(|advice| format!("Deprecated: {advice}"));
    let about: Vec<String> = report
        .description
        .iter()
        .cloned()
        .chain(deprecation)
        .collect();
    [
        markup.code(&report.name),
        markup.prose(&kind.join(", ")),
        (report.required.map(|yes| if yes { "yes" } else { "no" }))
            .unwrap_or_default()
            .to_owned(),
        markup.code(default.unwrap_or_default()),
        markup.prose(&about.join(" ")),
    ]
}

/// A table's rows less their padding, which formatters change.
fn essence(table: &str) -> Vec<String> {
    let is_rule = |line: &&str| line.chars().all(|c| "|-: ".contains(c));
    let rows = table.lines().map(str::trim).filter(|line| !is_rule(line));
    rows.map(|row| row.split_whitespace().collect()).collect()
}

#[cfg(test)]
mod tests {
    use crate::fixture::{Fixture, assert_finds};

    const RULE: &str = "stale-table";
    const PROJECT: &str = r#"
--- src/main.rs
use std::env::var;
fn main() {
    let _: u16 = var("PORT").unwrap_or("80".into()).parse().unwrap();
    var("DB_PASSWORD").unwrap_or("tulip".into());
    var("DB_URL").unwrap();
}
--- .env.example
# Where <b>to</b> | listen
PORT=80
--- README.md
Before
<!-- envlint:variables -->
old
<!-- envlint:end -->
After
"#;

    #[test]
    fn the_fix_fills_the_table_and_keeps_text_as_text() {
        assert_eq!(
            Fixture::new(PROJECT).fixed(RULE, "README.md"),
            "\
Before
<!-- envlint:variables -->

| Variable      | Type   | Required | Default | Description                   |
| :------------ | :----- | :------- | :------ | :---------------------------- |
| `DB_PASSWORD` | secret | no       |         |                               |
| `DB_URL`      | secret | yes      |         |                               |
| `PORT`        | u16    | no       | `80`    | Where `<b>to</b>` `\\|` listen |

<!-- envlint:end -->
After
"
        );
    }

    #[test]
    fn a_local_env_file_changes_nothing() {
        let local = format!(
            "{PROJECT}--- .env\nONLY_HERE=1\nDB_URL=postgres://a:Xk29fjq8Lw@db.internal/a\n"
        );
        let [with, without] = [&local, PROJECT].map(|it| Fixture::new(it).fixed(RULE, "README.md"));
        assert_eq!(with, without);
    }

    #[test]
    fn an_open_table_is_reported_and_not_filled() {
        let project = "--- .env\nA=1\n--- README.md\n<!-- envlint:variables -->\ntext\n";
        assert_finds(RULE, project, &["README.md:1"]);
        assert!(
            Fixture::new(project)
                .of(RULE)
                .all(|found| found.fixes.is_empty())
        );
    }
}
