//! All that is known of one variable, ready to show: for hovers, hints, `explain` and `list`.
//! Every text here has passed the redactor.

mod launch;
mod line;

use envlint_registry_core::model::{self, Source, Type};
use envlint_registry_core::references;

pub use self::launch::folded;
use crate::facts::Need;
use crate::files::Location;
use crate::kinds::Role;
use crate::project::redact::MASK;
use crate::project::{
    Coverage, EntryId, Environment, GitStatus, Origin, Project, Scope, Secrecy, Setting, State,
    Variable, describe,
};

pub struct Report {
    pub name: String,
    /// The registry's type, or the code's: "port", "one of json, text", "u16".
    pub kind: Option<String>,
    /// The same as a registry's `type` would name it: "port", "enum", "integer".
    pub type_name: Option<&'static str>,
    /// "min 1", "pattern ^a".
    pub constraints: Vec<String>,
    pub secret: bool,
    /// `None` when neither the registry nor the code says.
    pub required: Option<bool>,
    pub need: Need,
    /// The long flag that stands in for it, without its dashes.
    pub flag: Option<String>,
    pub default: Option<String>,
    pub description: Option<String>,
    pub deprecated: Option<String>,
    pub declared: Option<Location>,
    pub rows: Vec<Row>,
}

/// How a variable resolves in one environment.
pub struct Row {
    pub environment: String,
    /// The source's tag: `env`, `value`, `default`, `aws`…
    pub tag: String,
    /// Where the value comes from, in words: ".env:3", "default", "aws prod/db".
    pub source: String,
    pub location: Option<Location>,
    /// The value or its mask, when it is known.
    pub value: Option<String>,
    pub status: Status,
    /// Where the values that lost are, strongest first.
    pub overrides: Vec<String>,
    /// How a launch arrives at the value, first step first: ".env:3", "${API_PORT} in compose.yaml:9".
    pub steps: Vec<String>,
    /// A source that could not be read, and that may set it.
    pub unread: Option<String>,
    pub is_launch: bool,
    /// Every place that its texts name.
    pub places: Vec<Location>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Status {
    Valid,
    /// Holds the reason.
    Invalid(String),
    Missing,
    /// It is in a file, on a line that the loader never gets to.
    Lost,
    Unset,
    Unavailable,
    /// Holds when or why: "supplied at deploy time".
    Unknown(&'static str),
}

impl Status {
    /// One word, for JSON.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Valid => "valid",
            Self::Invalid(_) => "invalid",
            Self::Missing => "missing",
            Self::Lost => "lost",
            Self::Unset => "unset",
            Self::Unavailable => "unavailable",
            Self::Unknown(_) => "unknown",
        }
    }

    pub fn is_fault(&self) -> bool {
        matches!(self, Self::Invalid(_) | Self::Missing | Self::Lost)
    }
}

impl std::fmt::Display for Status {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Invalid(reason) => write!(formatter, "invalid: {reason}"),
            Self::Lost => formatter.write_str("never loaded"),
            Self::Unset => formatter.write_str("not set"),
            Self::Unavailable => formatter.write_str("does not exist here"),
            Self::Unknown(when) => formatter.write_str(when),
            other => formatter.write_str(other.name()),
        }
    }
}

impl Report {
    /// "port, required, secret".
    pub fn traits(&self) -> String {
        let mut traits: Vec<String> = self.kind.iter().chain(&self.constraints).cloned().collect();
        traits.extend(match (&self.default, self.need) {
            (Some(default), _) => Some(format!("default {default}")),
            (None, Need::Required) => Some("required".to_owned()),
            (None, Need::UnlessGiven) => Some(match &self.flag {
                Some(flag) => format!("required, unless --{flag} is given"),
                None => "required, unless it is given in another way".to_owned(),
            }),
            (None, Need::Optional) => Some("optional".to_owned()),
            (None, Need::Unknown) => None,
        });
        traits.extend(self.secret.then(|| "secret".to_owned()));
        traits.join(", ")
    }
}

