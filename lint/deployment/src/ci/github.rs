//! Follows a GitHub job through its steps, its local actions and the workflow that it calls.

use std::collections::BTreeMap;

use envlint_facts::Span;
use envlint_facts::files::{File, FileId, absolute};
use envlint_facts::words::whole_words;

use super::script::{Job, Shell, commands};
use super::workflow::{assigned, folder_of, properties, repository};
use crate::budget::Limit;
use crate::shell::has_fallback;
use crate::sources::Sources;
use crate::unit::{is_name, is_quoted};
use crate::yaml::Style;
use crate::yaml::{ABSENT, Node};
use crate::{Addition, Assigned, Fault, Format, Gap, Launch, Problem, Step, Unit, UnitKind, Value};

/// Words in the names of actions that export variables, and how the names of those start. The first fit counts.
const EXPORTERS: [(&str, &str); 13] = [
    ("docker/login-action", "DOCKER_"),
    ("aws-actions/configure", "AWS_"),
    ("azure/login", "AZURE_"),
    ("google-github-actions/auth", "G"),
    ("auth", ""),
    ("credential", ""),
    ("doppler", ""),
    ("env", ""),
    ("infisical", ""),
    ("login", ""),
    ("secret", ""),
    ("vault", ""),
    ("mise", ""),
];
/// GitHub's own limit on workflows that call workflows, and on actions within actions.
const MOST_LEVELS: usize = 10;

/// A workflow or an action, and what its caller gives it.
struct Frame<'a> {
    file: &'a File,
    root: &'a Node,
    inputs: BTreeMap<String, Value>,
    callers: Vec<FileId>,
}

pub(super) fn launch<'a>(sources: &'a Sources<'a>) {
    for (file, yaml) in sources
        .of_format(Format::WORKFLOW)
        .filter_map(|(file, _)| sources.yaml(&file.path))
    {
        sources.add(file.id, || {
            let frame = Frame {
                file,
                root: yaml.first(),
                inputs: BTreeMap::new(),
                callers: Vec::new(),
            };
            let mut launches = Vec::new();
            for (name, node) in frame.root.get("jobs").pairs() {
                let label = format!("github/{}:{}", crate::stem_of(&file.path), name.str());
                let mut launch =
                    Launch::new(label, Format::WORKFLOW, Unit::named(UnitKind::JOB, name));
                for prefix in ["GITHUB_", "RUNNER_", "ACTIONS_"] {
                    launch.gap_for(prefix, name.at, "what GitHub sets");
                }
                launch.possible.insert("CI".to_owned());
                launch.mounts = vec![repository(file).to_owned()];
                launch.addition = match node.pair("env") {
                    Some((key, list)) => {
                        Addition::to_block(file, Some(key), list, "NAME: \"\"", false)
                    }
                    None => Addition::to_block(file, Some(name), node, "env:\n  NAME: \"\"", false),
                };
                let mut job = Job::new(sources, launch);
                frame.job(&mut job, node)?;
                launches.push(job.finish());
                unpassed_secrets(sources, file, node);
            }
            Ok(launches)
        });
    }
}

impl<'a> Frame<'a> {
    fn job(&self, job: &mut Job<'a, 'a>, node: &'a Node) -> Result<(), Limit> {
        job.sources
            .spend(node.weight + self.root.get("env").weight)?;
        if !node.get("uses").is_null() {
            // A called workflow has an `env` of its own.
            let Some(called) = self.call(job, node, &[""], "on.workflow_call.inputs") else {
                job.launch
                    .gap(node.get("uses").at, "the workflow that it calls");
                return Ok(());
            };
            return called
                .root
                .get("jobs")
                .pairs()
                .iter()
                .try_for_each(|(_, inner)| called.job(job, inner));
        }
        job.lasting = Shell::default();
        for variables in [
            self.root.get("env"),
            node.path("container.env"),
            node.get("env"),
        ] {
            self.set(&mut job.lasting, variables);
        }
        let options = crate::shell::words(node.path("container.options").str());
        job.launch.possible.extend(
            options
                .iter()
                .flat_map(|word| word.split('='))
                .map(str::to_owned),
        );
        if options.iter().any(|word| word.starts_with("--env-file")) {
            job.lasting.gaps.push(Gap::new(
                node.path("container.options").at,
                "the container's `--env-file`",
            ));
        }
        self.steps(job, node, &Shell::default())
    }

