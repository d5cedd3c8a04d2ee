use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

fn production() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_greeter"));
    command.env("GREETER_ENV", "production");
    command.env("LISTEN_ADDR", "127.0.0.1:0");
    command
}

#[test]
fn serves_its_configuration_without_the_secret() {
    let token = "zebra".repeat(4);
    let mut command = production();
    command.env("ADMIN_TOKEN", &token).stdout(Stdio::piped());
    let mut service = Running(command.spawn().unwrap());
    let mut log = BufReader::new(service.0.stdout.take().unwrap()).lines();
    let line = log.next().unwrap().unwrap();
    let address = line.rsplit(' ').next().unwrap().trim_end_matches("\"}");

    let get = |bearer: &str| {
        let mut stream = TcpStream::connect(address).unwrap();
        let request = format!("GET /config HTTP/1.0\r\nAuthorization: Bearer {bearer}\r\n\r\n");
        stream.write_all(request.as_bytes()).unwrap();
        let mut response = String::new();
        stream.read_to_string(&mut response).unwrap();
        response
    };
    assert!(get("wrong").contains("403"));
    let shown = get(&token);
    assert!(shown.contains("admin_token: <redacted>") && !shown.contains("zebra"));
}

#[test]
fn refuses_to_start_and_names_every_fault() {
    let mut command = production();
    command.env_remove("ADMIN_TOKEN").env("READ_TIMEOUT", "2m");
    let output = command.output().unwrap();
    assert!(!output.status.success());
    assert_eq!(
        String::from_utf8(output.stderr).unwrap(),
        "Error: 2 faults in the environment `production`:
  READ_TIMEOUT  expected at most 60s
  ADMIN_TOKEN   not set
"
    );
}
