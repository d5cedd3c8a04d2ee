//! What frameworks and platforms do with variables, as data.

mod frameworks;
mod platforms;
mod supplied;
#[cfg(test)]
mod tests;

use crate::dotenv::Loader;

pub static PRESETS: &[Preset] = &[
    frameworks::NEXTJS,
    frameworks::VITE,
    frameworks::EXPO,
    frameworks::NUXT,
    frameworks::SVELTEKIT,
    frameworks::ASTRO,
    platforms::VERCEL,
    platforms::NETLIFY,
    platforms::FLY,
    platforms::RAILWAY,
    platforms::RENDER,
    platforms::HEROKU,
    platforms::GITHUB_ACTIONS,
];

#[derive(Debug, PartialEq, Eq)]
pub struct Preset {
    /// The name in a registry's `presets`.
    pub name: &'static str,
    /// The name in a sentence.
    pub title: &'static str,
    /// The grammar of its env files; `None` for a platform.
    pub loader: Option<Loader>,
    /// Whether code gets the keys of those files that have no public prefix.
    pub loads_private: bool,
    /// The npm dependencies that imply it.
    pub packages: &'static [&'static str],
    /// The preset that this one is built on and takes the place of.
    pub replaces: Option<&'static str>,
    /// What makes a variable available to client code. The first is the one to recommend.
    pub public_prefixes: &'static [&'static str],
    /// Names that it supplies, or reads for its own ends. `*` stands for any text.
    pub variables: &'static [&'static str],
    /// Names that it reads for the project's code. They are in use, yet the project has to declare
    /// and set them. `*` stands for any text.
    pub forwarded: &'static [&'static str],
    files: FileOrder,
}

pub fn named(name: &str) -> Option<&'static Preset> {
    PRESETS.iter().find(|preset| preset.name == name)
}

/// The presets of a package, given which npm dependencies it has.
pub fn implied_by(depends_on: impl Fn(&str) -> bool) -> Vec<&'static Preset> {
    let implied = |preset: &&Preset| preset.packages.iter().any(|name| depends_on(name));
    let replaced = |base: &Preset| {
        let mut others = PRESETS.iter().filter(implied);
        others.any(|other| other.replaces == Some(base.name))
    };
    let found = PRESETS.iter().filter(implied);
    found.filter(|preset| !replaced(preset)).collect()
}

/// The platform that supplies `name`, if the name starts with the platform's own: `FLY_REGION`.
pub fn supplying(name: &str) -> Option<&'static Preset> {
    let (owner, _) = name.split_once('_')?;
    PRESETS.iter().find(|preset| {
        let own = preset.name.split('-').next().unwrap_or_default();
        own.eq_ignore_ascii_case(owner) && !preset.is_framework() && preset.is_built_in(name)
    })
}

impl Preset {
    /// The env files that it loads, lowest priority first; none for a platform. The environment
    /// `local` is the development server.
    pub fn env_files(&self, environment: &str) -> Vec<String> {
        let mode = match environment {
            "local" => "development",
            other => other,
        };
        let (base, local) = (".env".to_owned(), ".env.local".to_owned());
        let (own, own_local) = (format!(".env.{mode}"), format!(".env.{mode}.local"));
        match self.files {
            FileOrder::None => Vec::new(),
            FileOrder::Single => vec![base],
            FileOrder::ModeOverLocal => vec![base, local, own, own_local],
            FileOrder::LocalOverMode if mode == "test" => vec![base, own, own_local],
            FileOrder::LocalOverMode => vec![base, own, local, own_local],
        }
    }

    /// Whether it loads the env file called `name` in any of its modes.
    pub fn loads(&self, name: &str) -> bool {
        let own = name
            .strip_prefix(".env.")
            .map(|rest| rest.trim_end_matches(".local"));
        // Only Vite lets the user name a mode.
        let named = own.filter(|_| self.files == FileOrder::ModeOverLocal);
        let mut modes = ["development", "production", "test"]
            .into_iter()
            .chain(named);
        modes.any(|mode| self.env_files(mode).iter().any(|file| file == name))
    }

    pub fn is_framework(&self) -> bool {
        self.files != FileOrder::None
    }

    /// Whether `name` is one of its [`variables`](Self::variables).
    pub fn is_built_in(&self, name: &str) -> bool {
        self.variables.iter().any(|pattern| matches(pattern, name))
    }

    /// Whether `name` is in use even if no code of the project mentions it.
    pub fn uses(&self, name: &str) -> bool {
        self.is_built_in(name) || self.forwarded.iter().any(|pattern| matches(pattern, name))
    }

    /// A preset with no prefix and no env files.
    const fn platform(name: &'static str, variables: &'static [&'static str]) -> Self {
        Self {
            name,
            title: name,
            loader: None,
            loads_private: false,
            packages: &[],
            replaces: None,
            public_prefixes: &[],
            variables,
            forwarded: &[],
            files: FileOrder::None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum FileOrder {
    None,
    /// `.env` alone.
    Single,
    /// `.env.MODE` wins over `.env.local`.
    ModeOverLocal,
    /// `.env.local` wins over `.env.MODE`, and tests do not see it.
    LocalOverMode,
}

/// A pattern has at most one `*`.
fn matches(pattern: &str, name: &str) -> bool {
    if !pattern.starts_with('*') && pattern.bytes().next() != name.bytes().next() {
        return false;
    }
    match pattern.split_once('*') {
        Some((start, end)) => (name.strip_prefix(start)).is_some_and(|rest| rest.ends_with(end)),
        None => pattern == name,
    }
}
