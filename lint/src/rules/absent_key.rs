use super::support::launch;
use super::{Example, Rule};
use crate::deployment::Problem;
use crate::finding::{Edit, Finding, Fix, Safety, Severity};
use crate::project::Project;

pub(super) static RULE: Rule = Rule {
    name: "absent-key",
    summary: "A `valueFrom` that names a key which its ConfigMap or Secret lacks.",
    severity: Severity::Error,
    without_registry: Severity::Warning,
    manual: r#"
The container does not start. With `optional: true` it starts without the variable, which is reported
only if the key looks misspelt.

Nothing is reported for a ConfigMap or a Secret that is not in the project, is an example, has no
keys, or is filled in by a controller.
"#,
    example: Example {
        given: r#"
--- map.yaml
apiVersion: v1
kind: ConfigMap
metadata: { name: settings }
data: { queue: jobs }
"#,
        bad: r#"
--- pod.yaml
apiVersion: v1
kind: Pod
spec:
  containers:
    - name: api
      image: shop
      env:
        - name: QUEUE
          valueFrom:
            configMapKeyRef: { name: settings, key: qeue }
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
        - name: QUEUE
          valueFrom:
            configMapKeyRef: { name: settings, key: queue }
"#,
    },
    check,
};

fn check(project: &Project, findings: &mut Vec<Finding>) {
    for fault in launch::faults(project) {
        let Problem::AbsentKey {
            store,
            key,
            keys,
            is_optional,
        } = &fault.problem
        else {
            continue;
        };
        let name = fault.variable.as_deref().unwrap_or_default();
        let shown = keys
            .iter()
            .map(String::as_str)
            .filter(|key| project.redactor().name(key) == *key);
        let meant = envlint_registry_core::suggest::nearest(key, shown);
        let effect = if *is_optional {
            format!("`{name}` is not set")
        } else {
            format!("the container that wants it for `{name}` does not start")
        };
        let advice = meant.map_or("add it there".to_owned(), |meant| {
            format!("did you mean `{meant}`?")
        });
        let message = format!(
            "{store} has no key `{}`, so {effect}; {advice}",
            project.redactor().name(key)
        );
        let is_spelt = project.file(fault.at.file).text()[fault.at.span.range()] == **key;
        let fix = meant.filter(|_| is_spelt).map(|meant| {
            Fix::new(
                format!("Use `{meant}`"),
                Safety::Unsafe,
                vec![Edit::replace(fault.at, meant)],
            )
        });
        let finding = launch::finding(fault, message, "its keys are here", "").fix(fix);
        let finding = match (is_optional, meant) {
            (false, _) => finding.proof("all of its keys are in the project"),
            (true, Some(_)) => finding
                .sign("the key is absent")
                .sign("another is spelt nearly the same"),
            (true, None) => continue,
        };
        findings.push(launch::weighed(project, finding));
    }
}
