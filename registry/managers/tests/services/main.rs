//! The built-in clients, through their real SDKs, against servers on loopback.
//!
//! Every client here has an explicit endpoint and dummy credentials. The one default chain that
//! runs, AWS's, finds a dummy profile, and has no other host to ask.

#[cfg(feature = "aws")]
mod aws;
#[cfg(feature = "azure")]
mod azure;
#[cfg(feature = "gcp")]
mod gcp;
#[cfg(feature = "aws")]
mod moto;
mod one_password;
#[cfg_attr(not(feature = "aws"), allow(dead_code))]
mod stub;
mod vault;

use std::sync::Once;
use std::time::Duration;

use envlint_registry_core::model::{Manager, SecretReference};
use envlint_registry_managers::{FetchErrorKind, Fetcher, SecretClient};

/// The stubs put this in their error messages, where a real service might echo anything.
const CANARY: &str = "canary-text";
const TOKEN: &str = "dummy-token";

/// One manager's client, under the layer that applications use.
struct Service {
    manager: Manager,
    fetcher: Fetcher,
}

impl Service {
    fn new(manager: Manager, client: impl SecretClient) -> Self {
        let mut fetcher = Fetcher::default();
        fetcher.set_client(manager, client);
        Self { manager, fetcher }
    }

    /// For a server that never answers.
    fn impatient(mut self) -> Self {
        self.fetcher.set_deadline(Duration::from_millis(500));
        self
    }

    /// Fetches all the cases in one call. A reference may end in `;version=V`, `;region=R` or
    /// `;mount=M`.
    #[track_caller]
    fn expect(&self, cases: &[(&str, Result<&str, FetchErrorKind>)]) {
        let references: Vec<_> = cases.iter().map(|(text, _)| reference(text)).collect();
        let wanted: Vec<_> = references.iter().map(|one| (self.manager, one)).collect();
        for (fetched, (text, expected)) in self.fetcher.fetch(&wanted).iter().zip(cases) {
            let error = format!("{:?}", fetched.as_ref().err());
            assert!(!error.contains(CANARY) && !error.contains(TOKEN), "{error}");
            let actual = fetched.as_ref().map(|value| value.as_str());
            assert_eq!(actual.map_err(|e| e.kind()), *expected, "{text}: {error}");
        }
    }

    /// What a failure says.
    #[track_caller]
    fn complaint(&self, text: &str) -> String {
        let mut fetched = self.fetcher.fetch(&[(self.manager, &reference(text))]);
        fetched.remove(0).unwrap_err().to_string()
    }
}

fn reference(written: &str) -> SecretReference {
    let key = |name| written.split(';').find_map(|part| part.strip_prefix(name));
    SecretReference {
        text: written.split(';').next().unwrap().to_owned(),
        version: key("version=").map(str::to_owned),
        mount: key("mount=").map(str::to_owned),
        region: key("region=").map(str::to_owned),
        ..SecretReference::default()
    }
}

/// Stands in for `~/.aws`.
const AWS_HOME: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/aws");

/// Clears the cloud settings of whoever runs the tests, and bypasses their proxy. Every test
/// calls this first, by starting its server.
#[allow(unsafe_code)]
fn isolate() {
    static DONE: Once = Once::new();
    DONE.call_once(|| {
        let prefixes = ["AWS_", "AZURE_", "GCE_", "GOOGLE_", "OP_", "BAO_", "VAULT_"];
        for (name, _) in std::env::vars_os() {
            let upper = name.to_string_lossy().to_uppercase();
            if prefixes.iter().any(|prefix| upper.starts_with(prefix)) {
                // SAFETY: the other test threads have not begun, or are waiting for `DONE`.
                unsafe { std::env::remove_var(name) };
            }
        }
        let guards = [
            ("NO_PROXY", "127.0.0.1"),
            ("no_proxy", "127.0.0.1"),
            ("AWS_EC2_METADATA_DISABLED", "true"),
            ("AWS_ENDPOINT_URL", "http://127.0.0.1:0"),
            ("AWS_CONFIG_FILE", &format!("{AWS_HOME}/config")),
            ("AWS_SHARED_CREDENTIALS_FILE", &format!("{AWS_HOME}/none")),
            ("AWS_LOGIN_CACHE_DIRECTORY", AWS_HOME),
            ("GCE_METADATA_HOST", "127.0.0.1:0"),
        ];
        for (name, value) in guards {
            // SAFETY: as above.
            unsafe { std::env::set_var(name, value) };
        }
    });
}
