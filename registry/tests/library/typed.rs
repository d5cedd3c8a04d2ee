use std::path::Path;
use std::time::Duration;

use envlint_registry::{FaultKind, OnFault, Overrides, Secret, Url};

use crate::{NOTHING, kinds};

mod types {
    envlint_registry::config!("tests/registries/types.toml");
}

mod shop {
    envlint_registry::config!("tests/registries/shop.toml");
}

const DATABASE: (&str, &str) = ("DATABASE_URL", "postgres://me:zebra@a:1,b:2/shop");

#[test]
fn each_type_becomes_its_rust_type() {
    use types::{Config, Config2, Modes};

    let source = [
        DATABASE,
        ("CONFIG", "a"),
        ("SITE", "s3://me:zebra@bucket/key"),
        ("SHOP_NAME", "Shop?api_key=zebra"),
        ("SMTP_PASSWORD", "zebra"),
        ("HOOKS", "https://a.test/zebra"),
    ];
    let resolver = Config::registry().loader("local").source(source).load();
    let config = Config::from_resolver(&resolver.unwrap()).unwrap();
    assert_eq!((config.flag, config.ratio, config.r#type), (true, 0.5, -2));
    assert_eq!(config.site.scheme(), "s3");
    assert_eq!(config.limits["burst"], 3);
    assert_eq!(config.modes, [Modes::VSelf, Modes::AB2]);
    assert!(config.peer.is_loopback() && config.bind.port() == 80);
    assert_eq!(config.tenant.get_version_num(), 4);
    assert_eq!(config.wait, Duration::from_millis(60_500));
    assert_eq!(config.data, Path::new("var/data"));
    assert_eq!(config.admin_port, None);
    assert_eq!(config.config.as_ref().unwrap().expose(), &Config2::A);
    let hooks: &Secret<Vec<Url>> = config.hooks.as_ref().unwrap();
    assert_eq!(hooks.expose()[0].path(), "/zebra");
    assert!(!format!("{config:?}").contains("zebra"));
}

#[test]
fn an_environment_has_its_own_struct() {
    use shop::{AnyConfig, Config, LocalConfig};

    let source = [DATABASE, ("CDN_URL", "https://cdn.test")];
    let resolver = Config::registry().loader("production").source(source);
    let resolver = resolver.load().unwrap();
    let AnyConfig::Production(production) = AnyConfig::from_resolver(&resolver).unwrap() else {
        panic!("expected production");
    };
    assert_eq!(production.cdn_url.host_str(), Some("cdn.test"));
    assert_eq!(Config::from(production).shop_name, "Shop");
    let error = LocalConfig::from_resolver(&resolver).unwrap_err();
    assert_eq!(kinds(&error), [("-", FaultKind::Environment)]);
}

#[test]
fn the_client_needs_and_shows_no_server_variable() {
    let _overrides = Overrides::set([("DATABASE_URL", ""), ("SHOP_NAME", "Corner")]);
    assert!(shop::Config::load("local").is_err());
    let client = shop::ClientConfig::load("local").unwrap();
    let json = serde_json::to_string(&client).unwrap();
    assert_eq!(json, r#"{"shop_name":"Corner"}"#);
}

#[test]
fn a_tolerant_load_still_cannot_fill_a_required_field() {
    let loader = shop::Config::registry()
        .loader("production")
        .source(NOTHING);
    let resolver = loader.on_fault(OnFault::Keep).load().unwrap();
    let error = shop::ProductionConfig::from_resolver(&resolver).unwrap_err();
    let missing = FaultKind::Missing;
    assert_eq!(
        kinds(&error),
        [("DATABASE_URL", missing), ("CDN_URL", missing)]
    );
}
