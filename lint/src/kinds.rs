//! What a file is, told from its name.

use std::path::Path;

use envlint_registry_core::limits;

use crate::{deployment, docs, languages, turbo};

pub const REGISTRY_NAME: &str = "envlint.toml";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Registry,
    Env,
    Manifest,
    Source,
    Deployment,
    /// A README, a manual or a sample of settings.
    Document,
    /// A task runner's configuration: `turbo.json`.
    Tasks,
    GitIgnore,
    /// A script or configuration that is not parsed, but may use a variable.
    Script,
}

/// What an env file is for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Role {
    /// `.env`, which every inferred environment starts from.
    Base,
    /// `.env.NAME`, `NAME.env` or, with `local`, `.env.NAME.local`.
    Environment {
        name: String,
        local: bool,
    },
    Example,
    /// A copy that nothing loads.
    Backup,
    /// dotenvx's `.env.keys`.
    Keys,
}

const EXAMPLE_WORDS: [&str; 16] = [
    "rename", "example", "examples", "exemple", "sample", "samples", "template", "tmpl", "tpl",
    "dist", "default", "defaults", "schema", "skel", "j2", "in",
];
const BACKUP_WORDS: [&str; 12] = [
    "bak", "backup", "bkp", "old", "orig", "save", "copy", "tmp", "rej", "vault", "previous", "me",
];
/// Endings of files such as `.env.d.ts` and `app.env.json`, which are in another format.
const OTHER_FORMATS: [&str; 34] = [
    "diff", "patch", "age", "asc", "bash", "bat", "cjs", "cmd", "enc", "fish", "go", "gpg", "html",
    "js", "json", "jsx", "md", "mjs", "mts", "nix", "nu", "php", "ps1", "py", "rb", "rs", "sh",
    "snap", "swo", "swp", "toml", "ts", "yaml", "yml",
];
const SCRIPT_EXTENSIONS: &[&str] = &[
    "bash",
    "bat",
    "cmd",
    "conf",
    "fish",
    "gradle",
    "hcl",
    "html",
    "ini",
    "just",
    "kts",
    "mk",
    "nix",
    "nu",
    "prisma",
    "ps1",
    "service",
    "sh",
    "tf",
    "toml",
    "yaml",
    "yml",
    "cfg",
    "properties",
    "tmpl",
    "tpl",
    "xml",
    "envsubst",
    "j2",
    "zsh",
    "bicep",
    "cue",
    "jsonnet",
    "libsonnet",
    "rego",
    "template",
    "tfvars",
];
/// Languages that programs are written in, by their endings. No front end reads them.
const PROGRAM_LANGUAGES: [(&str, &[&str]); 11] = [
    ("C", &["c"]),
    ("C++", &["cc", "cpp"]),
    ("Clojure", &["clj"]),
    ("Dart", &["dart"]),
    ("Elixir", &["ex", "exs"]),
    ("Erlang", &["erl"]),
    ("Haskell", &["hs"]),
    ("Lua", &["lua"]),
    ("Scala", &["scala"]),
    ("Swift", &["swift"]),
    ("Zig", &["zig"]),
];
/// Larger XML or HTML is a tool's output, such as a report or a bill of materials.
const MARKUP_BYTES: usize = 512 << 10;

const SCRIPT_NAMES: [&str; 3] = [".envrc", ".justfile", ".npmrc"];

impl Kind {
    pub fn of(path: &Path) -> Option<Self> {
        let name = &*path.file_name()?.to_string_lossy();
        let kind = match name {
            REGISTRY_NAME => Self::Registry,
            ".gitignore" => Self::GitIgnore,
            _ if languages::ecosystems()
                .iter()
                .any(|one| one.is_manifest(path)) =>
            {
                Self::Manifest
            }
            _ if Role::of(name).is_some() => Self::Env,
            _ if languages::language_of(path).is_some() => Self::Source,
            _ if deployment::claims(path) => Self::Deployment,
            _ if docs::claims(path) => Self::Document,
            _ if turbo::claims(name) => Self::Tasks,
            _ if is_script(path, name) => Self::Script,
            _ => return None,
        };
        Some(kind)
    }

