use envlint_facts::Via;

use super::{check, check_bodies, project};

#[test]
fn clap() {
    check(&[
        (
            r#"const KEY: &str = "C"; #[derive(ValueEnum)] enum Mode { DryRun }
            #[derive(Parser)] struct Cli {
                #[arg(long, env, default_value_t = 80)] http_port: u16,
                #[arg(env = "B", value_parser = size)] b: u64,
                #[clap(env = KEY)] c: bool,
                #[cfg_attr(feature = "cli", arg(env("D")))] d: bool,
                #[arg(env, id = "e")] other: Option<Mode>,
                #[arg(long = "env")] env: String,
            }"#,
            "HTTP_PORT?:u16=80 B~ C? D?:bool e?:Mode",
        ),
        (
            r#"#[command(rename_all_env = "kebab-case")] enum Run { Go { #[arg(env)] a_b: String } }"#,
            "a-b~",
        ),
        (
            r#"fn f() { Arg::new("a").env("A").default_value("1"); clap::arg!(--b).env("B"); c.env("C", "1"); }"#,
            "A?=1 B?",
        ),
    ]);
    let index = project(
        "struct S {\n/// Where to\n/// listen.\n///\n/// More.\n#[arg(env)] a: SecretString }",
    )
    .index();
    assert_eq!(
        index.reads[0].description.as_deref(),
        Some("Where to listen.")
    );
    assert!(index.reads[0].secret_type);
}

const SETTINGS: &str = r#"
    #[derive(Deserialize)] struct Settings {
        #[serde(default = "port")] port: u16,
        #[serde(rename = "name", alias = "title")] other: String,
        #[serde(skip)] cache: u8,
        debug: bool,
        db: Db,
    }
    #[derive(Deserialize)] struct Db { pool_size: Option<u8>, #[serde(flatten)] login: Login }
    #[derive(Deserialize)] struct Login { id: u8 }
    fn port() -> u16 { 80 }"#;

#[test]
fn envy() {
    let flat = "#[derive(Deserialize)] struct S { a: u8, b: Option<String> }";
    check(&[
        (
            &format!("{flat} fn main() {{ envy::from_env::<S>().unwrap(); }}"),
            "A!:u8 B?",
        ),
        (
            &format!(
                "{flat} impl S {{ fn new() -> Result<Self> {{ Ok(envy::prefixed(\"P_\").from_env()?) }} }}"
            ),
            "P_A!:u8 P_B?",
        ),
        (
            &format!("{flat} fn main() {{ let s: Option<S> = envy::from_env().ok(); }}"),
            "A:u8 B?",
        ),
        (
            &format!(
                "{flat} fn load<T>(p: &str) -> T {{ envy::prefixed(p).from_env().unwrap() }} fn f() {{ let s: S = load(\"Q_\"); }}"
            ),
            "Q_A:u8 Q_B?",
        ),
        (
            r#"fn f() { envy::prefixed("P_").from_env::<other::S>(); }"#,
            "P_*?",
        ),
    ]);
}

#[test]
fn envy_takes_an_enums_variants_as_serde_spells_them() {
    let spellings = |definition: &str| {
        let index = project(&format!(
            "#[derive(Deserialize)] {definition} #[derive(Deserialize)] struct S {{ a: M }}
            fn main() {{ envy::from_env::<S>(); }}"
        ))
        .index();
        Some(index.reads[0].value_type.clone()?.spellings?.join(" "))
    };
    let renamed = r#"#[serde(rename_all = "kebab-case")] enum M { DryRun, Live }"#;
    assert_eq!(spellings(renamed).unwrap(), "dry-run live");
    assert_eq!(spellings("enum M { DryRun }").unwrap(), "DryRun");
    assert_eq!(spellings("enum M { A, #[serde(other)] B }"), None);
    assert_eq!(spellings("enum M { A, B(String) }"), None);
}

#[test]
fn figment() {
    let with = |code| format!("use figment::providers::Env; {SETTINGS} {code}");
    check(&[
        (
            &with(
                r#"fn base() -> Figment { Figment::from(Toml::file("a")).merge(Env::prefixed("P_").split("__")) }
                fn main() { let s: Settings = base().extract().unwrap(); }"#,
            ),
            "P_PORT?:u16=80 P_NAME? P_TITLE? P_DEBUG?:bool P_DB__POOL_SIZE?:u8 P_DB__ID?",
        ),
        (
            &with(
                r#"fn main() { Figment::new().merge(Env::raw().only(&["debug"])).extract::<Settings>().unwrap(); }"#,
            ),
            "DEBUG!:bool DB.*?",
        ),
    ]);
}

