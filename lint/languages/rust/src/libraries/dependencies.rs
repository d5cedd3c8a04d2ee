//! Variables that a dependency, or the tool that goes with it, reads for itself.

use std::collections::BTreeSet;

use envlint_engine::dependencies::{Readers, Table};
use envlint_facts::language::Input;

use crate::Scan;

const PROXIES: &str =
    "HTTP_PROXY HTTPS_PROXY ALL_PROXY NO_PROXY http_proxy https_proxy all_proxy no_proxy";
const LIBPQ: &str =
    "PGHOST PGHOSTADDR PGPORT PGUSER PGPASSWORD PGPASSFILE PGDATABASE PGAPPNAME PGOPTIONS
         PGSSLMODE PGSSLROOTCERT PGSSLCERT PGSSLKEY";
const GOOGLE: &str = "GOOGLE_APPLICATION_CREDENTIALS* GOOGLE_CLOUD_* GCE_METADATA_HOST
         GOOGLE_EXTERNAL_ACCOUNT_ALLOW_EXECUTABLES";

const READS: Table = &[
    ("env_logger pretty_env_logger", "RUST_LOG RUST_LOG_STYLE"),
    (
        "tracing-subscriber flexi_logger simple_logger test-log bevy",
        "RUST_LOG",
    ),
    ("test-log", "RUST_LOG_SPAN_EVENTS"),
    ("tracing-subscriber", "NO_COLOR"),
    (
        "anyhow eyre color-eyre",
        "RUST_BACKTRACE RUST_LIB_BACKTRACE",
    ),
    ("color-eyre", "RUST_SPANTRACE COLORBT_SHOW_HIDDEN"),
    ("tokio", "TOKIO_WORKER_THREADS"),
    ("console-subscriber", "TOKIO_CONSOLE_*"),
    ("rayon", "RAYON_NUM_THREADS"),
    ("sqlx", "DATABASE_URL SQLX_OFFLINE SQLX_OFFLINE_DIR"),
    ("sqlx", LIBPQ),
    (
        "diesel diesel-async diesel_migrations",
        "DATABASE_URL MIGRATION_DIRECTORY DIESEL_CONFIG_FILE DIESEL_LOG",
    ),
    ("diesel diesel-async diesel_migrations", LIBPQ),
    (
        "sea-orm sea-orm-migration",
        "DATABASE_URL DATABASE_SCHEMA MIGRATION_DIR",
    ),
    (
        "aws-config aws-sdk-* rusoto_* rust-s3 aws-creds lambda_runtime lambda_http",
        "AWS_*",
    ),
    ("object_store opendal reqsign", "AWS_* AZURE_* GOOGLE_*"),
    (
        "azure_identity",
        "AZURE_* IDENTITY_ENDPOINT IDENTITY_HEADER",
    ),
    ("google-cloud-* gcloud-* gcp_auth", GOOGLE),
    (
        "opentelemetry* tracing-opentelemetry init-tracing-opentelemetry",
        "OTEL_*",
    ),
    (
        "sentry",
        "SENTRY_DSN SENTRY_ENVIRONMENT SENTRY_RELEASE SSL_VERIFY",
    ),
    ("rocket", "ROCKET_*"),
    ("leptos leptos_config", "LEPTOS_*"),
    ("dioxus", "DIOXUS_*"),
    (
        "tauri",
        "TAURI_* APPLE_API_* APPLE_CERTIFICATE* APPLE_ID APPLE_PASSWORD APPLE_SIGNING_IDENTITY
         APPLE_TEAM_ID",
    ),
    ("loco-rs", "LOCO_* SCHEDULER_CONFIG"),
    ("shuttle-runtime", "SHUTTLE_*"),
    ("reqwest ureq curl isahc", PROXIES),
    (
        "openssl native-tls rustls-native-certs",
        "SSL_CERT_FILE SSL_CERT_DIR",
    ),
    (
        "kube",
        "KUBECONFIG KUBERNETES_SERVICE_HOST KUBERNETES_SERVICE_PORT",
    ),
    (
        "bollard testcontainers",
        "DOCKER_HOST DOCKER_CERT_PATH DOCKER_TLS_VERIFY",
    ),
    ("bollard", "DOCKER_CONFIG DOCKER_CONTEXT"),
    ("kube sentry", "HTTPS_PROXY https_proxy"),
    ("testcontainers", "TESTCONTAINERS_*"),
    (
        "async-openai",
        "OPENAI_API_KEY OPENAI_ADMIN_KEY OPENAI_BASE_URL OPENAI_ORG_ID OPENAI_PROJECT_ID",
    ),
    (
        "rig rig-core genai",
        "ANTHROPIC_API_KEY COHERE_API_KEY DEEPSEEK_API_KEY GEMINI_API_KEY GROQ_API_KEY",
    ),
    (
        "rig rig-core genai",
        "MINIMAX_API_KEY MOONSHOT_API_KEY OLLAMA_API_KEY OPENAI_API_KEY TOGETHER_API_KEY",
    ),
    ("rig rig-core genai", "XAI_API_KEY ZAI_API_KEY"),
    (
        "rig rig-core",
        "ANTHROPIC_BASE_URL AZURE_API_KEY AZURE_API_VERSION AZURE_ENDPOINT AZURE_TOKEN",
    ),
    (
        "rig rig-core",
        "HUGGINGFACE_API_KEY HYPERBOLIC_API_KEY MISTRAL_API_KEY OLLAMA_API_BASE_URL
         OPENAI_BASE_URL",
    ),
    (
        "rig rig-core",
        "OPENROUTER_API_KEY PERPLEXITY_API_KEY VOYAGE_API_KEY",
    ),
    (
        "genai",
        "FIREWORKS_API_KEY NEBIUS_API_KEY OPEN_ROUTER_API_KEY VERTEX_API_KEY",
    ),
    ("hf-hub", "HF_HOME HF_ENDPOINT HF_TOKEN"),
    ("teloxide", "TELOXIDE_TOKEN TELOXIDE_PROXY TELOXIDE_API_URL"),
    ("vaultrs", "VAULT_*"),
    ("listenfd", "LISTEN_FDS LISTEN_FDS_FIRST_FD LISTEN_PID"),
    ("insta", "INSTA_*"),
    ("proptest", "PROPTEST_*"),
    ("ts-rs", "TS_RS_*"),
    // These fill a struct from the environment by rules that are not modelled.
    ("serde-env de_env econf envious twelf", "*"),
];

pub fn find(scan: &mut Scan<'_>, input: &Input<'_>) {
    let readers = Readers::new(READS);
    let mut folders = Vec::from_iter(input.files.iter().map(|file| file.folder().as_os_str()));
    folders.dedup();
    let owners = folders
        .into_iter()
        .filter_map(|folder| input.packages.owner(folder.as_ref(), &crate::CARGO));
    for owner in owners.collect::<BTreeSet<_>>() {
        let package = &input.packages.all[owner];
        let foreign = package.dependencies.iter().filter(|on| on.local.is_none());
        // A crate that is seen to be given a prefix reads no other names.
        let prefixed = &scan.index.unknown_libraries;
        let foreign = foreign.filter(|on| prefixed.iter().all(|it| it.library != on.package));
        scan.index.reads.extend(readers.reads(foreign));
    }
}
