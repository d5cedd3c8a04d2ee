//! Each scope's table of variables.

mod lean;
mod secrecy;
mod table;

use envlint_registry_core::model::{self, Type};

pub(super) use self::secrecy::classify;
pub(super) use self::table::build;
use super::{LoadedRegistry, Project, Scope};
use crate::deployment::Assignment;
use crate::facts::{CodeType, Need, Phase, Read};
use crate::files::{FileId, Location};
use crate::{Span, secrets};

/// A name in one scope, and all the places that mention it.
#[derive(Default)]
pub struct Variable {
    pub name: String,
    /// An index into the registry's variables.
    declared: Option<usize>,
    /// The declared variables that take their value from this name, and where they say so.
    pub aliases: Vec<(String, Location)>,
    /// Indices into the project's reads, those of the scope's libraries included.
    pub reads: Vec<usize>,
    /// Whether it has reads, and all are in other scopes.
    is_read_only_elsewhere: bool,
    /// Those of them that make a program of this scope fail when it is not set.
    required: Vec<usize>,
    /// Its lines in env files and examples, commented-out ones included.
    pub entries: Vec<EntryId>,
    /// The name in each `${NAME}` of an env file or a deployment file.
    pub references: Vec<Location>,
    /// Where a deployment of this scope sets it. A value that `valueFrom` takes from a store is
    /// listed again at the store, with an empty name span.
    pub assignments: Vec<Assignment>,
    /// What another service, or Compose itself, may do with its key.
    pub(super) handed_on: Usage,
    /// Whether a service that runs somebody else's image takes it from an env file.
    pub(crate) read_by_image: bool,
    /// Where the code or the build sets it.
    pub definitions: Vec<Location>,
    pub secrecy: Secrecy,
    pub usage: Usage,
    /// The reads of computed names that fit it, as indices into the project's reads.
    pub(crate) patterns: Vec<usize>,
    /// Whether source code has its name in a place that is not understood as a read.
    pub(crate) is_mentioned: bool,
    /// Whether it is either side of a near miss that is reported as one fault.
    pub in_slip: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EntryId {
    /// An index into [`Project::env_files`].
    pub file: usize,
    pub entry: usize,
    pub commented: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Secrecy {
    /// The registry says that it is not secret.
    Public,
    #[default]
    Unknown,
    Secret,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Usage {
    #[default]
    Unused,
    /// Code that cannot be followed may read it.
    Possible,
    /// Something other than the project's code uses it: a dependency, a script, another key.
    Elsewhere,
    Read,
}

/// A variable's entry in a registry.
#[derive(Clone, Copy)]
pub struct Declaration<'a> {
    pub model: &'a model::Variable,
    registry: &'a LoadedRegistry,
}

impl Declaration<'_> {
    pub fn at(&self, span: Span) -> Location {
        self.registry.at(self.model.file, span)
    }

    /// Where the name is written.
    pub fn location(&self) -> Location {
        self.at(self.model.name.span)
    }
}

impl Variable {
    pub(crate) fn is_secret(&self) -> bool {
        self.secrecy == Secrecy::Secret
    }

    /// Whether `scope` has it only because one of its libraries reads it. What holds for such a
    /// read, the library's scope knows too.
    pub(crate) fn is_inherited(&self, scope: &Scope) -> bool {
        self.is_read_only_elsewhere
            && scope.registry.is_none()
            && self.entries.is_empty()
            && self.assignments.is_empty()
    }

    /// Whether the registry knows the name, as a variable or as a variable's source.
    pub fn is_declared(&self) -> bool {
        self.declared.is_some() || !self.aliases.is_empty()
    }
}

impl Scope {
    /// The variable called `name`, which is added if it is new.
    pub(super) fn variable_mut(&mut self, name: &str) -> &mut Variable {
        table::add(&mut self.variables, name)
    }
}

impl Project {
    pub fn declaration(&self, scope: &Scope, variable: &Variable) -> Option<Declaration<'_>> {
        let registry = self.registry_of(scope)?;
        Some(Declaration {
            model: &registry.model.variables[variable.declared?],
            registry,
        })
    }

    /// Every variable of every scope, with the scope's index.
    pub fn variables(&self) -> impl Iterator<Item = (usize, &Scope, &Variable)> {
        let scopes = self.scopes.iter().enumerate();
        scopes.flat_map(|(index, scope)| {
            scope
                .variables
                .values()
                .map(move |variable| (index, scope, variable))
        })
    }

