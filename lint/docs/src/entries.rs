//! Finds the names that blocks describe, and what they say of them.

use envlint_facts::Span;

use crate::{Block, Columns, Entry, Form, Mention, Shape, defaults, lines, names, trimmed};

/// What says, in the text about a name, that the program does not read it today.
const HISTORY_PHRASES: [&str; 20] = [
    "been removed",
    "coming soon",
    "deprecat",
    "formerly",
    "instead of",
    "legacy",
    "no effect",
    "no longer",
    "not implemented",
    "not used",
    "not yet",
    "obsolete",
    "older version",
    "planned",
    "previously",
    "removed in",
    "renamed",
    "replaced",
    "was removed",
    "~~",
];
/// The same, in a heading or a table's first row.
const HISTORY_TITLES: [&str; 13] = [
    "breaking",
    "changelog",
    "deprecat",
    "future",
    "legacy",
    "migrating",
    "migration",
    "planned",
    "release notes",
    "removed",
    "renamed",
    "roadmap",
    "upgrad",
];
const DESCRIPTION_TITLES: [&str; 7] = [
    "comment", "descri", "detail", "explan", "meaning", "note", "purpose",
];

/// The groups that span a document. Any other is numbered by where it starts, from 2.
const DEFINITIONS: usize = 0;
const PROSE: usize = 1;

/// Lists that nest deeper share their text with so many items that each is judged by its start.
const LONGEST_TEXT: usize = 4096;

pub(crate) fn find(text: &str, blocks: &[Block]) -> Vec<Entry> {
    let mut finder = Finder {
        text,
        entries: Vec::new(),
        titles: Vec::new(),
    };
    let mut header: (usize, Vec<String>) = (0, Vec::new());
    for (index, block) in blocks.iter().enumerate() {
        let span = Span::new(
            block.span.start,
            text.floor_char_boundary(block.span.end.min(block.span.start + LONGEST_TEXT)),
        );
        match &block.shape {
            Shape::Heading(level) => {
                finder.titles.retain(|(above, _)| above < level);
                (finder.titles).push((*level, text[span.range()].to_lowercase()));
                finder.definition(Form::Heading, span, &blocks[index + 1..]);
            }
            Shape::Paragraph => finder.definition(Form::Term, span, &blocks[index + 1..]),
            Shape::Item(list) => finder.item(span, list + 2),
            Shape::Header(cells) => {
                let titles = cells.iter().map(|cell| text[cell.range()].to_lowercase());
                header = (span.start + 2, titles.collect());
            }
            Shape::Row(cells) => finder.row(span, cells, header.0, &header.1),
            Shape::Code => finder.code(block.span),
            Shape::Comment => {}
        }
        if matches!(
            block.shape,
            Shape::Paragraph | Shape::Item(_) | Shape::Row(_)
        ) {
            finder.prose(span);
        }
    }
    let mut entries = finder.entries;
    entries.sort_by_key(|entry| (entry.span, entry.form == Form::Prose));
    entries.dedup_by_key(|entry| entry.span);
    entries
}

struct Finder<'a> {
    text: &'a str,
    entries: Vec<Entry>,
    /// The headings above, each with its level, in lower case.
    titles: Vec<(usize, String)>,
}

