use std::collections::BTreeMap;

use super::support::list_edits::add_to_array;
use super::support::unset;
use super::{Example, Rule};
use crate::facts::{Phase, Read, Side, Via};
use crate::finding::{Edit, Finding, Fix, Safety, Severity};
use crate::kinds::Kind;
use crate::project::{GitStatus, Project, Scope, Variable};
use crate::turbo::{List, Mode, Monorepo, Task};

pub(super) static RULE: Rule = Rule {
    name: "withheld-variable",
    summary: "A variable that a Turborepo task needs, and that `turbo.json` does not give it.",
    severity: Severity::Warning,
    without_registry: Severity::Warning,
    manual: r#"
In strict mode, the default since Turborepo 2, a task gets only the variables that are listed, so a
build in CI goes without the others. Turborepo 1 gives them all, but reuses a cached build when an
unlisted one changes.

The rule follows `env`, `globalEnv` and the pass-through lists, with their wildcards and negations;
`package#task` and a package's own `turbo.json`; the prefixes that Turborepo infers from a framework;
and the names that it always passes. It is a warning when the code fails without the variable, and the `build` task
surely reads it. Anything less is `info`. It is quiet in loose mode, and about what a
committed env file of the package supplies.
"#,
    example: Example {
        given: r#"
--- package.json
{ "scripts": { "build": "next build" }, "dependencies": { "next": "15" } }
--- next.config.js
export default { basePath: process.env.BASE_PATH };
"#,
        bad: r#"
--- turbo.json
{ "tasks": { "build": {} } }
"#,
        good: r#"
--- turbo.json
{ "tasks": { "build": { "env": ["BASE_PATH"] } } }
"#,
    },
    check,
};

/// More than so many that one list lacks are one oversight.
const MOST_APART: usize = 3;
const IN_BUILD: &str = "the build reads it";

struct Lack<'a> {
    task: &'a Task,
    read: &'a Read,
    /// Why the task is thought to need it.
    signs: Vec<&'static str>,
    /// Whether the code fails without it.
    is_required: bool,
}

fn check(project: &Project, findings: &mut Vec<Finding>) {
    for monorepo in project.monorepos.iter().filter(|it| it.mode != Mode::Loose) {
        let mut lacks: BTreeMap<&str, Lack<'_>> = BTreeMap::new();
        for tasks in monorepo
            .tasks
            .chunk_by(|left, right| left.package == right.package)
        {
            for (name, lack) in of_package(project, monorepo, tasks) {
                if lacks
                    .get(name)
                    .is_none_or(|known| known.signs.len() < lack.signs.len())
                {
                    lacks.insert(name, lack);
                }
            }
        }
        let sure = lacks.values().filter(|lack| !lack.signs.is_empty()).count();
        for (name, lack) in &lacks {
            let finding = finding(project, monorepo, name, lack);
            findings.push(match sure > MOST_APART && !lack.signs.is_empty() {
                true => finding.cause(format!("withheld by {}", monorepo.file.path.display())),
                false => finding.effect_of(unset::cause(project, lack.read)),
            });
        }
    }
}

