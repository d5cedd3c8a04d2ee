use std::time::Duration;

use envlint_registry::FaultKind::{Fetch, Missing};
use envlint_registry::managers::FetchErrorKind::{Denied, Misconfigured, TimedOut};
use envlint_registry::managers::{FetchError, SecretBytes, SecretClient, SecretId};
use envlint_registry::{Environment, Secret, Source, Var};

use crate::{declare, kinds, local};

struct Fake;

impl SecretClient for Fake {
    async fn fetch(&self, id: &SecretId) -> Result<SecretBytes, FetchError> {
        match id.name() {
            "db" => Ok(r#"{"user":"me","port":5432}"#.into()),
            "slow" => std::future::pending().await,
            _ => Err(FetchError::new(Denied, "")),
        }
    }
}

fn aws(variable: Var, reference: &str) -> Var {
    variable.from("local", Source::aws(reference))
}

#[test]
fn managed_values_are_wrapped_unless_declared_plain() {
    let variables = [
        aws(Var::string("USER"), "db#user"),
        aws(Var::port("PORT").not_secret(), "db#port"),
    ];
    let resolver = local(declare(variables), &[]).aws(Fake).load().unwrap();
    assert!(resolver.get::<String>("USER").is_err());
    assert_eq!(
        resolver.get::<Secret<String>>("USER").unwrap().expose(),
        "me"
    );
    assert_eq!(resolver.get::<u16>("PORT").unwrap(), 5432);
}

#[test]
fn lenient_mode_treats_a_failure_as_unset_and_says_why() {
    let loader = |variable| local(declare([aws(variable, "other")]), &[]).aws(Fake);
    let optional = || Var::string("A").optional();
    let error = loader(optional()).load().unwrap_err();
    assert_eq!(kinds(&error), [("A", Fetch(Denied))]);

    let resolver = loader(optional()).lenient().load().unwrap();
    assert_eq!(resolver.faults(), error.faults());
    assert!(resolver.get_all().is_empty());

    let error = loader(Var::string("A")).lenient().load().unwrap_err();
    assert_eq!(kinds(&error), [("A", Fetch(Denied)), ("A", Missing)]);
}

#[test]
fn the_deadline_ends_a_load() {
    let loader = local(declare([aws(Var::string("A"), "slow")]), &[]).aws(Fake);
    let error = loader
        .deadline(Duration::from_millis(1))
        .load()
        .unwrap_err();
    assert_eq!(kinds(&error), [("A", Fetch(TimedOut))]);
}

#[test]
fn async_resolvers_need_an_async_load() {
    fn sendable<T: Send>(future: T) -> T {
        future
    }
    let environment = Environment::new("local")
        .resolver("now", |request| Ok(Some(request.variable().to_lowercase())))
        .async_resolver("later", |request| async move {
            Ok(Some(request.environment().to_owned()))
        });
    let custom = |name: &str, tag: &str| Var::string(name).from("local", Source::custom(tag, ()));
    let variables = [
        custom("A", "later"),
        aws(Var::port("B"), "db#port"),
        custom("C", "now"),
    ];
    let builder = declare(variables).environment(environment);
    let loader = || local(builder.clone(), &[]).aws(Fake);

    let resolver = pollster::block_on(sendable(loader().load_async())).unwrap();
    let values = resolver.get_all().into_values().map(|value| value.expose());
    assert_eq!(values.collect::<Vec<_>>(), ["local", "5432", "c"]);
    let error = loader().load().unwrap_err();
    assert_eq!(kinds(&error), [("A", Fetch(Misconfigured))]);
}
