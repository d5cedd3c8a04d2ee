//! `envlint check`

use std::path::Path;
use std::process::ExitCode;

use envlint_lint::check::Diagnostic;
use envlint_lint::files::absolute;
use envlint_lint::finding::{Safety, Severity};
use envlint_lint::kinds::Kind;
use envlint_lint::project::Project;
use envlint_lint::since::Earlier;
use envlint_lint::workspace::Since;
use envlint_lint::{check, fix, text};

use crate::args::{Check, CheckFormat};
use crate::baseline::Baseline;
use crate::output::{self, Found, Summary};
use crate::target::{self, Target, shown};
use crate::{Failure, Outcome, progress};

struct Checked {
    target: Target,
    project: Project,
    diagnostics: Vec<Diagnostic>,
}

pub fn run(args: &Check) -> Outcome {
    let here = target::working_directory()?;
    let mut baseline = args
        .baseline
        .as_ref()
        .map(|path| Baseline::read(&absolute(&here, path)))
        .transpose()?;
    let mut summary = Summary {
        lists_info: args.show_info || args.format == CheckFormat::Json,
        ..Summary::default()
    };
    let mut unwritten = Vec::new();
    let mut all = Vec::new();
    for mut target in Target::all(&args.paths, &args.view)? {
        target.options.staged = args.staged;
        target.options.lean = true;
        target.options.since = match &args.since {
            Some(revision) => Since::Revision(revision.clone()),
            None if args.staged => Since::Head,
            None => Since::Nothing,
        };
        if args.fix || args.diff {
            unwritten.extend(mend(args, &target, baseline.as_ref(), &mut summary)?);
        }
        all.push(examine(target, &mut summary)?);
    }
    target::require_environment(
        &args.view,
        all.iter()
            .map(|checked| (&checked.target, &checked.project)),
    )?;

    if let Some(path) = &args.write_baseline {
        let was_checked = |file: &Path| {
            args.view.environment.is_none() && all.iter().any(|one| one.target.holds(file))
        };
        baseline = Some(record(
            &absolute(&here, path),
            &flatten(&all),
            &was_checked,
            &mut summary,
        )?);
    }
    for checked in &mut all {
        let mut each = std::mem::take(&mut checked.diagnostics);
        if let Some(baseline) = &mut baseline {
            let before = each.len();
            baseline.accept(&checked.project, &mut each);
            summary.baselined += before - each.len();
        }
        checked.diagnostics = check::merge(each);
    }
    let mut found = flatten(&all);
    summary.count(&found);
    if spares_info(args) {
        summary.unsafe_info_fixes = 0;
    }
    found.retain(|one| summary.lists_info || one.diagnostic.severity > Severity::Info);
    if args.diff && is_for_people(args.format) {
        found.clear();
    }

    let is_empty = summary.files == 0 && !args.staged;
    if !is_empty || !is_for_people(args.format) {
        output::report(args.format, &found, &summary)?;
    }
    if is_empty {
        let paths = text::either(
            all.iter()
                .flat_map(|checked| &checked.target.paths)
                .map(|path| shown(path)),
        );
        return Err(format!(
            "nothing to check in {paths}: it has no env file, registry, deployment file or source that is not ignored or excluded"
        ));
    }
    if !unwritten.is_empty() {
        return Err(unwritten.join("; "));
    }
    let failed = summary.errors > 0 || (args.deny_warnings && summary.warnings > 0);
    // The process is about to end, and freeing a large index takes a noticeable part of the run.
    std::mem::forget(all);
    Ok(ExitCode::from(u8::from(failed)))
}

fn flatten(all: &[Checked]) -> Vec<Found<'_>> {
    (all.iter())
        .flat_map(|checked| {
            checked.diagnostics.iter().map(|diagnostic| Found {
                project: &checked.project,
                diagnostic,
            })
        })
        .collect()
}

/// Whether `info` findings are spared their unsafe fixes. Mending one change must not set up the library.
fn spares_info(args: &Check) -> bool {
    args.since.is_some() && !args.show_info
}

fn is_for_people(format: CheckFormat) -> bool {
    matches!(format, CheckFormat::Full | CheckFormat::Concise)
}

