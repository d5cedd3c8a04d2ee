//! Writes text as Markdown or as plain text. Text from a checked file stays text.

use std::fmt::Write;

use unicode_width::UnicodeWidthStr;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Markup {
    Markdown,
    Plain,
}

const LONGEST_PROSE: usize = 1000;

impl Markup {
    /// Emphasises text that is already marked up.
    pub fn strong(self, marked: &str) -> String {
        match self {
            Self::Markdown => format!("**{marked}**"),
            Self::Plain => marked.to_owned(),
        }
    }

    /// One line, exactly as it is.
    pub fn code(self, text: &str) -> String {
        if self == Self::Plain || text.is_empty() {
            return text.to_owned();
        }
        let runs = text.split(|c| c != '`').map(str::len);
        let fence = "`".repeat(runs.max().unwrap_or(0) + 1);
        let pad = if text.contains('`') { " " } else { "" };
        format!("{fence}{pad}{text}{pad}{fence}")
    }

    /// A link to `target`, which is a URI.
    pub fn link(self, marked: &str, target: &str) -> String {
        if self == Self::Plain {
            return marked.to_owned();
        }
        let mut link = format!("[{marked}](");
        for character in target.chars() {
            let _ = match "()<>[]\\`*|& ".contains(character) {
                true => write!(link, "%{:02X}", character as u8),
                false => link.write_char(character),
            };
        }
        link + ")"
    }

    /// A sentence. A word that Markdown could act on is set as code: some editors show a backslash
    /// that escapes, and none lets one stop a bare address from becoming a link.
    pub fn prose(self, text: &str) -> String {
        self.words(text, true)
    }

    /// As [`Self::prose`], for text that does not start a line. It keeps a space at either end.
    pub fn phrase(self, text: &str) -> String {
        let core = text.trim();
        let before = &text[..text.len() - text.trim_start().len()];
        let after = &text[before.len() + core.len()..];
        format!("{before}{}{after}", self.words(core, false))
    }

    /// Rows of marked-up cells, the first of them the heading. Columns line up unrendered too.
    pub fn table<const N: usize>(self, rows: Vec<[String; N]>) -> String {
        self.columns(rows, |cell| cell.chars().count())
    }

    /// As [`Self::table`], for an editor that draws no tables but hides the marks in their cells.
    pub fn screen_table<const N: usize>(self, rows: Vec<[String; N]>) -> String {
        self.columns(rows, |cell| match self {
            Self::Markdown => visible(cell).width(),
            Self::Plain => cell.width(),
        })
    }

    fn words(self, text: &str, starts_line: bool) -> String {
        let text = shortened(text, LONGEST_PROSE);
        if self == Self::Plain {
            return text;
        }
        let words = pieces(&text).enumerate().map(|(index, word)| {
            let core = word.trim_end_matches(['.', ',', ';', ':']);
            let opens_block = starts_line && index == 0 && !word.starts_with(char::is_alphabetic);
            if is_inert(core) && !opens_block {
                return word.to_owned();
            }
            let quoted = core.strip_prefix('`').and_then(|it| it.strip_suffix('`'));
            self.code(quoted.unwrap_or(core)) + &word[core.len()..]
        });
        words.collect::<Vec<_>>().join(" ")
    }

    fn columns<const N: usize>(
        self,
        mut rows: Vec<[String; N]>,
        measure: impl Fn(&str) -> usize,
    ) -> String {
        if self == Self::Markdown {
            // Renderers disagree on a bar after a backslash, so that one gets a look-alike.
            for cell in rows.iter_mut().flatten() {
                *cell = cell.replace("\\|", "\\\u{2223}").replace('|', "\\|");
            }
        }
        let widths: [usize; N] = std::array::from_fn(|column| {
            let lengths = rows.iter().map(|row| measure(&row[column]));
            lengths.max().unwrap_or(0).min(LONGEST_PROSE)
        });
        let bar = if self == Self::Markdown { "|" } else { "" };
        if self == Self::Markdown {
            rows.insert(1, widths.map(|width| format!(":{}", "-".repeat(width - 1))));
        }
        let line = |row: &[String; N]| {
            let mut line = bar.to_owned();
            for (cell, width) in row.iter().zip(widths) {
                let padding = width.saturating_sub(measure(cell));
                let _ = write!(line, " {cell}{:padding$} {bar}", "");
            }
            line.trim().to_owned()
        };
        rows.iter().map(line).collect::<Vec<_>>().join("\n")
    }
}

/// What a reader sees of a line that [`Markup::Markdown`] wrote. Outside code, its stars and square
/// brackets are all marks.
pub(crate) fn visible(marked: &str) -> String {
    let (mut seen, mut rest) = (String::new(), marked);
    while let Some(mark) = rest.find(['`', '*', '[', ']']) {
        seen.push_str(&rest[..mark]);
        rest = &rest[mark..];
        let inner = rest.trim_start_matches('`');
        let fence = &rest[..rest.len() - inner.len()];
        rest = if rest.starts_with(']') {
            rest.split_once(')').map_or("", |(_, after)| after)
        } else if fence.is_empty() {
            &rest[1..]
        } else {
            let (code, after) = inner.split_once(fence).unwrap_or((inner, ""));
            seen.push_str(code);
            after
        };
    }
    seen + rest
}

/// `text`, cut to `most` characters.
pub(crate) fn shortened(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// The words of `text`, with those that its author set in backticks kept together.
fn pieces(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = rest.trim_start();
        let quoted = rest.strip_prefix('`').and_then(|inner| inner.find('`'));
        let least = quoted.map_or(0, |length| length + 2);
        let word = rest[least..].find(char::is_whitespace);
        let piece;
        (piece, rest) = rest.split_at(word.map_or(rest.len(), |length| least + length));
        Some(piece).filter(|piece| !piece.is_empty())
    })
}

fn is_inert(word: &str) -> bool {
    let plain = |c: char| !c.is_ascii_punctuation() || "\"%'()+,-./;=?".contains(c);
    word.chars().all(plain) && !word.to_ascii_lowercase().contains("www.")
}
