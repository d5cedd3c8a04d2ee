//! `src/typed.rs` and `envlint.toml` are what `--fix --unsafe-fixes` makes of `src/raw.rs`. Cargo
//! compiles both into one program, so no test has to run the compiler. `ENVLINT_UPDATE_DOCS=1` writes
//! the two anew.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs;
use std::path::Path;
use std::process::Command;

use envlint_lint::finding::Safety;
use envlint_lint::fix;
use envlint_lint::workspace::{Options, Workspace};

const REGISTRY: &str = include_str!("../envlint.toml");

#[test]
fn the_typed_module_is_what_the_fix_makes_of_the_raw_one() {
    let (here, folder) = (
        Path::new(env!("CARGO_MANIFEST_DIR")),
        tempfile::tempdir().unwrap(),
    );
    let root = folder.path().canonicalize().unwrap();
    let manifest = "[package]\nname = 'app'\nedition = '2024'\n\n[dependencies]\nanyhow = '1'\n";
    fs::create_dir(root.join("src")).unwrap();
    fs::write(root.join("Cargo.toml"), manifest).unwrap();
    fs::write(
        root.join("src/main.rs"),
        "mod raw;\nfn main() { raw::all() }\n",
    )
    .unwrap();
    fs::copy(here.join("src/raw.rs"), root.join("src/raw.rs")).unwrap();

    let mut workspace = Workspace::open(root.clone(), Options::default()).unwrap();
    let plan = fix::plan(&mut workspace, Safety::Unsafe, &|_, _| true);
    let fixed = |path: &str| &plan.changes[&root.join(path)].text;
    assert!(fixed("Cargo.toml").contains("\nenvlint-registry = {"));
    for (path, text) in [
        ("src/typed.rs", fixed("src/raw.rs")),
        ("envlint.toml", fixed("envlint.toml")),
    ] {
        if std::env::var_os("ENVLINT_UPDATE_DOCS").is_some() {
            fs::write(here.join(path), text).unwrap();
        }
        assert_eq!(
            fs::read_to_string(here.join(path)).unwrap(),
            *text,
            "{path}"
        );
    }
    assert!(plan.after.code.raw_accesses.is_empty());
}

#[test]
fn each_form_gives_what_it_gave_for_any_value() {
    let mut values = Vec::from_iter(
        [
            "",
            " ",
            "0",
            "7",
            " 7",
            "7\n",
            "+7",
            "-7",
            "007",
            "300",
            "70000",
            "18446744073709551615",
            "18446744073709551616",
            "1.5",
            "1e3",
            "inf",
            "NaN",
            "true",
            "false",
            "TRUE",
            "1",
            "yes",
            "loud",
            "127.0.0.1:80",
            "localhost:80",
            "a,b",
            "${HOME}",
            "encrypted:abc",
            "é",
        ]
        .map(|text| Some(OsString::from(text))),
    );
    values.push(None);
    #[cfg(unix)]
    values.push(Some(std::os::unix::ffi::OsStringExt::from_vec(vec![
        b'7', 0xff,
    ])));

    let mut outcomes = BTreeSet::new();
    for value in &values {
        let [raw, typed] = ["raw", "typed"].map(|module| run(module, value.as_ref()));
        for (raw, typed) in raw.lines().zip(typed.lines()) {
            assert_eq!(raw, typed, "with {value:?}");
            outcomes.insert(raw.to_owned());
        }
        assert_eq!(raw.lines().count(), typed.lines().count());
    }
    // The values reach every form, so none agrees only by never being set.
    let forms = include_str!("../src/raw.rs")
        .lines()
        .filter_map(|line| line.strip_prefix("fn "));
    for form in forms.map(|line| format!("{} ", line.split('(').next().unwrap())) {
        assert!(
            outcomes.iter().filter(|it| it.starts_with(&form)).count() > 1,
            "{form}"
        );
    }
}

/// Runs one module with every variable set to `value`.
fn run(module: &str, value: Option<&OsString>) -> String {
    let names = REGISTRY
        .lines()
        .filter_map(|line| line.strip_prefix("[vars.")?.strip_suffix(']'));
    let mut command = Command::new(env!("CARGO_BIN_EXE_envlint-rewritten"));
    command
        .arg(module)
        .env_clear()
        .envs(names.filter_map(|name| Some((name, value?))));
    let output = command.output().unwrap();
    assert!(output.status.success());
    String::from_utf8(output.stdout).unwrap()
}
