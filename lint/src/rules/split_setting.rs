use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::support::runs;
use super::{Example, Rule};
use crate::Span;
use crate::facts::Read;
use crate::files::{File, Location};
use crate::finding::{Edit, Finding, Fix, Safety, Severity};
use crate::kinds::Kind;
use crate::project::difference::words;
use crate::project::{Difference, Meant, Project, Scope, Variable};
use crate::secrets::public_prefix;
use crate::words::whole_words;

pub(super) static RULE: Rule = Rule {
    name: "split-setting",
    summary: "Two names for one setting, of which one is set nowhere.",
    severity: Severity::Warning,
    without_registry: Severity::Warning,
    manual: r#"
Part of the code reads a name that no env file, deployment, script or document has, while the rest
reads a like name that they do have. Whoever sets that one changes only part of the program. A rename
that missed a file leaves this behind.

It is a warning when one name shortens a word of the other, and the reads have one default; and when
a flag's variable has the words of the name that a library derives for the same field. Names that
differ in any other way are `info`, since real
projects keep such pairs on purpose. Code that reads the two side by side, as a fallback does, means
them both.
"#,
    example: Example {
        given: r#"
--- .env.example
LEDGER_DB=books
--- src/main.rs
fn main() {
    let name = std::env::var("LEDGER_DB").unwrap_or("main".into());
}
"#,
        bad: r#"
--- src/bin/worker.rs
fn main() {
    let name = std::env::var("LEDGER_DATABASE").unwrap_or("main".into());
}
"#,
        good: r#"
--- src/bin/worker.rs
fn main() {
    let name = std::env::var("LEDGER_DB").unwrap_or("main".into());
}
"#,
    },
    check,
};

/// Whoever wrote two reads so few lines apart knew of both.
const SIDE_BY_SIDE: usize = 20;

fn check(project: &Project, findings: &mut Vec<Finding>) {
    against_derived_names(project, findings);
    for scope in project
        .scopes
        .iter()
        .filter(|scope| scope.registry.is_none())
    {
        let is_read = |it: &&Variable| {
            project.program_reads(it).next().is_some() && !scope.is_built_in(&it.name)
        };
        let is_own_stray = |it: &Variable| {
            !it.is_inherited(scope) && is_read(&it) && !is_set_or_documented(project, it)
        };
        if !scope.variables.values().any(is_own_stray) {
            continue;
        }
        let (known, unknown): (Vec<&Variable>, Vec<&Variable>) =
            (scope.variables.values().filter(is_read))
                .partition(|it| is_set_or_documented(project, it));
        if known.is_empty() || unknown.is_empty() {
            continue;
        }
        let meant = Meant::new(known.iter().map(|it| it.name.as_str()));
        for stray in unknown.into_iter().filter(|it| !it.is_inherited(scope)) {
            if let Some((usual, how)) = meant.find(&stray.name, |_| true) {
                findings.extend(finding(
                    project,
                    scope,
                    stray,
                    &scope.variables[usual],
                    &how,
                ));
            }
        }
    }
    runs::doubt(project, findings);
}

/// A flag's variable that is meant to be the one that a library derives for the same field.
fn against_derived_names(project: &Project, findings: &mut Vec<Finding>) {
    let bindings = project.code.handling.bindings.iter();
    let holders: FxHashMap<Location, &str> =
        bindings.map(|it| (it.read, it.holder.as_str())).collect();
    let key = |read: &Read| {
        let holder = holders
            .get(&read.location)
            .filter(|_| read.is_in_program())?;
        let scope = project.scope_index(&project.file(read.location.file).path);
        Some((scope, *holder, BTreeSet::from_iter(words(&read.name))))
    };
    let (derived, spelt): (Vec<&Read>, Vec<&Read>) = project
        .code
        .reads
        .iter()
        .partition(|it| it.spelling.is_none());
    let derived: FxHashMap<_, &Read> = (derived
        .into_iter()
        .filter_map(|read| Some((key(read)?, read))))
    .collect();
    for read in spelt.into_iter().filter(|_| !derived.is_empty()) {
        let Some(other) = key(read).and_then(|key| derived.get(&key)).filter(|it| {
            read.flag.is_some()
                && it.via != read.via
                && it.location != read.location
                && !it.name.eq_ignore_ascii_case(&read.name)
        }) else {
            continue;
        };
        let message = format!(
            "`{}` is read for this field, while a library reads `{}` for the field of the same name; use one name for both",
            read.name, other.name
        );
        findings.push(
            Finding::new(read.location, message)
                .variable(&read.name)
                .related(other.location, format!("`{}` is read here", other.name))
                .sign("the names have the same words")
                .sign("the reads fill fields of one name"),
        );
    }
}