const DEPLOY_TIME: &str = "supplied at deploy time";
const RUN_TIME: &str = "supplied at run time";

impl Project {
    pub fn report(&self, scope: &Scope, variable: &Variable) -> Report {
        Report {
            rows: self
                .selected(scope)
                .filter(|environment| self.has_row(scope, variable, environment))
                .map(|environment| self.row(scope, variable, environment))
                .collect(),
            ..self.summary(scope, variable)
        }
    }

    /// A report with no rows.
    pub(crate) fn summary(&self, scope: &Scope, variable: &Variable) -> Report {
        let redactor = self.redactor();
        let declared = self.declaration(scope, variable);
        let model = declared.map(|declared| declared.model);
        let reads = || self.program_reads(variable);
        let need = self.need(scope, variable);
        let required = need.is_required();
        let default = match model {
            Some(model) => model.default.as_ref().map(|default| &default.value),
            None => reads()
                .find_map(|read| Some(&read.fallback.as_ref()?.value))
                .filter(|_| required != Some(true)),
        };
        let kind = model
            .map(|model| describe(&model.kind, variable.is_secret()))
            .or_else(|| {
                let code = self.code_type(variable)?;
                // A schema's enum has no name of its own.
                let is_nameless = matches!(code.label.as_str(), "enum" | "Literal");
                Some(if is_nameless {
                    describe(&code.kind, variable.is_secret())
                } else {
                    code.label.clone()
                })
            });
        Report {
            name: redactor.name(&variable.name).into_owned(),
            kind: kind.map(|kind| redactor.setting(&kind)),
            type_name: model
                .map(|model| model.kind.name())
                .or_else(|| Some(self.code_type(variable)?.kind.name())),
            constraints: model
                .map(constraints)
                .or_else(|| {
                    let limits = self.code_type(variable)?.constraints.clone();
                    Some(constraints(&model::Variable {
                        constraints: limits,
                        ..Default::default()
                    }))
                })
                .unwrap_or_default()
                .iter()
                .map(|text| redactor.prose(text))
                .collect(),
            secret: variable.is_secret(),
            required,
            need,
            flag: reads().find_map(|read| Some(redactor.setting(read.flag.as_ref()?))),
            default: default
                .filter(|value| !value.is_empty())
                .map(|value| self.shown(scope, variable, value)),
            description: self.description(scope, variable),
            deprecated: model
                .and_then(|model| model.deprecated.as_deref())
                .map(|advice| redactor.description(advice)),
            declared: declared.map(|declared| declared.location()),
            rows: Vec::new(),
        }
    }

