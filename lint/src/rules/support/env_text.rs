//! What the rules about the text of env files share.

use std::cell::{Cell, OnceCell};

use envlint_registry_core::dotenv::{self, Entry, EnvFile, Expansion, Fate, Loader, SurpriseKind};
use envlint_registry_core::encoding::Decoded;

use crate::Span;
use crate::finding::{Edit, Finding, Fix, Safety};
use crate::kinds::Role;
use crate::project::{Certainty, EnvSource, LoadedBy, Project, Reading, Scope, Secrecy, Values};
use crate::secrets::{self, Shape};

/// How much text may be parsed to try out the fixes of one file, in bytes.
const TRIAL_BYTES: usize = 4 << 20;

/// An env file whose text is checked.
pub(in crate::rules) struct EnvText<'a> {
    pub project: &'a Project,
    /// Its index in [`Project::env_files`].
    pub index: usize,
    pub source: &'a EnvSource,
    pub text: &'a str,
    recovery: OnceCell<Safety>,
    values: OnceCell<Values<'a>>,
    trial_bytes: Cell<usize>,
    /// The file as every loader reads it.
    by_all: OnceCell<Vec<EnvFile>>,
}

impl<'a> EnvText<'a> {
    /// SOPS has its own grammar, and any edit would break its signature, so its files are left out.
    /// So are shell scripts that have an env file's name.
    pub fn all(project: &'a Project) -> impl Iterator<Item = Self> {
        let is_sops = |source: &EnvSource| {
            source
                .parsed
                .entries
                .iter()
                .any(|entry| matches!(&*entry.key, "sops_mac" | "sops_version"))
        };
        let sources = project.env_files.iter().enumerate();
        sources
            .filter(move |(_, source)| {
                let mut readings = source.loading.readings.iter();
                source.is_checked()
                    && !readings.any(|reading| reading.parsed.is_script)
                    && !is_sops(source)
                    && !is_for_a_shell(source)
            })
            .map(move |(index, source)| Self {
                project,
                index,
                source,
                text: source.file.text(),
                recovery: OnceCell::new(),
                values: OnceCell::new(),
                trial_bytes: Cell::new(TRIAL_BYTES),
                by_all: OnceCell::new(),
            })
    }

