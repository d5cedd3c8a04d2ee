//! Finds the reads among a file's tokens.

use envlint_engine::layout::Layout;
use envlint_facts::files::File;
use envlint_facts::language::Input;
use envlint_facts::words::{DIRECTIVE_MARKER, is_name_byte, whole_words};
use envlint_facts::{CodeIndex, Definition, Need, Read, Span};

use crate::languages::Language;
use crate::lexer::{self, Kind, MAX_DEPTH, Token};

const LAYOUT: Layout = Layout {
    test_files: "*_spec.rb *_test.rb *Test.* *Tests.* *IT.java",
    test_folders: "*.Test *.Tests Tests androidTest e2e example examples samples spec test tests",
    tool_files: "",
    tool_folders: "bin buildSrc contrib dev docs fastlane script scripts tools",
};

pub fn of(file: &File, input: &Input<'_>) -> CodeIndex {
    let (text, mut index) = (file.text(), CodeIndex::default());
    let may_matter = |language: &Language| {
        let mut firsts = language
            .openers()
            .iter()
            .filter_map(|it| it.split(' ').next());
        firsts.any(|word| whole_words(text, word).next().is_some())
            || text.contains(DIRECTIVE_MARKER)
    };
    let is_own = || {
        !file
            .path
            .strip_prefix(input.root)
            .is_ok_and(|it| it.iter().any(|it| it == "vendor"))
    };
    let Some(language) =
        Language::of(&file.path).filter(|it| is_own() && (input.exhaustive || may_matter(it)))
    else {
        return index;
    };
    let Some(mut tokens) = lexer::tokens(text, language) else {
        let problem = format!("is nested more than {} levels deep", MAX_DEPTH.most);
        index.skipped.push((file.id, problem));
        index
            .limits
            .push(MAX_DEPTH.reached_at(file.at(Span::default())));
        return index;
    };
    let comments = tokens.extract_if(.., |it| it.kind == Kind::Comment);
    let speaking = comments.filter(|it| text[it.span.range()].contains(DIRECTIVE_MARKER));
    index.directives.extend(speaking.map(|it| file.at(it.span)));
    let (code, phase) = (
        Code {
            text,
            tokens: &tokens,
            language,
        },
        LAYOUT.phase(file, input),
    );
    for (at, token) in tokens
        .iter()
        .enumerate()
        .filter(|(at, _)| code.is_name(*at))
    {
        let (name, location) = (&text[token.span.range()], file.at(token.span));
        if code.is_assigned(at) {
            index.definitions.push(Definition {
                name: name.to_owned(),
                location,
            });
        } else {
            let mut read = Read {
                phase,
                ..Read::new(name, location)
            };
            read.set_need(Need::Unknown, "its language is only read in the light tier");
            index.reads.push(read);
        }
    }
    index
}

/// A file's tokens, without its comments.
struct Code<'a> {
    text: &'a str,
    tokens: &'a [Token],
    language: Language,
}

impl Code<'_> {
    /// Whether a token is a string that names a variable in full.
    fn is_name(&self, at: usize) -> bool {
        let Token { kind, span } = self.tokens[at];
        let is_whole = match self.word(at + 1) {
            "]" | ")" | "," => true,
            // `ENV.fetch "A"` needs no brackets.
            next => {
                self.word(at.wrapping_sub(1)) == "fetch" && !matches!(next, "+" | "." | "%" | "<")
            }
        };
        kind == Kind::Text
            && is_whole
            && !span.is_empty()
            && self.text[span.range()].bytes().all(is_name_byte)
            && self.language.openers().iter().any(|it| self.opens(it, at))
    }

    /// Whether `opener` ends before the token `at`, and is no member of something else.
    fn opens(&self, opener: &str, at: usize) -> bool {
        let mut start = at;
        for word in opener.rsplit(' ') {
            start = start.wrapping_sub(1);
            if self.word(start) != word {
                return false;
            }
        }
        let before = [3, 2, 1].map(|back| self.word(start.wrapping_sub(back)));
        match (self.language, before) {
            (Language::Php, [_, "-", ">"] | [_, ":", ":"]) => false,
            (Language::Php, _) => true,
            // `::ENV` is the usual one, and `Other::ENV` is not.
            (Language::Ruby | Language::Erb, [owner, ":", ":"]) => {
                !owner.starts_with(char::is_uppercase)
                    || self.tokens[start - 3].span.end < self.tokens[start - 2].span.start
            }
            (_, [_, owner, "."]) => matches!(owner, "lang" | "System"),
            _ => true,
        }
    }

    /// `ENV["A"] = …`.
    fn is_assigned(&self, at: usize) -> bool {
        matches!([1, 2, 3].map(|ahead| self.word(at + ahead)), ["]", "=", next] if !matches!(next, "=" | "~" | ">"))
    }

    /// The text of a token that is code, or nothing.
    fn word(&self, at: usize) -> &str {
        let token = self.tokens.get(at).filter(|it| it.kind == Kind::Code);
        token.map_or("", |it| &self.text[it.span.range()])
    }
}