fn of_package<'a>(
    project: &'a Project,
    monorepo: &Monorepo,
    tasks: &'a [Task],
) -> Vec<(&'a str, Lack<'a>)> {
    let package = &project.packages.all[tasks[0].package];
    let scope = &project.scopes[project.scope_index(&package.root)];
    let runs_code = |name: &str| tasks.iter().find(|task| task.name == name);
    let Some(task) = ["build", "start", "dev"].into_iter().find_map(runs_code) else {
        return Vec::new();
    };
    // A scope under one registry has the reads of other packages too.
    let is_own = |read: &&Read| {
        let path = &project.file(read.location.file).path;
        let owner = project.packages.owner(path, package.ecosystem);
        owner.is_some_and(|it| {
            it == task.package || (scope.libraries.contains(&it) && read.is_in_program())
        }) && crate::languages::ecosystem_of(path) == Some(package.ecosystem)
    };
    let wanted: Vec<(&Variable, Vec<&Read>)> = (scope.variables.values())
        .filter(|it| !scope.is_built_in(&it.name) && it.definitions.is_empty())
        .map(|it| (it, project.own_reads(it).filter(is_own).collect::<Vec<_>>()))
        .filter(|(_, reads)| !reads.is_empty())
        .collect();
    let is_listed = |name: &str| tasks.iter().any(|task| task.lists(name));
    let listed = wanted.iter().filter(|(it, _)| is_listed(&it.name)).count();
    let passed = wanted
        .iter()
        .filter(|(it, _)| tasks.iter().any(|task| task.gets(&it.name)));
    let keeps_list = listed >= 2 && listed * 3 >= (listed + wanted.len() - passed.count()) * 2;
    let has_framework = scope.presets.iter().any(|preset| preset.is_framework());

    let mut lacks = Vec::new();
    for (variable, reads) in wanted {
        let name = variable.name.as_str();
        let is_left_out = task.lists.iter().any(|list| list.excludes(name));
        if task.gets(name) || is_committed(project, scope, variable) {
            continue;
        }
        let in_build = reads.iter().find(|read| {
            let file = project.file(read.location.file);
            let is_configuration = read.phase == Phase::Build
                && file.folder() == package.root
                && task.loads(file.name());
            is_configuration || read.phase == Phase::Compile || read.side == Side::Client
        });
        // A framework's build imports the schema, which checks all its variables at once.
        let is_in_schema = reads
            .iter()
            .any(|it| it.is_in_program() && matches!(it.via, Via::Library(_)));
        let is_checked_in_build = has_framework
            && (listed > 0 || !is_built_another_way(project))
            && is_in_schema
            && project.is_needed(scope, variable);
        // Turborepo 1 works with no list at all, so only one that is kept can be incomplete.
        let is_needed = task.name == "build"
            && (monorepo.mode == Mode::Strict || listed > 0)
            && (in_build.is_some() || is_checked_in_build);
        // One that is listed for another task, or excluded, was thought about.
        if !is_needed && (is_listed(name) || is_left_out) {
            continue;
        }
        // A setting with a default, or one that only its author knows of, is often left off on
        // purpose. And the package may use only part of a library.
        let is_in_package = |read: &&Read| {
            read.is_in_program()
                && project
                    .file(read.location.file)
                    .path
                    .starts_with(&package.root)
        };
        let is_offered = project.defaults(scope, variable).is_empty()
            && (is_in_schema || reads.iter().any(is_in_package))
            && (is_in_schema || !variable.entries.is_empty() || project.is_needed(scope, variable));
        let signs = [
            (is_needed, IN_BUILD),
            (
                keeps_list && is_offered,
                "most of the package's other variables are listed",
            ),
        ];
        let signs = signs.into_iter().filter(|it| it.0).map(|it| it.1).collect();
        let read = in_build.unwrap_or(&reads[0]);
        lacks.push((
            name,
            Lack {
                task,
                read,
                signs,
                is_required: project.is_needed(scope, variable),
            },
        ));
    }
    lacks
}

/// Whether the project has images or CI, and nothing in it has Turborepo run the build.
fn is_built_another_way(project: &Project) -> bool {
    let mut commands = project
        .files()
        .filter(|(kind, _)| matches!(kind, Kind::Manifest | Kind::Script | Kind::Deployment));
    let runs_build = |text: &str| {
        ["turbo build", "turbo run build"]
            .iter()
            .any(|it| text.contains(it))
    };
    project.units().next().is_some() && !commands.any(|(_, file)| runs_build(file.text()))
}

