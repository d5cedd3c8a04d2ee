//! Runs the rules, and turns their findings into diagnostics.

mod gaps;
mod merge;
mod notes;
mod silencer;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

pub use self::gaps::gaps;
pub use self::merge::merge;
pub use self::notes::notes;
use self::silencer::{Silencer, all_directives};
use crate::evidence::Evidence;
use crate::files::Location;
use crate::finding::{Cause, Finding, Fix, Rank, Related, Severity};
use crate::kinds::Kind;
use crate::project::{EnvSource, GitStatus, Project};
use crate::rules::{RULES, Rule, unused_ignore};

/// A longer line is generated, and may have a finding at every word.
const LONGEST_COMPARED_LINE: usize = 4096;

/// A finding that is ready to show: it has a level, and its texts have passed the redactor.
#[derive(Clone)]
pub struct Diagnostic {
    pub rule: &'static Rule,
    pub severity: Severity,
    pub message: String,
    pub location: Location,
    pub related: Vec<Related>,
    pub variable: Option<String>,
    pub environment: Option<String>,
    /// The best first.
    pub fixes: Vec<Fix>,
    pub evidence: Evidence,
    /// Why it has its level, as a clause.
    pub why: String,
    cause: Option<Cause>,
    habit: Option<String>,
}

/// Every diagnostic of the project, in order of path and place.
pub fn run(project: &Project) -> Vec<Diagnostic> {
    merge(each(project))
}

/// The same before [`merge`], for whoever first picks some of them: by path, or against a baseline.
pub fn each(project: &Project) -> Vec<Diagnostic> {
    let findings: Vec<(&'static Rule, Vec<Finding>)> = (RULES.par_iter())
        .map(|&rule| {
            let mut findings = Vec::new();
            (rule.check)(project, &mut findings);
            (rule, findings)
        })
        .collect();

    let directives = all_directives(project);
    let mut silencer = Silencer::new(&directives);
    let mut diagnostics = Vec::new();
    for (rule, findings) in findings {
        let heard = findings
            .into_iter()
            .filter(|finding| !silencer.silences(project, rule, finding));
        diagnostics.extend(heard.filter_map(|finding| finish(project, rule, finding)));
    }
    let idle = unused_ignore::findings(project, &directives, &silencer.used);
    let heard = idle
        .into_iter()
        .filter(|finding| !silencer.silences(project, &unused_ignore::RULE, finding));
    diagnostics.extend(heard.filter_map(|finding| finish(project, &unused_ignore::RULE, finding)));

    // Scopes that share a file each report what is wrong in it.
    let mut seen = FxHashSet::default();
    diagnostics
        .retain(|found| seen.insert((found.rule.name, found.location, found.message.clone())));
    diagnostics.sort_by(|left, right| {
        let key = |found: &Diagnostic| {
            (
                &project.file(found.location.file).path,
                found.location.span,
                found.rule.name,
            )
        };
        key(left)
            .cmp(&key(right))
            .then_with(|| left.message.cmp(&right.message))
    });
    diagnostics
}

/// A finding's level, and why; `None` when its rule is off.
fn level(
    project: &Project,
    rule: &Rule,
    scope: usize,
    finding: &Finding,
) -> Option<(Severity, String)> {
    let (ceiling, evidence) = (rule.severity_in(project, scope)?, &finding.evidence);
    debug_assert!(
        !evidence.is_empty(),
        "a finding of {} has no evidence",
        rule.name
    );
    let (earned, summary) = (evidence.level(), evidence.summary());
    let is_set = rule.level_set_in(project, scope).is_some();
    Some(if earned != ceiling && is_set && !evidence.is_doubted() {
        (ceiling, format!("the registry sets this level; {summary}"))
    } else if earned > ceiling {
        (
            ceiling,
            format!("this is the rule's highest level here; {summary}"),
        )
    } else {
        (earned, summary)
    })
}

/// Env files start as copies of the example beside them, and so repeat its faults.
fn copied_line(rule: &Rule, source: &EnvSource, at: Location, message: &str) -> Option<Cause> {
    let file = &source.file;
    let number = file.line_of(at.span.start);
    let line = file.line_span(number);
    let (folder, column) = (file.folder().display(), at.span.start - line.start);
    // Only the message's start counts, since its end may name the file's own loader.
    let (text, subject) = (&file.text()[line.range()], message.split(' ').next()?);
    (line.end - line.start < LONGEST_COMPARED_LINE).then(|| Cause {
        key: format!("{} {folder} {number}:{column} {subject} {text}", rule.name),
        rank: if source.git == GitStatus::Tracked {
            Rank::Place
        } else {
            Rank::Effect
        },
    })
}

fn finish(project: &Project, rule: &'static Rule, finding: Finding) -> Option<Diagnostic> {
    let file = finding.location.file;
    let env_file = project
        .env_file_index(file)
        .map(|index| &project.env_files[index]);
    if env_file.is_some_and(|source| source.context_only) {
        return None;
    }
    // A file that a registry takes from outside its folder follows that registry's levels.
    let governed = || {
        let own = project.scope_index(&project.file(file).path);
        let borrowed = env_file.is_some() || project.kind_of(file) == Some(Kind::Registry);
        let mut seeing = if borrowed {
            project.scopes_seeing(file)
        } else {
            Vec::new()
        }
        .into_iter();
        seeing
            .find(|&scope| project.scopes[scope].registry.is_some())
            .unwrap_or(own)
    };
    let (severity, why) = level(
        project,
        rule,
        finding.scope.unwrap_or_else(governed),
        &finding,
    )?;

    let cause = (finding.cause)
        .or_else(|| copied_line(rule, env_file?, finding.location, &finding.message));
    let redactor = project.redactor();
    let mut message = finding.message;
    let variable = finding.variable.map(|name| {
        let shown = redactor.name(&name).into_owned();
        if shown != name {
            message = message.replace(&name, &shown);
        }
        shown
    });
    let mut fixes = finding.fixes;
    fixes.retain(|_| variable.as_deref() != Some(crate::project::redact::MASK));
    fixes
        .iter_mut()
        .for_each(|fix| fix.title = redactor.prose(&fix.title));
    let related = |related: Related| Related {
        label: redactor.prose(&related.label),
        ..related
    };
    Some(Diagnostic {
        rule,
        severity,
        why: redactor.prose(&why),
        evidence: finding.evidence.map(|clause| redactor.prose(clause)),
        cause,
        habit: finding.habit,
        message: redactor.prose(&message),
        location: finding.location,
        related: finding.related.into_iter().map(related).collect(),
        environment: finding.environment.map(|name| redactor.prose(&name)),
        variable,
        fixes,
    })
}
