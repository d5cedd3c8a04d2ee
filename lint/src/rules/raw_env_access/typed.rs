//! Chooses, for the raw reads of one variable, a declaration and a rewrite that keep what they give.

use envlint_registry_core::model::{self, Constraints, Type};
use envlint_registry_core::value;

use crate::Span;
use crate::draft::{self, Exact};
use crate::facts::rewrite::{Rewrite, TypedAccess};
use crate::facts::{Need, Via};
use crate::finding::Edit;
use crate::project::{Declaration, Project, Scope, Variable};

/// The declaration that a variable's reads are rewritten for.
pub(super) struct Plan {
    pub exact: Exact,
    constraints: Constraints,
    is_secret: bool,
    /// What gives an existing declaration the `allow-empty` that `exact` has.
    amendment: Option<Edit>,
}

/// The edits to one read.
pub(super) struct Chosen {
    pub edits: Vec<Edit>,
    pub amends: bool,
}

impl Plan {
    /// For a variable that is not declared: what suits most of its reads, and is true of all.
    pub fn new(
        project: &Project,
        scope: &Scope,
        variable: &Variable,
        accesses: &[&TypedAccess],
    ) -> Option<Self> {
        // The load would now fail on a value that is missing or invalid, whether or not it is read.
        if is_loaded(project, scope) {
            return None;
        }
        let is_secret = draft::is_secret(project, scope, variable);
        let is_true = |way: &&Rewrite| {
            let mut reads = project.program_reads(variable);
            let is_type = way.kind == Type::String
                || (reads.clone()).all(|read| {
                    let parsed = read.value_type.as_ref();
                    parsed.is_some_and(|it| it.kind == way.kind)
                });
            let is_default = |default: &String| {
                draft::may_copy(project, variable, default)
                    && value::check_type(&way.kind, default).is_ok()
                    && reads.all(|read| {
                        let fallback = read.fallback.as_ref();
                        read.need == Need::Optional
                            && fallback.is_some_and(|it| it.value == *default)
                    })
            };
            is_type && way.default.as_ref().is_none_or(is_default)
        };
        let ways = accesses.iter().flat_map(|access| &access.rewrites);
        let mut plans: Vec<Self> = Vec::new();
        for way in ways.filter(is_true) {
            let exact = Exact {
                kind: way.kind.clone(),
                default: way.default.clone(),
                allow_empty: way.allow_empty.unwrap_or_default(),
            };
            if plans.iter().all(|plan| plan.exact != exact) {
                plans.push(Self {
                    exact,
                    constraints: Constraints::default(),
                    is_secret,
                    amendment: None,
                });
            }
        }
        best(plans, accesses)
    }

    /// For one that is. The declaration stays as it is, but that it may have to allow an empty value.
    pub fn declared(
        project: &Project,
        scope: &Scope,
        variable: &Variable,
        declared: Declaration<'_>,
        accesses: &[&TypedAccess],
    ) -> Option<Self> {
        let model = declared.model;
        if model.depends_on_environment() {
            return None;
        }
        let plan = |amendment: Option<Edit>| Self {
            exact: Exact {
                kind: model.kind.clone(),
                default: model.default.as_ref().map(|text| text.value.clone()),
                allow_empty: model.allow_empty || amendment.is_some(),
            },
            constraints: model.constraints.clone(),
            is_secret: model.is_secret() == Some(true),
            amendment,
        };
        // What reads it through the library today would get the empty value too.
        let is_in_use = project
            .reads(variable)
            .any(|read| read.via == Via::Registry)
            || is_loaded(project, scope);
        let amendment = (!is_in_use)
            .then(|| allow_empty(project, declared))
            .flatten();
        let amended = amendment.map(|edit| plan(Some(edit)));
        best([plan(None)].into_iter().chain(amended), accesses)
    }

    pub fn choose(&self, access: &TypedAccess) -> Option<Chosen> {
        let way = access.rewrites.iter().find(|way| self.keeps(way))?;
        let text = match self.is_secret {
            true => &way.text_for_secret,
            false => &way.text,
        };
        let mut edits = vec![Edit::replace(way.call, text)];
        edits.extend(way.removed.iter().map(|&at| Edit::replace(at, "")));
        edits.extend((access.cleanup.iter()).map(|(at, text)| Edit::replace(*at, text)));
        let amendment = self.amendment.clone().filter(|_| way.allow_empty.is_some());
        let amends = amendment.is_some();
        edits.extend(amendment);
        Some(Chosen { edits, amends })
    }

    /// Whether the rewritten read would give what the code gives now, whatever the value.
    fn keeps(&self, way: &Rewrite) -> bool {
        let Exact {
            kind,
            default,
            allow_empty,
        } = &self.exact;
        let takes_all = *kind == Type::String
            || *kind == way.kind
            || (*kind == Type::Number && way.kind == Type::Integer)
            || (*kind == Type::Port && way.range == Some((1, u16::MAX.into())));
        takes_all
            && admits(&self.constraints, way.range)
            && *default == way.default
            && way.allow_empty.is_none_or(|needed| needed == *allow_empty)
    }
}

/// Whether a program loads the scope's registry whole, by itself or through one that extends it.
fn is_loaded(project: &Project, scope: &Scope) -> bool {
    let own = project.registry_of(scope).and_then(|it| it.files.first());
    project.code.library_users.iter().any(|user| {
        let loaded = project.registry_of(project.scope_of(user.dependency.file));
        loaded
            .zip(own)
            .is_some_and(|(it, own)| it.files.contains(own))
    })
}

/// The first of those that let the most reads be rewritten.
fn best(plans: impl IntoIterator<Item = Plan>, accesses: &[&TypedAccess]) -> Option<Plan> {
    plans.into_iter().min_by_key(|plan| {
        let is_left = |access: &&&TypedAccess| !access.rewrites.iter().any(|way| plan.keeps(way));
        accesses.iter().filter(is_left).count()
    })
}

/// Whether constraints refuse nothing, or at least no integer of `range`.
fn admits(constraints: &Constraints, range: Option<(i128, i128)>) -> bool {
    let mut rest = constraints.clone();
    if let Some((least, most)) = range {
        rest.min.take_if(|min| *min <= least as f64);
        rest.greater_than.take_if(|floor| *floor < least as f64);
        rest.max.take_if(|max| *max >= most as f64);
    }
    rest == Constraints::default()
}

/// Adds the key under the variable's own header. A file that is extended may serve other programs.
fn allow_empty(project: &Project, declared: Declaration<'_>) -> Option<Edit> {
    let model::Variable {
        file: 0,
        span,
        allow_empty: false,
        ..
    } = declared.model
    else {
        return None;
    };
    let name = declared.location();
    let file = project.file(name.file);
    let header = file.line_span(file.line_of(name.span.start));
    let line = file.text()[header.range()].split('#').next()?.trim();
    let has_header = line.starts_with('[') && file.text()[name.span.end..].starts_with(']');
    let is_said = file.text()[span.range()].contains("allow-empty");
    (has_header && !is_said).then(|| {
        let text = format!("{}allow-empty = true", file.newline());
        Edit::replace(file.at(Span::empty(header.end)), text)
    })
}
