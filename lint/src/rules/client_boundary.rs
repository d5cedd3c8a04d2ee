use envlint_registry_core::model::Audience;
use rustc_hash::FxHashSet;

use super::{Example, Rule};
use crate::facts::{Need, Read, Side};
use crate::finding::{Finding, Severity};
use crate::project::{Declaration, Project, Scope, Variable};

pub(super) static RULE: Rule = Rule {
    name: "client-boundary",
    summary: "A client variable without the public prefix, a server one with it, or a server one \
              read in client code.",
    severity: Severity::Error,
    without_registry: Severity::Warning,
    manual: r#"
A framework hands client code only the variables with its public prefix, such as `NEXT_PUBLIC_` or
`VITE_`. Any other is `undefined` there, and one with the prefix is there for anyone to read. The
prefix comes from the preset and from the package's own configuration, such as Vite's `envPrefix`.

With a registry, each variable's `scope` must agree with its name; the default is `server`. With or
without one, code that certainly runs on the client may read only public and built-in names. With no
registry, that is a warning, and `info` for a read that has a fallback.
"#,
    example: Example {
        given: r#"
--- package.json
{ "dependencies": { "vite": "7" } }
"#,
        bad: r#"
--- envlint.toml
version = 1

[vars.API_URL]
scope = "client"
"#,
        good: r#"
--- envlint.toml
version = 1

[vars.VITE_API_URL]
scope = "client"
"#,
    },
    check,
};

fn check(project: &Project, findings: &mut Vec<Finding>) {
    // A library's read belongs to each of its applications, and is reported for the first.
    let mut reported = FxHashSet::default();
    for (index, scope, variable) in project.judged_variables() {
        let declared = project.declaration(scope, variable);
        let mismatch = declared.and_then(|declared| mismatch(project, scope, declared));
        // Reads would only repeat a fault in the declaration.
        let reads = project
            .program_reads(variable)
            .filter(|_| mismatch.is_none());
        let crossings: Vec<_> = reads
            .filter(|read| read.side == Side::Client)
            .filter_map(|read| crossing(project, scope, variable, read))
            .filter(|finding| reported.insert(finding.location))
            .collect();
        let found = mismatch.into_iter().chain(crossings);
        findings.extend(found.map(|finding| {
            finding
                .variable(&variable.name)
                .effect_of(cause(&variable.name))
                .scope(index)
        }));
    }
}

/// The same for each finding about a variable on the wrong side of the boundary.
pub(super) fn cause(name: &str) -> String {
    format!("client {name}")
}

/// A declaration whose scope and name disagree.
fn mismatch(project: &Project, scope: &Scope, declared: Declaration<'_>) -> Option<Finding> {
    let (name, at) = (&declared.model.name.value, declared.location());
    // The library refuses these, whatever the configuration makes public.
    let registry = &project.registry_of(scope)?.model;
    if let Some(message) = envlint_registry_core::parse::misplaced(registry, declared.model) {
        return Some(Finding::new(at, message).proof("the library refuses such a registry"));
    }
    if declared.model.scope != Audience::Server {
        let prefix = scope.lacking_prefix(name)?;
        // Another application that shares the declaration may be the one that it is meant for.
        let mut sharers = project.scopes_seeing(at.file).into_iter();
        if sharers.any(|other| project.scopes[other].publicity(name).is_some()) {
            return None;
        }
        let message = format!(
            "`{name}` is declared for client code, which gets only names that start with `{prefix}`; rename it to `{prefix}{name}`"
        );
        return Some(Finding::new(at, message).proof("its declaration and its name disagree"));
    }
    let public = scope.publicity(name)?;
    let (cause, remedy) = match public.prefix() {
        Some(prefix) => (format!("its prefix `{prefix}`"), "drop the prefix"),
        None => ("the configuration".to_owned(), "take it out of there"),
    };
    let advice = match declared.model.is_secret() {
        Some(true) => remedy.to_owned(),
        _ => format!("set `scope = \"client\"` or `\"shared\"`, or {remedy}"),
    };
    let message =
        format!("`{name}` is a server variable, but {cause} hands it to client code; {advice}");
    let finding = Finding::new(at, message).proof("its declaration and its name disagree");
    Some(match public.location {
        Some(location) => finding.related(location, "made public here"),
        None => finding,
    })
}

