//! Files as people really save them, and files that are out to do harm.

use std::os::unix::fs::symlink;

use crate::sandbox::{Ran, Sandbox};

const REGISTRY: &str =
    "version = 1\n[vars.PORT]\ntype = \"port\"\n[vars.NOTE]\ndescription = \"Café\"\n";
const ENV: &str = "NOTE=café\nPORT=x\n";

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect()
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|c| c as u8).collect()
}

#[test]
fn a_mark_crlf_and_trailing_blanks_change_nothing() {
    let resave: [fn(&str) -> String; 3] = [
        |text| format!("\u{feff}{text}"),
        |text| text.replace('\n', "\r\n"),
        |text| text.replace('\n', "  \n"),
    ];
    for resave in resave {
        let sandbox = Sandbox::new("");
        sandbox.write("envlint.toml", resave(REGISTRY));
        sandbox.write(".env", resave(ENV));
        assert_eq!(sandbox.findings(""), [".env:2 invalid-value"]);
    }
}

#[test]
fn other_encodings_are_named_and_still_checked() {
    for encode in [utf16, latin1] {
        let sandbox = Sandbox::new("");
        sandbox.write("envlint.toml", encode(REGISTRY));
        sandbox.write(".env", encode(ENV));
        assert_eq!(
            sandbox.findings(".env"),
            [".env:1 file-encoding", ".env:2 invalid-value"]
        );
        // A code page is a guess, which UTF-16 with its mark is not.
        let is_guess = !encode("a").starts_with(&[0xFF, 0xFE]);
        assert_eq!(
            sandbox.findings("envlint.toml") == ["envlint.toml:5 file-encoding"],
            is_guess
        );
    }
}

#[test]
fn folders_pipes_and_link_loops_do_not_stop_the_run() {
    let sandbox = Sandbox::new("--- .env.local\nA='a\n--- .env/lib/.env\nB='b\n");
    assert_eq!(
        Ran::of(
            sandbox
                .command("mkfifo")
                .args([".env.test", "piped.rs", "envlint.toml"])
        )
        .code,
        0
    );
    symlink(".", sandbox.root.join("again")).unwrap();
    symlink(".env.loop", sandbox.root.join(".env.loop")).unwrap();
    assert_eq!(
        sandbox.findings(""),
        [
            ".env.local:1 dotenv-syntax",
            ".env.loop:1 unchecked-file",
            ".env.test:1 unchecked-file"
        ]
    );
    sandbox
        .run("read .env.test")
        .expect(2, ".env.test cannot be read: it is not a regular file");
}

#[test]
fn without_git_the_rest_is_checked() {
    let sandbox = Sandbox::committed("--- .env\nA='a\n");
    let ran = Ran::of(sandbox.envlint("check").env("PATH", ""));
    ran.expect(1, "`git` was not found");
    ran.expect(1, "dotenv-syntax");
}

#[test]
fn a_repositorys_configuration_runs_nothing() {
    let sandbox =
        Sandbox::committed("--- .env\nA=1\n--- .gitattributes\n* filter=trap diff=trap\n");
    for key in [
        "core.fsmonitor",
        "core.pager",
        "filter.trap.clean",
        "filter.trap.smudge",
        "diff.trap.textconv",
    ] {
        assert_eq!(
            Ran::of(sandbox.command("git").args(["config", key, "touch sprung"])).code,
            0
        );
    }
    for command in ["check", "check --staged", "list", "install-hook"] {
        assert_eq!(sandbox.run(command).code, 0, "{command}");
        assert!(!sandbox.root.join("sprung").exists(), "{command}");
    }
}

