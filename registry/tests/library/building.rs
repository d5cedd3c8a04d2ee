use envlint_registry::{Environment, FaultKind, Registry, Source, Var};

use crate::{NOTHING, declare, kinds, local};

#[test]
fn each_misuse_is_a_fault_of_build() {
    let one = |variable: Var| declare([variable]);
    let a = || Var::string("A");
    let ci = || Environment::new("ci");
    #[rustfmt::skip]
    let table = [
        (declare([a(), a()]), "declared twice"),
        (one(a()).merge(one(a()).build().unwrap()), "declared twice"),
        (one(a()).environment(ci()).environment(ci()), "declared twice"),
        (one(a().only(["cd"])).environment(ci()), "unknown environment `cd`"),
        (one(Var::port("A").default(0)), "expected a port"),
        (one(a().pattern("(")), "invalid `pattern`"),
        (one(a().min(1)), "min-length"),
        (one(Var::number("A").min(f64::NAN)), "finite"),
        (one(a().list().list()), "list of lists"),
        (one(a().schemes(["s3"])), "only for"),
        (one(Var::json("A").schema("{")), "not JSON"),
        (one(a().from("ci", Source::gcp("a").region("eu"))), "does not apply"),
        (one(a().from("ci", Source::azure("a_b").vault("vault"))), "Azure"),
        (one(a().from("ci", Source::env()).from("ci", Source::env())), "two sources"),
        (one(a()).preset("vitte"), "did you mean `vite`"),
    ];
    for (builder, cause) in table {
        let error = builder.build().unwrap_err();
        assert!(error.to_string().contains(cause), "{cause}: {error}");
        assert!(matches!(kinds(&error)[..], [(_, FaultKind::Registry)]));
    }
}

#[test]
fn a_short_name_works_unless_two_prefixes_share_it() {
    let part = |prefix: &str, port: u16| {
        let variable = Var::port("PORT").default(port);
        declare([variable]).prefix(prefix).build().unwrap()
    };
    let builder = declare([Var::string("NAME").default("shop")]).prefix("APP_");
    let builder = builder.merge(part("DB_", 5432)).merge(part("WEB_", 80));
    let resolver = local(builder, &[]).load().unwrap();
    assert_eq!(resolver.get::<String>("NAME").unwrap(), "shop");
    assert_eq!(resolver.get::<u16>("DB_PORT").unwrap(), 5432);
    let error = resolver.get::<u16>("PORT").unwrap_err();
    assert_eq!(kinds(&error), [("PORT", FaultKind::Undeclared)]);
}

#[test]
fn a_merged_environment_gains_resolvers_and_stays_production() {
    let base = declare([Var::string("A").from("live", Source::custom("echo", 7))])
        .environment(Environment::new("live").production(true));
    let live = Environment::new("live").resolver("echo", |ask| Ok(Some(ask.payload().to_string())));
    let builder = Registry::builder().merge(base.build().unwrap());
    let registry = builder.environment(live).build().unwrap();
    let resolver = registry.loader("live").source(NOTHING).load().unwrap();
    assert_eq!(resolver.get::<u8>("A").unwrap(), 7);
    assert_eq!(registry.variables_using("live", "echo").unwrap(), ["A"]);

    let _overrides = envlint_registry::Overrides::set([("A", "1")]);
    let error = registry.load("live").unwrap_err();
    assert_eq!(kinds(&error), [("-", FaultKind::OverridesRefused)]);
}

#[test]
fn a_preset_supplies_its_own_variables() {
    let source = [("FLY_REGION", "ams"), ("OTHER", "1")];
    let loader = local(Registry::builder().preset("fly"), &source);
    let resolver = loader.load().unwrap();
    assert_eq!(resolver.get::<String>("FLY_REGION").unwrap(), "ams");
    assert_eq!(
        resolver.get::<Option<String>>("FLY_APP_NAME").unwrap(),
        None
    );
    assert!(resolver.get::<Option<String>>("OTHER").is_err());
}
