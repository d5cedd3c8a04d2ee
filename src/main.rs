//! The `envlint` command.

mod args;
mod baseline;
mod commands;
mod output;
mod progress;
mod target;

use std::process::ExitCode;

use clap::Parser;
use envlint_lint::project::redact::screened;

use crate::args::Args;

/// Parsing makes many small allocations on every core, which is the system allocator's worst case.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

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
    let args = match Args::try_parse() {
        Ok(args) => args,
        Err(error) => return refuse(&error),
    };
    if args.verbose {
        output::log::enable();
    }
    match std::panic::catch_unwind(|| commands::run(args.command)) {
        Ok(Ok(code)) => return code,
        Ok(Err(failure)) => output::complain(&failure),
        Err(_) => {}
    }
    ExitCode::from(2)
}

/// Ends as clap would, except that an argument that it quotes may be a secret.
fn refuse(error: &clap::Error) -> ExitCode {
    let message = error.to_string();
    let shown = screened(&message);
    if !error.use_stderr() || shown == message {
        error.exit();
    }
    output::remark(&shown);
    ExitCode::from(2)
}