fn is_set_or_documented(project: &Project, variable: &Variable) -> bool {
    !variable.entries.is_empty()
        || !variable.assignments.is_empty()
        || !variable.definitions.is_empty()
        || project.is_documented(&variable.name)
}

/// Whether a file has the name as a string that is not read there, as code that sets it does.
fn is_passed_on(project: &Project, variable: &Variable, file: &File) -> bool {
    let text = file.text();
    let is_string = |at: &Span| {
        text[..at.start].ends_with(['"', '\'']) && text[at.end..].starts_with(['"', '\''])
    };
    let mut strings = whole_words(text, &variable.name).filter(is_string);
    strings.any(|at| {
        project
            .reads(variable)
            .all(|read| read.spelling != Some(file.at(at)))
    })
}

fn finding(
    project: &Project,
    scope: &Scope,
    stray: &Variable,
    usual: &Variable,
    how: &Difference,
) -> Option<Finding> {
    let pairs = || {
        project
            .program_reads(stray)
            .flat_map(|one| project.program_reads(usual).map(move |other| (one, other)))
    };
    let line = |read: &Read| {
        project
            .file(read.location.file)
            .line_of(read.location.span.start)
    };
    let are_together = |(one, other): (&Read, &Read)| {
        one.location.file == other.location.file && line(one).abs_diff(line(other)) <= SIDE_BY_SIDE
    };
    let holder = |read: &Read| {
        let mut bindings = project.code.handling.bindings.iter();
        bindings
            .find(|it| it.read == read.location)
            .map(|it| &it.holder)
    };
    // Many settings are off, or nothing, by default.
    let default = |read: &'_ Read| {
        let value = read.fallback.as_ref().map(|it| it.value.clone());
        value.filter(|it| it.len() > 1 && super::wrong_default::switch(it).is_none())
    };
    let has_one_default =
        pairs().any(|(one, other)| default(one).is_some() && default(one) == default(other));
    let has_one_holder =
        pairs().any(|(one, other)| holder(one).is_some() && holder(one) == holder(other));
    let is_public = |prefix: &String| public_prefix(prefix) == Some(prefix);
    let sign = match how {
        Difference::LacksPrefix(prefix) if is_public(prefix) => None,
        how if how.is_slip() => None,
        Difference::Shortened(..) if has_one_default => Some("the reads have one default"),
        Difference::Shortened(..) => None,
        _ if has_one_default && has_one_holder => None,
        _ => return None,
    };
    let is_set_elsewhere = || {
        project
            .spellings(&stray.name)
            .any(|(kind, file, _)| kind != Kind::Source || is_passed_on(project, stray, file))
            || project
                .scopes
                .iter()
                .filter_map(|it| it.variables.get(&stray.name))
                .any(|it| is_set_or_documented(project, it))
    };
    if pairs().any(are_together) || stray.in_slip || is_set_elsewhere() {
        return None;
    }
    let (read, other) = pairs()
        .next()
        .filter(|(read, _)| project.scope_of(read.location.file).root == scope.root)?;
    // A page or a template may be left over from another framework.
    if project.kind_of(read.location.file) != Some(Kind::Source)
        || project.file(read.location.file).name().ends_with(".html")
    {
        return None;
    }
    let (name, meant) = (&stray.name, &usual.name);
    let message = format!(
        "`{name}` is set nowhere, while other code reads `{meant}`, which is; {how}, so use one name for both"
    );
    let fix = read.spelling.map(|at| {
        Fix::new(
            format!("Change to `{meant}`"),
            Safety::Manual,
            vec![Edit::replace(at, project.respelling(at, meant))],
        )
    });
    let finding = Finding::new(read.location, message)
        .variable(name)
        .related(other.location, format!("`{meant}` is read here"))
        .sign("nothing sets it, and a like name is set and read")
        .fix(fix);
    Some(sign.into_iter().fold(finding, Finding::sign))
}

