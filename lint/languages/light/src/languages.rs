//! Each language's files, and its ways to read a variable.

use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Ruby,
    /// Ruby in a template, between `<%` and `%>`.
    Erb,
    Php,
    Java,
    Kotlin,
    CSharp,
}

impl Language {
    pub fn of(path: &Path) -> Option<Self> {
        Some(match path.extension()?.to_str()? {
            "rb" | "rake" | "ru" => Self::Ruby,
            "erb" => Self::Erb,
            "php" => Self::Php,
            "java" => Self::Java,
            "kt" => Self::Kotlin,
            "cs" => Self::CSharp,
            _ => return None,
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Ruby | Self::Erb => "Ruby",
            Self::Php => "PHP",
            Self::Java => "Java",
            Self::Kotlin => "Kotlin",
            Self::CSharp => "C#",
        }
    }

    pub fn is_ruby(self) -> bool {
        matches!(self, Self::Ruby | Self::Erb)
    }

    /// The tokens that come before the string of a read. Each starts with a word.
    pub fn openers(self) -> &'static [&'static str] {
        match self {
            Self::Ruby | Self::Erb => &[
                "ENV [",
                "ENV . fetch (",
                "ENV . fetch",
                "ENV . key? (",
                "ENV . has_key? (",
                "ENV . include? (",
            ],
            Self::Php => &["getenv (", "$_ENV [", "env (", "Env : : get ("],
            Self::Java | Self::Kotlin => &[
                "System . getenv (",
                "System . getenv ( ) [",
                "System . getenv ( ) . get (",
                "System . getenv ( ) . getOrDefault (",
                "System . getenv ( ) . containsKey (",
            ],
            Self::CSharp => &["Environment . GetEnvironmentVariable ("],
        }
    }
}