/// Whether the package's framework loads it from a file that every checkout has.
fn is_committed(project: &Project, scope: &Scope, variable: &Variable) -> bool {
    variable
        .entries
        .iter()
        .filter(|id| !id.commented)
        .any(|&id| {
            let (source, entry) = project.entry(id);
            source.git == GitStatus::Tracked
                && source.role.is_loaded()
                && source.file.folder() == scope.root
                && !entry.written(source.file.text()).is_empty()
        })
}

fn finding(project: &Project, monorepo: &Monorepo, name: &str, lack: &Lack<'_>) -> Finding {
    let task = lack.task;
    let package = &project.packages.all[task.package];
    let owner = format!(
        "`{}` of {}",
        task.name,
        project.display_path(&package.manifest.path)
    );
    let message = match monorepo.mode {
        Mode::Unhashed => format!(
            "`{name}` is not listed, so the task {owner} is taken from the cache when it changes; list it"
        ),
        _ => format!(
            "`{name}` is not listed, so Turborepo withholds it from the task {owner}; list it"
        ),
    };
    let fullest: Option<&List> = task
        .lists
        .iter()
        .min_by_key(|it| std::cmp::Reverse(it.patterns.len()));
    let edit = fullest
        .filter(|_| !task.lists.iter().any(|it| it.excludes(name)))
        .map(|list| match list.patterns.last() {
            Some(last) => add_to_array(project.file(last.location.file), last.location.span, name),
            None => Edit::replace(list.opening, format!("\"{name}\"")),
        });
    let finding = Finding::new(fullest.map_or(task.location, |list| list.location), message)
        .variable(name)
        .related(lack.read.location, "read here")
        .sign("no list of the task has it")
        .fix(edit.map(|edit| Fix::new(format!("List `{name}`"), Safety::Unsafe, vec![edit])));
    let finding = finding.needs(
        lack.signs.contains(&IN_BUILD),
        "the build is not seen to read it",
    );
    let finding = match lack.is_required {
        true => finding,
        false => finding.doubt("the code does not fail without it"),
    };
    lack.signs
        .iter()
        .fold(finding, |finding, sign| finding.sign(*sign))
}

#[cfg(test)]
mod tests {
    use crate::evidence::{Severity, Weight};
    use crate::fixture::Fixture;

    const RULE: &str = "withheld-variable";

    /// The variables that the build is seen to read, in a Vite application whose configuration reads three.
    fn withheld(top: &str, more: &str) -> String {
        let fixture = Fixture::new(&format!(
            "--- package.json\n{{}}\n--- turbo.json\n{top}\n--- web/package.json\n\
            {{\"name\": \"web\", \"scripts\": {{\"build\": \"vite build\"}}, \"devDependencies\": {{\"vite\": \"7\"}}}}\n\
            --- web/vite.config.js\nuse(process.env.CDN_A, process.env.CDN_B, process.env.VITE_C, process.env.GITHUB_SHA)\n{more}"
        ));
        let read = fixture.of(RULE).filter(|found| {
            found
                .evidence
                .iter()
                .filter(|it| it.0 == Weight::Sign)
                .count()
                > 1
        });
        let names: Vec<_> = read.filter_map(|found| found.variable.clone()).collect();
        names.join(" ")
    }

