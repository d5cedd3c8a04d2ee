//! AWS Secrets Manager.

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::sync::Arc;

use aws_sdk_secretsmanager::config::retry::RetryConfig;
use aws_sdk_secretsmanager::config::{
    BehaviorVersion, Builder, Credentials, Region, SharedHttpClient,
};
use aws_sdk_secretsmanager::error::{ProvideErrorMetadata, SdkError};
use aws_sdk_secretsmanager::operation::batch_get_secret_value::BatchGetSecretValueOutput;
use aws_sdk_secretsmanager::primitives::Blob;
use aws_sdk_secretsmanager::{Client, Config};
use aws_smithy_http_client::proxy::ProxyConfig;
use aws_smithy_http_client::tls::Provider;
use aws_smithy_http_client::tls::rustls_provider::CryptoMode;
use futures_util::future::join_all;
use tokio::sync::Mutex;

use super::runtime::Background;
use crate::FetchErrorKind::{
    Denied, Misconfigured, NotFound, Other, Throttled, TimedOut, Unreachable, Unusable,
};
use crate::client::Answer;
use crate::{FetchError, SecretBytes, SecretClient, SecretId};

/// Reads AWS Secrets Manager through the AWS SDK, up to 20 secrets a request.
///
/// Unless told otherwise, it finds its region, endpoint and credentials as every AWS SDK does.
#[derive(Default)]
pub struct AwsClient {
    settings: Settings,
    background: Background<Session>,
}

impl AwsClient {
    /// A client with the SDK's defaults. It does nothing until a secret is needed.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the region of the references that name none.
    #[must_use]
    pub fn region(self, region: impl Into<String>) -> Self {
        self.with(|settings| settings.region = Some(region.into()))
    }

    /// Sends requests to this URL, such as a VPC endpoint's or an emulator's.
    #[must_use]
    pub fn endpoint(self, url: impl Into<String>) -> Self {
        self.with(|settings| settings.endpoint = Some(url.into()))
    }

    /// Signs with this access key. The SDK's variables, profiles and the instance metadata
    /// service are then not consulted at all, not even for the region.
    #[must_use]
    pub fn credentials(self, key_id: impl Into<String>, secret_key: impl Into<String>) -> Self {
        let credentials = Credentials::new(key_id, secret_key, None, None, "envlint");
        self.with(|settings| settings.credentials = Some(credentials))
    }

    /// Like [`credentials`](Self::credentials), for a temporary key with its session token.
    #[must_use]
    pub fn temporary_credentials(
        self,
        key_id: impl Into<String>,
        secret_key: impl Into<String>,
        session_token: impl Into<String>,
    ) -> Self {
        let token = Some(session_token.into());
        let credentials = Credentials::new(key_id, secret_key, token, None, "envlint");
        self.with(|settings| settings.credentials = Some(credentials))
    }

    fn with(mut self, change: impl FnOnce(&mut Settings)) -> Self {
        change(&mut self.settings);
        self.background = Background::default();
        self
    }

    fn session(&self) -> Session {
        Session {
            settings: self.settings.clone(),
            clients: Mutex::default(),
        }
    }
}

impl SecretClient for AwsClient {
    async fn fetch(&self, id: &SecretId) -> Result<SecretBytes, FetchError> {
        let id = id.clone();
        let work = |session: Arc<Session>| async move { session.read(&id).await };
        self.background.run(|| self.session(), work).await?
    }

    fn batch_size(&self) -> usize {
        20
    }

    async fn fetch_batch(&self, ids: &[SecretId]) -> Vec<Result<SecretBytes, FetchError>> {
        let owned = ids.to_vec();
        let work = |session: Arc<Session>| async move { session.read_all(&owned).await };
        let answers = self.background.run(|| self.session(), work).await;
        answers.unwrap_or_else(|error| vec![Err(error); ids.len()])
    }
}

impl fmt::Debug for AwsClient {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("AwsClient").finish_non_exhaustive()
    }
}

#[derive(Clone, Default)]
struct Settings {
    region: Option<String>,
    endpoint: Option<String>,
    credentials: Option<Credentials>,
}