#[test]
fn input_past_a_limit_is_named_under_caps_on_memory_and_time() {
    let sandbox = Sandbox::new(
        "--- .env\nA=a a\n--- a/envlint.toml\nversion = 1\nextends = [\"../b/envlint.toml\"]\n--- b/envlint.toml\nversion = 1\nextends = [\"../a/envlint.toml\"]\n",
    );
    let nested = |open: &str, close: &str| open.repeat(100_000) + &close.repeat(100_000);
    sandbox.write(".env.huge", "KEY=value\n".repeat(4_000_000));
    sandbox.write(
        ".env.doubling",
        (1..99).fold("A0=x\n".to_owned(), |text, n| {
            text + &format!("A{n}=${{A{0}}}${{A{0}}}\n", n - 1)
        }),
    );
    sandbox.write(
        "deep.rs",
        format!("fn f() {{ std::env::var({}); }}", nested("(", ")")),
    );
    sandbox.write(
        "Cargo.toml",
        "[package]\nname = 'a'\n[dependencies]\ndotenvy = '0.15'\n",
    );
    sandbox.write("deep.js", format!("process.env.A = {};", nested("[", "]")));
    sandbox.write(
        "compose.yaml",
        format!("services:\n  a:\n    environment: {}", nested("[", "]")),
    );
    sandbox.write(
        "c/envlint.toml",
        format!("version = 1\nexclude = {}", nested("[", "]")),
    );

    let capped = "ulimit -d 600000 && ulimit -t 120 && exec \"$0\" check --format concise";
    let ran = Ran::of(
        sandbox
            .command("sh")
            .args(["-c", capped, crate::sandbox::BINARY]),
    );
    for expected in [
        ".env:1:",
        ".env.huge was not checked in full: it is larger than the limit of 4 MiB",
        "limit of 1 MiB",
        "could not check deep.rs in full",
        "compose.yaml was not",
        "c/envlint.toml:2:",
    ] {
        ran.expect(1, expected);
    }
    assert!(
        ran.stdout
            .lines()
            .any(|line| line.contains("a/envlint.toml:2:") && line.contains("invalid-registry")),
        "{}",
        ran.stdout
    );
}

#[test]
fn a_finding_far_along_a_line_has_no_excerpt() {
    let reads: String = (0..300)
        .map(|n| format!("std::env::var(\"A{n}\").ok(); "))
        .collect();
    let sandbox = Sandbox::new(&format!(
        "--- .env\nA=1\n--- main.rs\nfn main() {{ {reads} std::env::var(\"LAST\").unwrap(); }}\n"
    ));
    let ran = sandbox.run("check");
    ran.expect(0, "`LAST` is not set");
    assert!(!ran.stdout.contains("A1"), "{}", ran.stdout);
}

#[cfg(target_os = "linux")]
#[test]
fn odd_file_names_are_checked_and_stay_names() {
    use std::os::unix::ffi::OsStrExt;

    let sandbox = Sandbox::committed("--- ::error::a/.env\nA=1\nA=2\n");
    let token = format!(
        "TOKEN=ghp_{}\n",
        crate::sandbox::made_up_secret(1).repeat(2)
    );
    std::fs::write(
        sandbox
            .root
            .join(std::ffi::OsStr::from_bytes(b".env.caf\xe9")),
        token,
    )
    .unwrap();
    sandbox.write(".env.two\nlines", "B=1\n");
    sandbox.git("add .");
    assert_eq!(
        sandbox.findings(""),
        [
            ".env.caf\u{fffd}:1 committed-secret",
            "./::error::a/.env:2 duplicate-key"
        ]
    );
    sandbox.run("init").expect(0, "envlint.toml");
    assert!(!sandbox.run("check").all().contains("invalid-registry"));
}

#[test]
fn text_from_a_file_stays_text() {
    let sandbox = Sandbox::new(
        "--- envlint.toml\nversion = 1\n[vars.NOTE]\nsecret = false\ndescription = \"a\\u001b[2Jb | [c](command:d)\\n::error::e\"\ndeprecated = \"\\u009b2J\\n::error::e\"\n",
    );
    sandbox.write(".env", "NOTE=\u{1b}[2J\u{202e}\nBAD\u{1b}[2J=1\n");
    sandbox.write("x\u{1b}[2J\n::error::e,.env", "A=a a\n");
    for command in [
        "check",
        "check --format concise",
        "check --format github",
        "check --format json",
        "list",
        "list --format markdown",
        "explain NOTE",
        "read .env",
    ] {
        let output = Ran::of(sandbox.envlint(command).env("CLICOLOR_FORCE", "1")).all();
        assert!(
            !["\u{1b}[2J", "\u{9b}", "\u{202e}", "\n::error::e"]
                .iter()
                .any(|raw| output.contains(raw)),
            "{command}: {output:?}"
        );
    }
    sandbox
        .run("list --format markdown")
        .expect(0, r"b \| \[c\](command:d) ::error::e");
}