    /// `outer` is the `env` of the step that called this action.
    fn steps(&self, job: &mut Job<'a, 'a>, owner: &'a Node, outer: &Shell) -> Result<(), Limit> {
        for step in owner.get("steps").items() {
            job.sources
                .spend(step.weight + 128 * job.lasting.values.len())?;
            let mut own = outer.clone();
            self.set(&mut own, step.get("env"));
            let mut shell = job.lasting.clone();
            shell.values.extend(own.values.clone());
            shell.gaps.extend(own.gaps.iter().cloned());
            if step.get("run").text().is_some() {
                if self.callers.is_empty() && shell.gaps.iter().all(|gap| !gap.prefix.is_empty()) {
                    self.strays(job.sources, owner, step, &shell);
                }
                job.script(
                    step.get("run"),
                    &mut shell,
                    &folder_of(self.file, self.root, owner, step),
                );
            }
            let uses = step.get("uses");
            let action = uses.str().to_lowercase();
            if action.starts_with("docker/build-push-action") {
                quoted_arguments(job.sources, self.file, step.path("with.build-args"));
            }
            if action.starts_with("./") {
                match self
                    .call(job, step, &["action.yml", "action.yaml"], "inputs")
                    .filter(|called| called.root.path("runs.steps").is_sequence())
                {
                    Some(called) => called.steps(job, called.root.get("runs"), &own)?,
                    None => job
                        .lasting
                        .gaps
                        .push(Gap::new(uses.at, "what an action exports")),
                }
            }
            let exported = EXPORTERS
                .iter()
                .find(|(word, _)| action.contains(word) && !action.starts_with("./"))
                .map(|(_, prefix)| *prefix);
            if let Some(prefix) = exported.or(step
                .path("with.script")
                .str()
                .contains("exportVariable")
                .then_some(""))
            {
                job.lasting.gaps.push(Gap {
                    prefix: prefix.to_owned(),
                    ..Gap::new(step.at, "what an action exports")
                });
            }
        }
        Ok(())
    }

    /// The local workflow or action that `caller` uses, which is the first of `names` there.
    fn call(
        &self,
        job: &Job<'a, 'a>,
        caller: &Node,
        names: &[&str],
        declared: &str,
    ) -> Option<Self> {
        let path = absolute(
            repository(self.file),
            caller.get("uses").str().strip_prefix("./")?,
        );
        let (file, yaml) = names
            .iter()
            .find_map(|name| job.sources.yaml(&absolute(&path, name)))?;
        let callers = [&self.callers[..], &[self.file.id]].concat();
        if callers.contains(&file.id) || callers.len() > MOST_LEVELS {
            return None;
        }
        let defaults = yaml
            .first()
            .path(declared)
            .pairs()
            .iter()
            .map(|(name, input)| (name, input.get("default")));
        let given = defaults.chain(
            caller
                .get("with")
                .pairs()
                .iter()
                .map(|(name, value)| (name, value)),
        );
        let inputs = given
            .filter(|(_, value)| !value.is_null())
            .map(|(name, value)| (name.str().to_owned(), self.value(name, value)));
        Some(Self {
            file,
            root: yaml.first(),
            inputs: inputs.collect(),
            callers,
        })
    }

    fn set(&self, shell: &mut Shell, variables: &Node) {
        if variables.text().is_some() {
            shell
                .gaps
                .push(Gap::new(variables.at, "an `env` that is computed"));
        }
        shell.values.extend(
            variables
                .pairs()
                .iter()
                .map(|(name, value)| (name.str().to_owned(), self.value(name, value))),
        );
    }

    fn value(&self, name: &Node, node: &Node) -> Value {
        let expression = node
            .str()
            .strip_prefix("${{")
            .and_then(|rest| rest.strip_suffix("}}"));
        let input = expression.and_then(|text| {
            self.inputs
                .get_key_value(text.trim().strip_prefix("inputs.")?)
        });
        let unknown = Value::new(None, name.inner, node.at);
        match (input, assigned(node)) {
            (Some((input, value)), _) => {
                value.handed_on(name.inner, &Step::new(input, ("inputs.", ""), node.at))
            }
            (None, Assigned::Literal(text)) => Value {
                text: Some(text),
                ..unknown
            },
            (None, Assigned::GithubSecret(secret)) => Value {
                github_secret: Some(secret),
                ..unknown
            },
            _ => unknown,
        }
    }

