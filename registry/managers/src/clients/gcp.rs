//! GCP Secret Manager.

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use google_cloud_auth::credentials::{
    CacheableResource, Credentials, CredentialsProvider, EntityTag,
};
use google_cloud_auth::errors::CredentialsError;
use google_cloud_gax::error::Error;
use google_cloud_gax::error::rpc::Code;
use google_cloud_gax::exponential_backoff::ExponentialBackoffBuilder;
use google_cloud_gax::retry_policy::{Aip194Strict, RetryPolicyExt};
use google_cloud_secretmanager_v1::client::SecretManagerService;
use http::header::AUTHORIZATION;
use http::{Extensions, HeaderMap, HeaderValue};
use tokio::sync::Mutex;
use zeroize::Zeroizing;

use super::http::{install_tls_provider, malformed_answer, no_connection, status_error};
use super::runtime::Background;
use crate::FetchErrorKind::{
    Denied, Misconfigured, NotFound, Other, Throttled, TimedOut, Unreachable, Unusable,
};
use crate::client::Answer;
use crate::{FetchError, SecretBytes, SecretClient, SecretId};

const SERVICE: &str = "Secret Manager";

/// Reads GCP Secret Manager through Google's SDK, and verifies each secret's checksum.
///
/// Unless told otherwise, it uses Application Default Credentials, and the project in
/// `GOOGLE_CLOUD_PROJECT` for the references that name none.
#[derive(Default)]
pub struct GcpClient {
    settings: Settings,
    background: Background<Session>,
}

impl GcpClient {
    /// A client with the SDK's defaults. It does nothing until a secret is needed.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the project of the references that name none.
    #[must_use]
    pub fn project(self, project: impl Into<String>) -> Self {
        self.with(|settings| settings.project = Some(project.into()))
    }

    /// Sends requests to this URL, also those for regional secrets.
    #[must_use]
    pub fn endpoint(self, url: impl Into<String>) -> Self {
        self.with(|settings| settings.endpoint = Some(url.into()))
    }

    /// Sends this OAuth access token. Default credentials and the metadata server are then not
    /// consulted.
    #[must_use]
    pub fn token(self, token: impl Into<String>) -> Self {
        self.with(|settings| settings.token = Some(Zeroizing::new(token.into())))
    }

    fn with(mut self, change: impl FnOnce(&mut Settings)) -> Self {
        change(&mut self.settings);
        self.background = Background::default();
        self
    }
}

impl SecretClient for GcpClient {
    async fn fetch(&self, id: &SecretId) -> Result<SecretBytes, FetchError> {
        let start = || Session {
            settings: self.settings.clone(),
            clients: Mutex::default(),
        };
        let id = id.clone();
        let work = |session: Arc<Session>| async move { session.read(&id).await };
        self.background.run(start, work).await?
    }
}

impl fmt::Debug for GcpClient {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("GcpClient").finish_non_exhaustive()
    }
}

#[derive(Clone, Default)]
struct Settings {
    project: Option<String>,
    endpoint: Option<String>,
    token: Option<Zeroizing<String>>,
}

struct Session {
    settings: Settings,
    /// By endpoint; `None` is the global one.
    clients: Mutex<HashMap<Option<String>, SecretManagerService>>,
}

impl Session {
    async fn read(&self, id: &SecretId) -> Answer {
        let name = self.resource_name(id)?;
        let client = self.client(id).await?;
        let response = client.access_secret_version().set_name(name).send().await;
        let payload = response.map_err(|error| sdk_error(&error))?.payload;
        let payload = payload.ok_or_else(|| malformed_answer(SERVICE))?;
        // The SDK leaves this check to its caller.
        let checksum = i64::from(crc32c::crc32c(&payload.data));
        if payload.data_crc32c.is_some_and(|sent| sent != checksum) {
            return Err(FetchError::new(Unusable, "the secret fails its checksum"));
        }
        Ok(payload.data.to_vec().into())
    }

