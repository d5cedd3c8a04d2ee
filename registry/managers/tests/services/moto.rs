//! Installs moto, an emulator of AWS, under the target folder and starts it on loopback.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use serde_json::Value;

const HERE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/services");

pub struct Moto {
    /// What `serve_moto.py` prints: the URL, and the names that moto made up.
    facts: Value,
    process: Child,
}

impl Moto {
    pub fn start() -> Self {
        crate::isolate();
        let mut process = Command::new(install())
            .arg(Path::new(HERE).join("serve_moto.py"))
            .env_clear()
            .envs(std::env::var_os("SYSTEMROOT").map(|root| ("SYSTEMROOT", root)))
            .env("AWS_EC2_METADATA_DISABLED", "true")
            .env("AWS_CONFIG_FILE", "absent")
            .env("AWS_SHARED_CREDENTIALS_FILE", "absent")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut line = String::new();
        let mut output = BufReader::new(process.stdout.take().unwrap());
        output.read_line(&mut line).unwrap();
        let facts = serde_json::from_str(&line).expect("moto should start");
        Self { facts, process }
    }

    pub fn fact(&self, name: &str) -> &str {
        self.facts[name].as_str().unwrap()
    }
}

impl Drop for Moto {
    fn drop(&mut self) {
        // This closes the script's standard input, which ends it.
        let _ = self.process.wait();
    }
}

/// The Python of a virtual environment that holds the pinned packages.
fn install() -> PathBuf {
    let venv = Path::new(env!("CARGO_TARGET_TMPDIR")).join("moto");
    let python = venv.join(if cfg!(windows) {
        "Scripts/python"
    } else {
        "bin/python"
    });
    let pinned = Path::new(HERE).join("moto-requirements.txt");
    let installed = venv.join("installed.txt");
    if fs::read(&installed).ok() == Some(fs::read(&pinned).unwrap()) {
        return python;
    }
    run(Command::new("python3")
        .args(["-m", "venv", "--clear"])
        .arg(&venv));
    let pip = [
        "-m",
        "pip",
        "install",
        "--quiet",
        "--disable-pip-version-check",
        "--no-compile",
        "-r",
    ];
    run(Command::new(&python).args(pip).arg(&pinned));
    fs::copy(pinned, installed).unwrap();
    python
}

fn run(command: &mut Command) {
    let status = command.status().expect("these tests need python3");
    assert!(status.success(), "{command:?} failed");
}
