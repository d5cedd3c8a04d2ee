//! End-to-end tests of the binary.

mod bad_input;
mod check;
mod ci;
mod commands;
mod example;
mod fix;
mod hidden;
mod hook;
#[cfg(unix)]
mod run;
mod sandbox;
mod server;
mod server_client;
mod server_properties;
mod server_protocol;
mod server_workspace;