struct Session {
    settings: Settings,
    /// By region; `None` is the SDK's default one.
    clients: Mutex<HashMap<Option<String>, Result<Client, FetchError>>>,
}

impl Session {
    async fn read_all(&self, ids: &[SecretId]) -> Vec<Answer> {
        let regions: HashSet<_> = ids.iter().map(|id| self.region(id)).collect();
        let batches = regions.into_iter().map(|region| {
            // A batch cannot select a version.
            let fits = |id: &&SecretId| id.version().is_none() && self.region(id) == region;
            self.read_batch(ids.iter().filter(fits).collect())
        });
        let batched: HashMap<_, _> = join_all(batches).await.into_iter().flatten().collect();
        let batched = &batched;
        let complete = |id| async move {
            match batched.get(id) {
                Some(answer) => answer.clone(),
                None => self.read(id).await,
            }
        };
        join_all(ids.iter().map(complete)).await
    }

    /// What one request settles. The rest is left to single reads: a secret on a later page or
    /// named by a partial ARN, and all of them when IAM allows only `GetSecretValue`.
    async fn read_batch<'a>(&self, ids: Vec<&'a SecretId>) -> Vec<(&'a SecretId, Answer)> {
        let [first, _, ..] = ids[..] else {
            return Vec::new();
        };
        let Ok(client) = self.client(first).await else {
            return Vec::new();
        };
        let names = ids.iter().map(|id| id.name().to_owned()).collect();
        let request = client.batch_get_secret_value();
        let outcome = request.set_secret_id_list(Some(names)).send().await;
        let outcome = outcome.map_err(|error| sdk_error(&error));
        let settle = |id: &SecretId| match &outcome {
            Ok(output) => answer_in(output, id.name()),
            Err(error) => {
                let no_use_asking = matches!(error.kind(), Throttled | Unreachable | TimedOut);
                no_use_asking.then(|| Err(error.clone()))
            }
        };
        let settled = ids.into_iter().filter_map(|id| Some((id, settle(id)?)));
        settled.collect()
    }

    async fn read(&self, id: &SecretId) -> Answer {
        let client = self.client(id).await?;
        let request = client.get_secret_value().secret_id(id.name());
        let version = id.version().map(str::to_owned);
        // A version's id has 32 to 64 characters, which a staging label may have too.
        let may_be_id = id.version().is_some_and(|v| (32..=64).contains(&v.len()));
        if may_be_id {
            let by_id = request.clone().set_version_id(version.clone()).send().await;
            match by_id.map_err(|error| sdk_error(&error)) {
                Ok(output) => return contents(output.secret_string(), output.secret_binary()),
                Err(error) if error.kind() != NotFound => return Err(error),
                Err(_) => {}
            }
        }
        let output = request.set_version_stage(version).send().await;
        let output = output.map_err(|error| sdk_error(&error))?;
        contents(output.secret_string(), output.secret_binary())
    }

    fn region<'a>(&'a self, id: &'a SecretId) -> Option<&'a str> {
        id.region().or(self.settings.region.as_deref())
    }

    async fn client(&self, id: &SecretId) -> Result<Client, FetchError> {
        let region = self.region(id).map(str::to_owned);
        let mut clients = self.clients.lock().await;
        if let Some(client) = clients.get(&region) {
            return client.clone();
        }
        let client = self.connect(region.clone().map(Region::new)).await;
        clients.insert(region, client.clone());
        client
    }

    async fn connect(&self, region: Option<Region>) -> Result<Client, FetchError> {
        let mut builder = match &self.settings.credentials {
            Some(credentials) => Config::builder()
                .behavior_version_latest()
                .http_client(http_client())
                .retry_config(RetryConfig::standard())
                .credentials_provider(credentials.clone())
                .region(region),
            None => default_chain(region).await,
        };
        if let Some(endpoint) = &self.settings.endpoint {
            builder = builder.endpoint_url(endpoint);
        }
        let config = builder.build();
        if config.region().is_none() {
            let detail = "no AWS region is set; add `region` to the reference";
            return Err(FetchError::new(Misconfigured, detail));
        }
        Ok(Client::from_conf(config))
    }
}

