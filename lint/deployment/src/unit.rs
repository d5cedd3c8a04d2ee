//! What is written in one file: its services, jobs, stages and containers, and what each is given.

use std::path::PathBuf;

use envlint_facts::Span;
use envlint_facts::files::Location;
use envlint_facts::secrets::{Shape, shape_of};
use envlint_facts::words::{identifier_at, is_name_character};

use crate::UnitKind;
use crate::yaml::Node;

/// Something that is given variables: a service, a job, a build stage or a container.
#[derive(Clone)]
pub struct Unit {
    pub kind: &'static UnitKind,
    pub name: String,
    pub at: Location,
    /// The folder that its image is built from, or that it runs the project's code in.
    pub built_from: Option<PathBuf>,
    /// The Dockerfile of a service that is built, and the stage if it is not the last.
    pub dockerfile: Option<(PathBuf, Option<String>)>,
    pub image: Option<String>,
    /// In order; of two with one name, the later wins. Units that share an anchor, a workflow's
    /// `env` or a base stage each have a copy.
    pub assignments: Vec<Assignment>,
    /// Absolute paths, from `env_file`.
    pub env_files: Vec<PathBuf>,
}

#[derive(Clone)]
pub struct Assignment {
    pub name: String,
    /// Empty where the name is not spelt out. In a chart it may be in another file than its unit.
    pub name_at: Location,
    pub value: Assigned,
    /// May be in another file than the name.
    pub value_at: Location,
    pub setter: Setter,
    /// Whether a Kubernetes Secret holds the value, which is then secret under any name.
    pub confidential: bool,
}

#[derive(Clone)]
pub enum Assigned {
    /// Also the default of `${NAME:-default}`, and a Secret's `data` once decoded.
    Literal(String),
    /// `${{ secrets.NAME }}`
    GithubSecret(String),
    /// The key of a ConfigMap or a Secret, from `valueFrom`.
    Stored(String),
    /// Supplied at deploy time.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setter {
    /// The unit's own list of variables.
    Environment,
    /// `ARG` or `build.args`, which the running program does not get.
    BuildArgument,
    /// A job's script, or a step that does not run the project, so it may never reach the program.
    Script,
}

pub struct Use {
    pub name: String,
    pub span: Span,
}

impl Unit {
    pub(crate) fn new(kind: &'static UnitKind, name: &str, at: Location) -> Self {
        Self {
            kind,
            name: name.to_owned(),
            at,
            built_from: None,
            dockerfile: None,
            image: None,
            assignments: Vec::new(),
            env_files: Vec::new(),
        }
    }

    pub(crate) fn named(kind: &'static UnitKind, name: &Node) -> Self {
        Self::new(kind, name.str(), name.inner)
    }

    /// Adds an assignment, unless its name is computed.
    pub(crate) fn assign(
        &mut self,
        name: (&str, Location),
        value: (Assigned, Location),
        setter: Setter,
    ) {
        if is_name(name.0) {
            self.assignments.push(Assignment {
                name: name.0.to_owned(),
                name_at: name.1,
                value: value.0,
                value_at: value.1,
                setter,
                confidential: self.kind.is_confidential,
            });
        }
    }

    /// Adds each pair of a YAML mapping.
    pub(crate) fn assign_all(
        &mut self,
        mapping: &Node,
        setter: Setter,
        read: impl Fn(&Node) -> Assigned,
    ) {
        for (key, value) in mapping.pairs() {
            let assigned = value.text().map_or(Assigned::Unknown, |_| read(value));
            self.assign((key.str(), key.inner), (assigned, value.at), setter);
        }
    }
}

impl Assigned {
    pub(crate) fn of(text: Option<String>) -> Self {
        text.map_or(Self::Unknown, Self::Literal)
    }
}

impl Use {
    pub(crate) fn at(text: &str, span: Span) -> Self {
        Self {
            name: text[span.range()].to_owned(),
            span,
        }
    }

    /// Each `$NAME` and `${NAME` in a piece of shell.
    pub fn in_shell(text: &str, within: Span) -> impl Iterator<Item = Self> {
        let text = &text[..within.end];
        text[within.range()]
            .match_indices('$')
            .filter_map(move |(dollar, _)| {
                let after = within.start + dollar + 1;
                let name = identifier_at(text, after + usize::from(text[after..].starts_with('{')));
                (!name.is_empty()).then(|| Self::at(text, name))
            })
    }
}

/// Whether a literal stands for what a script or a person will put there: `__PORT__`, `<host>`.
pub fn is_placeholder(value: &str) -> bool {
    let is_marked = |(open, close): &(&str, &str)| {
        value.len() > 2 && value.starts_with(open) && value.ends_with(close)
    };
    let is_shouted = || {
        value.contains('_')
            && !value.contains(char::is_lowercase)
            && shape_of(value) == Shape::Placeholder
    };
    [("__", "__"), ("<", ">"), ("%", "%"), ("@", "@")]
        .iter()
        .any(is_marked)
        || is_shouted()
}

pub(crate) fn is_name(name: &str) -> bool {
    !name.is_empty()
        && name
            .chars()
            .all(|c| is_name_character(c) || matches!(c, '.' | '-'))
}

/// Whether one pair of quotes wraps the whole of `value`.
pub(crate) fn is_quoted(value: &str) -> bool {
    ['"', '\''].into_iter().any(|quote| {
        let inner = value
            .strip_prefix(quote)
            .and_then(|rest| rest.strip_suffix(quote));
        inner.is_some_and(|inner| !inner.contains(quote))
    })
}

/// Whether a tool such as Helm, Jinja or ERB has yet to fill `value` in.
pub(crate) fn is_templated(value: &str) -> bool {
    ["{{", "{%", "<%", "#{"]
        .iter()
        .any(|opening| value.contains(opening))
}
