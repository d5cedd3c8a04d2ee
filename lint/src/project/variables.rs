//! Each scope's table of variables.

use std::collections::BTreeMap;
use std::path::Path;

use envlint_registry_core::model::{self, Source, Type};
use rustc_hash::FxHashSet;

use super::{Likeness, LoadedRegistry, Project, Scope, Similar};
use crate::deployment::{Assignment, Use};
use crate::facts::{CodeType, Need, Phase, Read, Via};
use crate::files::{FileId, Location};
use crate::kinds::Role;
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

    /// Whether the registry knows the name, as a variable or as a variable's source.
    pub fn is_declared(&self) -> bool {
        self.declared.is_some() || !self.aliases.is_empty()
    }
}

impl Scope {
    /// The variable called `name`, which is added if it is new.
    pub(super) fn variable_mut(&mut self, name: &str) -> &mut Variable {
        add(&mut self.variables, name)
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

pub(super) fn build(project: &mut Project) {
    for index in 0..project.scopes.len() {
        let mut variables = BTreeMap::new();
        let scope = &project.scopes[index];
        if let Some(registry) = project.registry_of(scope) {
            add_declarations(&mut variables, registry);
        }
        add_entries(&mut variables, project, scope);
        project.scopes[index].variables = variables;
    }
    add_code(project);
}

/// Decides which variables are secret: the registry first, then the name, the type and the value.
pub(super) fn classify(project: &mut Project) {
    for index in 0..project.scopes.len() {
        let scope = &project.scopes[index];
        let verdicts: Vec<Secrecy> = (scope.variables.values())
            .map(|variable| {
                let aliases = variable
                    .aliases
                    .iter()
                    .filter_map(|(name, _)| scope.variables.get(name));
                let inherited = aliases
                    .map(|owner| secrecy(project, scope, owner))
                    .find(|verdict| *verdict == Secrecy::Secret);
                inherited.unwrap_or_else(|| secrecy(project, scope, variable))
            })
            .collect();
        for (variable, secrecy) in project.scopes[index].variables.values_mut().zip(verdicts) {
            variable.secrecy = secrecy;
        }
        spread_to_slips(&mut project.scopes[index]);
    }
}

/// A name that is only read or only set, and is a slip for a secret's, holds that secret.
fn spread_to_slips(scope: &mut Scope) {
    let secrets = scope
        .variables
        .values()
        .filter(|variable| variable.is_secret());
    let secrets = Similar::new(secrets.map(|variable| variable.name.as_str()));
    if secrets.is_empty() {
        return;
    }
    let is_slip = |variable: &&Variable| {
        variable.secrecy == Secrecy::Unknown
            && !variable.is_declared()
            && variable.reads.is_empty()
                != (variable.entries.is_empty() && variable.assignments.is_empty())
            && matches!(
                secrets.nearest(&variable.name, |_| true),
                Some((_, Likeness::Slip))
            )
    };
    let slips: Vec<String> = scope
        .variables
        .values()
        .filter(is_slip)
        .map(|variable| variable.name.clone())
        .collect();
    for name in slips {
        scope.variable_mut(&name).secrecy = Secrecy::Secret;
    }
}

fn secrecy(project: &Project, scope: &Scope, variable: &Variable) -> Secrecy {
    let declared = project
        .declaration(scope, variable)
        .map(|declaration| declaration.model);
    match declared.and_then(model::Variable::is_secret) {
        Some(true) => return Secrecy::Secret,
        Some(false) => return Secrecy::Public,
        None => {}
    }
    let holds_credential = |&id: &EntryId| {
        let (source, entry) = project.entry(id);
        secrets::shape_of(entry.written(source.file.text())).looks_secret()
    };
    let mut supplied = (scope.presets.iter()).filter_map(|one| one.declaration(&variable.name));
    let secret = secrets::is_secret_name(&variable.name)
        || supplied.any(|model| model.secret == Some(true))
        || project.reads(variable).any(|read| read.secret_type)
        || variable
            .assignments
            .iter()
            .any(|assignment| assignment.confidential)
        || variable.entries.iter().any(holds_credential);
    if secret {
        Secrecy::Secret
    } else {
        Secrecy::Unknown
    }
}

fn add<'a>(variables: &'a mut BTreeMap<String, Variable>, name: &str) -> &'a mut Variable {
    let slot = variables.entry(name.to_owned());
    slot.or_insert_with_key(|name| Variable {
        name: name.clone(),
        ..Variable::default()
    })
}

fn add_declarations(variables: &mut BTreeMap<String, Variable>, registry: &LoadedRegistry) {
    for (index, model) in registry.model.variables.iter().enumerate() {
        add(variables, &model.name.value)
            .declared
            .get_or_insert(index);
        for (_, source) in &model.from {
            if let Source::Env(Some(other)) = &source.value
                && other.value != model.name.value
            {
                let alias = (
                    model.name.value.clone(),
                    registry.at(model.file, other.span),
                );
                add(variables, &other.value).aliases.push(alias);
            }
        }
    }
}

