use std::sync::{Arc, Barrier, Mutex, mpsc};
use std::time::Duration;

use envlint_registry_core::model::{Manager, SecretReference};
use envlint_registry_managers::FetchErrorKind::{
    self, Denied, Misconfigured, NotFound, Other, TimedOut, Unusable,
};
use envlint_registry_managers::{
    FetchError, Fetched, Fetcher, SecretBytes, SecretClient, SecretId,
};

type Answer = Result<SecretBytes, FetchError>;
type Outcome = Result<String, FetchErrorKind>;

/// Answers with a function of the name; never, when the name starts with `hang`.
struct Fake<F>(F);

impl<F: Fn(&str) -> Answer + Send + Sync + 'static> SecretClient for Fake<F> {
    async fn fetch(&self, id: &SecretId) -> Answer {
        if id.name().starts_with("hang") {
            std::future::pending::<()>().await;
        }
        self.0(id.name())
    }
}

/// Answers each secret with the size of its batch, less `dropped` results.
struct Batching {
    dropped: usize,
}

impl SecretClient for Batching {
    async fn fetch(&self, _: &SecretId) -> Answer {
        Ok("alone".into())
    }

    fn batch_size(&self) -> usize {
        2
    }

    async fn fetch_batch(&self, ids: &[SecretId]) -> Vec<Answer> {
        let answer = |id: &SecretId| Ok(format!("{} of {}", id.name(), ids.len()).into());
        ids.iter().skip(self.dropped).map(answer).collect()
    }
}

fn fetcher(client: impl SecretClient) -> Fetcher {
    let mut fetcher = Fetcher::default();
    fetcher.set_client(Manager::Aws, client);
    fetcher
}

fn echo() -> impl SecretClient {
    Fake(|name: &str| Ok(name.into()))
}

fn reference(text: &str) -> SecretReference {
    SecretReference {
        text: text.to_owned(),
        ..SecretReference::default()
    }
}

fn outcomes(fetched: Vec<Fetched>) -> Vec<Outcome> {
    let outcome = |one: Fetched| one.map(|text| text.to_string()).map_err(|e| e.kind());
    fetched.into_iter().map(outcome).collect()
}

fn fetch(fetcher: &Fetcher, texts: &[&str]) -> Vec<Outcome> {
    let references: Vec<_> = texts.iter().map(|text| reference(text)).collect();
    let wanted: Vec<_> = references.iter().map(|one| (Manager::Aws, one)).collect();
    outcomes(fetcher.fetch(&wanted))
}

fn ok(text: &str) -> Outcome {
    Ok(text.to_owned())
}

#[test]
fn fetches_a_secret_once_for_all_its_keys() {
    let asked = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&asked);
    let fetcher = fetcher(Fake(move |name: &str| {
        log.lock().unwrap().push(name.to_owned());
        Ok(
            r#"{"url":"a\nb","id":123456789012345678901.10,"tls":true,"o":{"a":1},"no":null}"#
                .into(),
        )
    }));
    let keys = ["db#url", "db#id", "db#tls", "db#o", "db#no", "db#other"];
    let expected = [
        ok("a\nb"),
        ok("123456789012345678901.10"),
        ok("true"),
        ok(r#"{"a":1}"#),
        Err(NotFound),
        Err(NotFound),
    ];
    assert_eq!(fetch(&fetcher, &keys), expected);
    assert_eq!(*asked.lock().unwrap(), ["db"]);
}

