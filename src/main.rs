//! The `envlint` command.

mod args;
mod baseline;
mod commands;
mod output;
mod progress;
mod target;

use std::process::ExitCode;

use clap::Parser;

use crate::args::Args;

/// The command could not do its job, for this reason.
type Failure = String;

/// A command's exit code, when it did its job.
type Outcome = Result<ExitCode, Failure>;

fn main() -> ExitCode {
    // A panic's message may quote the text that was being read, so only its place is shown.
    std::panic::set_hook(Box::new(|panic| {
        let place = panic
            .location()
            .map(ToString::to_string)
            .unwrap_or_default();
        output::complain(&format!("envlint has a bug at {place}; please report it"));
    }));
    let args = Args::parse();
    match std::panic::catch_unwind(|| commands::run(args.command)) {
        Ok(Ok(code)) => return code,
        Ok(Err(failure)) => output::complain(&failure),
        Err(_) => {}
    }
    ExitCode::from(2)
}
