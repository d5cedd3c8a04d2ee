mod fixes;
#[cfg(test)]
mod tests;
mod typed;

use self::fixes::Fixes;
use super::{Example, Rule};
use crate::facts::{Phase, RawAccess};
use crate::finding::{Finding, Severity};
use crate::project::{Project, Variable};

pub(super) static RULE: Rule = Rule {
    name: "raw-env-access",
    summary: "A direct `std::env::var` or its like.",
    severity: Severity::Warning,
    without_registry: Severity::Info,
    manual: r#"
A raw read skips the registry's type, default and secret handling, and fails when it runs and not
when the program starts. Load the registry with `envlint-registry`, or keep raw reads in one module
and allow that. A wrapper is reported once, at the call inside it. Tests, build scripts and the
system's own variables, such as `HOME`, are left alone.

In Rust, an unsafe fix replaces the read, with its parsing and its fallback, by the library's `var!`.
It declares the variable, and adds the registry and the dependency if they are absent. It is offered
only where [each value gives what it gave](rust.md#from-a-raw-read-to-a-typed-one). An editor also
offers to allow raw access in the file, or to create `envlint.toml`.
"#,
    example: Example {
        given: r#"
--- src/main.rs
fn main() {
    let port = std::env::var("PORT");
}
"#,
        bad: "
--- envlint.toml
version = 1

[vars.PORT]
",
        good: r#"
--- envlint.toml
version = 1

[code]
allow-raw-access = ["src/main.rs"]

[vars.PORT]
"#,
    },
    check,
};

fn check(project: &Project, findings: &mut Vec<Finding>) {
    let accesses = project.code.raw_accesses.iter();
    let accesses: Vec<_> = accesses.filter(|it| is_reported(project, it)).collect();
    let fixes = Fixes::new(project, &accesses);
    for access in accesses {
        let mut finding = report(project, access);
        finding.variable.clone_from(&access.name);
        finding.fixes = fixes.of(access);
        findings.push(finding);
    }
}

fn is_reported(project: &Project, access: &RawAccess) -> bool {
    let scope = project.scope_of(access.location.file);
    let path = &project.file(access.location.file).path;
    let is_allowed = (project.registry_of(scope)).is_some_and(|it| it.allows_raw_access(path));
    let is_the_systems = |name: &String| {
        scope.is_built_in(name) && !scope.variables.get(name).is_some_and(Variable::is_declared)
    };
    access.phase == Phase::Run && !is_allowed && !access.name.as_ref().is_some_and(is_the_systems)
}

fn report(project: &Project, access: &RawAccess) -> Finding {
    let (api, location) = (access.api, access.location);
    let what = (access.name.as_ref()).map_or("the environment".to_owned(), |it| format!("`{it}`"));
    if let Some(schema) = access.schema {
        let message = format!(
            "`{api}` reads {what} around the schema, so the schema's checks and default do not apply; take it from what the schema gives"
        );
        let finding = Finding::new(location, message).related(schema, "the schema");
        return finding.sign("the package has a schema for its variables");
    }
    if project.scope_of(location.file).registry.is_none() {
        let message = format!(
            "`{api}` reads {what} directly, and no registry declares its type and default; `envlint init` writes one that can be loaded, typed"
        );
        return Finding::new(location, message).sign("it is a raw read");
    }
    let message = format!(
        "`{api}` reads {what} around the registry, so the declared type and default do not apply; read it through `envlint-registry`, or list this file in `[code] allow-raw-access`"
    );
    Finding::new(location, message).proof("the registry does not allow raw access in this file")
}