    pub fn size_limit(self) -> usize {
        match self {
            Self::Source => limits::SOURCE_FILE_BYTES,
            _ => limits::CONFIG_FILE_BYTES,
        }
    }

    /// As [`Self::size_limit`], for a file of this kind.
    pub(crate) fn size_limit_of(self, path: &Path) -> usize {
        let is_markup = || {
            path.extension()
                .is_some_and(|it| it == "xml" || it == "html")
        };
        match self == Self::Script && is_markup() {
            true => MARKUP_BYTES,
            false => self.size_limit(),
        }
    }
}

impl Role {
    /// The role of the env file called `name`, or `None` if that is not an env file's name.
    pub fn of(name: &str) -> Option<Self> {
        if !name.contains("env") {
            return None;
        }
        let parts: Vec<&str> = name.trim_end_matches('~').split('.').collect();
        let marker = parts.iter().position(|part| {
            let rest = part.strip_prefix("env");
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(['-', '_', ' ']))
        })?;
        let suffix = parts[marker]["env".len()..].trim_start_matches(['-', '_', ' ']);
        let mut labels: Vec<&str> = parts.clone();
        labels[marker] = suffix;
        labels.retain(|label| !label.is_empty());
        if parts
            .last()
            .is_some_and(|last| OTHER_FORMATS.contains(last))
        {
            return None;
        }

        let lower = labels.join(".").to_lowercase();
        let has = |known: &[&str]| {
            lower
                .split(['.', '-', '_', ' '])
                .any(|word| known.contains(&word))
        };
        let dotted = marker == 1 && parts[0].is_empty();
        let plain = marker > 0 && marker + 1 == parts.len() && suffix.is_empty();
        if has(&EXAMPLE_WORDS) && (dotted || suffix.is_empty()) {
            return Some(Self::Example);
        }
        if marker > 0 && (name.ends_with('~') || has(&BACKUP_WORDS)) {
            return Some(Self::Backup);
        }
        // `env.txt` and `env_logger.png` are not env files.
        if !(dotted || plain || (marker > 0 && suffix.is_empty() && lower.ends_with("local"))) {
            return None;
        }
        Some(match labels.as_slice() {
            [] => Self::Base,
            ["keys"] => Self::Keys,
            [name @ .., "local"] if !name.is_empty() => Self::Environment {
                name: name.join("."),
                local: true,
            },
            name => Self::Environment {
                name: name.join("."),
                local: false,
            },
        })
    }

    /// The name of the file that an example is copied to: `.env.local` for `.env.local.example`.
    pub(crate) fn original_name(name: &str) -> Option<String> {
        Self::of(name).filter(|role| *role == Self::Example)?;
        let is_kept = |piece: &&str| {
            !EXAMPLE_WORDS.contains(
                &piece
                    .trim_end_matches(['.', '-', '_', ' '])
                    .to_lowercase()
                    .as_str(),
            )
        };
        let kept: String = name
            .split_inclusive(['.', '-', '_', ' '])
            .filter(is_kept)
            .collect();
        let kept = kept.trim_end_matches(['.', '-', '_', ' ']);
        Some(if kept.starts_with("env") {
            format!(".{kept}")
        } else {
            kept.to_owned()
        })
    }

    /// Whether a program loads such a file.
    pub(crate) fn is_loaded(&self) -> bool {
        matches!(self, Self::Base | Self::Environment { .. })
    }
}

pub(crate) fn is_env_file(path: &Path) -> bool {
    Role::of(&path.file_name().unwrap_or_default().to_string_lossy()).is_some()
}

