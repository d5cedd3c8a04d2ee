//! What the rules about deployments share.

use crate::deployment::{Assigned, Fault, Setter, Value};
use crate::evidence::Evidence;
use crate::facts::Via;
use crate::files::{File, Location};
use crate::finding::{Edit, Finding, Fix, Safety};
use crate::project::secrets::{Audience, is_for_tests};
use crate::project::{Environment, Launched, Project, Scope, Variable};

/// The faults of the deployment files that a check covers. With `--env`, that is one launch's.
pub(in crate::rules) fn faults(project: &Project) -> impl Iterator<Item = &Fault> {
    let picked: Vec<_> = project
        .own_launches()
        .map(|one| one.launch.unit.at)
        .collect();
    project.launches.faults().iter().filter(move |fault| {
        project.selection.environment.is_none()
            || picked.iter().any(|at| {
                fault
                    .unit
                    .map_or(at.file == fault.at.file, |unit| unit == *at)
            })
    })
}

/// Each launch of the project's own code, with each scope that it may run.
pub(in crate::rules) fn own(project: &Project) -> impl Iterator<Item = (&Launched, usize, &Scope)> {
    project.own_launches().flat_map(move |launched| {
        launched
            .owners
            .iter()
            .map(move |&index| (launched, index, &project.scopes[index]))
    })
}

/// Whether a fault is in no unit that runs somebody else's code.
pub(in crate::rules) fn is_own(project: &Project, fault: &Fault) -> bool {
    fault.unit.is_none_or(|unit| {
        project
            .launches
            .of_unit(unit)
            .any(|one| !one.owners.is_empty())
    })
}

/// A finding at a fault, with its variable, its other place and its edits.
pub(in crate::rules) fn finding(fault: &Fault, message: String, label: &str, fix: &str) -> Finding {
    let mut finding = Finding::new(fault.at, message);
    finding.variable.clone_from(&fault.variable);
    if let Some(related) = fault.related.filter(|related| *related != fault.at) {
        finding = finding.related(related, label);
    }
    let edits: Vec<Edit> = fault
        .edits
        .iter()
        .map(|(at, text)| Edit::replace(*at, text))
        .collect();
    finding.fix((!edits.is_empty()).then(|| Fix::new(fix, Safety::Unsafe, edits)))
}

/// `finding`, doubted if its file starts nothing that matters. A test's stack still has to work, so
/// proof counts there.
pub(in crate::rules) fn weighed(project: &Project, mut finding: Finding) -> Finding {
    let file = project.file(finding.location.file);
    if is_never_run(project, file) {
        finding.evidence = std::mem::take(&mut finding.evidence).without_proof();
        return finding.doubt("the file is a template, or the input of a test");
    }
    let is_ci = project
        .format_of(file.id)
        .is_some_and(|format| format.is_ci);
    match !is_ci && is_for_tests(project, file) {
        true => finding.doubt("the file is only for tests"),
        false => finding,
    }
}

fn is_never_run(project: &Project, file: &File) -> bool {
    const INPUTS: [&str; 5] = [
        "fixtures",
        "__fixtures__",
        "testdata",
        "test-data",
        "test_data",
    ];
    let path = file.path.strip_prefix(&project.root).unwrap_or(&file.path);
    let top = project
        .git
        .repository_of(&file.path)
        .unwrap_or(&project.root);
    // A CI system looks only at the top of a repository.
    let is_astray = (project.format_of(file.id))
        .is_some_and(|format| format.is_ci && format.folder_served(&file.path) != top);
    is_astray
        || path.to_string_lossy().contains("{{")
        || path
            .iter()
            .any(|part| INPUTS.iter().any(|name| part == *name))
}

/// The cause of each finding about the value at `at`.
pub(in crate::rules) fn value_cause(at: Location) -> String {
    format!("value {} {}", at.file.0, at.span.start)
}

/// Adds the places that a value passes on its way.
pub(in crate::rules) fn with_steps(finding: Finding, value: Option<&Value>) -> Finding {
    let steps = value
        .into_iter()
        .flat_map(|value| &value.steps)
        .filter(|step| !step.name.is_empty());
    steps.fold(finding, |finding, step| {
        if step.at == finding.location {
            finding
        } else {
            finding.related(step.at, "passed on here")
        }
    })
}

/// For a message: "service `api`".
pub(in crate::rules) fn title(project: &Project, launched: &Launched) -> String {
    let unit = &launched.launch.unit;
    format!(
        "{} `{}`",
        unit.kind.noun,
        project.redactor().name(&unit.name)
    )
}

