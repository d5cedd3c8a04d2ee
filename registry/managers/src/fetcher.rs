//! Fetches many references at once, through the client of each one's manager.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use envlint_registry_core::model::{Manager, SecretReference};
use envlint_registry_core::references;
use futures_util::future::BoxFuture;
use futures_util::stream::{self, BoxStream, StreamExt};
use zeroize::Zeroizing;

use crate::FetchErrorKind::{Misconfigured, Other, TimedOut, Unsupported};
use crate::client::Answer;
use crate::{FetchError, SecretClient, SecretId, clients, threads, value};

const DEFAULT_DEADLINE: Duration = Duration::from_secs(30);
const CALLS_AT_ONCE_PER_MANAGER: usize = 16;

/// The value of one reference, or why it has none.
pub type Fetched = Result<Zeroizing<String>, FetchError>;

/// A client for each manager, and a deadline. Clones share the clients.
///
/// The default has the built-in client of each manager whose feature is on. None of them does
/// any work until a reference needs it. No value is kept between calls.
#[derive(Clone)]
pub struct Fetcher {
    clients: HashMap<Manager, Arc<dyn AnyClient>>,
    deadline: Duration,
}

impl Default for Fetcher {
    fn default() -> Self {
        Self {
            clients: clients::built_in().collect(),
            deadline: DEFAULT_DEADLINE,
        }
    }
}

impl Fetcher {
    /// Replaces a manager's client.
    pub fn set_client(&mut self, manager: Manager, client: impl SecretClient) {
        self.clients.insert(manager, Arc::new(client));
    }

    /// Sets how long one call of [`Self::fetch`] or [`Self::fetch_async`] may take in all.
    pub fn set_deadline(&mut self, deadline: Duration) {
        self.deadline = deadline;
    }

    /// One result for each reference, in order. It blocks, inside an async runtime or without one.
    pub fn fetch(&self, wanted: &[(Manager, &SecretReference)]) -> Vec<Fetched> {
        pollster::block_on(self.resolve(wanted, Calls::OnOwnThreads))
    }

    /// Like [`Self::fetch`], on any executor.
    pub async fn fetch_async(&self, wanted: &[(Manager, &SecretReference)]) -> Vec<Fetched> {
        self.resolve(wanted, Calls::InThisTask).await
    }

    async fn resolve(&self, wanted: &[(Manager, &SecretReference)], calls: Calls) -> Vec<Fetched> {
        let mut requests = Vec::with_capacity(wanted.len());
        for &(manager, reference) in wanted {
            requests.push(self.request(manager, reference));
        }
        let streams = self.start(&requests, calls);
        let (answers, unanswered) = self.gather(streams).await;
        let finish = |request: Result<Request, FetchError>| {
            let request = request?;
            let answer = answers.get(&request.secret).ok_or(&unanswered);
            let bytes = answer.and_then(Result::as_ref).map_err(Clone::clone)?;
            value::extract(bytes.expose(), request.json_key.as_deref())
        };
        requests.into_iter().map(finish).collect()
    }

    fn request(&self, manager: Manager, text: &SecretReference) -> Result<Request, FetchError> {
        let parsed = references::parse(manager, text)
            .map_err(|error| FetchError::new(Misconfigured, error.message))?;
        if !self.clients.contains_key(&manager) {
            let feature = manager.tag();
            let detail = format!(
                "this build has no `{feature}` client; turn on the Cargo feature `{feature}`"
            );
            return Err(FetchError::new(Unsupported, detail));
        }
        Ok(Request {
            secret: (manager, SecretId(parsed.address)),
            json_key: parsed.json_key,
        })
    }

    /// One stream for each manager, so that one that hangs cannot hold up the others.
    fn start(&self, requests: &[Result<Request, FetchError>], calls: Calls) -> Vec<Answers> {
        let mut seen = HashSet::new();
        let mut distinct: BTreeMap<Manager, Vec<SecretId>> = BTreeMap::new();
        for Request { secret, .. } in requests.iter().flatten() {
            if seen.insert(secret) {
                distinct.entry(secret.0).or_default().push(secret.1.clone());
            }
        }
        let start_manager = |(manager, ids): (Manager, Vec<SecretId>)| {
            let client = &self.clients[&manager];
            let batches: Vec<_> = ids
                .chunks(client.largest_batch())
                .map(|ids| ask(manager, Arc::clone(client), ids.to_vec(), calls))
                .collect();
            let answers = stream::iter(batches).buffer_unordered(CALLS_AT_ONCE_PER_MANAGER);
            answers.flat_map(stream::iter).boxed()
        };
        distinct.into_iter().map(start_manager).collect()
    }

    /// The answers that come before the deadline, and the error for the secrets that have none.
    async fn gather(&self, streams: Vec<Answers>) -> (HashMap<Secret, Answer>, FetchError) {
        let late = FetchError::new(TimedOut, format!("no answer within {:?}", self.deadline));
        if streams.is_empty() {
            return (HashMap::new(), late);
        }
        let Ok(deadline) = threads::timer(self.deadline) else {
            let error = FetchError::new(Other, "a thread could not be started");
            return (HashMap::new(), error);
        };
        let answers = stream::select_all(streams)
            .take_until(pin!(deadline))
            .collect()
            .await;
        (answers, late)
    }
}

/// [`SecretClient`] as a trait object.
pub(crate) trait AnyClient: Send + Sync {
    fn largest_batch(&self) -> usize;
    fn call(self: Arc<Self>, ids: Vec<SecretId>) -> BoxFuture<'static, Vec<Answer>>;
}

impl<C: SecretClient> AnyClient for C {
    fn largest_batch(&self) -> usize {
        self.batch_size().max(1)
    }

    fn call(self: Arc<Self>, ids: Vec<SecretId>) -> BoxFuture<'static, Vec<Answer>> {
        Box::pin(async move {
            match &ids[..] {
                [id] => vec![self.fetch(id).await],
                ids => self.fetch_batch(ids).await,
            }
        })
    }
}

type Secret = (Manager, SecretId);
type Answers = BoxStream<'static, (Secret, Answer)>;

struct Request {
    secret: Secret,
    json_key: Option<String>,
}

#[derive(Clone, Copy)]
enum Calls {
    OnOwnThreads,
    InThisTask,
}

async fn ask(
    manager: Manager,
    client: Arc<dyn AnyClient>,
    ids: Vec<SecretId>,
    calls: Calls,
) -> Vec<(Secret, Answer)> {
    let call = client.call(ids.clone());
    let answers = match calls {
        Calls::OnOwnThreads => threads::on_own_thread(call).await,
        Calls::InThisTask => Some(call.await),
    };
    let fail_all = |detail| vec![Err(FetchError::new(Other, detail)); ids.len()];
    let answers = match answers {
        Some(answers) if answers.len() == ids.len() => answers,
        // Pairing them anyway could give one variable another's secret.
        Some(_) => fail_all("the client did not give one result for each secret of a batch"),
        None => fail_all("the client panicked, or its thread could not be started"),
    };
    let secrets = ids.into_iter().map(|id| (manager, id));
    secrets.zip(answers).collect()
}
