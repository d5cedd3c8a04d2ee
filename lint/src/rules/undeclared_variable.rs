use std::cell::{LazyCell, OnceCell};

use envlint_registry_core::suggest;
use rustc_hash::{FxHashMap, FxHashSet};

use super::support::{runs, unread, unset};
use super::{Example, Rule};
use crate::deployment::Setter;
use crate::draft;
use crate::facts::Read;
use crate::files::Location;
use crate::finding::{Edit, Finding, Fix, Safety, Severity};
use crate::kinds::Role;
use crate::project::{
    EntryId, GitStatus, Likeness, LoadedRegistry, Project, Scope, Similar, Usage, Variable,
};
use crate::words::matches_pattern;

pub(super) static RULE: Rule = Rule {
    name: "undeclared-variable",
    summary: "A name that is read or set, but not declared.",
    severity: Severity::Error,
    without_registry: Severity::Warning,
    manual: r#"
Nothing checks a variable that the registry does not know, and often the name is a typo. Tests and
build scripts may read what they like, and so may dependencies. A key needs no declaration when
another key, a script or a deployment file uses it, or when it belongs to the system or a preset.

A read is an error. A key that nothing reads is judged as [`unused-variable`](#unused-variable) judges
it, unless it is a slip for a declared name.

With no registry, example files and committed env files stand in for it. Then only two things are
reported: a required read that none of them mentions, and a read that nothing sets while a key with
a like name goes unread. With no env files at all, nothing is undeclared.

In a deployment file, with or without a registry, only a near miss of a wanted name is reported.

The fixes, which are unsafe, use the nearest declared name or declare the variable.
"#,
    example: Example {
        given: "
--- envlint.toml
version = 1

[vars.DATABASE_URL]
",
        bad: r#"
--- src/main.rs
fn main() {
    let url = std::env::var("DATABSE_URL");
}
"#,
        good: r#"
--- src/main.rs
fn main() {
    let url = std::env::var("DATABASE_URL");
}
"#,
    },
    check,
};

/// In a larger registry, comparing each stray name with every declaration would take too long.
const MOST_COMPARED: usize = 500;
/// So many required variables may be forgotten in an example that lists no others.
const MOST_FORGOTTEN: usize = 3;

fn check(project: &Project, findings: &mut Vec<Finding>) {
    for (index, scope) in project.scopes.iter().enumerate() {
        let start = findings.len();
        match project.registry_of(scope) {
            Some(registry) if registry.unreadable.is_empty() => {
                against_registry(project, scope, registry, findings)
            }
            Some(_) => {}
            None => against_env_files(project, scope, findings),
        }
        findings[start..]
            .iter_mut()
            .for_each(|finding| finding.scope = Some(index));
    }
    in_deployments(project, findings);
    if project.registries.is_empty() {
        runs::doubt(project, findings);
    }
}

/// A unit may set what it likes for its tools, so only a clear slip is reported.
fn in_deployments(project: &Project, findings: &mut Vec<Finding>) {
    let is_needed = |it: &Variable| it.is_declared() || project.program_reads(it).next().is_some();
    let wanted = LazyCell::new(|| {
        let needed = project.judged_variables().filter(|(.., it)| is_needed(it));
        let names: FxHashSet<&str> = needed.map(|(.., it)| it.name.as_str()).collect();
        Similar::new(names.into_iter())
    });

    let mut expanded = FxHashMap::default();
    let mut seen = FxHashSet::default();
    for (id, owners) in project.units().filter(|(_, owners)| !owners.is_empty()) {
        let assignments = project.assignments_of(id);
        let set: FxHashSet<&str> = assignments.iter().map(|one| one.name.as_str()).collect();
        for one in assignments
            .iter()
            .filter(|one| one.setter == Setter::Environment)
        {
            let (name, at) = (one.name.as_str(), one.name_at);
            // A key that `valueFrom` or a prefix renames is not the variable's name.
            if project.file(at.file).text()[at.span.range()] != *name
                || !seen.insert(at)
                || owners
                    .iter()
                    .any(|&scope| is_in_use(project, &project.scopes[scope], name))
            {
                continue;
            }
            let slip = owners.iter().find_map(|&index| {
                let variables = &project.scopes[index].variables;
                let nearest = wanted.nearest(name, |meant| {
                    !set.contains(meant) && variables.get(meant).is_some_and(is_needed)
                });
                nearest
                    .filter(|(_, likeness)| *likeness == Likeness::Slip)
                    .map(|(meant, _)| (index, meant))
            });
            let deployed = project.unit(id).0;
            let mut is_expanded = || {
                let names = expanded.entry(deployed.file.id);
                names
                    .or_insert_with(|| deployed.expanded_names())
                    .contains(name)
            };
            if let Some((scope, meant)) =
                slip.filter(|_| !is_expanded() && !project.is_expanded_in_script(name))
            {
                let message = format!(
                    "`{name}` is set here, but nothing reads it, so it has no effect; did you mean `{meant}`?"
                );
                let finding = Finding::new(at, message)
                    .variable(name)
                    .scope(scope)
                    .sign("no code is seen to read it")
                    .sign("its name is a slip away from one that is read and not set here")
                    .cause(unread::cause(name))
                    .fix(change_to(project, at, meant, true));
                findings.push(match project.is_mentioned_in_source(name) {
                    true => finding.doubt(unread::IN_A_STRING),
                    false => finding,
                });
            }
        }
    }
}

fn is_in_use(project: &Project, scope: &Scope, name: &str) -> bool {
    let mut patterns = scope
        .patterns
        .iter()
        .map(|&read| &project.code.reads[read].name);
    let known = scope
        .variables
        .get(name)
        .is_some_and(|variable| variable.is_declared() || variable.usage >= Usage::Elsewhere);
    known
        || scope.is_built_in(name)
        || patterns.any(|pattern| {
            pattern.contains(char::is_alphanumeric) && matches_pattern(pattern, name)
        })
}

fn against_registry(
    project: &Project,
    scope: &Scope,
    registry: &LoadedRegistry,
    findings: &mut Vec<Finding>,
) {
    // A fault may have cost the registry a declaration, or a whole file that it extends.
    let texts = || registry.files.iter().map(|&file| project.file(file).text());
    let faulty = !registry.faults.is_empty() && !registry.in_code;
    if faulty && registry.model.variables.is_empty() {
        return;
    }
    let (declared, unread) = (OnceCell::new(), unread::Unread::new(project));
    for variable in scope.variables.values() {
        let name = &variable.name;
        let excused =
            variable.is_declared() || scope.is_built_in(name) || !variable.definitions.is_empty();
        if excused || (faulty && texts().any(|text| text.contains(name))) {
            continue;
        }
        let nearest = || {
            let names = || {
                registry
                    .model
                    .variables
                    .iter()
                    .map(|model| model.name.value.as_str())
            };
            let slip = declared
                .get_or_init(|| Similar::new(names()))
                .nearest(name, |_| true);
            let looser = || suggest::nearest(name, names()).map(|meant| (meant, Likeness::Related));
            slip.or_else(|| (names().len() <= MOST_COMPARED).then(looser).flatten())
        };
        let report = |location: Location, spelling: Option<Location>, action: &str| {
            let nearest = nearest();
            let advice = match nearest {
                Some((meant, _)) => format!("did you mean `{meant}`?"),
                None => "declare it, so that its value is checked".to_owned(),
            };
            let rename = nearest.zip(spelling).map(|((meant, likeness), at)| {
                change_to(project, at, meant, likeness == Likeness::Slip)
            });
            let mut declare = declare(project, scope, registry, variable);
            if let (Some(fix), Some((_, Likeness::Slip))) = (&mut declare, nearest) {
                fix.safety = Safety::Manual;
            }
            let message =
                format!("`{name}` is {action}, but the registry does not declare it; {advice}");
            Finding::new(location, message)
                .variable(name)
                .fix(rename)
                .fix(declare)
        };
        let cause = format!("undeclared {name} {}", scope.root.display());
        for read in project
            .program_reads(variable)
            .filter(|read| !is_declared_elsewhere(project, scope, read))
        {
            let finding = report(read.location, read.spelling, "read");
            findings.push(
                finding
                    .proof("the code reads a name that the registry lacks")
                    .cause(cause.clone()),
            );
        }
        for &id in variable
            .entries
            .iter()
            .filter(|&&id| is_stray(project, variable, id))
        {
            let key = project.key_location(id);
            let finding = report(key, Some(key), "set");
            findings.push(if project.program_reads(variable).next().is_some() {
                finding
                    .proof("the code reads a name that the registry lacks")
                    .effect_of(cause.clone())
            } else if matches!(nearest(), Some((_, Likeness::Slip))) {
                finding
                    .proof("the registry declares a name that is a slip away")
                    .cause(unread::cause(name))
            } else {
                finding
                    .evidence(unread.evidence(id.file, project.entry(id).1))
                    .effect_of(unread::cause(name))
            });
        }
    }
}

/// A library's read is declared by its own registry or, failing that, by its application's.
fn is_declared_elsewhere(project: &Project, scope: &Scope, read: &Read) -> bool {
    let declares = |other: &Scope| {
        other
            .variables
            .get(&read.name)
            .is_some_and(Variable::is_declared)
    };
    let own = project.scope_of(read.location.file);
    declares(own)
        || (own.root == scope.root
            && own
                .dependents
                .iter()
                .any(|&other| declares(&project.scopes[other])))
}

/// Whether a key is of no use to any scope that sees its file, save those that should declare it.
fn is_stray(project: &Project, variable: &Variable, id: EntryId) -> bool {
    let source = &project.env_files[id.file];
    let wanted = |scope: &Scope| {
        scope.variables.get(&variable.name).is_some_and(|seen| {
            let by_program =
                scope.registry.is_some() && project.program_reads(seen).next().is_some();
            seen.is_declared() || (seen.usage >= Usage::Elsewhere && !by_program)
        })
    };
    !id.commented
        && source.role.is_loaded()
        && !source
            .scopes
            .iter()
            .any(|&scope| wanted(&project.scopes[scope]))
}

pub(crate) fn declare(
    project: &Project,
    scope: &Scope,
    registry: &LoadedRegistry,
    variable: &Variable,
) -> Option<Fix> {
    let file = project.file(
        *registry
            .files
            .first()
            .filter(|_| !registry.in_code && registry.faults.is_empty())?,
    );
    let mut text = format!("\n{}", draft::declaration(project, scope, variable));
    // The name is written whole, so the file's prefix must not be put before it.
    if registry.model.prefixes != Default::default() {
        text.push_str("prefix = \"\"\n");
    }
    let edit = Edit::append(file, &text);
    Some(Fix::new(
        format!("Declare `{}` in the registry", variable.name),
        Safety::Unsafe,
        vec![edit],
    ))
}

/// Replaces a name. `--fix` may do so only when it is a clear slip, and makes no duplicate key.
pub(super) fn change_to(project: &Project, at: Location, meant: &str, certain: bool) -> Fix {
    let entries = project
        .scope_of(at.file)
        .variables
        .get(meant)
        .into_iter()
        .flat_map(|variable| &variable.entries);
    let taken = entries
        .filter(|id| !id.commented)
        .any(|id| project.env_files[id.file].file.id == at.file);
    let safety = if certain && !taken {
        Safety::Unsafe
    } else {
        Safety::Manual
    };
    Fix::new(
        format!("Change to `{meant}`"),
        safety,
        vec![Edit::replace(at, project.respelling(at, meant))],
    )
}

fn against_env_files(project: &Project, scope: &Scope, findings: &mut Vec<Finding>) {
    for miss in scope.near_misses.iter().filter(|miss| miss.certain) {
        let (variable, key) = (&scope.variables[&miss.read], &scope.variables[&miss.key]);
        let is_set = |id: &EntryId| !id.commented && project.env_files[id.file].role.is_loaded();
        if variable.entries.iter().any(is_set) {
            continue;
        }
        for read in project.program_reads(variable) {
            let message = format!(
                "`{}` is read but never set, while `{}` is set but never read; one of them is probably a typo",
                miss.read, miss.key
            );
            let finding = Finding::new(read.location, message)
                .variable(&miss.read)
                .sign("nothing sets it")
                .sign("a key that nothing reads is a slip away")
                .effect_of(unread::cause(&miss.key));
            let rename = read
                .spelling
                .map(|at| change_to(project, at, &miss.key, false));
            findings.push(
                finding
                    .related(
                        project.key_location(key.entries[0]),
                        "the key that nothing reads",
                    )
                    .fix(rename),
            );
        }
    }

    let sources = || scope.env_files.iter().map(|&file| &project.env_files[file]);
    let example = sources().rev().find(|source| {
        source.role == Role::Example && scope.root.starts_with(source.file.folder())
    });
    // With no example, `missing-variable` speaks for a local file, and no other file is complete.
    let has_local = scope
        .environments
        .iter()
        .any(|environment| environment.name == "local");
    let Some(home) = example.or(sources().find(|source| {
        source.role.is_loaded() && scope.root.starts_with(source.file.folder()) && !has_local
    })) else {
        return;
    };
    // A file above a package may be there for another package.
    let is_listed = |other: &&Variable| {
        (other.entries.iter()).any(|id| project.env_files[id.file].file.id == home.file.id)
    };
    let required = (scope.variables.values())
        .filter(|it| project.is_required(scope, it) && !scope.is_built_in(&it.name));
    let (listed, unlisted): (Vec<&Variable>, Vec<&Variable>) = required.partition(is_listed);
    let is_for_scope = home.file.folder() == scope.root
        || (listed.len() >= unlisted.len()
            && (scope.variables.values().filter(is_listed)).any(|it| it.usage == Usage::Read));
    // An example that leaves out most of what is required is short on purpose.
    let lists_others = is_for_scope && unlisted.len() <= listed.len().max(MOST_FORGOTTEN);
    for variable in scope
        .variables
        .values()
        .filter(|_| !project.is_library(scope))
    {
        let name = &variable.name;
        let documents = |id: &EntryId| {
            example.is_none() || project.env_files[id.file].git != GitStatus::Ignored
        };
        let known = variable.entries.iter().any(documents) || !variable.assignments.is_empty();
        let read = project.required_read(variable);
        let Some(read) = read
            .filter(|_| !known && project.is_required(scope, variable) && !scope.is_built_in(name))
        else {
            continue;
        };
        let own = project.scope_of(read.location.file);
        if variable.in_slip || (own.root != scope.root && !project.is_library(own)) {
            continue;
        }
        let path = project.display_path(&home.file.path);
        let message = format!(
            "`{name}` is required here, but {path} does not mention it, so a new checkout will fail; add it there"
        );
        let add = Fix::new(
            format!("Add `{name}` to {path}"),
            Safety::Manual,
            vec![Edit::append(&home.file, &format!("{name}=\n"))],
        );
        let finding = Finding::new(read.location, message).variable(name).fix(add);
        let finding = finding
            .evidence(unset::evidence(project, scope, read))
            .cause(unset::cause(project, read));
        findings.push(match lists_others {
            true => finding.sign(format!("{path} lists the other variables of this code")),
            false => finding.doubt(format!("{path} has few of the variables of this code")),
        });
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::{Fixture, assert_finds};

    const RULE: &str = "undeclared-variable";
    const REGISTRY: &str = "--- envlint.toml\nversion = 1\n[vars.DATABASE_URL]\n";

    fn main_reading(name: &str, then: &str) -> String {
        format!("--- src/main.rs\nfn main() {{ std::env::var(\"{name}\").{then}(); }}\n")
    }

    #[test]
    fn reads_and_keys_get_the_nearest_name() {
        let fixture = Fixture::new(&format!(
            "{REGISTRY}--- .env\nOTHER=1\n{}",
            main_reading("DATABSE_URL", "ok")
        ));
        assert_eq!(
            fixture.places(RULE),
            [".env:1 OTHER (warning)", "src/main.rs:1 DATABSE_URL"]
        );
        assert!(fixture.messages(RULE)[1].ends_with("did you mean `DATABASE_URL`?"));
    }

    #[test]
    fn names_that_belong_to_something_else_need_no_declaration() {
        let project = format!(
            "{REGISTRY}--- .env\nDB_HOST=db\nDATABASE_URL=${{DB_HOST}}\nTZ=UTC\nBUCKET=a\n--- backup.sh\ncp x $BUCKET\n--- tests/it.rs\nfn f() {{ std::env::var(\"ONLY_TEST\").unwrap(); }}\n{}",
            main_reading("HOME", "unwrap")
        );
        assert_finds(RULE, &project, &[]);
    }

    #[test]
    fn a_shared_env_file_may_hold_another_registrys_keys() {
        let project = "--- .env\nA=1\nB=1\nC=1\n--- a/envlint.toml\nversion = 1\n[vars.A]\n--- b/envlint.toml\nversion = 1\n[vars.B]\n";
        assert_finds(RULE, project, &[".env:3 C"]);
    }

    #[test]
    fn with_no_registry_only_required_reads_count() {
        let example = "--- .env.example\n# NOTED=1\n";
        assert_finds(
            RULE,
            &format!("{example}{}", main_reading("NEW_ONE", "unwrap")),
            &["src/main.rs:1 NEW_ONE"],
        );
        assert_finds(
            RULE,
            &format!("{example}{}", main_reading("NEW_ONE", "ok")),
            &[],
        );
        assert_finds(
            RULE,
            &format!("{example}{}", main_reading("NOTED", "unwrap")),
            &[],
        );
        assert_finds(RULE, &main_reading("NEW_ONE", "unwrap"), &[]);
    }

    #[test]
    fn a_near_miss_is_reported_on_both_sides() {
        let fixture = Fixture::new(&format!(
            "--- .env\nHTTP_TIMEOUT=5\n{}",
            main_reading("HTTP_TIMEOUT_MS", "ok")
        ));
        assert_eq!(fixture.places(RULE), ["src/main.rs:1 HTTP_TIMEOUT_MS"]);
        assert!(fixture.messages("unused-variable")[0].contains("`HTTP_TIMEOUT_MS`"));
    }

    #[test]
    fn an_example_above_a_package_may_be_for_the_others() {
        let project = |names: &[&str]| {
            let reads: String = names
                .iter()
                .map(|it| format!("std::env::var(\"{it}\").unwrap();"))
                .collect();
            Fixture::new(&format!(
                "--- .env.example\nZONE=\n--- tool/Cargo.toml\n[package]\nname = \"tool\"\n--- tool/src/main.rs\nfn main() {{ {reads} }}\n"
            ))
        };
        assert_eq!(project(&["ZONE", "QUEUE"]).loud_messages().len(), 1);
        assert_eq!(
            project(&["ZONE", "QUEUE", "BROKER"]).loud_messages().len(),
            0
        );
    }

    #[test]
    fn a_name_in_a_string_may_be_read_by_a_wrapper() {
        for (more, level) in [
            ("", ""),
            ("--- b.js\nsetting('OTHER', 'MILL_SPEDE');\n", " (info)"),
        ] {
            crate::fixture::assert_finds(
                "undeclared-variable",
                &format!(
                    "--- package.json\n{{}}\n--- a.js\nuse(process.env.MILL_SPEED);\n--- .github/workflows/a.yml\non: push\njobs:\n  a:\n    steps:\n      - run: npm start\n        env:\n          MILL_SPEDE: 1\n{more}"
                ),
                &[&format!(".github/workflows/a.yml:7 MILL_SPEDE{level}")],
            );
        }
    }
}