/// Whether a file that is not parsed is a usual place to give variables their values.
pub(crate) fn sets_variables(path: &Path) -> bool {
    const ENDS: [&str; 7] = [
        ".envrc",
        ".npmrc",
        ".cargo/config.toml",
        "Procfile",
        "fly.toml",
        "netlify.toml",
        "wrangler.toml",
    ];
    // Comparing bytes first is much the cheaper, and nearly every path fails there.
    let bytes = path.as_os_str().as_encoded_bytes();
    let may_be = |end: &str| {
        end.contains('/') && bytes.ends_with(b".toml") || bytes.ends_with(end.as_bytes())
    };
    ENDS.iter().any(|end| may_be(end) && path.ends_with(end))
}

/// The language of a program's source file, if envlint does not read it in full.
pub(crate) fn program_language(path: &Path) -> Option<&'static str> {
    let extension = path.extension()?.to_str()?;
    let found = PROGRAM_LANGUAGES
        .iter()
        .find(|(_, endings)| endings.contains(&extension));
    found
        .map(|(name, _)| *name)
        .or_else(|| envlint_light::language_of(path))
}

/// Whether a JSON file is named as settings are, which may refer to variables. Most others are data.
fn holds_settings(path: &Path, name: &str) -> bool {
    const WORDS: [&str; 10] = [
        "appsettings",
        "conf",
        "config",
        "configs",
        "configuration",
        "example",
        "sample",
        "settings",
        "template",
        "variables",
    ];
    const TRANSLATIONS: [&str; 6] = [
        "i18n",
        "lang",
        "locale",
        "locales",
        "messages",
        "translations",
    ];
    let folders = || path.iter().rev().skip(1).filter_map(|it| it.to_str());
    let mut words = name.split(['.', '-', '_']).chain(folders().next());
    words.any(|word| WORDS.contains(&word))
        && !folders().take(2).any(|it| TRANSLATIONS.contains(&it))
}

fn is_script(path: &Path, name: &str) -> bool {
    // `Caddyfile.prod`, `Makefile.common`.
    let stem = name.split('.').next().unwrap_or(name);
    if stem.starts_with(char::is_uppercase) && stem.ends_with("file") {
        return true;
    }
    match path.extension().and_then(|extension| extension.to_str()) {
        Some("json" | "jsonc" | "json5") => holds_settings(path, name),
        Some(extension) => {
            (SCRIPT_EXTENSIONS.contains(&extension) && !name.contains("lock"))
                || program_language(path).is_some()
        }
        // An entry script can have any name. One in capitals is a notice, such as `LICENSE`.
        None => {
            name.contains(char::is_lowercase)
                && (!name.starts_with('.') || SCRIPT_NAMES.contains(&name))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Role;

    #[test]
    fn roles_follow_names() {
        let named = |name: &str, local| {
            Some(Role::Environment {
                name: name.to_owned(),
                local,
            })
        };
        let cases = [
            (".env", Some(Role::Base)),
            (".env.local", named("local", false)),
            (".env.production", named("production", false)),
            (".env.test.local", named("test", true)),
            ("development.env", named("development", false)),
            (".env.docker-compose", named("docker-compose", false)),
            (".env-staging", named("staging", false)),
            (".env.example", Some(Role::Example)),
            (".env_sample", Some(Role::Example)),
            (".docker.env.sample", Some(Role::Example)),
            (".env.local.template", Some(Role::Example)),
            ("example.env", Some(Role::Example)),
            ("env.dist", Some(Role::Example)),
            (".env.bak", Some(Role::Backup)),
            (".env~", Some(Role::Backup)),
            (".env copy", Some(Role::Backup)),
            (".env.keys", Some(Role::Keys)),
            (".envrc", None),
            (".envrc.example", None),
            (".env.d.ts", None),
            (".env.swp", None),
            ("env", None),
            ("env.rs", None),
            ("env.txt", None),
            ("env_default", None),
            ("app.env.json", None),
        ];
        for (name, role) in cases {
            assert_eq!(Role::of(name), role, "{name}");
        }
    }
}