#[test]
fn refuses_what_no_variable_can_hold_without_showing_it() {
    for (bytes, text) in [
        (&b"hunter2\xff"[..], "a"),
        (b"hunter2\0", "a"),
        (b"hunter2", "a#key"),
        (br#""hunter2""#, "a#key"),
        (br#"{"key":"hunter2\u0000"}"#, "a#key"),
        (br#"{"key":"hunter2\ud800"}"#, "a#key"),
    ] {
        let fetcher = fetcher(Fake(|_: &str| Ok(bytes.to_vec().into())));
        let fetched = fetcher.fetch(&[(Manager::Aws, &reference(text))]);
        let error = fetched[0].as_ref().unwrap_err();
        assert_eq!(error.kind(), Unusable);
        assert!(!format!("{error} {error:?}").contains("hunter2"));
    }
    assert_eq!(format!("{:?}", SecretBytes::from("hunter2")), "<redacted>");
}

#[test]
fn one_failure_leaves_the_other_secrets_alone() {
    let fetcher = fetcher(Fake(|name: &str| match name {
        "denied" => Err(FetchError::new(Denied, "")),
        "panics" => panic!("a fault in the client"),
        name => Ok(name.into()),
    }));
    assert_eq!(
        fetch(&fetcher, &["denied", "panics", "not a name", "fine"]),
        [Err(Denied), Err(Other), Err(Misconfigured), ok("fine")]
    );
}

#[test]
fn blocking_clients_run_side_by_side() {
    let all_here = Barrier::new(3);
    let fetcher = fetcher(Fake(move |name: &str| {
        all_here.wait();
        Ok(name.into())
    }));
    assert_eq!(fetch(&fetcher, &["a", "b", "c"]), ["a", "b", "c"].map(ok));
}

#[test]
fn the_deadline_holds_against_a_client_that_blocks() {
    let (_release, blocked) = mpsc::channel::<()>();
    let blocked = Mutex::new(blocked);
    let mut fetcher = fetcher(Fake(move |name: &str| {
        let _ = blocked.lock().unwrap().recv();
        Ok(name.into())
    }));
    fetcher.set_deadline(Duration::from_millis(20));
    assert_eq!(fetch(&fetcher, &["a"]), [Err(TimedOut)]);
}

#[test]
fn a_manager_that_hangs_does_not_hold_up_another() {
    let mut fetcher = fetcher(echo());
    fetcher.set_client(Manager::Gcp, echo());
    fetcher.set_deadline(Duration::from_millis(500));
    let hanging: Vec<_> = (0..40).map(|n| reference(&format!("hang{n}"))).collect();
    let fine = reference("fine");
    let mut wanted: Vec<_> = hanging.iter().map(|one| (Manager::Aws, one)).collect();
    wanted.push((Manager::Gcp, &fine));

    let mut outcomes = outcomes(pollster::block_on(fetcher.fetch_async(&wanted)));
    assert_eq!(outcomes.pop(), Some(ok("fine")));
    assert_eq!(outcomes, vec![Err(TimedOut); 40]);
}

#[test]
fn batches_keep_to_their_size_and_must_be_whole() {
    let texts = ["a", "b", "a", "c"];
    assert_eq!(
        fetch(&fetcher(Batching { dropped: 0 }), &texts),
        ["a of 2", "b of 2", "a of 2", "alone"].map(ok)
    );
    assert_eq!(
        fetch(&fetcher(Batching { dropped: 1 }), &texts),
        [Err(Other), Err(Other), Err(Other), ok("alone")]
    );
}

#[test]
fn works_inside_a_runtime_and_lends_it_to_async_clients() {
    struct NeedsTokio;
    impl SecretClient for NeedsTokio {
        async fn fetch(&self, id: &SecretId) -> Answer {
            tokio::time::sleep(Duration::from_millis(1)).await;
            Ok(id.name().into())
        }
    }
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    let runtime = runtime.enable_time().build().unwrap();
    let spawned = runtime.spawn(async {
        assert_eq!(fetch(&fetcher(echo()), &["a"]), [ok("a")]);
        let (fetcher, reference) = (fetcher(NeedsTokio), reference("b"));
        outcomes(fetcher.fetch_async(&[(Manager::Aws, &reference)]).await)
    });
    assert_eq!(runtime.block_on(spawned).unwrap(), [ok("b")]);
}

#[cfg(not(feature = "gcp"))]
#[test]
fn a_build_without_the_client_names_the_feature() {
    let fetched = Fetcher::default().fetch(&[(Manager::Gcp, &reference("a"))]);
    let error = fetched[0].as_ref().unwrap_err();
    assert_eq!(error.kind(), FetchErrorKind::Unsupported);
    assert!(error.to_string().contains("Cargo feature `gcp`"));
}