fn add_entries(variables: &mut BTreeMap<String, Variable>, project: &Project, scope: &Scope) {
    let sources = || {
        let all = scope
            .env_files
            .iter()
            .map(|&file| (file, &project.env_files[file]));
        all.filter(|(_, source)| {
            !matches!(source.role, Role::Backup | Role::Keys) && !source.context_only
        })
    };
    for (file, source) in sources() {
        for (entries, commented) in [
            (&source.parsed.entries, false),
            (&source.parsed.commented, true),
        ] {
            for (entry, written) in entries
                .iter()
                .enumerate()
                .filter(|(_, written)| !written.fragment)
            {
                add(variables, &written.key).entries.push(EntryId {
                    file,
                    entry,
                    commented,
                });
            }
        }
    }
    // The name in a reference may be a piece of a password, so it never adds a variable.
    for (_, source) in sources() {
        for entry in source.parsed.entries.iter().chain(&source.parsed.commented) {
            let text = source.file.text();
            // What the loader leaves as text, the program or another tool may still expand.
            let is_expanded = |used: &Use| {
                source.loading.main().expanded_later || text[..used.span.start].ends_with("${")
            };
            let later = Use::in_shell(text, entry.value_span).filter(is_expanded);
            let names = entry
                .references()
                .map(|reference| whole_name(text, reference.name_span));
            for whole in names.chain(later.map(|used| used.span)) {
                let name = &source.file.text()[whole.range()];
                if let Some(variable) = variables.get_mut(name).filter(|_| name != entry.key) {
                    let at = source.file.at(whole);
                    if !variable
                        .references
                        .iter()
                        .rev()
                        .take(16)
                        .any(|known| *known == at)
                    {
                        variable.references.push(at);
                    }
                }
            }
        }
    }
}

/// The name that the author meant, where a loader reads less or more: `$DB_HOST`, `${A:-x}`.
fn whole_name(text: &str, span: Span) -> Span {
    let braced = text[..span.start].ends_with('{');
    let in_name = |c: char| c.is_alphanumeric() || c == '_' || (braced && c == '.');
    let rest = &text[span.start..];
    Span::new(
        span.start,
        span.start + rest.find(|c| !in_name(c)).unwrap_or(rest.len()),
    )
}

/// The scopes of a read's dependencies that declare its variable, when it has no registry of its
/// own: the struct or the resolver that it reads from is theirs.
fn lenders(project: &Project, read: &Read) -> Vec<usize> {
    let own = project.scope_of(read.location.file);
    let lends = |&index: &usize| {
        let scope = &project.scopes[index];
        let is_used = scope.packages.iter().any(|one| own.libraries.contains(one));
        is_used
            && scope
                .variables
                .get(&read.name)
                .is_some_and(Variable::is_declared)
    };
    let candidates = (0..project.scopes.len()).filter(|_| own.registry.is_none());
    candidates.filter(lends).collect()
}

fn add_code(project: &mut Project) {
    let code = std::mem::take(&mut project.code);
    for (index, read) in code.reads.iter().enumerate() {
        let mut scopes = scopes_running(project, read.location.file, read.phase);
        if read.via == Via::Registry {
            scopes.extend(lenders(project, read));
        }
        let scope_of = |&file: &FileId| project.scope_index(&project.file(file).path);
        let callers: Option<FxHashSet<usize>> = (read.callers.as_ref()).map(|files| {
            files
                .iter()
                .chain([&read.location.file])
                .map(scope_of)
                .collect()
        });
        let path = &project.file(read.location.file).path;
        let registry = project.registry_of(project.scope_of(read.location.file));
        let is_dismissed =
            read.is_pattern() && registry.is_some_and(|it| it.ignores_computed_reads(path));
        for scope in scopes {
            let is_reached = callers.as_ref().is_none_or(|all| all.contains(&scope));
            let scope = &mut project.scopes[scope];
            if read.is_pattern() {
                if is_dismissed {
                    continue;
                }
                scope.patterns.push(index);
                continue;
            }
            // A library that ignores case reads the key as the files write it.
            let is_other_case = |name: &&String| name.eq_ignore_ascii_case(&read.name);
            let is_elsewhere = read.ignores_case && !scope.variables.contains_key(&read.name);
            let written = is_elsewhere.then(|| scope.variables.keys().find(is_other_case).cloned());
            let variable = scope.variable_mut(written.flatten().as_ref().unwrap_or(&read.name));
            variable.reads.push(index);
            if is_reached && read.need == Need::Required && read.is_in_program() {
                variable.required.push(index);
            }
        }
    }
    for definition in &code.definitions {
        let file = project.file(definition.location.file);
        let mut scopes = project.scopes_seeing(file.id);
        // A build configuration such as `.cargo/config.toml` holds for all that is below it.
        if let Some(top) = file.folder().parent().filter(|_| is_hidden(file.folder())) {
            scopes = (0..project.scopes.len())
                .filter(|&scope| project.scopes[scope].root.starts_with(top))
                .chain(scopes)
                .collect();
        }
        for scope in scopes {
            if let Some(variable) = project.scopes[scope].variables.get_mut(&definition.name) {
                variable.definitions.push(definition.location);
            }
        }
    }
    project.code = code;
}

/// The scopes whose programs contain the code in `file`.
fn scopes_running(project: &Project, file: FileId, phase: Phase) -> Vec<usize> {
    let mut scopes = project.scopes_seeing(file);
    let path = &project.file(file).path;
    let Some(root) = path
        .ancestors()
        .find(|at| !project.packages.rooted_at(at).is_empty())
    else {
        scopes.truncate(1);
        return scopes;
    };
    let is_binary = crate::languages::ecosystem_of(path)
        .into_iter()
        .flat_map(|ecosystem| ecosystem.program_paths)
        .any(|entry| path.starts_with(root.join(entry)));
    let (own, packages) = (scopes[0], project.packages.rooted_at(root));
    scopes.retain(|&scope| {
        let linked = || {
            packages
                .iter()
                .any(|package| project.scopes[scope].libraries.contains(package))
        };
        scope == own || (phase != Phase::Test && !is_binary && linked())
    });
    scopes
}

fn is_hidden(folder: &Path) -> bool {
    folder
        .file_name()
        .is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}
