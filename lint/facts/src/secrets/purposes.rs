//! What a secret is for, told from its name. The rules weigh a finding by it.

use super::{NameKind, name_kind};

/// The prefixes that mean "for the browser" whichever bundler is used.
const PUBLIC_PREFIXES: &[&str] = &[
    "NEXT_PUBLIC_",
    "NUXT_PUBLIC_",
    "EXPO_PUBLIC_",
    "VITE_",
    "REACT_APP_",
    "VUE_APP_",
    "GATSBY_",
];

/// The prefix that sends `name` to the browser, if it has one that needs no preset to tell.
pub fn public_prefix(name: &str) -> Option<&'static str> {
    PUBLIC_PREFIXES
        .iter()
        .copied()
        .find(|prefix| name.starts_with(prefix))
}

/// Whether the vendor has a key of this name that is made to be shipped in a client.
pub fn may_be_published(name: &str) -> bool {
    const VENDORS: &str = "ALGOLIA APPWRITE CAPTCHA CESIUM CHROMATIC CLERK CLIENT DATADOG FIREBASE \
        GEOAPIFY GIPHY GOOGLE HCAPTCHA INFURA ALCHEMY LAUNCHDARKLY MAP MAPBOX MAPS MAPTILER PADDLE \
        PUSHER RECAPTCHA REVENUECAT SEARCH STOREFRONT STRIPE SUPABASE TINYMCE TURNSTILE";
    only_reports(name) || name_kind(name) == NameKind::Token && has_word(name, VENDORS)
}

/// Whether a key can do no more than send events or errors, so that applications ship with it.
pub fn only_reports(name: &str) -> bool {
    const VENDORS: &str = "AMPLITUDE ANALYTICS APTABASE BUGSNAG LOGROCKET MIXPANEL OPENREPLAY POSTHOG SEGMENT TELEMETRY";
    match name_kind(name) {
        // These vendors also have tokens that read the data and manage the account.
        NameKind::Token => {
            has_word(name, VENDORS)
                && !has_word(name, "ACCESS ADMIN AUTH DB PERSONAL")
                && !name.ends_with("API_TOKEN")
        }
        NameKind::Connection => has_word(name, "SENTRY GLITCHTIP"),
        NameKind::Plain | NameKind::Private => false,
    }
}

/// Whether the program checks others against this secret, so that knowing it gets one in. A wrong
/// password for another service, in contrast, only fails to connect.
pub fn guards_access(name: &str) -> bool {
    const GUARDS: &str = "ADMIN MASTER JWT COOKIE CSRF SIGNING HMAC ENCRYPTION NEXTAUTH";
    const OWN: &[&str] = &[
        "SECRET",
        "SECRET_KEY",
        "SECRET_KEY_BASE",
        "SESSION_KEY",
        "APP_SECRET",
        "APP_KEY",
        "AUTH_SECRET",
        "TOKEN_SECRET",
    ];
    let guards = has_word(name, GUARDS)
        || ["WEBHOOK_SECRET", "SESSION_SECRET"]
            .iter()
            .any(|end| name.ends_with(end))
        || OWN.contains(&name);
    guards
        && name_kind(name) >= NameKind::Token
        && !has_word(name, "AWS DB DATABASE POSTGRES MYSQL")
}

/// Whether a secret logs in to a kind of service that a project runs for itself, or is one that the
/// program makes its own tokens with. Whoever starts the service chooses it, and no vendor issues it.
pub fn is_own_login(name: &str) -> bool {
    const SERVICES: &str = "CLICKHOUSE COUCHDB DATABASE DB ELASTIC GRAFANA INFLUXDB KEYCLOAK LDAP MARIADB MEILI MINIO \
        MONGO MONGODB MSSQL MYSQL NEO4J PG POSTGRES RABBITMQ REDIS";
    const OWN: &str = "INTERNAL PEPPER ROOT SALT TEST USER";
    guards_access(name)
        || name.ends_with("_TOKEN_SECRET") && !name.ends_with("ACCESS_TOKEN_SECRET")
        || has_word(name, SERVICES)
        || has_word(name, OWN)
}

/// Whether the vendor calls a client's public id an API key.
pub fn is_public_identifier(name: &str) -> bool {
    const VENDORS: &str = "FIREBASE SHOPIFY";
    name.ends_with("API_KEY") && has_word(name, VENDORS) || name.ends_with("_KEY_ID")
}

/// The names of the secret that `name` would be the identifier of: `S3_SECRET_KEY` for `S3_ACCESS_KEY`.
pub fn secret_halves(name: &str) -> impl Iterator<Item = String> {
    const PAIRS: [(&str, &str); 7] = [
        ("ACCESS_KEY_ID", "SECRET_ACCESS_KEY"),
        ("ACCESS_KEY", "SECRET_KEY"),
        ("ACCESS_KEY", "SECRET_ACCESS_KEY"),
        ("API_KEY", "API_SECRET"),
        ("APP_KEY", "APP_SECRET"),
        ("CLIENT_KEY", "CLIENT_SECRET"),
        ("CONSUMER_KEY", "CONSUMER_SECRET"),
    ];
    PAIRS
        .into_iter()
        .filter(|_| !has_word(name, "SECRET"))
        .filter_map(move |(id, secret)| Some(format!("{}{secret}", name.strip_suffix(id)?)))
}

/// Whether the name says that everybody is told the value, as for the login of a demo.
pub fn is_for_everyone(name: &str) -> bool {
    has_word(name, "DEMO GUEST")
}

/// Whether a key names no vendor, and so opens the project's own back end: `VITE_API_TOKEN`.
pub fn names_no_vendor(name: &str) -> bool {
    const GENERAL: [&str; 9] = [
        "ACCESS", "API", "APP", "AUTH", "BACKEND", "BEARER", "KEY", "SERVER", "TOKEN",
    ];
    let bare = public_prefix(name).map_or(name, |prefix| &name[prefix.len()..]);
    bare.split('_')
        .all(|word| word == "PUBLIC" || GENERAL.contains(&word))
}

fn has_word(name: &str, words: &str) -> bool {
    name.split(['_', '.', '-']).any(|word| {
        words
            .split(' ')
            .any(|known| known.eq_ignore_ascii_case(word))
    })
}

#[cfg(test)]
mod tests {
    use super::only_reports;

    #[test]
    fn an_analytics_vendors_account_tokens_do_more_than_report() {
        for name in ["SEGMENT_WRITE_KEY", "MIXPANEL_TOKEN", "POSTHOG_API_KEY"] {
            assert!(only_reports(name), "{name}");
        }
        for name in [
            "SEGMENT_API_TOKEN",
            "BUGSNAG_AUTH_TOKEN",
            "ANALYTICS_DB_TOKEN",
            "POSTHOG_PERSONAL_API_KEY",
        ] {
            assert!(!only_reports(name), "{name}");
        }
    }
}