async fn default_chain(region: Option<Region>) -> Builder {
    let mut loader = aws_config::defaults(BehaviorVersion::latest()).http_client(http_client());
    if let Some(region) = region {
        loader = loader.region(region);
    }
    Builder::from(&loader.load().await)
}

/// Like the SDK's default client, which is tied to aws-lc, but on ring.
fn http_client() -> SharedHttpClient {
    aws_smithy_http_client::Builder::new().build_with_connector_fn(|settings, components| {
        let mut connector = aws_smithy_http_client::Connector::builder()
            .tls_provider(Provider::Rustls(CryptoMode::Ring))
            .proxy_config(ProxyConfig::from_env());
        connector.set_connector_settings(settings.cloned());
        connector.set_sleep_impl(components.and_then(|components| components.sleep_impl()));
        connector.build()
    })
}

fn answer_in(output: &BatchGetSecretValueOutput, name: &str) -> Option<Answer> {
    let name = Some(name);
    let mut values = output.secret_values().iter();
    if let Some(value) = values.find(|value| value.name() == name || value.arn() == name) {
        return Some(contents(value.secret_string(), value.secret_binary()));
    }
    let mut errors = output.errors().iter();
    let error = errors.find(|error| error.secret_id() == name)?;
    Some(Err(service_error(error.error_code()?)))
}

fn contents(text: Option<&str>, binary: Option<&Blob>) -> Answer {
    let bytes = text.map(str::as_bytes).or(binary.map(Blob::as_ref));
    let bytes = bytes.ok_or_else(|| FetchError::new(Unusable, "the answer of AWS has no value"))?;
    Ok(bytes.to_vec().into())
}

fn sdk_error<E: ProvideErrorMetadata>(error: &SdkError<E>) -> FetchError {
    if let Some(code) = error.code() {
        return service_error(code);
    }
    let status = error.raw_response().map(|raw| raw.status().as_u16());
    let (kind, detail) = match (error, status) {
        (SdkError::TimeoutError(_), _) => (TimedOut, "AWS did not answer in time"),
        // This is how the SDK reports what fails before a connection is tried.
        (SdkError::DispatchFailure(cause), _) if cause.is_other() && cause.as_other().is_none() => {
            (
                Denied,
                "no AWS credentials could be loaded, or the endpoint is not a URL",
            )
        }
        (SdkError::DispatchFailure(_), _) => (Unreachable, "the connection to AWS failed"),
        (_, Some(429)) => (Throttled, "AWS answered with status 429"),
        (_, Some(500..)) => (Unreachable, "AWS answered with a fault of its own"),
        (_, Some(_)) => (Unusable, "the answer of AWS is malformed"),
        (_, None) => (Other, "the request to AWS could not be built"),
    };
    FetchError::new(kind, detail)
}

/// Denial and throttling come with status 400, so only the code tells them apart.
fn service_error(code: &str) -> FetchError {
    let (kind, hint) = match code {
        "ResourceNotFoundException" => (NotFound, ""),
        "InvalidRequestException" => (NotFound, "; the secret may be marked for deletion"),
        "DecryptionFailure" => (Denied, "; the secret's KMS key cannot be used"),
        "AccessDeniedException"
        | "ExpiredToken"
        | "ExpiredTokenException"
        | "InvalidClientTokenId"
        | "InvalidSignatureException"
        | "NotAuthorized"
        | "UnrecognizedClientException" => (Denied, ""),
        "ThrottlingException" | "TooManyRequestsException" => (Throttled, ""),
        "RequestTimeout" | "RequestTimeoutException" => (TimedOut, ""),
        "InternalFailure" | "InternalServiceError" | "ServiceUnavailable" => (Unreachable, ""),
        _ if code.len() <= 64 && code.bytes().all(|byte| byte.is_ascii_alphabetic()) => (Other, ""),
        _ => return FetchError::new(Other, "AWS answered with an unknown error"),
    };
    FetchError::new(kind, format!("AWS answered {code}{hint}"))
}
