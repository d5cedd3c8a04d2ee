use envlint_registry_core::model::{Audience, Type};

use super::{Example, Rule};
use crate::Span;
use crate::files::Location;
use crate::finding::{Edit, Finding, Fix, Safety, Severity};
use crate::project::Project;
use crate::project::secrets::is_doubtful;
use crate::secrets::{is_secret_name, may_be_published};

pub(super) static RULE: Rule = Rule {
    name: "unmarked-secret",
    summary: "A declared variable that looks secret, and says neither `secret = true` nor `secret = false`.",
    severity: Severity::Warning,
    without_registry: Severity::Warning,
    manual: r#"
The linter guesses from the name, the type in code and the value, but the generated configuration
wraps a value in `Secret` only when the registry says so. Say which it is.

A variable that comes from a secret manager is secret already. One whose type cannot hold a secret,
such as `boolean`, `port` or `path`, is not reported, and neither is a key for browsers or one whose
values are all files. The fix is unsafe, because it changes the type that the program gets.
"#,
    example: Example {
        given: "",
        bad: "
--- envlint.toml
version = 1

[vars.STRIPE_KEY]
",
        good: "
--- envlint.toml
version = 1

[vars.STRIPE_KEY]
secret = true
",
    },
    check,
};

fn check(project: &Project, findings: &mut Vec<Finding>) {
    for (index, scope, variable) in project
        .judged_variables()
        .filter(|(.., variable)| variable.is_secret())
    {
        let Some(declared) = project.declaration(scope, variable) else {
            continue;
        };
        let (model, name) = (declared.model, &variable.name);
        let published = model.scope != Audience::Server && may_be_published(name);
        if model.is_secret().is_some()
            || !can_hold_secret(&model.kind)
            || published
            || is_doubtful(project, scope, variable)
        {
            continue;
        }
        let sign = if is_secret_name(name) {
            "has the name of a secret"
        } else if project.reads(variable).any(|read| read.secret_type) {
            "is read into a type made for secrets"
        } else {
            "is given a secret value"
        };
        let message = format!(
            "`{name}` {sign}, but is not marked as one; add `secret = true`, or `secret = false` if it may be shown"
        );
        let mut finding = Finding::new(declared.location(), message)
            .variable(name)
            .scope(index)
            .sign(format!("it {sign}"))
            .sign("nothing in its type, its values or its use says otherwise");
        for (secret, safety) in [(true, Safety::Unsafe), (false, Safety::Manual)] {
            finding = finding.fix(mark(project, declared.location(), secret, safety));
        }
        findings.push(finding);
    }
}

pub(crate) fn can_hold_secret(kind: &Type) -> bool {
    use Type::{Boolean, Duration, Enum, Integer, Ip, Number, Path, Port, SocketAddr};
    !matches!(
        kind,
        Boolean | Number | Integer | Port | Enum { .. } | Ip | SocketAddr | Duration | Path
    )
}

/// Adds the key under a `[vars.NAME]` header. Other forms of declaration get no fix.
pub(crate) fn mark(project: &Project, name: Location, secret: bool, safety: Safety) -> Option<Fix> {
    let file = project.file(name.file);
    let line = file.line_span(file.line_of(name.span.start));
    let before = file.text()[line.start..name.span.start].trim_start();
    let after = file
        .text()
        .get(name.span.end..line.end)?
        .trim_start_matches(['"', '\'', ' ']);
    if !before.starts_with('[') || !after.starts_with(']') {
        return None;
    }
    let text = format!("{}secret = {secret}", file.newline());
    let edit = Edit::replace(file.at(Span::empty(line.end)), text);
    Some(Fix::new(
        format!("Add `secret = {secret}`"),
        safety,
        vec![edit],
    ))
}

#[cfg(test)]
mod tests {
    use crate::finding::Edit;
    use crate::fixture::planted_fixture;

    #[test]
    fn a_secret_by_name_or_value_must_say_so() {
        let project = planted_fixture(
            "--- envlint.toml\nversion = 1\n[vars.API_KEY]\n[vars.REMOTE]\n[vars.A_TOKEN]\nsecret = false\n\
             [vars.B_TOKEN]\nfrom.local = { aws = \"b\" }\n[vars.TLS_KEY]\ntype = \"path\"\n[vars.MAX_TOKENS]\n\
             --- .env\nREMOTE=ghp_RANDOM\n",
        );
        assert_eq!(
            project.places("unmarked-secret"),
            ["envlint.toml:2 API_KEY", "envlint.toml:3 REMOTE"]
        );
        let edit = &project.of("unmarked-secret").next().unwrap().fixes[0].edits[0];
        let header_end = "version = 1\n[vars.API_KEY]".len();
        let at = project
            .file("envlint.toml")
            .at(crate::Span::empty(header_end));
        assert!(*edit == Edit::replace(at, "\nsecret = true"));
    }
}