impl Finder<'_> {
    /// A heading or a paragraph that is a name. The blocks after it describe it.
    fn definition(&mut self, form: Form, span: Span, following: &[Block]) {
        let text = self.text;
        let Some(name) = term(text, span) else {
            return;
        };
        let is_next = |block: &Block| match block.shape {
            Shape::Heading(_) | Shape::Header(_) => true,
            Shape::Paragraph | Shape::Item(_) => term(text, block.span).is_some(),
            _ => block.span.end > span.start + LONGEST_TEXT,
        };
        let own = (following.iter())
            .take_while(|block| !is_next(block) && block.span.end <= span.start + LONGEST_TEXT);
        let end = own.map(|block| block.span.end).fold(span.end, usize::max);
        // The rest of the name's own line is its type or its anchor, unless that is all there is.
        let line = text[name.span.end..end].find('\n').unwrap_or_default();
        let body = Span::new(name.span.end + line, end);
        self.describe(name, form, Span::new(span.start, end), DEFINITIONS, body);
    }

    fn item(&mut self, span: Span, group: usize) {
        let text = self.text;
        let is_code = |name: &Mention| text[..name.span.start].ends_with('`');
        let name = term(text, span).or_else(|| names::leading(text, span).filter(is_code));
        if let Some(name) = name {
            let body = Span::new(name.span.end, span.end);
            self.describe(name, Form::Item, span, group, body);
        }
    }

    fn row(&mut self, span: Span, cells: &[Span], group: usize, titles: &[String]) {
        let text = self.text;
        let titled = |signs: &[&str]| {
            (titles.iter()).position(|title| signs.iter().any(|sign| title.contains(sign)))
        };
        let (default, description) = (titled(&["default"]), titled(&DESCRIPTION_TITLES));
        let named = |column: usize| Some((column, names::leading(text, *cells.get(column)?)?));
        let others =
            (0..cells.len().min(3)).filter(|&it| ![default, description].contains(&Some(it)));
        let by_title = titled(&["env"]).filter(|it| Some(*it) != description);
        let Some((column, name)) = by_title.into_iter().chain(others).find_map(named) else {
            return;
        };
        let last = Some(cells.len() - 1).filter(|&last| last != column && Some(last) != default);
        let columns = Columns {
            count: cells.len(),
            name: column,
            default: default.filter(|it| *it != column),
            description: description.or(last),
        };
        let cell = |column: Option<usize>| cells.get(column?).copied();
        let body = cell(columns.description).unwrap_or(Span::empty(span.end));
        let own_title = titles.get(column).map_or("", String::as_str);
        let entry = self.describe(name, Form::Row(columns), span, group, body);
        if let Some(cell) = cell(columns.default) {
            entry.default = defaults::in_cell(text, cell);
        }
        entry.is_called_variable |= own_title.contains("env") || own_title.contains("variable");
        entry.is_history |= ["old", "before", "previous", "v1"]
            .iter()
            .chain(&HISTORY_TITLES)
            .any(|sign| own_title.starts_with(sign));
    }

    /// The lines of a code block that give a name a value, with the comments above each.
    fn code(&mut self, block: Span) {
        let text = self.text;
        let mut comment: Option<Span> = None;
        for line in lines(text, block) {
            let line = trimmed(text, line);
            let Some(name) = assigned(text, line) else {
                let is_comment = text[line.range()].starts_with('#');
                let start = comment.map_or(line.start, |above| above.start);
                comment = is_comment.then(|| Span::new(start, line.end));
                continue;
            };
            let above = comment.take().filter(|it| it.range().len() < LONGEST_TEXT);
            let extent = Span::new(above.map_or(line.start, |it| it.start), line.end);
            let body = above.unwrap_or(Span::empty(line.end));
            self.describe(name, Form::Assignment, extent, block.start + 2, body);
        }
    }

    fn prose(&mut self, span: Span) {
        let text = self.text;
        let is_code = |name: &Mention| {
            text[..name.span.start].ends_with('`') && text[name.span.end..].starts_with(['`', '='])
        };
        let mut is_history = None;
        for name in names::all_in(text, span).filter(is_code) {
            if names::is_whole(text, &name) {
                let entry = self.add(name, Form::Prose, span, PROSE);
                entry.is_history |=
                    *is_history.get_or_insert_with(|| speaks_of_history(&text[span.range()]));
            }
        }
    }

    fn describe(
        &mut self,
        name: Mention,
        form: Form,
        extent: Span,
        group: usize,
        body: Span,
    ) -> &mut Entry {
        let text = self.text;
        let rest = match form {
            Form::Row(_) | Form::Assignment => body,
            _ => Span::new(name.span.end, extent.end),
        };
        let entry = self.add(name, form, extent, group);
        entry.is_history |= speaks_of_history(&text[extent.range()]);
        entry.default = defaults::stated_default(text, rest);
        entry.description = plain_text(&text[body.range()]);
        entry
    }

    fn add(&mut self, name: Mention, form: Form, extent: Span, group: usize) -> &mut Entry {
        let says = |signs: &[&str]| {
            let mut titles = self.titles.iter();
            titles.any(|(_, title)| signs.iter().any(|sign| title.contains(sign)))
        };
        let entry = Entry {
            name: name.name,
            span: name.span,
            form,
            extent,
            group,
            default: None,
            description: None,
            is_history: says(&HISTORY_TITLES),
            is_called_variable: says(&["environment var", "env var", "env-var"]),
        };
        self.entries.push(entry);
        let last = self.entries.len() - 1;
        &mut self.entries[last]
    }
}

