//! Credentials that can be told by their format alone.

use super::{placeholders, randomness};

pub const PRIVATE_KEY: &str = "a private key";
/// Its prefix is one that programs give their own keys too.
pub const ANY_API_KEY: &str = "an API key";
pub const AWS_KEY_ID: &str = "an AWS access key";

const SHORTEST_TOKEN: usize = 20;

/// The kind of the first such credential in `text`, with its article.
pub fn find(text: &str) -> Option<&'static str> {
    if text.len() < SHORTEST_TOKEN {
        return None;
    }
    if has_private_key(text) {
        return Some(PRIVATE_KEY);
    }
    let in_token = |c: char| c.is_ascii_alphanumeric() || matches!(c, '_' | '-' | '.');
    let token = text
        .split(|c| !in_token(c))
        .filter(|word| word.len() >= SHORTEST_TOKEN)
        .find_map(token_kind);
    token.or_else(|| webhook_kind(text))
}

/// Prefixes, the fewest characters that follow one, and the kind.
const FORMATS: &[(&[&str], usize, &str)] = &[
    (
        &["ghp_", "gho_", "ghu_", "ghs_", "ghr_", "github_pat_"],
        30,
        "a GitHub token",
    ),
    (
        &["glpat-", "gldt-", "glrt-", "glptt-"],
        20,
        "a GitLab token",
    ),
    (
        &["xoxb-", "xoxp-", "xoxa-", "xoxr-", "xoxs-", "xapp-"],
        20,
        "a Slack token",
    ),
    (&["sk_live_", "rk_live_"], 16, "a live secret key"),
    (&["whsec_"], 24, "a webhook signing secret"),
    (&["sk-ant-"], 32, "an Anthropic key"),
    (
        &["sk-proj-", "sk-svcacct-", "sk-admin-"],
        32,
        "an OpenAI key",
    ),
    (&["sk-"], 32, ANY_API_KEY),
    (&["GOCSPX-"], 24, "a Google client secret"),
    (&["ya29."], 40, "a Google access token"),
    (&["SG."], 60, "a SendGrid key"),
    (&["xkeysib-"], 60, "a Brevo key"),
    (&["npm_"], 36, "an npm token"),
    (&["pypi-AgE"], 50, "a PyPI token"),
    (&["dckr_pat_"], 24, "a Docker token"),
    (&["hf_"], 34, "a Hugging Face token"),
    (&["gsk_"], 48, "a Groq key"),
    (
        &["dop_v1_", "doo_v1_", "dor_v1_"],
        60,
        "a DigitalOcean token",
    ),
    (
        &["shpat_", "shpss_", "shpca_", "shppa_"],
        32,
        "a Shopify token",
    ),
    (&["sntrys_", "sntryu_"], 40, "a Sentry token"),
    (&["glsa_", "glc_"], 32, "a Grafana token"),
    (&["hvs.", "hvb."], 24, "a Vault token"),
    (&["dp.st.", "dp.pt.", "dp.sa."], 40, "a Doppler token"),
    (&["ops_eyJ"], 60, "a 1Password token"),
    (&["sbp_", "sb_secret_"], 28, "a Supabase key"),
    (
        &["pscale_pw_", "pscale_tkn_"],
        32,
        "a PlanetScale credential",
    ),
    (&["lin_api_"], 36, "a Linear key"),
    (&["tskey-"], 24, "a Tailscale key"),
    (&["AGE-SECRET-KEY-1"], 50, "an age key"),
];

fn token_kind(word: &str) -> Option<&'static str> {
    let (body, kind) = aws_key(word).or_else(|| {
        FORMATS.iter().find_map(|(prefixes, least, kind)| {
            let body = prefixes
                .iter()
                .find_map(|prefix| word.strip_prefix(prefix))?;
            (body.len() >= *least).then_some((body, *kind))
        })
    })?;
    is_genuine(body).then_some(kind)
}

fn aws_key(word: &str) -> Option<(&str, &'static str)> {
    let body = word
        .strip_prefix("AKIA")
        .or_else(|| word.strip_prefix("ASIA"))?;
    let fits = body.len() == 16
        && body
            .bytes()
            .all(|b| b.is_ascii_uppercase() || b.is_ascii_digit());
    fits.then_some((body, AWS_KEY_ID))
}

fn webhook_kind(text: &str) -> Option<&'static str> {
    const WEBHOOKS: &[(&str, &str)] = &[
        ("hooks.slack.com/", "a Slack webhook"),
        ("discord.com/api/webhooks/", "a Discord webhook"),
        ("discordapp.com/api/webhooks/", "a Discord webhook"),
        (".webhook.office.com/", "a Teams webhook"),
    ];
    WEBHOOKS.iter().find_map(|(start, kind)| {
        let path = text
            .split_once(start)?
            .1
            .split([' ', '\n', '"', '\'', '?'])
            .next()?;
        path.split('/')
            .skip(1)
            .any(|part| part.len() >= SHORTEST_TOKEN && is_genuine(part))
            .then_some(*kind)
    })
}

pub fn has_private_key(text: &str) -> bool {
    let Some((_, rest)) = text
        .split_once("PRIVATE KEY-----")
        .or_else(|| text.split_once("PRIVATE KEY BLOCK-----"))
    else {
        return false;
    };
    let body = rest.split("-----").next().unwrap_or_default();
    !body.contains("...")
        && body
            .split(|c: char| !c.is_ascii_alphanumeric() && c != '+' && c != '/')
            .any(|line| line.len() >= 40 && randomness::is_noise(line))
}

fn is_genuine(body: &str) -> bool {
    !placeholders::is_placeholder(body) && randomness::is_noise(body)
}
