use super::support::launch;
use super::{Example, Rule};
use crate::deployment::Layer;
use crate::finding::{Finding, Severity};
use crate::project::{Project, Runs};

pub(super) static RULE: Rule = Rule {
    name: "service-link-collision",
    summary: "A variable that Kubernetes overwrites with the address of a Service.",
    severity: Severity::Error,
    without_registry: Severity::Warning,
    manual: r#"
For each Service, Kubernetes gives the pods beside it `NAME_PORT=tcp://10.0.0.1:80`. A program that
reads `NAME_PORT` as its own setting gets that, in place of its default or the image's `ENV`. Set the
variable in the container, or set `enableServiceLinks: false`. With a registry, it is an error if the
variable's type rejects such an address.
"#,
    example: Example {
        given: r#"
--- Cargo.toml
[package]
name = "shop"

--- src/main.rs
fn main() {
    let _: u16 = std::env::var("SHOP_PORT").unwrap_or("80".into()).parse().unwrap();
    let _ = std::env::var("ZONE").ok();
}

--- service.yaml
apiVersion: v1
kind: Service
metadata: { name: shop }
spec: { ports: [{ port: 80 }] }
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
        - { name: ZONE, value: eu }
"#,
        good: r#"
--- pod.yaml
apiVersion: v1
kind: Pod
spec:
  enableServiceLinks: false
  containers:
    - name: api
      image: shop
      env:
        - { name: ZONE, value: eu }
"#,
    },
    check,
};

/// What such a variable holds.
const LINK: &str = "tcp://10.0.0.1:80";

fn check(project: &Project, findings: &mut Vec<Finding>) {
    for (launched, index, scope) in launch::own(project) {
        for (name, values) in launched
            .launch
            .variables
            .iter()
            .filter(|(name, _)| name.ends_with("_PORT"))
        {
            // `NAME_SERVICE_PORT` is a number, and is read on purpose.
            let is_address = launched
                .launch
                .variables
                .contains_key(&name.replace("_PORT", "_SERVICE_HOST"));
            let link = values
                .last()
                .filter(|value| value.layer == Layer::ServiceLink && is_address);
            let Some((link, variable)) = link.zip(scope.variables.get(name)) else {
                continue;
            };
            let Some(read) = project
                .program_reads(variable)
                .find(|read| project.runs(scope, launched, read) != Runs::No)
            else {
                continue;
            };
            let message = format!(
                "Kubernetes sets `{name}` to the `tcp://` address of a Service, and the program reads it as its own setting; set it here, or set `enableServiceLinks: false`"
            );
            let finding = Finding::new(launched.launch.list_at, message)
                .variable(name)
                .scope(index)
                .environment(&launched.name)
                .related(link.at, "the Service")
                .related(read.location, "read here");
            let finding = finding
                .fix(launch::addition(project, Some(launched), name))
                .sign("a Service has its name")
                .sign("the program reads it")
                .cause(launch::lack_cause(name));
            findings.push(launch::weighed(
                project,
                match (
                    launched.launch.may_supply(name),
                    project.validate(scope, variable, LINK),
                ) {
                    (true, _) => finding.doubt("a source that cannot be read may set it"),
                    (false, Err(_)) => finding.proof("its type rejects such an address"),
                    (false, Ok(())) => finding,
                },
            ));
        }
    }
}
