use super::*;
use Manager::{Aws, Azure, Gcp, OnePassword};

const ARN: &str = "arn:aws:secretsmanager:eu-west-1:123456789012:secret:prod/db-AbCdEf";

/// `text`, then the keys beside it, each as `;key=value`.
fn read(manager: Manager, written: &str) -> Checked<Parsed> {
    let mut parts = written.split(';');
    let mut reference = SecretReference {
        text: parts.next().unwrap().to_owned(),
        ..SecretReference::default()
    };
    for (key, value) in parts.map(|part| part.split_once('=').unwrap()) {
        let slot = match key {
            "region" => &mut reference.region,
            "project" => &mut reference.project,
            "vault" => &mut reference.vault,
            _ => &mut reference.version,
        };
        *slot = Some(value.to_owned());
    }
    parse(manager, &reference)
}

#[test]
fn accepts_what_the_vendors_accept() {
    let longest = "a".repeat(512);
    for (manager, written) in [
        (Aws, "prod/db_1+x=y.z@w-v"),
        (Aws, "db-secret;region=us-gov-west-1;version=AWSPREVIOUS"),
        (Aws, &longest),
        (
            Aws,
            "arn:aws-cn:secretsmanager:cn-north-1:123456789012:secret:a",
        ),
        (Gcp, "DB_url-2"),
        (Gcp, "projects"),
        (Gcp, "projects/42/locations/us-east1/secrets/a/versions/7"),
        (Gcp, "a;project=example.com:shop;version=stable"),
        (Azure, "db-url"),
        (Azure, "https://shop.vault.usgovcloudapi.net/secrets/a/"),
        (Azure, "a;vault=https://localhost:8443"),
        (OnePassword, "op://Team Vault/db.prod/Admin area/password"),
        (OnePassword, "op://$STAGE/login/code?attribute=otp"),
    ] {
        assert_eq!(read(manager, written).err(), None, "{written}");
    }
}

#[test]
fn says_what_is_wrong_and_under_which_key() {
    let too_long = "a".repeat(513);
    let elsewhere = format!("{ARN};region=us-east-1");
    let ecs_style = format!("{ARN}:url::");
    for (manager, written, key, says) in [
        (Aws, "", None, "1 to 512"),
        (Aws, "prod db", None, "1 to 512"),
        (Aws, &too_long, None, "1 to 512"),
        (Aws, "db#", None, "JSON key"),
        (Aws, &ecs_style, None, "after a `#`"),
        (Aws, &ARN.replace("123456", "1"), None, "12 digits"),
        (Aws, &ARN.replace("secretsmanager", "ssm"), None, "ARN is"),
        (Aws, "db;region=Ireland", Some("region"), "eu-west-1"),
        (Aws, &elsewhere, Some("region"), "disagree"),
        (Aws, "db;project=shop", Some("project"), "only `gcp`"),
        (Gcp, "prod/db", None, "projects/PROJECT"),
        (Gcp, "db.url", None, "1 to 255"),
        (Gcp, "projects/../secrets/a", None, "GCP project"),
        (Gcp, "projects/p/locations/a.b/secrets/a", None, "location"),
        (Gcp, "projects/p/secrets/a/versions/NEW", None, "version"),
        (Gcp, "a;version=1a", Some("version"), "version"),
        (Gcp, "a;project=My Shop", Some("project"), "GCP project"),
        (Azure, "DB_URL", None, "no `_`"),
        (Azure, "http://shop.vault.azure.net/secrets/a", None, "URL"),
        (
            Azure,
            "https://shop.vault.azure.net/keys/a",
            None,
            "/secrets/",
        ),
        (
            Azure,
            "https://ab.vault.azure.net/secrets/a",
            None,
            "3 to 24",
        ),
        (Azure, "a;vault=my--shop", Some("vault"), "no `--`"),
        (
            Azure,
            "a;vault=https://a.example/b",
            Some("vault"),
            "no path",
        ),
        (Azure, "a;version=7", Some("version"), "32"),
        (OnePassword, "vault/item/field", None, "op://"),
        (OnePassword, "op://vault/item", None, "op://"),
        (OnePassword, "op://vault//field", None, "op://"),
        (OnePassword, "op://vault/db (old)/field", None, "use the id"),
        (OnePassword, "op://a/b/c?otp", None, "attribute=otp"),
        (
            OnePassword,
            "op://a/b/c;version=1",
            Some("version"),
            "takes no",
        ),
    ] {
        let error = read(manager, written).unwrap_err();
        assert_eq!(error.key, key, "{written}");
        assert!(error.message.contains(says), "{written}: {error}");
    }
}

#[test]
fn spellings_of_one_secret_have_one_address() {
    for (manager, long, short) in [
        (Aws, "db;version=AWSCURRENT", "db#url"),
        (Gcp, "projects/p/secrets/a/versions/latest", "a;project=p"),
        (
            Gcp,
            "projects/p/secrets/a/versions/3",
            "a;project=p;version=3",
        ),
        (
            Azure,
            "https://shop.vault.azure.net/secrets/a",
            "a;vault=Shop",
        ),
    ] {
        let address = |written| read(manager, written).unwrap().address;
        assert_eq!(address(long), address(short));
    }
}

#[test]
fn an_arn_gives_its_region_and_the_first_hash_starts_the_key() {
    let parsed = read(Aws, &format!("{ARN}#a#b")).unwrap();
    assert_eq!(parsed.address.name, ARN);
    assert_eq!(parsed.address.region.as_deref(), Some("eu-west-1"));
    assert_eq!(parsed.json_key.as_deref(), Some("a#b"));
}

#[test]
fn github_secret_names() {
    for name in ["TEST_DATABASE_URL", "_a1", "GITHUB_TOKEN", "GITHUBBER"] {
        assert_eq!(check_github_secret(name), Ok(()), "{name}");
    }
    for name in ["", "1A", "A-B", "É", "GITHUB_PAT", "github_key"] {
        assert!(check_github_secret(name).is_err(), "{name}");
    }
}
