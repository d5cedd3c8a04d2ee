//! One file's text, as an outline of items and, on demand, a tree for each item.
//!
//! Nothing here looks at another file, so all of it is kept until the file changes.

mod arguments;
mod declarations;
mod imports;
pub mod lexer;
mod locals;
mod lower;
pub mod macro_rules;
mod mention;
mod outline;
mod source;
mod tree;

pub use imports::Import;
pub use mention::Mention;
pub use outline::ItemKind;
pub use source::{Item, Sought, Source};
pub use tree::{Kind, Node};
