use super::support::launch;
use super::support::runs;
use super::{Example, Rule};
use crate::deployment::Problem;
use crate::finding::{Finding, Severity};
use crate::project::Project;

pub(super) static RULE: Rule = Rule {
    name: "invalid-deployment",
    summary: "A deployment file that its tool refuses.",
    severity: Severity::Error,
    without_registry: Severity::Error,
    manual: r#"
| What | Who refuses it |
|---|---|
| A syntax error, such as a tab that indents | every tool |
| A `${…}` that is no reference, a repeated key in `environment`, a blank before `=` | Compose |
| `include`, `extends` or bases that go in a circle | Compose, GitLab, Kustomize |
| A boolean or a number with no quotes as a `value`, or in a ConfigMap or a Secret | Kubernetes |
| A Secret's `data` that is not base64 | Kubernetes |

A file that does not parse is still searched for secrets. One that a template engine fills in first
is not reported.
"#,
    example: Example {
        given: "",
        bad: r#"
--- pod.yaml
apiVersion: v1
kind: Pod
spec:
  containers:
    - name: api
      image: shop
      env:
        - name: DEBUG
          value: false
"#,
        good: r#"
--- pod.yaml
apiVersion: v1
kind: Pod
spec:
  containers:
    - name: api
      image: shop
      env:
        - name: DEBUG
          value: "false"
"#,
    },
    check,
};

fn check(project: &Project, findings: &mut Vec<Finding>) {
    for fault in launch::faults(project) {
        let name = fault.variable.as_deref().unwrap_or_default();
        let finding = match &fault.problem {
            Problem::Refused { tool, cause } => {
                let message = format!("{tool} refuses this file, because {cause}");
                launch::finding(fault, message, "also here", "")
                    .proof("the file breaks its format's rules")
            }
            Problem::NotAString { found } => {
                let message = format!(
                    "the value of `{name}` is {found} to YAML, and Kubernetes takes only a string, so it rejects the whole object; quote it"
                );
                launch::finding(fault, message, "the value", "Quote the value")
                    .proof("the API's type for it is a string")
            }
            _ => continue,
        };
        let cause = launch::value_cause(fault.at);
        findings.push(launch::weighed(project, finding.cause(cause)));
    }
    runs::fold(findings);
}
