//! End-to-end tests of the binary.

mod bad_input;
mod check;
mod ci;
mod commands;
mod fix;
mod hidden;
mod hook;
mod sandbox;
