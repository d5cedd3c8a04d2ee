use std::cell::Cell;
use std::collections::HashMap;

use envlint_registry::{Fault, FaultKind, Json, Redactor, Secret, Source, Url, Var, Wipe};
use serde::Deserialize;

use crate::{declare, kinds, local};

#[test]
fn a_secret_opens_only_into_a_secret() {
    #[derive(Debug, Deserialize)]
    struct Plain {
        #[serde(rename = "KEYS")]
        _keys: Vec<String>,
    }
    let variables = [Var::string("KEYS").list().secret()];
    let resolver = local(declare(variables), &[("KEYS", "a,b")])
        .load()
        .unwrap();
    for error in [
        resolver.get::<String>("KEYS").unwrap_err(),
        resolver.get::<Option<Json>>("KEYS").unwrap_err(),
        resolver.deserialize::<Plain>().unwrap_err(),
    ] {
        assert_eq!(kinds(&error), [("KEYS", FaultKind::Unwrapped)]);
    }
    assert!(resolver.deserialize::<HashMap<String, Json>>().is_err());
    let keys: Vec<Secret<String>> = resolver.get("KEYS").unwrap();
    let json = serde_json::to_string(&keys).unwrap();
    assert_eq!(json, r#"["<redacted>","<redacted>"]"#);
}

#[test]
fn no_error_or_debug_output_holds_a_secret() {
    #[derive(Debug, Deserialize)]
    enum Mode {}
    let value = "zebra\"crossing-at-the-corner";
    let builder = declare([
        Var::string("A")
            .secret()
            .check(|text| Err(format!("bad {text} {text:?}"))),
        Var::json("B").deserializes_as::<u8>(),
        Var::json("C").deserializes_as::<HashMap<String, u8>>(),
        Var::string("D"),
        Var::string("PASSWORD"),
    ])
    .check(|resolver| Err(Fault::invalid("D", resolver.get::<String>("D")?).into()));
    let source = [
        ("A", value),
        ("B", "\"zebra\""),
        ("C", r#"{"a":"zebra"}"#),
        ("D", value),
        ("PASSWORD", "zebra"),
    ];
    let loader = local(builder, &source).on_fault(envlint_registry::OnFault::Keep);
    let resolver = loader.load().unwrap();
    assert_eq!(resolver.faults().len(), 4);
    let said = format!(
        "{resolver:?} {:?} {:?} {:?}",
        resolver.get::<Url>("D"),
        resolver.get::<Mode>("D"),
        resolver.get::<u8>("PASSWORD"),
    );
    assert!(!said.contains("zebra"), "{said}");
}

#[test]
fn a_secret_is_wiped_when_dropped() {
    struct Probe<'a>(&'a Cell<bool>);
    impl Wipe for Probe<'_> {
        fn wipe(&mut self) {
            self.0.set(true);
        }
    }
    let wiped = Cell::new(false);
    drop(Secret::new(vec![Probe(&wiped)]));
    assert!(wiped.get());
}

#[test]
fn the_redactor_masks_by_name_shape_pattern_and_registry() {
    let seed = Var::string("SALTY")
        .secret()
        .from("ci", Source::env_named("OTHER"));
    let redactor = Redactor::new().also("x_*_id").also("EXACT");
    let redactor = redactor.secrets_of(&declare([seed]).build().unwrap());
    for (name, value, hidden) in [
        ("API_TOKEN", "a", true),
        ("SALTY", "a", true),
        ("OTHER", "a", true),
        ("X_TEAM_ID", "a", true),
        ("X_ID", "a", false),
        ("EXACT", "a", true),
        ("EXACTLY", "a", false),
        ("MAIN", "Server=a;Password=b", true),
        ("SITE", "https://a.test/?page=2", false),
    ] {
        let shown = redactor.redact([(name, value)]);
        assert_eq!(shown[name] == "<redacted>", hidden, "{name}");
    }
}
