//! Which value a variable has in an environment, as far as that can be known offline.

use envlint_registry_core::model::Source;
use envlint_registry_core::resolve::{self, Outcome};

use super::{Coverage, EntryId, Environment, Project, Scope, Variable};
use crate::deployment::{Layer, Value};
use crate::facts::Need;
use crate::files::Location;

pub struct Resolution<'a> {
    pub state: State<'a>,
    /// The values that lost to this one, strongest first.
    pub overridden: Vec<Setting<'a>>,
}

pub enum State<'a> {
    Set(Setting<'a>),
    /// Its source is asked only at deploy time or run time.
    Deferred(&'a Source, Location),
    /// An env file has it, but the loader never gets to the line.
    Lost(EntryId),
    /// Nothing that can be seen gives it a value; [`Environment::coverage`] says what that means.
    Unset,
    /// `only` leaves this environment out.
    Unavailable,
}

/// One value that a variable is given.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub origin: Origin,
    /// `None` when it depends on something that cannot be known offline.
    pub value: Option<&'a str>,
    /// Where the value is written.
    pub location: Option<Location>,
    /// How a launch computes it.
    pub given: Option<&'a Value>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Process,
    Deployment,
    File(EntryId),
    /// `{ value = … }` in the registry.
    Fixed,
    /// The registry's default.
    Default,
    /// The literal that the code falls back to.
    Fallback,
}

impl Origin {
    pub fn is_fallback(self) -> bool {
        matches!(self, Self::Default | Self::Fallback)
    }
}

impl AsRef<str> for Setting<'_> {
    /// An unknown value is taken to be there.
    fn as_ref(&self) -> &str {
        self.value.unwrap_or("?")
    }
}

