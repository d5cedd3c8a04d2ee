//! The library, through its public API alone.

mod building;
mod direct;
mod early;
mod ergonomics;
mod files;
mod inferred;
mod leaks;
mod loading;
mod prefixes;
mod remote;
mod secrets;
mod typed;

use std::fs;

use envlint_registry::{Builder, Error, FaultKind, Loader, Registry, Select, Var};
use tempfile::TempDir;

const NOTHING: [(&str, &str); 0] = [];

/// `hello`, encrypted by dotenvx for the private key that is the byte 1, 32 times.
const SEALED: &str = "BIGBzvqlOQgRiTAv6bD1iIbA3nT8mXoURnWdKyROEVRkyxdUoVjDYrTReZzFn9mBsE8n8ED8I/WF59BSnvR/\
                  WqU2095xd2OAKd+VUY5FGrLjkvSL7/gqgdvR1KcijVADWAkgvexq";

fn project(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

/// A project with this `envlint.toml`, and a way to load it that sees only its files.
struct Saved {
    folder: TempDir,
    registry: Registry,
}

impl Saved {
    fn new(registry: &str, files: &[(&str, &str)]) -> Self {
        let text = format!("version = 1\n{registry}");
        let folder = project(&[files, &[("envlint.toml", &text)]].concat());
        let registry = Registry::from_file(folder.path().join("envlint.toml")).unwrap();
        Self { folder, registry }
    }

    fn loader(&self, environment: impl Into<Select>) -> Loader {
        let loader = self.registry.loader(environment).empty_source();
        loader.directory(self.folder.path())
    }
}

/// What is wrong with this `envlint.toml`.
fn refusal(registry: &str) -> String {
    let folder = project(&[("envlint.toml", &format!("version = 1\n{registry}"))]);
    let error = Registry::from_file(folder.path().join("envlint.toml")).unwrap_err();
    error.to_string()
}

fn declare(variables: impl IntoIterator<Item = Var>) -> Builder {
    variables
        .into_iter()
        .fold(Registry::builder(), Builder::var)
}

/// A load of `local` that sees only `source`.
fn local(builder: Builder, source: &[(&str, &str)]) -> Loader {
    let registry = builder.build().unwrap();
    registry.loader("local").source(source.iter().copied())
}

fn kinds(error: &Error) -> Vec<(&str, FaultKind)> {
    let faults = error.faults().iter();
    faults
        .map(|fault| (fault.variable().unwrap_or("-"), fault.kind()))
        .collect()
}
