//! Tells from its bytes whether a script is worth parsing.

use std::sync::LazyLock;

use aho_corasick::AhoCorasick;
use envlint_facts::words::{is_name_character, whole_words};

/// Each matters beside the word `env`.
const HOSTS: &[&str] = &[
    "process",
    "import.meta",
    "Bun",
    "'bun'",
    "\"bun\"",
    "Deno",
    "Netlify",
    "$env/",
    "$app/env/",
    "@env",
    "astro:env/",
    "@t3-oss/",
    "prisma/config",
    "commander",
];

/// Each matters by itself.
const MARKS: &[&str] = &[
    "dotenv",
    "loadEnv",
    "envField",
    "envPrefix",
    "@nestjs/config",
    "envalid",
    "envoyage",
    "addVar",
    "createResolver",
    "envil",
    "env-validated",
    "effect-env",
    "envfort",
    "envtrue",
    "env-var",
    "next-runtime-env",
    "ProcessEnv",
    "convict",
    "hono/adapter",
    "@adonisjs/core/env",
    "effect/Config",
];

/// Whether a text can have any fact, leaving aside what it imports from the project.
pub fn may_matter(text: &str) -> bool {
    static SEARCHERS: LazyLock<[AhoCorasick; 2]> = LazyLock::new(|| {
        [HOSTS, MARKS].map(|words| AhoCorasick::new(words).expect("a few short patterns"))
    });
    let [hosts, marks] = &*SEARCHERS;
    let has = |word| whole_words(text, word).next().is_some();
    marks.is_match(text)
        || (has("env") && hosts.is_match(text))
        || (text.contains("Config.") && has("effect"))
        || names_a_variable(text)
}

/// Whether a text has `env: "A…` or `envVar: ["A…`.
fn names_a_variable(text: &str) -> bool {
    let mut keys = ["env", "envVar"]
        .into_iter()
        .flat_map(|it| whole_words(text, it));
    keys.any(|key| {
        let value = text[key.end..]
            .trim_start_matches(['"', '\''])
            .strip_prefix(':');
        let value = value
            .unwrap_or_default()
            .trim_start_matches(|c: char| c == '[' || c.is_whitespace());
        value
            .strip_prefix(['"', '\'', '`'])
            .is_some_and(|it| it.starts_with(|c: char| c.is_ascii_uppercase()))
    })
}

/// Whether a text is a bundler's or a generator's output, whose reads are not the project's own.
pub fn is_generated(text: &str) -> bool {
    const HEAD_BYTES: usize = 512;
    const MINIFIED_LINE_BYTES: usize = 1_000;
    let head = &text[..text.floor_char_boundary(HEAD_BYTES)];
    let last_line = text.trim_end().rsplit('\n').next().unwrap_or_default();
    let lines = memchr::memchr_iter(b'\n', text.as_bytes()).count() + 1;
    let spaces = || memchr::memchr_iter(b' ', text.as_bytes()).count();
    let minified = text.len() / lines > MINIFIED_LINE_BYTES && spaces() < text.len() / 20;
    // Outside a comment it is an alias, as in `import … from "@generated/prisma"`.
    let is_mark = |line: &str| {
        let is_comment = |start| line.trim_start().starts_with(start);
        line.contains("@generated") && ["//", "/*", "*", "<!--"].into_iter().any(is_comment)
    };
    minified || head.lines().any(is_mark) || last_line.starts_with("//# sourceMappingURL=")
}

/// The name that `text` starts with, which may be empty.
pub fn leading_name(text: &str) -> &str {
    &text[..text.len() - text.trim_start_matches(is_name_character).len()]
}