/// A read in client code of a variable that does not belong there.
fn crossing(project: &Project, scope: &Scope, variable: &Variable, read: &Read) -> Option<Finding> {
    let name = &variable.name;
    if read.is_computed && scope.publicity(name).is_some() {
        let message = format!(
            "client code asks for `{name}` by a computed key, which the bundler does not replace, so it is undefined there; write out `process.env.{name}`"
        );
        let finding = Finding::new(read.location, message).sign("client code reads it");
        return Some(finding.sign("only a name that is written out gets into the bundle"));
    }
    // A library may serve several frameworks, and read a name for each.
    let mut users = project.scopes_seeing(read.location.file).into_iter();
    if scope.is_built_in(name) || users.any(|user| project.scopes[user].publicity(name).is_some()) {
        return None;
    }
    let declared = project.declaration(scope, variable);
    let declared = declared.filter(|declared| declared.model.scope == Audience::Server);
    let advice = match scope.lacking_prefix(name) {
        Some(prefix) if !variable.is_secret() => {
            format!("rename it to `{prefix}{name}` if anyone may see it, or read it on the server")
        }
        None if declared.is_none() => return None,
        _ => "read it on the server".to_owned(),
    };
    Some(match declared {
        Some(declared) => {
            let message =
                format!("`{name}` is a server variable, but client code reads it; {advice}");
            Finding::new(read.location, message)
                .related(declared.location(), "declared here")
                .proof("the registry keeps it on the server")
        }
        None => {
            let message =
                format!("`{name}` has no public prefix, so client code does not get it; {advice}");
            let finding = Finding::new(read.location, message);
            match read.need {
                Need::Optional => finding
                    .sign("client code reads it")
                    .doubt("it has a fallback, which may be all that the client needs"),
                Need::Required => finding
                    .proof("the code runs on the client, where the framework does not put it"),
                _ => finding
                    .sign("client code reads it")
                    .sign("the framework does not put it there"),
            }
        }
    })
}

#[cfg(test)]
mod tests {
    use crate::fixture::{Fixture, assert_finds};

    const RULE: &str = "client-boundary";

    fn package(dependency: &str) -> String {
        format!("--- package.json\n{{\"dependencies\": {{\"{dependency}\": \"1\"}}}}\n")
    }

    fn declaring(name: &str, scope: &str) -> String {
        format!("--- envlint.toml\nversion = 1\n[vars.{name}]\nscope = \"{scope}\"\n")
    }

    #[test]
    fn a_scope_must_agree_with_the_prefix() {
        let cases = [
            ("next", "NEXT_PUBLIC_A", "VITE_A"),
            ("vite", "VITE_A", "PUBLIC_A"),
            ("expo", "EXPO_PUBLIC_A", "EXPO_A"),
            ("nuxt", "NUXT_PUBLIC_A", "NUXT_A"),
            ("@sveltejs/kit", "PUBLIC_A", "A"),
            ("astro", "PUBLIC_A", "VITE_A"),
        ];
        for (dependency, public, private) in cases {
            let count = |name, scope| {
                let project = package(dependency) + &declaring(name, scope);
                Fixture::new(&project).places(RULE).len()
            };
            let scopes = ["server", "client", "shared"];
            assert_eq!(scopes.map(|scope| count(public, scope)), [1, 0, 0]);
            assert_eq!(scopes.map(|scope| count(private, scope)), [0, 1, 1]);
        }
    }

    #[test]
    fn a_registry_can_name_the_preset() {
        let registry = |presets| {
            format!(
                "--- envlint.toml\nversion = 1\npresets = [{presets}]\n[vars.A]\nscope = \"client\"\n"
            )
        };
        assert_finds(RULE, &registry("\"vite\""), &["envlint.toml:3 A"]);
        assert_finds(RULE, &registry("\"fly\""), &[]);
    }

