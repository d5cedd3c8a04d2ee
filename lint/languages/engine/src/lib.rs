//! The analysis that JavaScript, Python and Go share.
//!
//! A language implements [`Frontend`]: it lowers its syntax to a [`tree::Tree`] and lists its APIs.
//! [`Analysis`] then runs the code on abstract values, which shows the names that it reads, what it
//! does without them, and where their values go. [`Indexer`] picks the files that are worth it.

mod analysis;
mod builder;
pub mod completion;
pub mod dependencies;
pub mod excerpt;
pub mod frontend;
mod indexer;
pub mod layout;
mod lowering;
pub mod naming;
pub mod parsing;
pub mod regions;
mod sources;
pub mod syntax;
#[cfg(feature = "testing")]
pub mod testing;
pub mod tree;
pub mod types;
pub mod value;

pub use self::analysis::{Analysis, Call, Declaration, Link, MAX_STEPS};
pub use self::builder::Builder;
pub use self::frontend::Frontend;
pub use self::indexer::Indexer;
pub use self::lowering::Lowering;

/// Runs one level of a recursion over syntax, on a new stack if this one is nearly full.
pub fn recurse<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, work)
}