    pub fn row(&self, scope: &Scope, variable: &Variable, environment: &Environment) -> Row {
        let resolution = self.resolve(scope, variable, environment);
        let mut row = Row {
            environment: self.redactor().prose(&environment.name),
            tag: "env".to_owned(),
            source: String::new(),
            location: None,
            value: None,
            status: Status::Unset,
            steps: Vec::new(),
            unread: None,
            is_launch: environment.is_found_launch(),
            overrides: resolution
                .overridden
                .iter()
                .map(|setting| self.origin(setting))
                .collect(),
            places: (resolution.overridden.iter())
                .filter_map(|setting| setting.location)
                .collect(),
        };
        let set = match resolution.state {
            State::Set(setting) => Some(setting),
            _ => None,
        };
        match resolution.state {
            State::Set(setting) => {
                row.tag = if setting.origin == Origin::Fixed {
                    "value"
                } else {
                    "env"
                }
                .to_owned();
                (row.source, row.location) = (self.origin(&setting), setting.location);
                let tainted = matches!(setting.origin, Origin::File(id) if {
                 let (source, entry) = self.entry(id);
                 self.redactor().is_tainted(source.file.id, entry)
                });
                row.value = setting.value.map(|value| {
                    if tainted {
                        MASK.to_owned()
                    } else {
                        self.shown(scope, variable, value)
                    }
                });
                row.status = match setting
                    .value
                    .map(|value| self.validate_winner(scope, variable, value, setting.origin))
                {
                    Some(Ok(()))
                        if setting.value.is_some_and(|text| {
                            self.find_fault(scope, variable, text).is_some()
                        }) =>
                    {
                        Status::Unknown("unchecked, since it is replaced when it is loaded")
                    }
                    Some(Ok(())) if setting.value == Some("") && self.is_blank(scope, variable) => {
                        Status::Unknown("left empty")
                    }
                    Some(Ok(())) if self.is_borrowed(scope, environment, setting.origin) => {
                        Status::Unknown("only on this machine")
                    }
                    Some(Ok(())) => Status::Valid,
                    Some(Err(invalid)) => Status::Invalid(self.redactor().prose(&invalid.reason)),
                    None if setting.origin == Origin::Deployment => Status::Unknown(DEPLOY_TIME),
                    None => Status::Unknown("depends on a reference that is not defined here"),
                };
            }
            State::Deferred(source, location) => {
                row.tag = self.redactor().setting(source.tag());
                row.source = self.redactor().setting(&describe_source(source));
                row.location = Some(location);
                row.status = Status::Unknown(if matches!(source, Source::GithubSecret(_)) {
                    DEPLOY_TIME
                } else {
                    RUN_TIME
                });
            }
            State::Lost(id) => {
                let location = self.key_location(id);
                (row.source, row.location, row.status) =
                    (self.place(location), Some(location), Status::Lost);
            }
            State::Unavailable => (row.tag, row.status) = (String::new(), Status::Unavailable),
            State::Unset => {
                row.status = match environment.coverage {
                    Coverage::Platform => Status::Unknown(DEPLOY_TIME),
                    Coverage::Unchecked(_) => {
                        Status::Unknown("unchecked, since its env file is absent")
                    }
                    _ if self.is_missing(scope, variable, environment) => Status::Missing,
                    _ => Status::Unset,
                }
            }
        }
        row.places.extend(row.location);
        self.add_launch(&mut row, scope, variable, environment, set);
        row
    }

    /// The registry's description, or the comment above the key in an example, or the code's, or
    /// a document's.
    pub fn description(&self, scope: &Scope, variable: &Variable) -> Option<String> {
        let declared = self
            .declaration(scope, variable)
            .and_then(|declared| declared.model.description.clone());
        let examples = || {
            variable.entries.iter().filter(|id| {
                let source = &self.env_files[id.file];
                source.role == Role::Example && !crate::example::is_generated(source.file.text())
            })
        };
        let text = declared
            .or_else(|| examples().find_map(|&id| self.comment_on(id)))
            .or_else(|| {
                self.reads(variable)
                    .find_map(|read| read.description.clone())
            })
            .or_else(|| self.documented_purpose(scope, &variable.name))?;
        Some(self.redactor().description(&text)).filter(|text| !text.is_empty())
    }

    /// "path:line".
    pub fn place(&self, location: Location) -> String {
        let file = self.file(location.file);
        let path = self.display_path(&file.path);
        format!(
            "{}:{}",
            crate::project::redact::printable(&path),
            file.line_of(location.span.start) + 1
        )
    }

    /// Whether an empty value of the variable looks like one that has yet to be filled in.
    fn is_blank(&self, scope: &Scope, variable: &Variable) -> bool {
        !variable.is_declared() && self.need(scope, variable) != Need::Optional
    }

    /// Whether an environment that runs elsewhere has a value only from the developer's own file.
    fn is_borrowed(&self, scope: &Scope, environment: &Environment, origin: Origin) -> bool {
        let Origin::File(id) = origin else {
            return false;
        };
        let is_local = |it: &Environment| it.name == "local" && it.files.contains(&id.file);
        let runs_here = ["local", "dev", "test"].map(|word| environment.name.contains(word));
        scope.registry.is_none()
            && self.selection.environment.is_none()
            && environment.launch.is_none()
            && !runs_here.contains(&true)
            && self.env_files[id.file].git == GitStatus::Ignored
            && scope.environments.iter().any(is_local)
    }

