//! A small HTTP service whose configuration is `envlint.toml`. Start it with `cargo run -p greeter`.

mod config {
    envlint_registry::config!();
}

use std::error::Error;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};

use config::{AnyConfig, Config, LogFormat};
use envlint_registry::Select;

const LONGEST_REQUEST: u64 = 16 * 1024;

fn main() -> Result<(), Box<dyn Error>> {
    let config = AnyConfig::load(Select::var("GREETER_ENV").or("local"))?;
    let listener = TcpListener::bind(config.listen_addr)?;
    log(&config, &format!("listening on {}", listener.local_addr()?));
    for stream in listener.incoming() {
        if let Err(error) = stream.and_then(|stream| answer(&config, &stream)) {
            log(&config, &format!("request failed: {}", error.kind()));
        }
    }
    Ok(())
}

fn answer(config: &AnyConfig, mut stream: &TcpStream) -> io::Result<()> {
    stream.set_read_timeout(Some(config.read_timeout))?;
    let lines = BufReader::new(stream.take(LONGEST_REQUEST)).lines();
    let head: Vec<String> = lines
        .take_while(|line| !line.as_ref().is_ok_and(String::is_empty))
        .collect::<Result<_, _>>()?;
    let (status, body) = match head.first().and_then(|line| line.split(' ').nth(1)) {
        Some("/") => ("200 OK", config.greeting.clone()),
        // `Debug` shows each secret as `<redacted>`.
        Some("/config") if is_admin(config, &head) => ("200 OK", format!("{config:#?}")),
        Some("/config") => ("403 Forbidden", String::new()),
        _ => ("404 Not Found", String::new()),
    };
    write!(stream, "HTTP/1.0 {status}\r\n\r\n{body}\n")
}

fn is_admin(config: &AnyConfig, head: &[String]) -> bool {
    // Only production's struct has the field, so no other environment can read it by mistake.
    let AnyConfig::Production(production) = config else {
        return true;
    };
    let token = production.admin_token.expose();
    let mut offered = head.iter().filter_map(|line| line.split_once(": Bearer "));
    offered.any(|(_, offered)| is_same(offered, token))
}

/// Looks at every byte, so that the time taken does not tell where they differ.
fn is_same(one: &str, other: &str) -> bool {
    let pairs = one.bytes().zip(other.bytes());
    one.len() == other.len() && pairs.fold(0, |bits, (a, b)| bits | (a ^ b)) == 0
}

fn log(config: &Config, message: &str) {
    match config.log_format {
        LogFormat::Json => println!(r#"{{"message":"{message}"}}"#),
        LogFormat::Text => println!("{message}"),
    }
}
