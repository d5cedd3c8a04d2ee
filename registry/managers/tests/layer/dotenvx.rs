use std::fs;
use std::path::Path;

use envlint_registry_managers::dotenvx::{DecryptError, Keys, is_encrypted};

const NAME: &str = "DOTENV_PRIVATE_KEY_PRODUCTION";

fn encrypted(variable: &str) -> &'static str {
    let mut lines = include_str!("dotenvx-encrypted.txt").lines();
    let value = lines.find_map(|line| line.strip_prefix(variable)?.strip_prefix('='));
    value.unwrap().trim_matches(['"', '\''])
}

fn right_key() -> String {
    "01".repeat(32)
}

fn wrong_key() -> String {
    "02".repeat(32)
}

fn keys_in(folder: &Path, process: Option<&str>) -> Result<Keys, DecryptError> {
    let lookup = |name: &str| process.filter(|_| name == NAME).map(str::to_owned);
    Keys::find(&folder.join(".env.production"), [], &lookup)
}

fn decrypt(key: &str, value: &str) -> Result<String, DecryptError> {
    let keys = keys_in(Path::new("absent"), Some(key))?;
    Ok(keys.decrypt(value)?.to_string())
}

#[test]
fn decrypts_what_dotenvx_encrypted() {
    for (variable, clear) in [
        ("GREETING", "hello"),
        ("UNICODE", "héllo, 世界"),
        ("LINES", "one\ntwo"),
        ("SYMBOLS", "a$b #c \"d\""),
    ] {
        assert!(is_encrypted(encrypted(variable)) && !is_encrypted(clear));
        assert_eq!(decrypt(&right_key(), encrypted(variable)).unwrap(), clear);
    }
}

#[test]
fn tries_every_key_of_a_list() {
    let list = format!("{},junk,{}", wrong_key(), right_key());
    assert_eq!(decrypt(&list, encrypted("GREETING")).unwrap(), "hello");
}

#[test]
fn tells_a_bad_key_from_a_bad_value() {
    let value = encrypted("GREETING");
    let wrong = DecryptError::WrongKey(NAME.to_owned());
    assert_eq!(decrypt(&wrong_key(), value), Err(wrong.clone()));
    for key in ["01".repeat(31), "00".repeat(32), "zz".repeat(32)] {
        let malformed = DecryptError::MalformedKey(NAME.to_owned());
        assert_eq!(decrypt(&key, value), Err(malformed));
    }
    for value in ["encrypted:", "encrypted:!", &value[..90], "hello"] {
        let malformed = DecryptError::MalformedValue;
        assert_eq!(decrypt(&right_key(), value), Err(malformed));
    }
    let mut altered = value.to_owned();
    altered.replace_range(120..124, "AAAA");
    assert_eq!(decrypt(&right_key(), &altered), Err(wrong));
}

#[test]
fn the_process_environment_wins_over_the_keys_file() {
    let folder = tempfile::tempdir().unwrap();
    let text = format!(
        "# keys\nDOTENV_PRIVATE_KEY={}\n{NAME}=\"{}\"\n",
        wrong_key(),
        right_key()
    );
    fs::write(folder.path().join(".env.keys"), text).unwrap();
    let opens = |process| {
        let keys = keys_in(folder.path(), process).unwrap();
        keys.decrypt(encrypted("GREETING")).is_ok()
    };
    let wrong = wrong_key();
    assert!(opens(None));
    assert!(opens(Some("")));
    assert!(!opens(Some(&wrong)));
}

#[test]
fn names_a_keys_file_that_cannot_be_read() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join(".env.keys")).unwrap();
    let error = keys_in(folder.path(), None).err().unwrap();
    assert!(error.to_string().contains(".env.keys cannot be read"));
}

#[test]
fn the_key_is_named_after_the_public_key_or_else_the_file() {
    for (file, variable, suffix) in [
        (".env", "PORT", ""),
        (".env.txt", "PORT", ""),
        (".env.ci", "PORT", "_CI"),
        (".env.ci.local.old", "PORT", "_CI_LOCAL"),
        (".env.ci", "DOTENV_PUBLIC_KEY", ""),
        ("secrets.env", "DOTENV_PUBLIC_KEY_QA", "_QA"),
    ] {
        let error = Keys::find(&Path::new("absent").join(file), [variable], &|_| None).err();
        let name = format!("DOTENV_PRIVATE_KEY{suffix}");
        assert_eq!(error, Some(DecryptError::NoKey(name)), "{file}");
    }
}
