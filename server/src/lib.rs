//! The language server of envlint; not a stable API.
//!
//! One thread reads messages, and one answers them from the last snapshot of the projects. A third
//! makes the next snapshot from whatever has changed meanwhile, and publishes its diagnostics.

mod analyser;
mod backend;
mod commands;
mod convert;
mod document;
mod editor;
mod frames;
mod identity;
mod manuals;
mod parent;
mod publisher;
mod roots;
mod session;
mod snapshot;
mod transport;
mod watcher;

use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Serves one editor on standard input and output. It succeeds if `shutdown` came before the end.
pub fn run() -> ExitCode {
    let mut builder = tokio::runtime::Builder::new_current_thread();
    let served = builder.enable_time().build().and_then(|runtime| {
        let (service, socket) = backend::service();
        let input = frames::read_in_background(io::stdin());
        let served = runtime.block_on(transport::serve(service, socket, input, io::stdout()));
        // Dropping a task that awaits the client would make tower-lsp panic.
        std::mem::forget(runtime);
        served
    });
    match served {
        Ok(transport::Ending::Orderly) => return ExitCode::SUCCESS,
        Ok(transport::Ending::Abrupt) => {}
        Err(error) => complain(&format!("the server cannot go on: {error}")),
    }
    ExitCode::FAILURE
}

fn complain(message: &str) {
    let _ = writeln!(io::stderr(), "envlint: {message}");
}

/// A panic fails one request; what it had locked stays in use.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
