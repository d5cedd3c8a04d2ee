//! The example service, checked where it lies, beside the library that it uses.

use std::path::Path;

use crate::sandbox::{Ran, Sandbox};

fn run(arguments: &str) -> Ran {
    let service = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/service");
    Ran::of(Sandbox::new("").envlint(arguments).current_dir(service))
}

#[test]
fn the_example_service_has_no_warnings() {
    let checked = run("check --deny-warnings");
    assert_eq!(checked.code, 0, "{}", checked.all());
}

#[test]
fn the_example_service_reads_its_own_variables_and_no_others() {
    let listed = run("list --format json").json();
    let variables = listed["variables"].as_array().unwrap().iter();
    let read = variables.filter(|variable| variable["reads"][0]["file"] == "src/main.rs");
    assert_eq!(read.count(), 6);
    assert_eq!(listed["variables"].as_array().unwrap().len(), 6, "{listed}");
}