    /// One of an enum's own values is shown whatever its shape, as the registry lists it anyway.
    fn shown(&self, scope: &Scope, variable: &Variable, value: &str) -> String {
        let kind = self
            .declaration(scope, variable)
            .map(|declared| &declared.model.kind);
        let listed = matches!(kind, Some(Type::Enum { values }) if values.iter().any(|known| known == value));
        let mut fallbacks = self
            .reads(variable)
            .filter_map(|read| read.fallback.as_ref());
        if !listed && fallbacks.any(|fallback| fallback.value == value) {
            return self.redactor().fallback(variable.secrecy, value);
        }
        let secrecy = if listed && !variable.is_secret() {
            Secrecy::Public
        } else {
            variable.secrecy
        };
        self.redactor().value(secrecy, value)
    }

    fn origin(&self, setting: &Setting<'_>) -> String {
        let place = setting
            .location
            .map(|location| self.place(location))
            .unwrap_or_default();
        match setting.origin {
            Origin::Process => "the process environment".to_owned(),
            Origin::Deployment | Origin::File(_) => place,
            Origin::Fixed => format!("fixed at {place}"),
            Origin::Default => format!("default at {place}"),
            Origin::Fallback => format!("fallback at {place}"),
        }
    }

    /// The comment lines straight above an entry, or else the comment after it.
    fn comment_on(&self, id: EntryId) -> Option<String> {
        let (source, entry) = self.entry(id);
        let (file, own) = (&source.file, source.file.line_of(entry.span.start));
        let is_entry = |line: crate::Span| {
            let commented = &source.parsed.commented;
            commented
                .get(commented.partition_point(|other| other.span.start < line.start))
                .is_some_and(|other| line.contains(other.key_span))
        };
        let above = (0..own)
            .rev()
            .map(|line| file.line_span(line))
            .take_while(|&line| !is_entry(line));
        let mut lines: Vec<&str> = above
            .map_while(|line| file.text()[line.range()].trim().strip_prefix('#'))
            .take(12)
            .collect();
        lines.reverse();
        if lines.is_empty() {
            let rest = file
                .text()
                .get(entry.value_span.end..file.line_span(own).end)?;
            lines.extend(rest.trim().strip_prefix('#'));
        }
        let prose = lines
            .iter()
            .map(|line| line.trim_matches(|c: char| c == '#' || c.is_whitespace()));
        // Rules of dashes and the headings between them belong to a section.
        let prose = prose.filter(|line| {
            !line.starts_with(crate::words::DIRECTIVE_MARKER)
                && !["--", "==", "**"].iter().any(|rule| line.starts_with(rule))
        });
        Some(prose.collect::<Vec<_>>().join(" ")).filter(|text| text.contains(char::is_alphabetic))
    }
}

fn describe_source(source: &Source) -> String {
    let detail = match source {
        Source::Dynamic(key) => key,
        Source::GithubSecret(name) => &name.value,
        // What is not a reference may be the secret itself, pasted in its place.
        Source::Manager(manager, reference)
            if references::parse(*manager, &reference.value).is_err() =>
        {
            MASK
        }
        Source::Manager(_, reference) => &reference.value.text,
        _ => "",
    };
    format!("{} {detail}", source.tag())
}

fn constraints(model: &model::Variable) -> Vec<String> {
    let limits = &model.constraints;
    let numbers = [
        ("min", limits.min),
        ("max", limits.max),
        ("greater than", limits.greater_than),
    ];
    let lengths = [
        ("min length", limits.min_length),
        ("max length", limits.max_length),
    ];
    let numbers = numbers
        .into_iter()
        .filter_map(|(name, limit)| Some(format!("{name} {}", limit?)));
    let lengths = lengths
        .into_iter()
        .filter_map(|(name, limit)| Some(format!("{name} {}", limit?)));
    numbers
        .chain(lengths)
        .chain(
            limits
                .pattern
                .iter()
                .map(|pattern| format!("pattern {pattern}")),
        )
        .collect()
}
