use super::support::launch;
use super::support::runs;
use super::{Example, Rule};
use crate::deployment::{Fault, Problem, Setter};
use crate::finding::{Finding, Severity};
use crate::project::Project;

pub(super) static RULE: Rule = Rule {
    name: "altered-value",
    summary: "A value in a deployment file that does not arrive as it is written.",
    severity: Severity::Warning,
    without_registry: Severity::Warning,
    manual: r#"
| Written | The program gets | Write |
|---|---|---|
| `HASH: pear$tart9` in Compose | `pear` | `pear$$tart9` |
| `- HOST="mail"` in a Compose list, or in an action's `build-args` | the quotes too | `- HOST=mail` |
| `VERSION: 1.10` or `MODE: 0755` in Compose | `1.1`, `493` | the value in quotes |
| a Secret's `data` made with `echo` and `base64` | a line break at the end | the output of `printf %s` |

Quotes that another project's image is given are `info`, since some images want them. So are quotes
around nothing, and around a value that no code or build takes.
"#,
    example: Example {
        given: r#"
--- Cargo.toml
[package]
name = "shop"

--- src/main.rs
fn main() {
    let _ = std::env::var("MAIL_HOST").ok();
}
"#,
        bad: r#"
--- compose.yaml
services:
  api:
    build: .
    environment:
      - MAIL_HOST="mail"
"#,
        good: r#"
--- compose.yaml
services:
  api:
    build: .
    environment:
      - MAIL_HOST=mail
"#,
    },
    check,
};

fn check(project: &Project, findings: &mut Vec<Finding>) {
    for fault in launch::faults(project) {
        let name = fault.variable.as_deref().unwrap_or_default();
        let (message, fix, sign) = match fault.problem {
            Problem::DollarExpanded => (
                format!(
                    "Compose takes a `$` in the value of `{name}` for a reference, so a part of it is lost; write `$$`"
                ),
                "Write `$$`",
                "what follows the `$` does not look like a variable, and none has that name",
            ),
            Problem::QuotesKept => (
                format!(
                    "in a list entry the quotes become part of the value of `{name}`; remove them"
                ),
                "Remove the quotes",
                "they wrap the whole value, as a shell's would",
            ),
            Problem::NumberRewritten => (
                format!(
                    "YAML reads the value of `{name}` as a number, so the program gets other digits; quote it"
                ),
                "Quote the value",
                "it has a zero that a number would not need",
            ),
            Problem::TrailingNewline => (
                format!(
                    "the base64 of `{name}` ends in a line break, which becomes part of the value; encode it with `printf %s`, not `echo`"
                ),
                "",
                "the value is a single word, not a file",
            ),
            _ => continue,
        };
        let finding = launch::finding(fault, message, "", fix)
            .sign("the tool changes the text")
            .sign(sign);
        let finding = match fault.problem {
            Problem::QuotesKept | Problem::NumberRewritten if !launch::is_own(project, fault) => {
                finding.doubt("the image is not the project's, and may not mind")
            }
            Problem::QuotesKept => finding.needs(
                is_taken(project, fault, name),
                "nothing is seen to use the value",
            ),
            _ => finding,
        };
        findings.push(launch::weighed(
            project,
            finding.cause(launch::value_cause(fault.at)),
        ));
    }
    runs::fold(findings);
}

/// Whether there is a value between the quotes, and the code or a build takes it.
fn is_taken(project: &Project, fault: &Fault, name: &str) -> bool {
    let written = &project.file(fault.at.file).text()[fault.at.span.range()];
    let is_argument = || {
        let mut given = project
            .units()
            .flat_map(|(id, _)| &project.unit(id).1.assignments);
        project.format_of(fault.at.file).is_some_and(|it| it.is_ci)
            || given.any(|it| it.name == name && it.setter == Setter::BuildArgument)
    };
    !written.ends_with("\"\"")
        && !written.ends_with("''")
        && (project.readership().is_read(name) || is_argument())
}