    fn resource_name(&self, id: &SecretId) -> Result<String, FetchError> {
        let project = id.project().or(self.settings.project.as_deref());
        let project = project.map(str::to_owned);
        let project = project.or_else(|| std::env::var("GOOGLE_CLOUD_PROJECT").ok());
        let Some(project) = project.filter(|project| !project.is_empty()) else {
            let detail = "no GCP project is set; add `project` to the reference";
            return Err(FetchError::new(Misconfigured, detail));
        };
        let location = id.region().map(|location| format!("/locations/{location}"));
        let location = location.unwrap_or_default();
        let (name, version) = (id.name(), id.version().unwrap_or("latest"));
        Ok(format!(
            "projects/{project}{location}/secrets/{name}/versions/{version}"
        ))
    }

    async fn client(&self, id: &SecretId) -> Result<SecretManagerService, FetchError> {
        let regional = |location| format!("https://secretmanager.{location}.rep.googleapis.com");
        let endpoint = self.settings.endpoint.clone().or(id.region().map(regional));
        let mut clients = self.clients.lock().await;
        if let Some(client) = clients.get(&endpoint) {
            return Ok(client.clone());
        }
        let client = self.connect(endpoint.as_deref()).await?;
        clients.insert(endpoint, client.clone());
        Ok(client)
    }

    async fn connect(&self, endpoint: Option<&str>) -> Result<SecretManagerService, FetchError> {
        install_tls_provider();
        // The default of ten attempts in a minute would turn every outage into a time-out.
        let backoff =
            ExponentialBackoffBuilder::new().with_initial_delay(Duration::from_millis(200));
        let mut builder = SecretManagerService::builder()
            .with_retry_policy(
                Aip194Strict
                    .continue_on_too_many_requests()
                    .with_attempt_limit(3),
            )
            .with_backoff_policy(backoff.clamp());
        if let Some(endpoint) = endpoint {
            builder = builder.with_endpoint(endpoint);
        }
        if let Some(token) = &self.settings.token {
            builder = builder.with_credentials(fixed_token(token)?);
        }
        builder.build().await.map_err(|error| {
            if error.is_default_credentials() {
                return no_credentials();
            }
            FetchError::new(
                Misconfigured,
                "the GCP client cannot use its endpoint or TLS",
            )
        })
    }
}

/// The header is marked as sensitive, so `Debug` does not show it.
#[derive(Debug)]
struct FixedToken(HeaderValue);

impl CredentialsProvider for FixedToken {
    async fn headers(
        &self,
        _: Extensions,
    ) -> Result<CacheableResource<HeaderMap>, CredentialsError> {
        Ok(CacheableResource::New {
            entity_tag: EntityTag::new(),
            data: HeaderMap::from_iter([(AUTHORIZATION, self.0.clone())]),
        })
    }

    async fn universe_domain(&self) -> Option<String> {
        None
    }
}

fn fixed_token(token: &str) -> Result<Credentials, FetchError> {
    let mut header = HeaderValue::try_from(format!("Bearer {token}"))
        .map_err(|_| FetchError::new(Misconfigured, "the GCP token cannot be sent in a header"))?;
    header.set_sensitive(true);
    Ok(FixedToken(header).into())
}

fn sdk_error(error: &Error) -> FetchError {
    // After the last attempt, the SDK may wrap that attempt's error.
    let cause = std::error::Error::source(error).and_then(|cause| cause.downcast_ref());
    if let Some(cause) = cause.filter(|_| error.is_exhausted()) {
        return sdk_error(cause);
    }
    if let Some(status) = error.status() {
        let (kind, hint) = match status.code {
            Code::NotFound => (NotFound, ""),
            Code::FailedPrecondition => (NotFound, "; the version may be disabled or destroyed"),
            Code::PermissionDenied | Code::Unauthenticated => (Denied, ""),
            Code::ResourceExhausted => (Throttled, ""),
            Code::Unavailable | Code::Internal => (Unreachable, ""),
            Code::DeadlineExceeded => (TimedOut, ""),
            _ => (Other, ""),
        };
        let code = status.code.name();
        return FetchError::new(kind, format!("{SERVICE} answered {code}{hint}"));
    }
    match error.http_status_code() {
        Some(status) => status_error(SERVICE, status),
        None if error.is_authentication() => no_credentials(),
        None if error.is_deserialization() => malformed_answer(SERVICE),
        None if error.is_binding() => FetchError::new(Misconfigured, "the project is malformed"),
        None => no_connection(SERVICE),
    }
}

fn no_credentials() -> FetchError {
    FetchError::new(Denied, "no Application Default Credentials could be loaded")
}