    /// As [`Self::variables`], without those that a library merely passes on from another to the
    /// applications, which have them too. In a workspace they are nearly all.
    pub(crate) fn judged_variables(&self) -> impl Iterator<Item = (usize, &Scope, &Variable)> {
        let scopes = self.scopes.iter().enumerate();
        scopes.flat_map(|(index, scope)| {
            let is_library = self.is_library(scope);
            (scope.variables.values())
                .filter(move |it| !(is_library && it.is_inherited(scope)))
                .map(move |variable| (index, scope, variable))
        })
    }

    pub fn reads<'a>(&'a self, variable: &'a Variable) -> impl Iterator<Item = &'a Read> + Clone {
        variable.reads.iter().map(|&index| &self.code.reads[index])
    }

    /// The reads that the shipped program makes itself.
    pub(crate) fn program_reads<'a>(
        &'a self,
        variable: &'a Variable,
    ) -> impl Iterator<Item = &'a Read> + Clone {
        self.reads(variable).filter(|read| read.is_in_program())
    }

    /// The text that turns the name written at `spelling` into `name`. Where the old name also
    /// declares a binding, the binding stays.
    pub(crate) fn respelling(&self, spelling: Location, name: &str) -> String {
        let old = &self.file(spelling.file).text()[spelling.span.range()];
        let variable = self.scope_of(spelling.file).variables.get(old);
        let mut reads = variable
            .into_iter()
            .flat_map(|variable| self.reads(variable));
        let read = reads.find(|read| read.spelling == Some(spelling));
        match read.and_then(|read| read.binding_joint) {
            Some(joint) => format!("{name}{joint}{old}"),
            None => name.to_owned(),
        }
    }

    /// The reads that make the build or the program fail when the variable is not set.
    pub(crate) fn required_reads<'a>(
        &'a self,
        variable: &'a Variable,
    ) -> impl Iterator<Item = &'a Read> {
        (variable.required.iter()).map(|&index| &self.code.reads[index])
    }

    /// The first read that fails at run time when the variable is not set.
    pub(crate) fn required_read<'a>(&'a self, variable: &'a Variable) -> Option<&'a Read> {
        (self.required_reads(variable)).find(|read| read.phase == Phase::Run)
    }

    /// The registry's word on it, or else what all the program's reads add up to.
    pub(crate) fn need(&self, scope: &Scope, variable: &Variable) -> Need {
        match self
            .declaration(scope, variable)
            .map(|declared| declared.model)
        {
            Some(model) if model.default.is_some() => Need::Optional,
            Some(model) if model.need_is_unknown => Some(self.need_in_code(variable))
                .filter(|need| *need == Need::UnlessGiven)
                .unwrap_or(Need::Unknown),
            Some(model) if model.optional => Need::Optional,
            Some(_) => Need::Required,
            None => self.need_in_code(variable),
        }
    }

    /// Optional only if every read carries on without it.
    pub(crate) fn need_in_code(&self, variable: &Variable) -> Need {
        let mut needs = self
            .program_reads(variable)
            .map(|read| read.need)
            .peekable();
        if self.required_read(variable).is_some() {
            Need::Required
        } else if needs.clone().any(|need| need == Need::UnlessGiven) {
            Need::UnlessGiven
        } else if needs.peek().is_some() && needs.all(|need| need == Need::Optional) {
            Need::Optional
        } else {
            Need::Unknown
        }
    }

    /// What the code parses the variable as.
    pub(crate) fn code_type<'a>(&'a self, variable: &'a Variable) -> Option<&'a CodeType> {
        self.program_reads(variable)
            .find_map(|read| read.value_type.as_ref())
    }

    /// Whether `name` is secret where `file` uses it. If scopes that share the file differ, the
    /// stricter answer counts; a name that none of them knows is judged by its words.
    pub fn secrecy_in(&self, file: FileId, name: &str) -> Secrecy {
        let scopes = self
            .scopes_seeing(file)
            .into_iter()
            .map(|index| &self.scopes[index]);
        let known: Vec<&Variable> = scopes
            .filter_map(|scope| scope.variables.get(name))
            .collect();
        let declared = known.iter().filter(|variable| variable.is_declared());
        let settled = declared.map(|variable| variable.secrecy).max();
        let judged = settled.or(known.iter().map(|variable| variable.secrecy).max());
        judged.unwrap_or(if secrets::is_secret_name(name) {
            Secrecy::Secret
        } else {
            Secrecy::Unknown
        })
    }
}

/// A type in words, with an enum's values unless one of them is a secret.
pub(crate) fn describe(kind: &Type, secret: bool) -> String {
    match kind {
        _ if secret && matches!(kind.item(), Type::Enum { .. }) => kind.name().to_owned(),
        Type::Enum { values } => format!("one of {}", values.join(", ")),
        other => other.to_string(),
    }
}