    #[test]
    fn lists_follow_turborepos_rules() {
        for (top, expected) in [
            (r#"{"tasks": {"build": {}}}"#, "CDN_A CDN_B"),
            (
                r#"{"tasks": {"build": {"env": ["CDN_*"]}}} // a comment"#,
                "",
            ),
            (
                r#"{"tasks": {"build": {"env": ["CDN_*", "!CDN_B", "!VITE_*"]}}}"#,
                "CDN_B VITE_C",
            ),
            (
                r#"{"globalPassThroughEnv": ["CDN_A"], "tasks": {"build": {"passThroughEnv": ["CDN_B"]}}}"#,
                "",
            ),
            (
                r#"{"globalEnv": ["CDN_*"], "tasks": {"build": {"env": ["!CDN_A"]}}}"#,
                "",
            ),
            (
                r#"{"tasks": {"build": {"env": ["CDN_A"]}, "web#build": {"env": ["CDN_B"]}}}"#,
                "CDN_A",
            ),
            (
                r#"{"tasks": {"build": {}, "lint": {"env": ["CDN_*"]}}}"#,
                "CDN_A CDN_B",
            ),
            (r#"{"envMode": "loose", "tasks": {"build": {}}}"#, ""),
            (r#"{"pipeline": {"build": {}}}"#, ""),
            (r#"{"pipeline": {"build": {"env": ["CDN_A"]}}}"#, "CDN_B"),
            (
                r#"{"tasks": {"build": {}}} // envlint: ignore[withheld-variable]"#,
                "",
            ),
        ] {
            assert_eq!(withheld(top, ""), expected, "{top}");
        }
    }

    #[test]
    fn a_packages_own_file_replaces_or_extends_a_list() {
        let top = r#"{"tasks": {"build": {"env": ["CDN_A"]}}}"#;
        let own = |env: &str| {
            format!(
                "--- web/turbo.json\n{{\"extends\": [\"//\"], \"tasks\": {{\"build\": {{\"env\": [{env}]}}}}}}\n"
            )
        };
        assert_eq!(withheld(top, &own("\"CDN_B\"")), "CDN_A");
        assert_eq!(withheld(top, &own("\"$TURBO_EXTENDS$\", \"CDN_B\"")), "");
    }

    #[test]
    fn the_build_runs_neither_another_tools_configuration_nor_a_handler() {
        let top = r#"{"tasks": {"build": {"env": ["CDN_A"]}}}"#;
        let more = "--- web/drizzle.config.js\nuse(process.env.DB_URL)\n--- web/src/probe.js\n\
            export function probe() { if (!process.env.QUEUE) throw new Error(); }\n";
        assert_eq!(withheld(top, more), "CDN_B");
    }

    #[test]
    fn only_what_the_code_fails_without_is_a_warning() {
        let fixture = Fixture::new(
            "--- turbo.json\n{\"tasks\": {\"build\": {}}}\n--- package.json\n\
            {\"scripts\": {\"build\": \"next build\"}, \"dependencies\": {\"next\": \"15\", \"zod\": \"3\"}}\n\
            --- next.config.js\nuse(process.env.ANALYZE)\n--- env.js\nimport { z } from 'zod';\n\
            z.object({ SITE_URL: z.string() }).parse(process.env);\n",
        );
        let levels = Vec::from_iter(
            fixture
                .of(RULE)
                .map(|it| (it.variable.as_deref(), it.severity)),
        );
        assert_eq!(
            levels,
            [
                (Some("ANALYZE"), Severity::Info),
                (Some("SITE_URL"), Severity::Warning)
            ]
        );
    }

    #[test]
    fn a_committed_env_file_supplies_it() {
        let top = r#"{"tasks": {"build": {"env": ["CDN_A"]}}}"#;
        assert_eq!(withheld(top, "--- web/.env (tracked)\nCDN_B=1\n"), "");
    }

    #[test]
    fn a_file_that_is_not_json_is_said_to_be_unchecked() {
        let fixture = Fixture::new("--- package.json\n{}\n--- turbo.json\n{\"tasks\": [\n");
        assert_eq!(fixture.of("unchecked-file").count(), 1);
    }

    #[test]
    fn what_only_the_running_program_requires_is_info() {
        let project = "--- package.json\n{\"scripts\":{\"build\":\"tsc\"}}\n--- turbo.json\n{\"tasks\":{\"build\":{\"env\":[\"A_URL\",\"B_URL\"]}}}\n--- src/index.js\nuse(process.env.A_URL, process.env.B_URL);\nif (!process.env.C_URL) throw new Error('unset');\n";
        crate::fixture::assert_finds("withheld-variable", project, &["turbo.json:1 C_URL (info)"]);
    }
}
