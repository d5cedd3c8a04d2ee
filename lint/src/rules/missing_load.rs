use super::late_load::{is_preloaded, key_for, named};
use super::{Example, Rule};
use crate::facts::{Need, Phase};
use crate::finding::{Finding, Severity};
use crate::project::Project;

pub(super) static RULE: Rule = Rule {
    name: "missing-load",
    summary: "One of a package's programs never loads the env file that the others do.",
    severity: Severity::Warning,
    without_registry: Severity::Warning,
    manual: r#"
It fails, or runs with other settings than its siblings, on a machine where they work.

It is reported when the program reads a variable that an env file or an example has, and nothing loads
the file before the program starts. It is a warning when the program fails without the variable.
"#,
    example: Example {
        given: r#"
--- .env
QUEUE_URL=redis://localhost
--- src/main.rs
fn main() {
    dotenvy::dotenv().ok();
}
"#,
        bad: r#"
--- src/bin/worker.rs
fn main() {
    let queue = std::env::var("QUEUE_URL").unwrap();
}
"#,
        good: r#"
--- src/bin/worker.rs
fn main() {
    dotenvy::dotenv().ok();
    let queue = std::env::var("QUEUE_URL").unwrap();
}
"#,
    },
    check,
};

fn check(project: &Project, findings: &mut Vec<Finding>) {
    for program in &project.code.handling.unloaded_programs {
        let file = program.entry.file;
        let mut reads: Vec<_> = (project.code.reads.iter())
            .filter(|read| read.phase == Phase::Run && program.reads.contains(&read.location))
            .filter(|read| {
                key_for(project, file, &read.name).is_some()
                    && !project.scope_of(file).is_built_in(&read.name)
            })
            .collect();
        reads.sort_by_key(|read| (read.need != Need::Required, &read.name));
        reads.dedup_by_key(|read| &read.name);
        let Some(first) = reads.first().filter(|_| !is_preloaded(project, file)) else {
            continue;
        };
        let names: Vec<&str> = reads.iter().map(|read| read.name.as_str()).collect();
        let message = format!(
            "this program never loads the env file, though {} read by it and set there; load the file first",
            named(&names)
        );
        findings.push(
            Finding::new(program.entry, message)
                .variable(&first.name)
                .related(first.location, format!("`{}` is read here", first.name))
                .related(program.load, "another program loads it here")
                .sign("another program of the package loads the file")
                .sign("an env file or an example has a variable that this one reads")
                .needs(
                    first.need == Need::Required,
                    "the program is not seen to fail without it",
                ),
        );
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::assert_finds;

    const RULE: &str = "missing-load";

    fn project(worker: &str) -> String {
        format!(
            "--- .env\nQUEUE=a\n--- src/lib.rs\npub fn start() {{ dotenvy::dotenv().ok(); }}\npub fn queue() {{ std::env::var(\"QUEUE\").unwrap(); }}\n\
            --- src/main.rs\nfn main() {{ app::start(); app::queue(); }}\n--- src/bin/worker.rs\nfn main() {{ {worker} }}\n"
        )
    }

    #[test]
    fn only_a_program_that_reaches_a_read_and_no_load_is_reported() {
        assert_finds(
            RULE,
            &project("app::queue();"),
            &["src/bin/worker.rs:1 QUEUE"],
        );
        assert_finds(RULE, &project("app::start(); app::queue();"), &[]);
        assert_finds(RULE, &project("println!();"), &[]);
    }

    #[test]
    fn a_program_that_does_without_the_variable_is_info() {
        let project = "--- .env\nQUEUE_URL=a\n--- src/main.rs\nfn main() { dotenvy::dotenv().ok(); }\n--- src/bin/worker.rs\nfn main() { std::env::var(\"QUEUE_URL\").ok(); }\n";
        crate::fixture::assert_finds(
            "missing-load",
            project,
            &["src/bin/worker.rs:1 QUEUE_URL (info)"],
        );
    }
}
