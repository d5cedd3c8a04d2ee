use std::net::Ipv4Addr;

use envlint_registry::FaultKind::{Environment as NoEnvironment, Invalid, Missing, Unavailable};
use envlint_registry::{Environment, Fault, OnFault, Overrides, Select, Source, Var};
use serde::Deserialize;

use crate::{NOTHING, declare, kinds, local};

#[test]
fn each_source_supplies_its_value() {
    let from = |name: &str, source| Var::string(name).from("local", source);
    let builder = declare([
        from("ALIAS", Source::env_named("OTHER")),
        from("FIXED", Source::value(1)),
        from("DYNAMIC", Source::dynamic("key")),
        from("PASSED", Source::github_secret("NAME_AT_GITHUB")),
        Var::string("BLANK").default("2"),
        Var::string("EMPTY").allow_empty(),
        Var::string("ELSEWHERE").only(["ci"]),
    ]);
    #[rustfmt::skip]
    let source = [
        ("OTHER", "a"), ("ALIAS", "no"), ("FIXED", "no"), ("PASSED", "b"), ("BLANK", ""),
        ("EMPTY", ""), ("ELSEWHERE", "no"),
    ];
    let resolver = local(builder, &source).dynamic("key", 3).load().unwrap();
    let all = resolver.get_all().into_iter();
    let all = all.map(|(name, value)| format!("{name}={} {}", value.expose(), value.source()));
    assert_eq!(
        all.collect::<Vec<_>>().join(", "),
        "ALIAS=a env, BLANK=2 default, DYNAMIC=3 dynamic, EMPTY= env, FIXED=1 value, \
         PASSED=b github-secret"
    );
    let error = resolver.get::<String>("ELSEWHERE").unwrap_err();
    assert_eq!(kinds(&error), [("ELSEWHERE", Unavailable)]);
    assert_eq!(resolver.get::<Option<u8>>("ELSEWHERE").unwrap(), None);
}

#[test]
fn the_caller_chooses_what_faults_do() {
    let loader = || {
        let variables = [Var::port("A").optional().max(10), Var::port("B")];
        local(declare(variables), &[("A", "11")])
    };
    let error = loader().load().unwrap_err();
    assert_eq!(kinds(&error), [("A", Invalid), ("B", Missing)]);

    let kept = loader().on_fault(OnFault::Warn).load().unwrap();
    assert_eq!(kept.faults(), error.faults());
    assert_eq!(kept.get::<Option<u16>>("A").unwrap(), None);
    assert_eq!(kinds(&kept.get::<u16>("B").unwrap_err()), [("B", Missing)]);

    let skipped = loader().skip_validation().load().unwrap();
    assert_eq!(skipped.faults(), []);
    assert_eq!(skipped.get::<u16>("A").unwrap(), 11);
}

#[test]
fn an_environment_must_be_chosen_and_known() {
    let declared = declare([]).environment(Environment::new("local"));
    for (builder, select) in [
        (declared.clone(), Select::from("locl")),
        (declared, Select::var("APP_ENV")),
        (declare([]), Select::from("../other")),
    ] {
        let loader = builder.build().unwrap().loader(select).source(NOTHING);
        let error = loader.on_fault(OnFault::Keep).load().unwrap_err();
        assert_eq!(kinds(&error), [("-", NoEnvironment)]);
    }
}

#[test]
fn custom_checks_mix_and_each_variable_fails_once() {
    #[derive(Deserialize)]
    struct Retry {
        times: u8,
    }
    #[derive(Deserialize)]
    struct Whole {
        small: u8,
    }
    let builder = declare([
        Var::string("CLOSURE").check(|text| text.strip_prefix('x').map(drop).ok_or("no x")),
        Var::string("PARSED").parses_as::<Ipv4Addr>(),
        Var::json("RETRY").deserializes_as::<Retry>(),
        Var::integer("SMALL"),
    ])
    .deserializes_as::<Whole>()
    .check(|resolver| {
        if resolver.get::<Retry>("RETRY")?.times > resolver.deserialize::<Whole>()?.small {
            return Err(Fault::invalid("small", "is below RETRY").into());
        }
        Ok(())
    });
    let load = |values: [&str; 4]| {
        let names = ["CLOSURE", "PARSED", "RETRY", "SMALL"].into_iter();
        local(builder.clone(), &names.zip(values).collect::<Vec<_>>()).load()
    };
    assert!(load(["x", "10.0.0.1", r#"{"times":1}"#, "2"]).is_ok());
    let error = load(["x", "10.0.0.1", r#"{"times":3}"#, "2"]).unwrap_err();
    assert_eq!(error.faults()[0].to_string(), "SMALL: is below RETRY");
    assert_eq!(
        load(["y", "ten", r#"{"times":-1}"#, "256"])
            .unwrap_err()
            .to_string(),
        "4 faults in the environment `local`:
  CLOSURE  no x
  PARSED   expected a valid Ipv4Addr: invalid IPv4 address syntax
  RETRY    expected a valid Retry
  SMALL    expected an integer from 0 to 255"
    );
}

#[test]
fn overrides_nest_and_stay_on_their_thread() {
    let variable = Var::integer("A").from("local", Source::value(1));
    let registry = declare([variable]).build().unwrap();
    let read = || {
        let resolver = registry.loader("local").source(NOTHING).load().unwrap();
        resolver.get::<u8>("A").unwrap()
    };
    let outer = Overrides::set([("A", "2")]);
    let inner = Overrides::set([("A", "3")]);
    assert_eq!(read(), 3);
    assert_eq!(std::thread::scope(|s| s.spawn(read).join().unwrap()), 1);
    drop(inner);
    assert_eq!(read(), 2);
    drop(outer);
    assert_eq!(read(), 1);
}

#[test]
fn get_all_for_needs_the_required_values_here() {
    let managed =
        |variable: Var| variable.from("production", Source::gcp("name").project("shop-1"));
    let variables = [
        managed(Var::string("A").only(["production"])),
        managed(Var::string("B").optional()),
    ];
    let resolver = local(declare(variables), &[]).load().unwrap();
    let error = resolver.get_all_for("production", "gcp").unwrap_err();
    assert_eq!(kinds(&error), [("A", Unavailable)]);
}
