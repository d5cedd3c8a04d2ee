use super::*;

fn errors(arguments: &str, files: &[(&str, &str)]) -> Vec<String> {
    let package = tempfile::tempdir().unwrap();
    for (name, text) in files {
        std::fs::write(package.path().join(name), text).unwrap();
    }
    let arguments = syn::parse_str(&format!("library, {arguments}"));
    let error = arguments
        .and_then(|arguments| expand(&arguments, package.path()))
        .unwrap_err();
    error.into_iter().map(|one| one.to_string()).collect()
}

#[test]
fn each_fault_names_its_file_and_line() {
    let own = "version = 1\nextends = ['base.toml']\n[vars.A]\ntype = 'prot'\n";
    let base = "version = 1\npresets = ['vitte']\n";
    assert_eq!(
        errors("", &[("envlint.toml", own), ("base.toml", base)]),
        [
            "envlint.toml:4: unknown type; did you mean `port`?",
            "base.toml:2: unknown preset `vitte`; did you mean `vite`?",
        ]
    );
}

#[test]
fn other_misuse_is_explained() {
    let text = "version = 1\n[environments.ci]\n[vars.A-B]\n[vars.A_B]\n";
    for (arguments, expected) in [
        ("", "envlint.toml:4: two variables would both be"),
        ("environments = [\"cd\"]", "the registry has no environment"),
        ("derives = [Eq]", "expected `environments`, `derive`"),
        ("\"other.toml\"", "other.toml: cannot read the registry"),
    ] {
        let errors = errors(arguments, &[("envlint.toml", text)]);
        assert!(errors[0].starts_with(expected), "{errors:?}");
    }
}

#[test]
fn a_single_read_says_why_it_cannot_be_made() {
    let top = tempfile::tempdir().unwrap();
    let package = top.path().join("crates/app");
    std::fs::create_dir_all(&package).unwrap();
    let error = |arguments: &str, invalid| {
        let read = syn::parse_str::<Read>(&format!("library, {arguments}"));
        let output = read.and_then(|read| read.expand(&package, invalid));
        output
            .err()
            .map(|error| error.to_string().replace('\\', "/"))
    };
    assert!(
        error("\"A\"", Invalid::Error)
            .unwrap()
            .starts_with("no envlint.toml")
    );

    let text =
        "version = 1\nprefix = 'APP_'\n[vars.PORT]\n[vars.KEY]\nfrom.live = { aws = 'key' }\n";
    std::fs::write(top.path().join("envlint.toml"), text).unwrap();
    assert_eq!(
        error("\"APP_PORT\", u16, expose = true,", Invalid::Error),
        None
    );
    for (arguments, invalid, expected) in [
        (
            "\"PORT\"",
            Invalid::Error,
            "../../envlint.toml does not declare `PORT`; did you mean `APP_PORT`?",
        ),
        (
            "\"APP_KEY\"",
            Invalid::Error,
            "`APP_KEY` has an `only` or a `from`",
        ),
        (
            "\"APP_PORT\"",
            Invalid::Default,
            "`APP_PORT` has no default",
        ),
        (
            "\"APP_PORT\", open = true",
            Invalid::Error,
            "expected `expose`",
        ),
    ] {
        let error = error(arguments, invalid).unwrap();
        assert!(error.starts_with(expected), "{error}");
    }
}
