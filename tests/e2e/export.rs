//! `envlint export`. `.ci/exports` gives the same output and cases to tsc, zod and Ajv.

use envlint_registry::Registry;
use serde_json::{Value, json};

use crate::sandbox::{Sandbox, assert_hidden, made_up_secret};

const FORMATS: [&str; 3] = ["json-schema", "typescript", "zod"];

fn sample() -> Sandbox {
    let registry = include_str!("../exports/envlint.toml");
    Sandbox::new(&format!("--- envlint.toml\n{registry}"))
}

fn validator(schema: Value) -> impl Fn(&Value) -> bool {
    let (mut schemas, mut compiler) = (boon::Schemas::new(), boon::Compiler::new());
    compiler
        .add_resource("test:///export.json", schema)
        .unwrap();
    let index = compiler
        .compile("test:///export.json", &mut schemas)
        .unwrap();
    move |instance| schemas.validate(instance, index).is_ok()
}

#[test]
fn the_json_schema_takes_the_text_that_the_library_takes() {
    let sandbox = sample();
    let is_valid = validator(sandbox.run("export").json());
    let registry = Registry::from_file(sandbox.root.join("envlint.toml")).unwrap();
    let cases: Vec<Value> = serde_json::from_str(include_str!("../exports/cases.json")).unwrap();
    for case in cases {
        let name = case["name"].as_str().unwrap();
        let verdicts = |text: &str| {
            let loaded = registry
                .loader("local")
                .source([("NAME", "shop"), (name, text)])
                .load();
            (
                loaded.is_ok(),
                is_valid(&json!({ "NAME": "shop", name: text })),
            )
        };
        let texts = |key: &str| {
            Vec::from_iter(case[key].as_array().unwrap().iter().flat_map(Value::as_str))
        };
        for text in case["valid"].as_object().unwrap().keys() {
            assert_eq!(verdicts(text), (true, true), "{name}={text}");
        }
        // A platform's variable is checked only when the program reads it.
        let is_declared = registry.variables().any(|one| one == name);
        for text in texts("invalid") {
            assert_eq!(verdicts(text), (!is_declared, false), "{name}={text}");
        }
        for text in texts("beyondJsonSchema") {
            assert_eq!(verdicts(text), (false, true), "{name}={text}");
        }
    }
}

#[test]
fn the_json_schema_takes_typed_values_too() {
    let is_valid = validator(sample().run("export").json());
    for (name, good, bad) in [
        ("DEBUG", json!(true), json!(2)),
        ("PORT", json!(80), json!(0)),
        ("RATIO", json!(1), json!(0)),
        ("PORTS", json!([80, "443"]), json!([1, 2, 3])),
        ("LIMITS", json!({ "burst": 1 }), json!({ "burst": "a" })),
    ] {
        let verdicts = [good, bad].map(|value| is_valid(&json!({ "NAME": "shop", name: value })));
        assert_eq!(verdicts, [true, false], "{name}");
    }
}

#[test]
fn an_environment_or_the_client_narrows_it() {
    let sandbox = sample();
    assert_eq!(sandbox.run("export").json()["required"], json!(["NAME"]));
    let production = sandbox.run("export --env production").json();
    assert_eq!(production["required"], json!(["NAME", "CDN"]));
    assert_eq!(production["properties"]["PORT"]["default"], "80");
    assert!(sandbox.run("export --env local").json()["properties"]["CDN"].is_null());
    let client = sandbox.run("export --client").json();
    assert_eq!(
        Vec::from_iter(client["properties"].as_object().unwrap().keys()),
        ["WEB_API"]
    );
    sandbox
        .run("export --env prod")
        .expect(2, "there is no environment `prod`");
}

#[test]
fn no_secret_is_exported() {
    let secret = made_up_secret(19);
    let sandbox = Sandbox::new(&format!(
        "--- envlint.toml\nversion = 1\n[vars]\n\
         A = {{ secret = true, default = '{secret}' }}\n\
         B = {{ secret = true, type = 'enum', values = ['{secret}'] }}\n\
         C = {{ default = 'postgres://me:{secret}@db/shop', description = 'Was {secret}' }}\n\
         D = {{ type = 'json', schema.const = '{secret}', from.local.value = '\"{secret}\"' }}\n\
         E = {{ pattern = '^{secret}$', deprecated = 'use {secret}' }}\n\
         API_TOKEN = {{}}\n--- .env\nAPI_TOKEN={secret}\n"
    ));
    for format in FORMATS {
        let ran = sandbox.run(&format!("export --env local --format {format}"));
        ran.expect(0, "the default of `A` is left out");
        assert_hidden(&secret, &ran.all());
    }
    assert_eq!(sandbox.run("export --client").stderr, "");
}

#[test]
fn with_no_registry_the_variables_are_inferred() {
    let code = "fn main() { let _: u16 = std::env::var(\"HTTP_PORT\").unwrap().parse().unwrap(); }";
    let sandbox = Sandbox::new(&format!("--- src/main.rs\n{code}\n--- .env\nHTTP_PORT=80"));
    let ran = sandbox.run("export --format typescript");
    ran.expect(0, "  HTTP_PORT: string;");
    ran.expect(0, "the types are inferred");
    assert!(!sandbox.root.join("envlint.toml").exists());
}

#[test]
fn what_cannot_be_exported_is_named() {
    let registry = |rest: &str| Sandbox::new(&format!("--- envlint.toml\nversion = 1\n{rest}"));
    registry("vars.A.type = 'prot'")
        .run("export")
        .expect(2, "envlint.toml:2: unknown type");
    registry("vars.A.pattern = '(?i)a'")
        .run("export")
        .expect(0, "the pattern of `A` is left out");
    Sandbox::new("--- README.md\n")
        .run("export")
        .expect(2, "no variables");
}
