//! `envlint explain`

use std::collections::BTreeSet;
use std::fmt::Write;

use envlint_lint::facts::{Need, Phase, Read, Via};
use envlint_lint::kinds::Role;
use envlint_lint::project::{Project, Scope, Variable};
use envlint_lint::rules::did_you_mean;

use crate::Outcome;
use crate::args::Explain;
use crate::output::table::{self, plain};
use crate::output::{BOLD, DIM, Place};
use crate::target::{self, Target, shown};

pub fn run(args: &Explain) -> Outcome {
    let mut target = Target::one(None, &args.view)?;
    let project = target.load()?;
    target::require_environment(&args.view, [(&target, &project)].into_iter())?;
    // From a subfolder, the question is still about the whole package.
    target.paths = vec![
        project.scopes[project.scope_index(&target.paths[0])]
            .root
            .clone(),
    ];

    let known = || {
        let all = project
            .variables()
            .map(|(_, scope, variable)| (scope, variable));
        all.filter(|(scope, _)| target.reaches(&project, scope))
    };
    let mut found: Vec<_> = known()
        .filter(|(_, variable)| variable.name == args.name)
        .collect();
    let belongs = |(scope, variable): &(&Scope, &Variable)| {
        super::list::belongs(&project, &target, scope, variable)
    };
    if found.iter().any(belongs) {
        found.retain(belongs);
    }
    // A library's reads are listed with each application that it is in.
    let is_application = |(scope, _): &(&Scope, &Variable)| !project.is_library(scope);
    let is_read_by_application =
        |one: &(&Scope, &Variable)| is_application(one) && !one.1.reads.is_empty();
    if found.iter().any(is_read_by_application) {
        found.retain(is_application);
    }
    if found.is_empty() {
        let names = known()
            .map(|(_, variable)| variable.name.as_str())
            .filter(|name| project.redactor().name(name) == *name);
        return Err(format!(
            "`{}` is not declared, set or read here{}",
            args.name,
            did_you_mean(&args.name, names)
        ));
    }
    let pages: Vec<String> = found
        .iter()
        .map(|(scope, variable)| page(&project, scope, variable, found.len() > 1))
        .collect();
    super::done(&pages.join("\n"))
}

fn page(project: &Project, scope: &Scope, variable: &Variable, among_others: bool) -> String {
    let report = project.report(scope, variable);
    let mut text = format!("{BOLD}{}{BOLD:#}", report.name);
    if among_others {
        let _ = write!(text, " in {}/", shown(&scope.root));
    }
    let _ = match report.traits() {
        traits if traits.is_empty() => writeln!(text),
        traits => writeln!(text, ": {traits}"),
    };
    let deprecation = report
        .deprecated
        .iter()
        .map(|advice| format!("Deprecated: {advice}"));
    for line in report.description.iter().cloned().chain(deprecation) {
        let _ = writeln!(text, "{line}");
    }

    let rows = report.rows.iter().map(|row| {
        let overrides =
            (!row.overrides.is_empty()).then(|| format!("overrides {}", row.overrides.join(", ")));
        vec![
            (row.environment.clone(), BOLD),
            plain(row.value.clone().unwrap_or_default()),
            (row.status.to_string(), table::status_style(&row.status)),
            plain(row.trail()),
            (overrides.unwrap_or_default(), DIM),
        ]
    });
    let declared = report
        .declared
        .map(|location| ("declared".to_owned(), location));
    let reads = project
        .reads(variable)
        .map(|read| (describe(read), read.location));
    let places = declared.into_iter().chain(reads).map(|(what, location)| {
        let place = Place::of(project, location);
        vec![plain(format!("{}:{}", place.file, place.line)), (what, DIM)]
    });
    for rows in [rows.collect::<Vec<_>>(), places.collect()]
        .iter()
        .filter(|rows| !rows.is_empty())
    {
        let _ = write!(text, "\n{}", table::text(rows, "  "));
    }
    let files: BTreeSet<usize> = variable.entries.iter().map(|id| id.file).collect();
    let sources = files.into_iter().map(|index| &project.env_files[index]);
    let mut gap = "\n";
    for source in sources.filter(|source| source.role != Role::Example) {
        for said in project.who_loads(source) {
            let _ = writeln!(
                text,
                "{}  {DIM}{} {said}{DIM:#}",
                std::mem::take(&mut gap),
                shown(&source.file.path)
            );
        }
    }
    text
}

fn describe(read: &Read) -> String {
    let need = match read.need {
        Need::Required => "required read",
        Need::Optional => "optional read",
        Need::UnlessGiven => "read, required unless its flag is given",
        Need::Unknown => "read",
    };
    let via = match &read.via {
        Via::Direct => String::new(),
        Via::Wrapper(name) => format!(" through `{name}`"),
        Via::Library(name) => format!(" through {name}"),
        Via::Dependency(name) => format!(" by {name}"),
        Via::Registry => " through the registry".to_owned(),
    };
    let phase = match read.phase {
        Phase::Run => "",
        Phase::Compile => ", when compiling",
        Phase::Build => ", when building",
        Phase::Test => ", in a test",
    };
    envlint_lint::project::redact::printable(&format!("{need}{via}{phase}")).into_owned()
}