impl Project {
    /// The scope's environments, or the one that `--env` picks.
    pub(crate) fn selected<'a>(
        &'a self,
        scope: &'a Scope,
    ) -> impl Iterator<Item = &'a Environment> + Clone {
        let wanted = self.selection.environment.as_ref();
        (scope.environments.iter())
            .filter(move |environment| wanted.is_none_or(|name| *name == environment.name))
    }

    pub fn resolve<'a>(
        &'a self,
        scope: &Scope,
        variable: &'a Variable,
        environment: &'a Environment,
    ) -> Resolution<'a> {
        let declaration = self.declaration(scope, variable);
        let name = declaration.map_or(variable.name.as_str(), |declared| {
            resolve::lookup_name(declared.model, &environment.name)
        });
        let mut settings = self.settings(environment, name).into_iter();
        let lost = environment.entries(name).find(|(.., loaded)| !loaded);
        let unset = || lost.map_or(State::Unset, |(id, ..)| State::Lost(id));
        let written = |origin, value: &'a str, location| {
            State::Set(Setting {
                origin,
                value: Some(value),
                location: Some(location),
                given: None,
            })
        };

        let state = match declaration {
            Some(declared) => {
                let mut outcome =
                    resolve::resolve(declared.model, &environment.name, |_| settings.next());
                if matches!(&outcome, Outcome::Deferred(source) if self.arrives_here(&source.value, name))
                {
                    outcome = resolve::settle(declared.model, settings.next());
                }
                match outcome {
                    Outcome::Unavailable => State::Unavailable,
                    Outcome::Supplied(setting) => State::Set(setting),
                    Outcome::Fixed(value) => {
                        written(Origin::Fixed, &value.value, declared.at(value.span))
                    }
                    Outcome::Default(value) => {
                        written(Origin::Default, &value.value, declared.at(value.span))
                    }
                    Outcome::Deferred(source) => {
                        State::Deferred(&source.value, declared.at(source.span))
                    }
                    Outcome::Unset => unset(),
                }
            }
            None => match (
                settings.next(),
                self.program_reads(variable)
                    .find_map(|read| read.fallback.as_ref()),
            ) {
                (Some(setting), _) => State::Set(setting),
                (None, Some(fallback))
                    if lost.is_none() && self.required_read(variable).is_none() =>
                {
                    written(Origin::Fallback, &fallback.value, fallback.location)
                }
                (None, _) => unset(),
            },
        };
        Resolution {
            state,
            overridden: settings.collect(),
        }
    }

    /// Whether `--process-env` shows what `source` supplies, as it does inside a workflow's job.
    fn arrives_here(&self, source: &Source, name: &str) -> bool {
        let selection = &self.selection;
        matches!(source, Source::GithubSecret(_))
            && (selection.process.as_ref()).is_some_and(|process| {
                selection.environment.is_some() || process.contains_key(name)
            })
    }

    /// Whether the variable must have a value in `environment`, and certainly has none.
    pub(crate) fn is_missing(
        &self,
        scope: &Scope,
        variable: &Variable,
        environment: &Environment,
    ) -> bool {
        let may_fail = || {
            variable.is_declared()
                || self.required_reads(variable).next().is_some()
                || self
                    .program_reads(variable)
                    .any(|it| it.need == Need::UnlessGiven)
        };
        environment.coverage == Coverage::Complete
            && may_fail()
            && (self.is_required(scope, variable) || environment.is_found_launch())
            && (self.selection.process.is_some()
                || !scope.is_built_in(&variable.name)
                || (self.declaration(scope, variable).is_some()
                    && !self.is_set_by_host(scope, environment, &variable.name)))
            && matches!(
                self.resolve(scope, variable, environment).state,
                State::Unset
            )
            && self.is_needed_by_launch(scope, variable, environment)
    }

    /// Whether an environment's launch, if it has one, is sure to fail for want of the variable.
    fn is_needed_by_launch(
        &self,
        scope: &Scope,
        variable: &Variable,
        environment: &Environment,
    ) -> bool {
        let Some(launched) = self.launch_of(environment) else {
            return true;
        };
        let mut reads = self.program_reads(variable).peekable();
        let is_needed = match environment.is_found_launch() {
            // The registry gives sources to its own environments, one of which this may be.
            true => {
                self.declaration(scope, variable)
                    .is_none_or(|declared| declared.model.from.is_empty())
                    && self.failing_read(scope, variable, launched).is_some()
            }
            false => {
                reads.peek().is_none()
                    || reads.any(|read| self.runs(scope, launched, read) != super::Runs::No)
            }
        };
        is_needed
            && (launched.launch.value(&variable.name).is_some()
                || !self.may_supply(scope, launched, variable))
    }

    /// Whether a setting is sure enough to be found invalid. What an example, a blank or kept quotes
    /// do to it is reported for that cause.
    pub(crate) fn is_judged(&self, environment: &Environment, setting: &Setting<'_>) -> bool {
        let is_shared = environment.is_found_launch()
            && self.launch_of(environment).is_some_and(|one| {
                one.owners.len() > 1
                    || one.launch.unit.kind.is_ci_job
                        && one.launch.command.is_none()
                        && setting
                            .given
                            .is_some_and(|value| value.layer == Layer::Script)
            });
        setting.given.is_none_or(|value| {
            let has_quotes = value.layer == Layer::EnvFile
                && setting
                    .value
                    .is_some_and(|text| text.starts_with(['"', '\'']));
            !value.assumed && value.blanks.is_empty() && !has_quotes && !is_shared
        })
    }

    /// The registry's word on it or, with no registry, the code's.
    pub(crate) fn is_required(&self, scope: &Scope, variable: &Variable) -> bool {
        match self.declaration(scope, variable) {
            Some(declared) => !declared.model.optional && declared.model.default.is_none(),
            None => {
                scope.registry.is_none()
                    && variable.definitions.is_empty()
                    && self.required_read(variable).is_some()
            }
        }
    }

    /// Every value that `environment` has for `name`, strongest first.
    pub fn settings<'a>(&'a self, environment: &'a Environment, name: &str) -> Vec<Setting<'a>> {
        let mut settings = Vec::new();
        if let Some(value) = self
            .selection
            .process
            .as_ref()
            .and_then(|process| process.get(name))
        {
            settings.push(Setting {
                origin: Origin::Process,
                value: Some(value),
                location: None,
                given: None,
            });
        }
        let launched = self.launch_of(environment);
        let given = launched.into_iter().flat_map(|launched| {
            launched.values(name).map(|value| Setting {
                origin: Origin::Deployment,
                value: launched.text(value),
                location: Some(value.origin),
                given: Some(value),
            })
        });
        let (baked, given): (Vec<_>, Vec<_>) = given.partition(|setting| {
            setting
                .given
                .is_some_and(|value| value.layer == Layer::Image)
        });
        settings.extend(given);
        for (id, layer, _) in environment.entries(name).filter(|(.., loaded)| *loaded) {
            let ((source, entry), expanded) = (self.entry(id), &layer.values[id.entry]);
            if launched
                .is_some_and(|launched| launched.launch.unit.env_files.contains(&source.file.path))
            {
                continue;
            }
            // With the process environment at hand, nothing is left to define a reference.
            let is_settled = self.selection.process.is_some()
                && environment.coverage == Coverage::Complete
                && !expanded.too_large
                && !expanded.computed;
            settings.push(Setting {
                origin: Origin::File(id),
                value: known_value(expanded).or(is_settled.then_some(&expanded.text)),
                given: None,
                location: Some(source.file.at(entry.value_span)),
            });
        }
        settings.extend(baked);
        settings
    }
}

/// A value, unless it refers to something that the process environment may yet supply.
pub(crate) fn known_value(expanded: &envlint_registry_core::dotenv::Expanded) -> Option<&str> {
    (expanded.undefined.is_empty() && !expanded.too_large && !expanded.computed)
        .then_some(&expanded.text)
}