#[cfg(test)]
mod tests {
    use crate::fixture::assert_finds;

    const RULE: &str = "split-setting";

    fn project(set: &str, stray: &str) -> String {
        format!(
            "--- package.json\n{{}}\n--- .env.example\n{set}=1\n--- a.js\nuse(process.env.{set} ?? 'main');\n--- b.js\nuse(process.env.{stray});\n"
        )
    }

    #[test]
    fn a_second_sign_makes_it_a_warning() {
        assert_finds(
            RULE,
            &project("NEXT_PUBLIC_ALLOW_SIGNUP", "ALLOW_SIGNUP"),
            &["b.js:1 ALLOW_SIGNUP (info)"],
        );
        assert_finds(
            RULE,
            &project("LEDGER_DB", "LEDGER_DATABASE ?? 'main'"),
            &["b.js:1 LEDGER_DATABASE"],
        );
        assert_finds(
            RULE,
            &project("LEDGER_DB", "LEDGER_DATABASE"),
            &["b.js:1 LEDGER_DATABASE (info)"],
        );
    }

    #[test]
    fn a_flag_and_a_library_disagree_on_a_fields_name() {
        let project = "--- src/main.rs\n#[derive(clap::Parser)]\nstruct Args {\n#[arg(long, env = \"DIR_DATA\")]\ndata_dir: String }\n\
            #[derive(serde::Deserialize)]\nstruct Settings { data_dir: String }\nfn main() { envy::from_env::<Settings>(); }\n";
        assert_finds(RULE, project, &["src/main.rs:3 DIR_DATA"]);
        assert_finds(RULE, &project.replace("DIR_DATA", "DATA_DIR"), &[]);
    }

    #[test]
    fn two_settings_and_a_fallback_are_left_alone() {
        assert_finds(RULE, &project("MAIL_FROM", "MAIL_FROM_NAME"), &[]);
        assert_finds(
            RULE,
            &project("API_KEY", "APIKEY ?? process.env.API_KEY"),
            &[],
        );
        assert_finds(
            RULE,
            &(project("API_KEY", "APIKEY") + "--- run.sh\nAPIKEY=1 node b.js\n"),
            &[],
        );
    }

    #[test]
    fn the_names_that_one_read_tries_are_no_split() {
        let code = "package main\nimport \"github.com/kelseyhightower/envconfig\"\ntype Config struct {\n\tHost string `envconfig:\"MILL_HOST\"`\n}\nfunc main() { var c Config; envconfig.Process(\"mill\", &c) }\n";
        assert_finds(
            RULE,
            &format!("--- go.mod\nmodule mill\n--- main.go\n{code}"),
            &[],
        );
    }

    #[test]
    fn two_features_may_have_like_settings() {
        let project = "--- package.json\n{}\n--- .env.example\nEXPORT_STORE_BUCKET=a\n--- a.js\nuse({ bucket: process.env.EXPORT_STORE_BUCKET ?? 'main' });\n\
        --- b.js\nuse({ bucket: process.env.STORE_BUCKET ?? 'main' });\n";
        assert_finds(RULE, project, &["b.js:1 STORE_BUCKET (info)"]);
    }
}