/// The name that a block defines: it opens the block, and no sentence goes on from it.
fn term(text: &str, span: Span) -> Option<Mention> {
    let name = names::leading(text, span)?;
    let is_marked = text[..name.span.start].ends_with('`');
    let rest = text[name.span.end..span.end].trim_start_matches(['`', '*', '"']);
    let rest = rest.strip_prefix("</code>").unwrap_or(rest);
    let next = rest.trim_start_matches([' ', '\t']).chars().next();
    let is_apart = next.is_none_or(|c| "\r\n:=-–—(]{<[/|".contains(c));
    (is_apart && (is_marked || name.name.contains('_'))).then_some(name)
}

/// The name in `NAME=value`, `export NAME=value`, `- NAME=value`, `-e NAME=value` or `NAME: value`.
fn assigned(text: &str, line: Span) -> Option<Mention> {
    let written = &text[line.range()];
    let mut rest = written.trim_start_matches(['#', ' ', '\t']);
    for lead in ["$ ", "export ", "-e ", "--env ", "- ", "ENV ", "\"", "'"] {
        rest = rest.strip_prefix(lead).unwrap_or(rest);
    }
    let start = line.end - rest.len();
    if !rest.starts_with(|c: char| c.is_ascii_uppercase()) {
        return None;
    }
    let name = names::all_in(text, Span::new(start, line.end)).next()?;
    let after = &text[name.span.end..line.end];
    let is_yaml = after.starts_with(": ") && name.name.contains('_') && !written.starts_with('#');
    let is_set = after.starts_with('=') || is_yaml;
    (name.span.start == start && is_set && !name.name.ends_with('_')).then_some(name)
}

/// Whether a text says that its subject is old, gone or still to come.
pub fn speaks_of_history(text: &str) -> bool {
    let lower = text.to_lowercase();
    HISTORY_PHRASES.iter().any(|phrase| lower.contains(phrase))
}

/// The first paragraph of `body`, on one line and less its markup.
fn plain_text(body: &str) -> Option<String> {
    let start = body.trim_start_matches(|c: char| c.is_whitespace() || "`*:-–—#".contains(c));
    // What is left of `NAME=value` holds a value, and describes nothing.
    let start = match start.strip_prefix('=') {
        Some(value) => value.split_once('`')?.1.trim_start_matches([':', '-', ' ']),
        None => start,
    };
    let lines = start
        .lines()
        .map(|line| line.trim().trim_start_matches('#'));
    let words = lines
        .take_while(|line| !line.is_empty() && !line.starts_with("```"))
        .flat_map(str::split_whitespace);
    let mut plain = words.collect::<Vec<_>>().join(" ").replace("**", "");
    plain = plain.replace("``", "`").replace("\\|", "|");
    while let Some((before, after)) = plain.split_once("](")
        && let (Some((head, label)), Some((_, tail))) =
            (before.rsplit_once('['), after.split_once(')'))
    {
        plain = format!("{head}{label}{tail}");
    }
    plain.contains(char::is_lowercase).then_some(plain)
}