    /// The tool whose reading [`Self::entries`] is.
    pub fn loader(&self) -> &'a LoadedBy {
        self.source.loading.main()
    }

    pub fn is_loader_known(&self) -> bool {
        self.source.loading.certainty != Certainty::Unknown
    }

    /// Whether a fault in `lines` is one to report. With an unknown loader, that takes every loader
    /// to reject or change something there.
    pub fn is_wrong_for_certain(&self, lines: Span) -> bool {
        if self.is_loader_known() {
            return true;
        }
        let parse = |loader| dotenv::parse(&self.source.file.content, loader);
        let all = self.by_all.get_or_init(|| Loader::ALL.map(parse).into());
        all.iter().all(|file| {
            let error = file
                .errors
                .partition_point(|error| error.lines.end < lines.start);
            let first = file
                .entries
                .partition_point(|entry| entry.span.start < lines.start);
            let mut entries = file.entries[first..]
                .iter()
                .take_while(|entry| entry.span.start <= lines.end);
            file.errors
                .get(error)
                .is_some_and(|error| error.lines.start <= lines.end)
                || entries.any(|entry| !entry.surprises.is_empty())
        })
    }

    /// The tool for which `fix` would change a value that loads today. A file with very many fixes
    /// has only its first ones tried here; all are checked again before they are written.
    pub fn changed_by(&self, fix: &Fix) -> Option<&'a LoadedBy> {
        let cost = self.text.len() * self.source.loading.all().count();
        self.trial_bytes
            .set(self.trial_bytes.get().checked_sub(cost)?);
        let mut edited = Decoded::from(self.text.to_owned());
        edited.bom = self.source.file.content.bom && self.source.file.content.foreign.is_empty();
        let mut replacements = Vec::new();
        for edit in &fix.edits {
            match edit {
                Edit::Replace { location, text } => {
                    replacements.push((location.span, text.as_str()))
                }
                Edit::Reencode(_) => edited.bom = false,
                Edit::Create { .. } => {}
            }
        }
        replacements.sort_by_key(|(span, _)| *span);
        edited.text =
            super::quoting::apply(self.text, Span::new(0, self.text.len()), &replacements);
        self.values
            .get_or_init(|| Values::of(self.source))
            .changed_for(&edited)
    }

    /// `fix`, no longer called safe if it would change a value for any loader.
    pub fn tried(&self, fix: Option<Fix>) -> Option<Fix> {
        let mut fix = fix?;
        if fix.safety == Safety::Safe && self.changed_by(&fix).is_some() {
            fix.safety = Safety::Unsafe;
        }
        Some(fix)
    }

    /// The end of a message, for a fix that `other` stands in the way of.
    pub fn no_fix_because_of(&self, other: &LoadedBy) -> String {
        let loading = &self.source.loading;
        let place = other
            .location
            .map(|at| format!(" ({})", self.project.place(at)));
        let cause = match place {
            _ if loading.readers().any(|by| std::ptr::eq(by, other)) => {
                format!("{} reads the file too", other.tool)
            }
            Some(place) => format!("{} may read the file too{place}", other.tool),
            None => "it is not known what loads the file".to_owned(),
        };
        format!(". There is no fix, because {cause}, and no spelling suits every loader")
    }

    pub fn entries(&self) -> &'a [Entry] {
        &self.source.parsed.entries
    }

    pub fn scopes(&self) -> impl Iterator<Item = &'a Scope> + use<'a> {
        let project = self.project;
        self.source
            .scopes
            .iter()
            .map(move |&scope| &project.scopes[scope])
    }

    /// A finding about `entry`, or about no variable if its key may be a piece of a value.
    pub fn finding(&self, span: Span, entry: Option<&Entry>, message: String) -> Finding {
        let finding = Finding::new(self.source.file.at(span), message);
        let by = self.loader();
        let place = by
            .location
            .map(|at| format!(" ({})", self.project.place(at)))
            .unwrap_or_default();
        let finding = match self.source.loading.certainty {
            Certainty::Seen => {
                finding.proof(format!("{} loads the file: {}{place}", by.tool, by.reason))
            }
            Certainty::Likely => finding
                .sign(format!(
                    "{} loads the `.env` beside the file{place}",
                    by.tool
                ))
                .sign("the file is named like one that takes its place"),
            Certainty::Unknown => finding.proof("it is a fault whichever loader reads the file"),
        };
        let finding = match self.source.role {
            Role::Example => Self::as_warning(finding, "people copy this example"),
            _ => finding,
        };
        match entry.filter(|entry| !entry.fragment) {
            Some(entry) => finding.variable(&entry.key),
            None => finding,
        }
    }

    /// `finding`, for a fault that is certain but breaks nothing by itself, as `clause` says.
    pub fn as_warning(mut finding: Finding, clause: &str) -> Finding {
        finding.evidence = finding.evidence.without_proof();
        finding.sign(clause)
    }

    /// The name of `entry` for a message, in backticks.
    pub fn name(&self, entry: &Entry) -> String {
        let name = self
            .project
            .redactor()
            .name(if entry.fragment { "" } else { &entry.key });
        format!(
            "`{}`",
            if name.is_empty() {
                crate::project::redact::MASK
            } else {
                &name
            }
        )
    }

    pub fn is_secret(&self, entry: &Entry) -> bool {
        self.project.secrecy_in(self.source.file.id, &entry.key) == Secrecy::Secret
    }

    /// Whether the value is dotenvx or SOPS ciphertext, even damaged, which no fix may touch.
    pub fn is_encrypted(&self, entry: &Entry) -> bool {
        let value = self.text[entry.value_span.range()].trim_start_matches(['"', '\'']);
        value.starts_with("encrypted:") || value.starts_with("ENC[")
    }

    /// Whether `span` is a blank in an example, for a person or a template engine to fill in.
    pub fn is_blank_to_fill(&self, span: Span) -> bool {
        let text = &self.text[span.range()];
        let bracketed = text
            .find('<')
            .is_some_and(|open| text[open..].contains('>'));
        self.source.role == Role::Example
            && (bracketed
                || text.contains("{{")
                || text.contains("{%")
                || (!text.is_empty() && secrets::shape_of(text) == Shape::Placeholder))
    }

    /// Whether the project has a variable called `name`, so that it is no piece of a password.
    pub fn is_known(&self, name: &str) -> bool {
        self.is_built_in(name)
            || self
                .scopes()
                .any(|scope| scope.variables.contains_key(name))
    }

    /// Whether the system, a preset, or the tool that starts the program sets `name`.
    pub fn is_built_in(&self, name: &str) -> bool {
        let by_tool = ["CARGO_", "npm_"]
            .iter()
            .any(|prefix| name.starts_with(prefix));
        by_tool || self.scopes().any(|scope| scope.is_built_in(name))
    }

    /// The name after the `$` at `dollar` in the value of `entry`, if its author meant a reference.
    pub fn meant_reference(&self, entry: &Entry, dollar: usize) -> Option<Span> {
        let braced = self.text[dollar..].starts_with("${");
        let start = dollar + 1 + usize::from(braced);
        let rest = &self.text[start..];
        let length =
            rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_' && !(braced && c == '.'));
        let name = &rest[..length.unwrap_or(rest.len())];
        if !name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') {
            return None;
        }
        // Inside single quotes, only a name that the project has is taken for a reference.
        let is_literal = self.text[entry.value_span.range()].starts_with('\'');
        let apart = !self.text[..dollar].ends_with(|c: char| c.is_alphanumeric() || c == '$');
        let named_like_one = name.len() > 1
            && !name.contains(char::is_lowercase)
            && (name.contains('_') || !self.is_secret(entry));
        let meant = match braced {
            _ if is_literal => self.is_known(name),
            true => rest[name.len()..].starts_with(['}', ':', '-', '+', '?']),
            false => (apart && named_like_one) || self.is_known(name),
        };
        meant.then_some(Span::new(start, start + name.len()))
    }

    /// The first CR that ends a line for everything but the file's loader.
    pub fn lone_carriage_return(&self) -> Option<usize> {
        let mut starts = self.entries().iter().map(|entry| entry.span.start);
        let after_one = starts.find(|&start| self.text[..start].ends_with('\r'));
        after_one
            .filter(|_| !self.loader().behaviour().ends_line_at_cr)
            .map(|start| start - 1)
    }

    /// The first CR of a CRLF that `reading` keeps in a value.
    pub fn kept_carriage_return(reading: &Reading) -> Option<Span> {
        let mut surprises = reading
            .parsed
            .entries
            .iter()
            .flat_map(|entry| &entry.surprises);
        Some(
            surprises
                .find(|surprise| surprise.kind == SurpriseKind::CarriageReturnKept)?
                .span,
        )
    }

    /// Whether `file-encoding` reports the line ends, which then explain the file's other faults.
    pub fn has_bad_line_ends(&self) -> bool {
        self.lone_carriage_return().is_some()
            || Self::kept_carriage_return(&self.source.loading.readings[0]).is_some()
    }

    /// How safe it is to let the loader read the keys that it now misses. One of them may then
    /// override another file's key, or a later one in this file, or fill in a reference.
    pub fn recovery_safety(&self) -> Safety {
        *self.recovery.get_or_init(|| {
            let mut unread = self
                .entries()
                .iter()
                .filter(|entry| entry.fate != Fate::Read);
            let mut seen = rustc_hash::FxHashSet::default();
            let disturbs = unread.any(|entry| {
                seen.insert(&entry.key) && self.scopes().any(|scope| self.disturbs(scope, entry))
            });
            if disturbs {
                Safety::Unsafe
            } else {
                Safety::Safe
            }
        })
    }

    fn disturbs(&self, scope: &Scope, entry: &Entry) -> bool {
        let Some(variable) = scope.variables.get(&entry.key) else {
            return false;
        };
        let sees_all_files = matches!(
            self.loader().behaviour().expansion,
            Expansion::StrongestFirst | Expansion::Merged { .. }
        );
        let mut environments = scope
            .environments
            .iter()
            .filter(|environment| environment.files.contains(&self.index));
        environments.any(|environment| {
            let rank = |file| environment.files.iter().position(|&other| other == file);
            let overrides = environment.entries(&entry.key).any(|(id, _, loaded)| {
                let loses = id.file == self.index
                    && self.loader().behaviour().first_wins()
                    && self.entries()[id.entry].span.start < entry.span.start;
                loaded && rank(id.file) <= rank(self.index) && !loses
            });
            let fills_in = variable.references.iter().any(|place| {
                let Some(file) = self
                    .project
                    .env_file_index(place.file)
                    .filter(|&file| sees_all_files || rank(file) >= rank(self.index))
                else {
                    return false;
                };
                let entries = &self.project.env_files[file].parsed.entries;
                let above = entries.partition_point(|entry| entry.span.start <= place.span.start);
                above
                    .checked_sub(1)
                    .is_some_and(|owner| entries[owner].fate == Fate::Read)
            });
            overrides || fills_in
        })
    }
}

/// Whether a file beside `.env` exports every key and runs commands, as only a shell can.
fn is_for_a_shell(source: &EnvSource) -> bool {
    let (file, entries) = (&source.file, &source.parsed.entries);
    let is_exported = |entry: &Entry| file.text()[entry.span.range()].starts_with("export ");
    source.role != Role::Base
        && file.text().contains("=$(")
        && entries.iter().filter(|it| !it.fragment).all(is_exported)
}