/// The fix that adds `name` to a launch's list. It is whole if the `.env` has a value to pass on.
pub(in crate::rules) fn addition(
    project: &Project,
    launched: Option<&Launched>,
    name: &str,
) -> Option<Fix> {
    let (launched, addition) = (launched?, launched?.launch.addition.as_ref()?);
    let dotenv = launched
        .launch
        .dotenv
        .and_then(|file| project.env_file_index(file));
    let has_value = dotenv.is_some_and(|index| {
        project.env_files[index]
            .parsed
            .entries
            .iter()
            .any(|entry| entry.key == name && !entry.value_span.is_empty())
    });
    let safety = if addition.is_complete && has_value {
        Safety::Unsafe
    } else {
        Safety::Manual
    };
    Some(Fix::new(
        format!("Add `{name}` to {}", title(project, launched)),
        safety,
        vec![Edit::replace(addition.at, addition.text(name))],
    ))
}

/// A required variable that a launch lacks, where no registry names the launch.
pub(in crate::rules) fn missing(
    project: &Project,
    scope: &Scope,
    variable: &Variable,
    environment: &Environment,
) -> Option<Finding> {
    let (launched, name) = (project.launch_of(environment)?, &variable.name);
    // An empty value and a misspelt name have rules of their own.
    let is_misspelt = || {
        let others = launched.launch.variables.keys().filter(|other| {
            scope
                .variables
                .get(*other)
                .is_none_or(|known| known.reads.is_empty())
        });
        matches!(
            crate::project::Similar::new(others.map(String::as_str)).nearest(name, |_| true),
            Some((_, crate::project::Likeness::Slip))
        )
    };
    if launched.launch.value(name).is_some() || is_misspelt() {
        return None;
    }
    let read = project.failing_read(scope, variable, launched)?;
    let unit = title(project, launched);
    let mut evidence = Evidence::default()
        .sign("the code fails without it")
        .sign("all the sources of the deployment can be read, and none has it");
    let is_sample = [launched.launch.entry, read.location.file]
        .iter()
        .any(|&file| Audience::of(project, project.file(file)) == Audience::Readers);
    if is_sample {
        evidence = evidence.doubt("it is a sample");
    } else if !is_set_anywhere(project, variable) && !project.is_surely_run(scope, launched, read) {
        evidence =
            evidence.doubt("nothing else sets it either, so the code that reads it may never run");
    } else if launched
        .launch
        .variables
        .values()
        .flatten()
        .all(|value| value.layer == crate::deployment::Layer::ServiceLink)
        && !launched.launch.is_lasting
        && launched.launch.unit.kind.names_image
        && launched.launch.siblings.len() < 2
        && launched.launch.dotenv.is_none()
    {
        evidence = evidence
            .doubt("the service is given nothing, so it may only be there to build the image");
    }
    // Whether a function that reads one variable is ever called is too often misjudged.
    let is_at_start = variable.is_declared()
        || matches!(read.via, Via::Library(_))
        || project.is_read_on_starting(scope, launched, read);
    evidence = evidence.needs(
        is_at_start,
        "neither a schema nor the program's entry has the read",
    );
    // A bare name in the list takes its value from outside, so the list is not where it lacks.
    let written = project
        .launches
        .unit_of(&launched.launch)
        .map(|id| project.unit(id).1);
    let bare = written.and_then(|unit| {
        (unit.assignments.iter()).rfind(|it| {
            it.name == *name
                && it.setter == Setter::Environment
                && matches!(it.value, Assigned::Unknown)
        })
    });
    let finding = match bare {
    Some(bare) => Finding::new(bare.name_at, format!("{unit} hands on `{name}`, which its program requires, but no `.env` sets it; set it there")),
    None => Finding::new(launched.launch.list_at, format!("{unit} is not given `{name}`, which its program requires, so that will fail; add it here"))
        .with_others_here()
        .fix(addition(project, Some(launched), name)),
};
    let finding = finding.related(read.location, "required here");
    Some(weighed(
        project,
        finding.evidence(evidence).effect_of(lack_cause(name)),
    ))
}

fn is_set_anywhere(project: &Project, variable: &Variable) -> bool {
    !variable.entries.is_empty()
        || !variable.assignments.is_empty()
        || variable.is_declared()
        || project.is_documented(&variable.name)
}

/// The cause of each finding about the launches that are not given `name`.
pub(in crate::rules) fn lack_cause(name: &str) -> String {
    format!("lacks {name}")
}
