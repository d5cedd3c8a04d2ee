mod libraries;
mod reads;

use envlint_engine::testing::{Project, check};

use crate::Python;

/// Text before the first `--- path` line is `main.py`, which has imported `os`.
fn project(fixture: &str) -> Project {
    Project::new(&Python, "main.py", &format!("import os\n{fixture}\n"))
}

/// Each read as `NAME:Need=default:type`.
fn reads(fixture: &str) -> String {
    project(fixture).details()
}
