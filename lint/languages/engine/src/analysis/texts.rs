//! Strings, as far as they are known.

use std::borrow::Cow;
use std::collections::BTreeSet;

use envlint_facts::files::Location;
use rustc_hash::FxHashSet;

use super::Analysis;
use crate::value::{Field, Form, Store, Text, Value, Variable};

/// No name is longer, so no more of a built string is kept.
pub(super) const MAX_LENGTH: usize = 256;

/// A template's texts, each with the value that follows it.
type Pieces = Vec<(String, Option<Value>)>;

impl<'a> Analysis<'a> {
    /// A string or a literal that is known in full.
    pub fn exact(&self, value: Value) -> Option<&Text<'a>> {
        match value {
            Value::Text(text) => Some(&self.heap[text]).filter(|it| it.is_exact),
            _ => None,
        }
    }

    /// A string that is written at `location`.
    pub fn written(&mut self, text: &'a str, is_literal: bool, location: Location) -> Value {
        let (spelling, origin) = (Some(location), Some(location));
        let text = Text {
            text: text.into(),
            is_exact: true,
            is_literal,
            spelling,
            origin,
            ..Text::default()
        };
        Value::Text(self.heap.store(text))
    }

    /// A string that is written nowhere.
    pub fn string(&mut self, text: impl Into<Cow<'a, str>>) -> Value {
        Value::Text(self.heap.store(Text {
            text: text.into(),
            is_exact: true,
            ..Text::default()
        }))
    }

    /// A field's name as a string. It has no spelling, since the field is used by that name too.
    pub(super) fn name_of(&mut self, field: &Field<'a>) -> Value {
        let text = Text {
            text: field.name.clone(),
            is_exact: true,
            origin: field.location,
            ..Text::default()
        };
        Value::Text(self.heap.store(text))
    }

    /// `+`, or interpolation.
    pub(super) fn add(&mut self, values: &[Value], location: Location) -> Value {
        let is_list =
            |it: &Value| matches!(it, Value::Object(list) if !self.heap[*list].items.is_empty());
        if values.len() == 2 && values.iter().all(is_list) {
            let sum = self.record([]);
            values.iter().for_each(|it| self.spread(sum, *it));
            return Value::Object(sum);
        }
        // A sum of numbers is no name, and the sums of their alternatives would soon be thousands.
        let options: Vec<_> = values
            .iter()
            .flat_map(|it| self.alternatives(*it))
            .collect();
        let is_number = |it: &Value| self.exact(*it).is_some_and(|it| it.is_literal);
        let is_text =
            |it: &Value| matches!(it, Value::Text(_) | Value::Variable(_)) && !is_number(it);
        if options.iter().any(is_number) && !options.iter().any(is_text) {
            return Value::Unknown;
        }
        self.concat(values, self.dialect.interpolates_records, location)
    }

    pub fn concat(&mut self, values: &[Value], shows_records: bool, location: Location) -> Value {
        let mut results = vec![Text {
            is_exact: true,
            ..Text::default()
        }];
        // A prefix may be another file's constant, but prose is no name, and not worth a parse.
        let is_prose = |it: &Value| {
            self.exact(*it)
                .is_some_and(|it| it.text.contains([' ', '/', '<', ':']))
        };
        let may_be_name = !values.iter().any(is_prose);
        for &value in values {
            if self.heap.is_spent() {
                return Value::Unknown;
            }
            let value = if may_be_name && self.is_constant_elsewhere(value) {
                self.force(value)
            } else {
                value
            };
            let mut options = self.alternatives(value);
            let is_text = |it: &Value| matches!(it, Value::Text(_));
            let too_many = results.len() * options.len() > self.most_alternatives();
            let has_letters =
                |it: &Value| matches!(it, Value::Text(text) if self.heap[*text].text != "*");
            if !may_be_name
                || too_many
                || !options.iter().all(is_text)
                || !options.iter().any(has_letters)
            {
                options = vec![value];
            }
            let pieces: Vec<_> = options
                .into_iter()
                .map(|it| self.piece(it, shows_records, location))
                .collect();
            self.take_steps(results.len() * pieces.len());
            results = results
                .iter()
                .flat_map(|start| pieces.iter().map(|piece| self.append(start, piece)))
                .collect();
        }
        let results: Vec<_> = results
            .into_iter()
            .map(|it| Value::Text(self.heap.store(it)))
            .collect();
        self.either(results)
    }

    fn piece(&mut self, value: Value, shows_records: bool, location: Location) -> Text<'a> {
        if let Value::Text(text) = value {
            return self.heap[text].clone();
        }
        let options = self.alternatives(value);
        let parameters = options.iter().flat_map(|it| match it {
            Value::Parameter(parameter) => vec![*parameter],
            Value::Text(text) => self.heap[*text].parameters.clone(),
            _ => Vec::new(),
        });
        // Alternatives often share theirs, and repeats would double with each joining.
        let mut seen = FxHashSet::default();
        let parameters = parameters.filter(|it| seen.insert(*it)).collect();
        let is_shown =
            |it: &Value| shows_records || !matches!(it, Value::Object(_) | Value::Environment(_));
        let shows = options
            .into_iter()
            .filter(is_shown)
            .flat_map(|it| self.shown(it, location))
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect();
        Text {
            text: "*".into(),
            parameters,
            shows,
            ..Text::default()
        }
    }

    fn append(&self, start: &Text<'a>, piece: &Text<'a>) -> Text<'a> {
        self.heap.charge(
            start.extent() + piece.shows.len() + start.parameters.len() * piece.parameters.len(),
        );
        if self.heap.is_spent() {
            return Text::default();
        }
        let fits = start.text.len() + piece.text.len() <= MAX_LENGTH;
        let more = if fits { &*piece.text } else { "*" };
        let repeats = !start.is_exact && start.text.ends_with('*');
        let more = more.strip_prefix('*').filter(|_| repeats).unwrap_or(more);
        let sites = [piece.site, start.site].into_iter().flatten();
        let mut shows = [&*start.shows, &piece.shows].concat();
        shows.sort_unstable();
        shows.dedup();
        let mut parameters = start.parameters.clone();
        parameters.extend(
            piece
                .parameters
                .iter()
                .filter(|it| !start.parameters.contains(it)),
        );
        Text {
            text: format!("{}{more}", start.text).into(),
            is_exact: start.is_exact && piece.is_exact && fits,
            is_literal: false,
            spelling: None,
            origin: None,
            site: sites
                .filter(|it| self.is_active(*it))
                .min_by_key(|it| it.depth),
            parameters,
            shows,
        }
    }

    /// Applies a function of strings. `form` is what it makes of a variable's value.
    pub(super) fn transform(
        &mut self,
        value: Value,
        form: Form,
        change: &dyn Fn(&str) -> String,
    ) -> Value {
        self.map(value, |this, value| match value {
            Value::Text(text) => {
                let old = this.heap[text].clone();
                // A replacement can double a string each time.
                let text = (old.text.len() <= MAX_LENGTH).then(|| change(&old.text));
                let Some(text) = text.filter(|it| it.len() <= MAX_LENGTH) else {
                    let unknown = Text {
                        text: "*".into(),
                        is_exact: false,
                        spelling: None,
                        ..old
                    };
                    return Value::Text(this.heap.store(unknown));
                };
                let spelling = old.spelling.filter(|_| text == old.text);
                Value::Text(this.heap.store(Text {
                    text: text.into(),
                    spelling,
                    ..old
                }))
            }
            Value::Variable(variable) if variable.form == Form::Raw || form == Form::Changed => {
                Value::Variable(Variable { form, ..variable })
            }
            Value::Variable(_) | Value::Parameter(_) => value,
            _ => Value::Unknown,
        })
    }

    /// Fills the `%s` of a template.
    pub fn printf(&mut self, template: Value, values: &[Value], location: Location) -> Value {
        self.fill(template, values, location, &|it| printf(it, values))
    }

    /// Fills a template whose holes `split` finds. It gives the pieces between them, and for each
    /// hole the argument that is shown there in full, if one is.
    pub(super) fn fill(
        &mut self,
        template: Value,
        rest: &[Value],
        location: Location,
        split: &dyn Fn(&str) -> Pieces,
    ) -> Value {
        let template = self.force(template);
        let Some(text) = self.exact(template) else {
            let all = [&[template, Value::Unknown], rest].concat();
            return self.concat(&all, true, location);
        };
        let mut values = Vec::new();
        for (before, hole) in split(&text.text) {
            values.push(self.string(before));
            values.extend(hole);
        }
        self.concat(&values, true, location)
    }
}

