//! The library, through its public API alone.

mod building;
mod files;
mod loading;
mod remote;
mod secrets;
mod typed;

use envlint_registry::{Builder, Error, FaultKind, Loader, Registry, Var};

const NOTHING: [(&str, &str); 0] = [];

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