    /// Finds the names that a step's script uses, and that only another step's `env` sets.
    fn strays(&self, sources: &Sources<'_>, job: &Node, step: &Node, shell: &Shell) {
        let (text, script) = (self.file.text(), step.get("run"));
        let words = commands(self.file, script)
            .into_iter()
            .flat_map(|command| command.words)
            .flat_map(|word| word.references);
        let expressions = properties(text, script.at.span, "env")
            .into_iter()
            .map(|used| used.span);
        let mut seen = Vec::new();
        for span in words
            .chain(expressions)
            .filter(|&span| !has_fallback(text, span))
            .take(256)
        {
            let name = &text[span.range()];
            let mut others = job
                .get("steps")
                .items()
                .iter()
                .filter_map(|other| other.get("env").pair(name));
            let Some((key, _)) = others
                .next()
                .filter(|_| !shell.values.contains_key(name) && !seen.contains(&name))
            else {
                continue;
            };
            // The script may set it itself, and the runner has names of its own.
            let is_set_here = whole_words(script.str(), name)
                .any(|at| !script.str()[..at.start].ends_with(['$', '{', '.']));
            let is_the_runners = ["GITHUB_", "RUNNER_"]
                .iter()
                .any(|prefix| name.starts_with(prefix) && name != "GITHUB_TOKEN")
                || ["CI", "HOME", "PATH", "PWD", "USER"].contains(&name)
                || name.ends_with("_HOME")
                || shell.gaps.iter().any(|gap| name.starts_with(&gap.prefix));
            if !is_set_here && !is_the_runners && !script.str().contains("source ") {
                seen.push(name);
                sources.fault(
                    Fault::new(Problem::SetInOtherStep, self.file.at(span))
                        .variable(name)
                        .related(key.inner),
                );
            }
        }
    }
}

/// Finds each `NAME="value"` among an action's build arguments. No shell reads that list, so the
/// quotes stay.
fn quoted_arguments(sources: &Sources<'_>, file: &File, list: &Node) {
    if list.style != Style::Literal {
        return;
    }
    let mut start = list.inner.span.start;
    for line in file.text()[list.inner.span.range()].split_inclusive('\n') {
        let end = start + line.trim_end().len();
        start += line.len();
        let Some((name, value)) = line
            .trim()
            .split_once('=')
            .filter(|(name, value)| is_name(name) && is_quoted(value))
        else {
            continue;
        };
        let (opening, closing) = (end - value.len(), end - 1);
        let fault = Fault::new(Problem::QuotesKept, file.at(Span::new(opening, end)))
            .variable(name)
            .edit(file.at(Span::new(opening, opening + 1)), "")
            .edit(file.at(Span::new(closing, end)), "");
        sources.fault(fault);
    }
}

/// Finds the secrets that the workflow which `caller` uses reads, and is not passed.
fn unpassed_secrets(sources: &Sources<'_>, file: &File, caller: &Node) -> Option<()> {
    let (uses, passed) = (caller.get("uses"), caller.get("secrets"));
    let path = absolute(
        repository(file),
        uses.str()
            .strip_prefix("./")
            .filter(|_| passed.text().is_none())?,
    );
    let ((called, yaml), parsed) = (sources.yaml(&path)?, sources.files.get(path.as_path())?.1);
    let find = |list: &'_ Node, name: &str| {
        list.pairs()
            .iter()
            .position(|(key, _)| key.str().eq_ignore_ascii_case(name))
    };
    let declared = yaml.first().path("on.workflow_call.secrets");
    let mut seen = Vec::new();
    for used in &parsed.github_secrets {
        let holds = |node: &&Node| node.at.span.contains(used.span);
        let job = yaml
            .first()
            .get("jobs")
            .pairs()
            .iter()
            .map(|(_, job)| job)
            .find(holds)
            .unwrap_or(&ABSENT);
        let step = job
            .get("steps")
            .items()
            .iter()
            .find(holds)
            .unwrap_or(&ABSENT);
        let is_required = find(declared, &used.name)
            .map(|at| declared.pairs()[at].1.get("required").str() == "true");
        let line = &called.text()[called.line_span(called.line_of(used.span.start)).range()];
        // An environment has secrets of its own, and one that is declared optional is meant to be left out.
        let is_excused = used.name.eq_ignore_ascii_case("GITHUB_TOKEN")
            || !job.get("environment").is_null()
            || line.contains("||")
            || line.contains("!= ''");
        if is_excused
            || is_required == Some(false)
            || find(passed, &used.name).is_some()
            || seen.contains(&&used.name)
        {
            continue;
        }
        seen.push(&used.name);
        let is_conditional = !job.get("if").is_null() || !step.get("if").is_null() || job.is_null();
        let problem = Problem::SecretNotPassed {
            is_declared_required: is_required.is_some(),
            is_conditional,
        };
        let mut fault = Fault::new(problem, uses.inner)
            .variable(&used.name)
            .related(called.at(used.span));
        let line = file.line_span(file.line_of(uses.at.span.start));
        let indent = file.text()[line.range()]
            .split_once("uses:")
            .map(|(indent, _)| indent)
            .filter(|indent| indent.trim().is_empty());
        if let Some(indent) = indent.filter(|_| caller.pair("secrets").is_none()) {
            fault = fault.edit(
                file.at(Span::empty(line.end)),
                format!("{}{indent}secrets: inherit", file.newline()),
            );
        }
        sources.fault(fault);
    }
    Some(())
}
