//! End-to-end tests of the binary.

#[cfg(unix)]
mod agreement;
mod bad_input;
mod cases;
mod change;
mod check;
mod ci;
mod commands;
mod evidence;
mod example;
mod export;
mod fix;
mod hidden;
mod hook;
mod loaders;
#[path = "../released/cli/mod.rs"]
mod released;
#[cfg(unix)]
mod run;
mod sandbox;
mod server;
mod server_client;
mod server_identity;
mod server_properties;
mod server_protocol;
mod server_workspace;
