use super::*;

fn check(kind: NameKind, names: &str) {
    let wrong: Vec<_> = names
        .split_whitespace()
        .filter(|name| name_kind(name) != kind)
        .collect();
    assert!(wrong.is_empty(), "not {kind:?}: {wrong:?}");
}

#[test]
fn passwords_and_private_keys() {
    check(
        NameKind::Private,
        "DB_PWD PGPASSWORD smtp.pass clientSecret SECRET_KEY_BASE AWS_SECRET_ACCESS_KEY SSHPASS
         DOTENV_PRIVATE_KEY_PRODUCTION HASH_SALT NEXT_PUBLIC_JWT_SECRET DB_PASSWORD_2 PRIVATEKEY
         SUPABASE_SERVICE_ROLE_KEY GITHUB_TOKEN TLS_PRIVATE_KEY_BASE64 WALLET_SEED_PHRASE
         NO_REPLY_PASSWORD APPLE_SIGN_IN_PRIVATE_KEY PASSWORD_DB LDAP_BINDPW STORE_PASSWORD",
    );
}

#[test]
fn keys_and_tokens() {
    check(
        NameKind::Token,
        "SLACK_WEBHOOK SENTRY_AUTH_TOKEN APIKEY apiKey APIToken STRIPE_KEY API_KEY_ACME GH_PAT
         DISCORD_WEBHOOK_URL TOKEN TOKEN_FOR_REGISTRY_URL NGROK_AUTHTOKEN API_KEYS
         TOKEN_GITHUB SLACK_WEBHOOK_URL_ALERTS PAGE_VERIFY_TOKEN NEXT_PUBLIC_API_KEY",
    );
}

#[test]
fn connections() {
    check(
        NameKind::Connection,
        "DATABASE_URL MONGODB_URI SENTRY_DSN DATABASE_READ_URL DATABASE_URL_TEST
         ConnectionStrings__DbConnectionString",
    );
}

#[test]
fn names_that_are_only_about_a_secret() {
    check(
        NameKind::Plain,
        "MAX_TOKENS PASSWORD_MIN_LENGTH AUTH_URL CACHE_KEY_PREFIX DB_PASSWORD_FILE TOKEN_TTL
         AWS_ACCESS_KEY_ID JWT_PUBLIC_KEY STRIPE_PUBLISHABLE_KEY USE_API_KEY SORT_KEY SECRET_NAME
         OAUTH_TOKEN_URL COST_PER_TOKEN CORS_ALLOW_CREDENTIALS GOOGLE_APPLICATION_CREDENTIALS
         SALT_ROUNDS API_KEY_HEADER ENABLE_AUTH TURNSTILE_SITE_KEY STRIPE_WEBHOOK_URL
         RESET_PASSWORD VERIFY_JWT LOCAL_STORAGE_KEY WEBHOOK_BASE_URL SQLITE_DATABASE_URL
         APP_SECRET_PUBLIC_ACCESS_KEY",
    );
}

#[test]
fn substrings_are_not_words() {
    check(
        NameKind::Plain,
        "MONKEY KEYBOARD BYPASS GIT_ASKPASS PWD OLDPWD AUTHOR TOKENIZER SECRETARY PGPASSFILE
         PASSTHROUGH PATH _ é * 1",
    );
    assert!(!is_secret_name(""));
}