fn examine(target: Target, summary: &mut Summary) -> Result<Checked, Failure> {
    let (project, mut diagnostics) = progress::during(&target.options.progress, || {
        let mut workspace = target.open()?;
        let project = target.analyse(&mut workspace)?;
        if !target.options.staged {
            std::mem::forget(workspace);
        }
        let diagnostics = check::each(&project);
        Ok::<_, Failure>((project, diagnostics))
    })?;
    output::log::project(&project);
    diagnostics.retain(|diagnostic| target.covers(&project, diagnostic.location.file));
    let is_checked = |kind: Kind, id| match kind {
        Kind::Registry | Kind::Env | Kind::Source => true,
        Kind::Deployment => project
            .deployments
            .iter()
            .any(|deployed| deployed.file.id == id && deployed.parsed.format.is_some()),
        Kind::Manifest | Kind::Document | Kind::Tasks | Kind::GitIgnore | Kind::Script => false,
    };
    let files = project
        .files()
        .filter(|(kind, file)| target.holds(&file.path) && is_checked(*kind, file.id))
        .count();
    summary.files += files.max(usize::from(!diagnostics.is_empty()));
    if let (Since::Revision(_), Some(past)) = (&target.options.since, &project.past) {
        Earlier::of(&project).retain_new(&project, &mut diagnostics);
        summary.notes.push(format!(
            "only what is new since commit {:.8} is reported",
            past.commit
        ));
    }
    let wanted = |scope: usize| target.reaches(&project, &project.scopes[scope]);
    let gaps = check::gaps(&project, wanted);
    let mut unchecked = project.unchecked.iter();
    summary.has_gaps |=
        !gaps.is_empty() || unchecked.any(|(file, _)| target.covers(&project, *file));
    summary
        .notes
        .extend(check::notes(&project, wanted).into_iter().chain(gaps));
    Ok(Checked {
        target,
        project,
        diagnostics,
    })
}

/// Applies or shows the fixes, and returns a clause for each file that could not be written.
fn mend(
    args: &Check,
    target: &Target,
    baseline: Option<&Baseline>,
    summary: &mut Summary,
) -> Result<Vec<String>, Failure> {
    let mut workspace = target.open()?;
    let before = target.analyse(&mut workspace)?;
    let earlier = Earlier::of(&before);
    target::require_environment(&args.view, [(target, &before)].into_iter())?;
    let allowed = if args.unsafe_fixes {
        Safety::Unsafe
    } else {
        Safety::Safe
    };
    let plan = fix::plan(&mut workspace, allowed, &|project, diagnostic| {
        let is_spared = spares_info(args)
            && diagnostic.severity == Severity::Info
            && fix::applicable(diagnostic, Safety::Safe).is_none();
        !is_spared
            && target.covers(project, diagnostic.location.file)
            && !earlier.has(project, diagnostic)
            && !baseline.is_some_and(|baseline| baseline.has(project, diagnostic))
    });
    let refusals = plan
        .refused
        .iter()
        .map(|(path, reason)| format!("{} was not fixed, because {reason}", shown(path)));
    summary.notes.extend(refusals);
    if args.diff {
        let diff = output::diff(&before, &plan);
        match is_for_people(args.format) {
            true => output::print(&diff)?,
            false => output::remark(&diff),
        }
        return Ok(Vec::new());
    }
    let mut unwritten = Vec::new();
    for (path, change) in &plan.changes {
        match change.write(path, &target.root) {
            Ok(()) => summary.fixed += change.fixed,
            Err(cause) => unwritten.push(format!(
                "cannot write {}, so it is as it was: {cause}",
                shown(path)
            )),
        }
    }
    Ok(unwritten)
}

fn record(
    path: &Path,
    found: &[Found<'_>],
    was_checked: &dyn Fn(&Path) -> bool,
    summary: &mut Summary,
) -> Result<Baseline, Failure> {
    let mut earlier = Baseline::new(path);
    if path.metadata().is_ok_and(|found| found.len() > 0) {
        earlier = Baseline::read(path).map_err(|_| {
            format!(
                "{} exists and is not a baseline that this envlint can read, so it was left alone",
                shown(path)
            )
        })?;
    }
    let mut baseline = Baseline::new(path);
    for one in found
        .iter()
        .filter(|one| one.diagnostic.severity > Severity::Info)
    {
        baseline.add(one.project, one.diagnostic);
    }
    baseline.keep_unchecked(earlier, was_checked);
    baseline.write(path)?;
    summary.notes.push(format!(
        "wrote {0}; check against it with `--baseline {0}`",
        shown(path)
    ));
    Ok(baseline)
}