#[test]
fn config_crate() {
    let with = |source| {
        format!(
            "{SETTINGS} fn main() {{ let s: Settings = Config::builder(){source}.build()?.try_deserialize()?; }}"
        )
    };
    check(&[
        (
            &with(r#".add_source(config::Environment::with_prefix("p").separator("__"))"#),
            "P__PORT?:u16=80 P__NAME? P__TITLE? P__DEBUG! P__DB__POOL_SIZE?:u8 P__DB__ID!",
        ),
        (
            &with(
                r#".add_source(file).add_source(config::Environment::with_prefix("p").separator("_"))"#,
            ),
            "P_PORT?:u16=80 P_NAME? P_TITLE? P_DEBUG? P_DB_ID?",
        ),
        (
            r#"use config::Environment; fn f() { Environment::with_prefix("p").prefix_separator("-"); }"#,
            "P-*?",
        ),
        (
            r#"mod config { pub struct Environment; } fn f() { config::Environment::default(); }"#,
            "",
        ),
    ]);
}

#[test]
fn other_derives() {
    check(&[
        (
            r#"#[derive(Envconfig)] struct S { a: u8, #[envconfig(from = "B", default = "1")] x: u8, #[envconfig(nested)] t: T }
            #[derive(Envconfig)] struct T { c: String } #[derive(Envconfig)] struct Unused { d: String }
            fn main() { S::init_from_env().unwrap(); }"#,
            "A!:u8 B?:u8=1 C! D",
        ),
        (
            r#"#[derive(Config)] struct S { #[config(env = "A", default = 1)] a: u8, b: u8 }"#,
            "A?:u8=1",
        ),
        (
            r#"#[derive(Config)] struct S { #[setting(env = "A")] a: u8 }"#,
            "A?",
        ),
        (
            r#"#[derive(Configuration)] struct S { a: u8, pg: pool::Config }
            fn main() { S::builder().override_with(confik::EnvSource::new()).try_build(); }"#,
            "A? PG__*?",
        ),
    ]);
}

#[test]
fn loggers() {
    check_bodies(&[
        (
            r#"tracing_subscriber::EnvFilter::try_from_env("A"); EnvFilter::builder().with_env_var("B"); image.with_env_var("C", "1");"#,
            "A? B?",
        ),
        (
            r#"env_logger::init_from_env(env_logger::Env::new().filter_or("A", "info")); env_logger::Builder::from_env("B");"#,
            "A? B?",
        ),
    ]);
}

#[test]
fn iteration() {
    check_bodies(&[
        (
            r#"for (k, v) in env::vars() { match k.as_str() { "A" | "B" => f(v), _ => {} } }"#,
            "A? B?",
        ),
        (
            r#"env::vars().filter(|(k, _)| k.starts_with("P_")).collect();"#,
            "P_*?",
        ),
        (
            r#"env::vars().filter(|(k, _)| !k.starts_with("P_")).collect();"#,
            "*? P_*?",
        ),
        (
            r#"let all: Map = env::vars().collect(); all.get("A");"#,
            "A?",
        ),
        (r#"child.envs(env::vars_os());"#, "*?"),
        (
            r#"static ALL: Lazy<Map> = Lazy::new(|| env::vars().collect()); ALL.get("A");"#,
            "A?",
        ),
        (
            r#"fn all() -> Map { env::vars().collect() } all().contains_key("A");"#,
            "A?",
        ),
    ]);
}

#[test]
fn definitions_and_loads() {
    let project = project(
        r#"fn main() { dotenvy::dotenv(); dotenvy::from_filename("a.env"); dotenvy::from_path(p);
            unsafe { std::env::set_var("A", "1") }; env!("VERGEN_SHA"); }
        #[test] fn t() { std::env::set_var("NOT_FOR_THE_PROGRAM", "1"); }
--- build.rs
fn main() { println!("cargo::rustc-env=B={}", 1); println!("cargo:rustc-env={k}={v}"); }
--- .cargo/config.toml
[env]
C = { value = "1" }
--- Cargo.toml
[package]
name = "app"
[build-dependencies]
vergen-git2 = "1""#,
    );
    let index = project.index();
    let defined: Vec<_> = index
        .definitions
        .iter()
        .map(|found| found.name.as_str())
        .collect();
    assert_eq!(defined, ["A", "VERGEN_SHA", "B", "C"]);
    assert_eq!(project.text(index.definitions[2].location), "B");
    let loaded: Vec<_> = index
        .loads
        .iter()
        .filter(|load| !load.computed)
        .map(|load| load.path.as_deref())
        .collect();
    assert_eq!(loaded, [None, Some("a.env")]);
}

#[test]
fn dependencies() {
    let index = project("--- Cargo.toml\n[package]\nname = 'a'\n[dependencies]\ns3 = { package = 'aws-sdk-s3' }\nserde = '1'\n--- src/lib.rs\nfn f() {}").index();
    let found: Vec<_> = index
        .reads
        .iter()
        .map(|read| (read.name.as_str(), read.via.clone()))
        .collect();
    assert_eq!(found, [("AWS_*", Via::Dependency("aws-sdk-s3".to_owned()))]);
}

#[test]
fn tagged_enums_and_absolute_paths() {
    check(&[(
        r#"mod config {} #[derive(Deserialize)] struct S { store: Store }
        #[derive(Deserialize)] #[serde(tag = "kind")] enum Store { Memory, Disk { path: String } }
        fn main() { let s: S = builder.add_source(::config::Environment::default().separator("__")).try_deserialize()?; }"#,
        "STORE__KIND? STORE__PATH?",
    )]);
}

#[test]
fn attributes_named_for_the_environment() {
    check(&[(
        r#"struct S { #[env_config(name = "A", default = 1)] a: u8, #[env("B")] b: u8, #[env = "C"] c: u8, #[env(skip)] d: u8 }"#,
        "A?=1 B C",
    )]);
}

#[test]
fn provcfg() {
    check(&[(
        r#"use provcfg::Configurable;
        #[derive(Configurable, Deserialize)]
        struct Settings { #[configurable(nested)] db: Db, #[configurable(skip)] cache: u8 }
        #[derive(Configurable, Deserialize)]
        struct Db { port: u16, #[configurable(rename = "url")] address: String }
        fn main() {
            let mut sources = provcfg::Config::new();
            sources = sources.add_env_with_list_keys("MILL", ["db.hosts"]);
            sources.build::<SettingsProv>().unwrap();
        }
--- Cargo.toml
[package]
name = "app"
[dependencies]
provcfg = "0.2""#,
        "MILL_DB__PORT?:u16 MILL_DB__URL?",
    )]);
}

#[test]
fn a_let_for_tests_does_not_choose_the_programs_prefixes() {
    let lets = [
        "#[cfg(not(test))] let prefixes = &[\"A__\", \"B__\"];",
        "#[cfg(test)] let prefixes = &[\"TEST__\"];",
    ];
    for (first, second) in [(lets[0], lets[1]), (lets[1], lets[0])] {
        let code = format!(
            "#[derive(Deserialize)] struct Settings {{ port: String }}
            fn main() {{
                {first} {second}
                let mut all = figment::Figment::new();
                for prefix in prefixes {{ all = all.merge(figment::providers::Env::prefixed(prefix)); }}
                all.extract::<Settings>();
            }}"
        );
        check(&[(&code, "A__PORT? B__PORT?")]);
    }
}

/// Each was once called unused. They are taken from the crates' own sources.
#[test]
fn dependencies_read_what_their_sources_show() {
    for (dependency, names) in [
        ("rig", "OPENAI_API_KEY AZURE_ENDPOINT"),
        (
            "rig-core",
            "AZURE_API_VERSION ANTHROPIC_BASE_URL OLLAMA_API_BASE_URL HUGGINGFACE_API_KEY VOYAGE_API_KEY",
        ),
        (
            "genai",
            "GROQ_API_KEY DEEPSEEK_API_KEY XAI_API_KEY COHERE_API_KEY TOGETHER_API_KEY OPEN_ROUTER_API_KEY",
        ),
        ("sea-orm", "MIGRATION_DIR"),
        ("bollard", "DOCKER_CONTEXT DOCKER_CONFIG"),
        ("kube", "HTTPS_PROXY"),
        ("sentry", "HTTPS_PROXY"),
        ("test-log", "RUST_LOG_SPAN_EVENTS"),
        ("loco-rs", "SCHEDULER_CONFIG"),
        ("diesel", "DIESEL_LOG"),
        ("listenfd", "LISTEN_FDS_FIRST_FD"),
    ] {
        let manifest = format!("[package]\nname = 'a'\n[dependencies]\n{dependency} = '1'");
        let index = project(&format!("fn main() {{}}\n--- Cargo.toml\n{manifest}")).index();
        let reads = |name| index.reads.iter().any(|read| read.name == name);
        assert!(names.split(' ').all(reads), "{dependency}");
        assert!(dependency != "genai" || !reads("OPENAI_BASE_URL"));
    }
}