/// Splits at `%s` and its like. A hole with a precision, or for a type, shows no value.
pub(super) fn printf(template: &str, values: &[Value]) -> Vec<(String, Option<Value>)> {
    let (mut pieces, mut rest, mut values) = (Vec::new(), template, values.iter());
    while let Some((before, after)) = rest.split_once('%') {
        let Some(length) = after.find(|c: char| c.is_ascii_alphabetic() || c == '%') else {
            break;
        };
        let verb = &after[..=length];
        pieces.push(match verb {
            "%" => (format!("{before}%"), None),
            _ => {
                let value = values
                    .next()
                    .copied()
                    .filter(|_| !verb.contains(['.', 'T', 'p', '[', '(']));
                (before.to_owned(), Some(value.unwrap_or(Value::Unknown)))
            }
        });
        rest = &after[length + 1..];
    }
    pieces.push((rest.to_owned(), None));
    pieces
}

/// Splits at `{}`, `{0}` and `{name}`.
pub(super) fn braces(
    template: &str,
    lookup: &dyn Fn(&str, usize) -> Option<Value>,
) -> Vec<(String, Option<Value>)> {
    let (mut pieces, mut rest) = (Vec::new(), template);
    while let Some((before, (hole, after))) = rest
        .split_once('{')
        .and_then(|(it, more)| Some((it, more.split_once('}')?)))
    {
        let name = hole.split(['!', ':']).next().unwrap_or_default();
        let value = lookup(name, pieces.len()).filter(|_| !hole.contains('.'));
        pieces.push((before.to_owned(), Some(value.unwrap_or(Value::Unknown))));
        rest = after;
    }
    pieces.push((rest.to_owned(), None));
    pieces
}
