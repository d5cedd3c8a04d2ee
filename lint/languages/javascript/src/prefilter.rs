//! Tells from its bytes whether a script is worth parsing.

use envlint_facts::words::{contains, is_name_character, whole_words};

/// Each is a whole word, and matters beside the word `env`.
const OWNERS: &[&str] = &["process", "Bun", "Deno", "Netlify"];

/// Each matters beside the word `env`.
const HOSTS: &[&str] = &[
    "import.meta",
    "'bun'",
    "\"bun\"",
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
    "envalid",
    "envoyage",
    "envil",
    "env-validated",
    "effect-env",
    "envfort",
    "envtrue",
    "env-var",
    "next-runtime-env",
    "ProcessEnv",
    "@adonisjs/core/env",
];

/// The same, without `env` or `Env` in them.
const OTHER_MARKS: &[&str] = &[
    "@nestjs/config",
    "createResolver",
    "convict",
    "hono/adapter",
    "effect/Config",
];

/// Whether a text can have any fact, leaving aside what it imports from the project.
pub fn may_matter(text: &str) -> bool {
    let has = |word| has_in_code(text, word);
    let has_any = |pieces: &[&str]| pieces.iter().any(|it| contains(text, it));
    let speaks_of_env = || {
        has_any(MARKS)
            || names_a_variable(text)
            || (has("env") && (has_any(HOSTS) || OWNERS.iter().copied().any(has)))
    };
    (has_any(&["env", "Env"]) && speaks_of_env())
        || has_any(OTHER_MARKS)
        || has("addVar")
        || (has("effect") && has("Config"))
}

/// Whether a text has a word anywhere but between two other words, as in a sentence.
fn has_in_code(text: &str, word: &str) -> bool {
    const JOINTS: [&str; 7] = ["as", "from", "in", "instanceof", "of", "satisfies", ""];
    whole_words(text, word).any(|at| {
        let before = text[..at.start].strip_suffix(' ');
        let after = text[at.end..].strip_prefix(' ').map(leading_name);
        !before.is_some_and(|it| it.ends_with(is_name_character))
            || after.is_none_or(|it| JOINTS.contains(&it))
    })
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

/// Whether a statement's first and last line so far look like a function's header.
pub fn opens_function(first: &str, last: &str) -> bool {
    const BLOCKS: [&str; 7] = ["catch", "else", "for", "if", "switch", "while", "with"];
    let Some(header) = last.strip_suffix('{').map(str::trim_end) else {
        return false;
    };
    let is_block = BLOCKS.contains(&leading_name(first.trim_start_matches(['}', ' '])));
    let has_result = || {
        header.rsplit_once("): ").is_some_and(|(_, result)| {
            !result.contains(['(', '='])
                && result.ends_with(|c| is_name_character(c) || c == '>' || c == ']')
        })
    };
    header.ends_with("=>") || (!is_block && (header.ends_with(')') || has_result()))
}

/// The name that `text` starts with, which may be empty.
pub fn leading_name(text: &str) -> &str {
    &text[..text.len() - text.trim_start_matches(is_name_character).len()]
}
