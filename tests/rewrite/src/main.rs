//! Prints what each form of read gives, as it was written or as the fix has rewritten it.

use std::fmt::Debug;
use std::panic::{self, UnwindSafe};

// Both are spelt in all the ways that programs are, and one is the fix's own output.
#[allow(clippy::all)]
#[rustfmt::skip]
mod raw;
#[allow(clippy::all)]
#[rustfmt::skip]
mod typed;

fn main() {
    panic::set_hook(Box::new(|_| {}));
    match std::env::args().nth(1).as_deref() {
        Some("raw") => raw::all(),
        _ => typed::all(),
    }
}

/// An error's text is the library's after the fix, so only its being there is shown.
fn show<T: Debug, E>(form: &str, read: impl FnOnce() -> Result<T, E> + UnwindSafe) {
    match panic::catch_unwind(read) {
        Ok(Ok(value)) => println!("{form} gives {value:?}"),
        Ok(Err(_)) => println!("{form} fails"),
        Err(_) => println!("{form} panics"),
    }
}
