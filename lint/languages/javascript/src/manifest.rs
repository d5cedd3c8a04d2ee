//! What a `package.json` says about variables: in its scripts, and through its dependencies.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use envlint_engine::dependencies::{Readers, Table};
use envlint_facts::files::File;
use envlint_facts::packages::Package;
use envlint_facts::words::is_upper_name;
use envlint_facts::{CodeIndex, Definition, Need, Phase, Publication, Read, Span};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::prefilter::leading_name;

/// Libraries that read variables for themselves.
const LIBRARIES: Table = &[
    ("@anthropic-ai/sdk @ai-sdk/anthropic", "ANTHROPIC_*"),
    ("@aws-sdk/* aws-sdk", "AWS_*"),
    ("@clerk/*", "CLERK_* NEXT_PUBLIC_CLERK_*"),
    (
        "@google-cloud/* firebase-admin",
        "GOOGLE_APPLICATION_CREDENTIALS",
    ),
    ("@opentelemetry/*", "OTEL_*"),
    ("@prisma/client prisma", "DATABASE_URL PRISMA_*"),
    ("@sentry/*", "SENTRY_*"),
    ("@upstash/redis", "UPSTASH_REDIS_REST_*"),
    ("@vercel/blob", "BLOB_READ_WRITE_TOKEN"),
    ("@vercel/postgres", "POSTGRES_URL*"),
    ("better-auth", "BETTER_AUTH_*"),
    ("debug", "DEBUG"),
    ("next-auth @auth/*", "AUTH_* NEXTAUTH_*"),
    ("openai @ai-sdk/openai", "OPENAI_*"),
    ("pg postgres", "PG*"),
    ("resend", "RESEND_API_KEY"),
    ("uploadthing", "UPLOADTHING_*"),
    ("wrangler", "CLOUDFLARE_* WRANGLER_*"),
];

/// Tools that hand client code more than a framework's prefix does, by the start of their names.
const INLINERS: &[&str] = &[
    "@quasar/",
    "babel-plugin-transform-inline-environment-variables",
    "dotenv-webpack",
    "electron-vite",
    "react-native-dotenv",
    "vite-plugin-env",
    "wxt",
];

#[derive(Deserialize)]
struct Manifest<'a> {
    #[serde(borrow)]
    scripts: BTreeMap<String, &'a RawValue>,
}

pub fn scan(package: &Package, index: &mut CodeIndex) {
    for dependency in &package.dependencies {
        let (name, location) = (dependency.name.as_str(), dependency.location);
        if INLINERS.iter().any(|start| name.starts_with(start)) {
            let name = "*".to_owned();
            index.publications.push(Publication { name, location });
        }
    }
    static READERS: LazyLock<Readers> = LazyLock::new(|| Readers::new(LIBRARIES));
    (index.reads).extend(READERS.reads(package.dependencies.iter()));
    let file = &*package.manifest;
    // A manifest that does not parse is reported where packages are read.
    let scripts = serde_json::from_str::<Manifest<'_>>(file.text()).map(|it| it.scripts);
    for script in scripts.unwrap_or_default().values() {
        let (text, script) = (file.text(), script.get());
        let start = script.as_ptr() as usize - text.as_ptr() as usize;
        expansions(file, start, script, index);
        commands(file, start, script, index);
    }
}

/// `$NAME`, `${NAME}` and `%NAME%` in a script, which is JSON text at `start`.
fn expansions(file: &File, start: usize, script: &str, index: &mut CodeIndex) {
    for (at, sign) in script.match_indices(['$', '%']) {
        let rest = &script[at + 1..];
        let rest = rest.strip_prefix('{').unwrap_or(rest);
        let name = leading_name(rest);
        let after = &rest[name.len()..];
        if !is_upper_name(name) || (sign == "%" && (name.len() < 3 || !after.starts_with('%'))) {
            continue;
        }
        let from = start + script.len() - rest.len();
        let (need, need_reason) = match after.starts_with(":-") {
            true => (Need::Optional, "it has a fallback"),
            false => (
                Need::Unknown,
                "a script expands it, to nothing if it is not set",
            ),
        };
        index.reads.push(Read {
            need,
            need_reason,
            phase: Phase::Build,
            ..Read::new(name, file.at(Span::new(from, from + name.len())))
        });
    }
}

/// The `NAME` of `NAME=value command`.
fn commands(file: &File, start: usize, script: &str, index: &mut CodeIndex) {
    let mut at = start;
    for word in script.split([' ', '"', '\'', '\\', ';']) {
        if let Some((name, _)) = word.split_once('=').filter(|(name, _)| is_upper_name(name)) {
            index.definitions.push(Definition {
                name: name.to_owned(),
                location: file.at(Span::new(at, at + name.len())),
            });
        }
        at += word.len() + 1;
    }
}