    #[test]
    fn client_code_reads_only_public_names() {
        let reads = "f(process.env.A, process.env.NEXT_PUBLIC_B, process.env.NODE_ENV)\n";
        let project = |top| format!("{}--- app/page.tsx\n{top}\n{reads}", package("next"));
        assert_finds(RULE, &project("'use client'"), &["app/page.tsx:2 A"]);
        assert_finds(RULE, &project(""), &[]);
        let inlined = "--- next.config.js\nmodule.exports = { env: { A: 'x' } }\n";
        assert_finds(RULE, &(project("'use client'") + inlined), &[]);
    }

    #[test]
    fn a_faulty_declaration_is_reported_once() {
        let code = "--- a.tsx\n'use client'\nf(process.env.A)\n";
        let project = |scope| package("next") + &declaring("A", scope) + code;
        assert_finds(RULE, &project("server"), &["a.tsx:2 A"]);
        assert_finds(RULE, &project("client"), &["envlint.toml:2 A"]);
    }

    #[test]
    fn with_no_framework_only_a_declaration_draws_the_line() {
        let code = "--- a.tsx\n'use client'\nf(process.env.A)\n";
        assert_finds(RULE, code, &[]);
        assert_finds(RULE, &(declaring("A", "client") + code), &[]);
        assert_finds(RULE, &(declaring("A", "server") + code), &["a.tsx:2 A"]);
    }

    #[test]
    fn the_configuration_can_add_prefixes() {
        let project = |prefix| {
            format!(
                "{}--- vite.config.ts\nexport default {{ envPrefix: {prefix} }}\n--- src/a.ts\nf(import.meta.env.APP_A)\n",
                package("vite")
            )
        };
        assert_finds(RULE, &project("'OTHER_'"), &["src/a.ts:1 APP_A"]);
        assert_finds(RULE, &project("['VITE_', 'APP_']"), &[]);
        assert_finds(RULE, &project("computed()"), &[]);
        let declared = project("'APP_'") + &declaring("APP_A", "server");
        assert_finds(RULE, &declared, &["envlint.toml:2 APP_A"]);
    }

    #[test]
    fn it_is_quiet_when_something_unseen_may_add_names() {
        let app = |tool| {
            format!(
                "--- web/package.json\n{{\"devDependencies\": {{\"vite\": \"1\", \"{tool}\": \"1\"}}}}\n\
            --- web/src/a.ts\nf(import.meta.env.A)\n\
            --- base/package.json\n{{\"name\": \"base\"}}\n\
            --- base/index.ts\nexport default {{ envPrefix }}\n"
            )
        };
        assert_finds(RULE, &app("prettier"), &["web/src/a.ts:1 A"]);
        assert_finds(RULE, &app("base"), &[]);
        assert_finds(RULE, &app("vite-plugin-environment"), &[]);
    }

    #[test]
    fn a_library_may_read_a_name_for_each_of_its_applications() {
        let project = "--- ui/package.json\n{\"name\": \"ui\"}\n\
            --- ui/a.tsx\n'use client'\nf(process.env.NEXT_PUBLIC_A, process.env.EXPO_PUBLIC_A, process.env.B)\n\
            --- web/package.json\n{\"dependencies\": {\"ui\": \"*\", \"next\": \"1\"}}\n\
            --- phone/package.json\n{\"dependencies\": {\"ui\": \"*\", \"expo\": \"1\"}}\n";
        assert_finds(RULE, project, &["ui/a.tsx:2 B"]);
    }

    #[test]
    fn a_secret_is_never_advised_to_become_public() {
        let project = package("vite") + "--- src/a.ts\nf(import.meta.env.DB_PASSWORD)\n";
        assert!(Fixture::new(&project).messages(RULE)[0].ends_with("; read it on the server"));
    }

    #[test]
    fn a_read_that_the_client_fails_without_is_a_warning() {
        let page = "--- package.json\n{\"dependencies\":{\"next\":\"15\"}}\n--- app/a.tsx\n'use client';\nif (!process.env.API_BASE) throw new Error('unset');\n";
        crate::fixture::assert_levels("client-boundary", page, &["app/a.tsx:2 API_BASE warning"]);
    }
}
