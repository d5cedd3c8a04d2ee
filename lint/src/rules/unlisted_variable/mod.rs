use std::collections::BTreeSet;

use super::support::list_edits::{self, Addition};
use super::support::unset;
use super::{Example, Rule};
use crate::deployment::Setter;
use crate::files::Location;
use crate::finding::{Finding, Fix, Safety, Severity};
use crate::kinds::{Kind, Role};
use crate::project::{Change, List, ListKind, Project, Spelling};
use crate::secrets::public_prefix;
use crate::{example, text};

pub(super) static RULE: Rule = Rule {
    name: "unlisted-variable",
    summary: "A new variable that is absent from the places that list its neighbours.",
    severity: Severity::Warning,
    without_registry: Severity::Warning,
    manual: r#"
Whoever sets the program up learns of a variable from the example and the docs, and a deployment or
a task hands on only what it lists. The rule runs with `--since`, with `--staged` and in the editor,
since most lists leave out some older variables on purpose.

A variable's neighbours are those that are read next to it, and those whose names start as its does.
A list should have it when it has three quarters of either, or two thirds of all the program's
variables. An optional variable is compared with optional ones. A service that loads an env file
needs no entry, and one document is enough unless another is twice as full. Once an optional variable
is in an example, a document or an image, another example or document should have it only if that is
nearly complete; the rest is `info`.

The fix, which is unsafe, adds it to all of the lists.
"#,
    example: Example {
        given: r#"
--- src/main.rs (committed)
fn main() {
    let host = std::env::var("MAIL_HOST");
}
--- src/main.rs
fn main() {
    let host = std::env::var("MAIL_HOST");
    let port = std::env::var("MAIL_PORT");
}
"#,
        bad: "
--- .env.example
MAIL_HOST=localhost
",
        good: "
--- .env.example
MAIL_HOST=localhost
MAIL_PORT=25
",
    },
    check,
};

/// How many of the variables that are read in one file count as next to one, and how far away.
const NEAREST: usize = 4;
const FARTHEST_LINES: usize = 80;

/// A variable that the project asks for.
struct Demand<'a> {
    name: &'a str,
    scopes: Vec<usize>,
    /// Where it is read or declared, the program's own reads first.
    sites: Vec<Location>,
    is_required: bool,
    /// Whether only the build or a tool's configuration reads it.
    is_for_tools: bool,
    default: Option<&'a str>,
    is_new: bool,
}

fn check(project: &Project, findings: &mut Vec<Finding>) {
    let Some(change) = project.change().filter(|change| !change.added.is_empty()) else {
        return;
    };
    let (lists, demands) = (project.lists(), demands(project, &change));
    // Code that had the name before may have read it in a way that was not understood.
    let was_in_code = |name: &str| {
        let mut all = change.past.spellings(name);
        all.any(|(kind, _, spelling)| kind == Kind::Source && spelling == Spelling::Named)
    };
    for new in demands
        .iter()
        .filter(|it| it.is_new && !was_in_code(it.name))
    {
        let neighbours = Neighbours::of(project, new, &demands);
        let mut gaps: Vec<Gap<'_>> = (lists.iter())
            .filter(|list| !has(project, &lists, list, new.name) && is_for(project, list, new))
            .filter_map(|list| neighbours.gap_in(project, list))
            .collect();
        let is_document = |gap: &Gap<'_>| matches!(gap.list.kind, ListKind::Document(_));
        let best = (gaps.iter().filter(|it| is_document(it)))
            .map(|it| it.weight)
            .max();
        let mut places = BTreeSet::new();
        gaps.retain(|gap| (!is_document(gap) || Some(gap.weight) == best) && places.insert(gap.at));
        if !gaps.is_empty() {
            let found = finding(project, &change, new, &gaps);

            let is_firm = |gap: &Gap<'_>| {
                gap.is_full || matches!(gap.list.kind, ListKind::Unit(..) | ListKind::Tasks(_))
            };
            let was_weighed = !new.is_required
                && (lists.iter().any(|it| tells_of(project, it, new.name))
                    || project.is_documented(new.name));
            findings.push(match was_weighed && !gaps.iter().any(is_firm) {
                true => found.doubt(
                    "its author has listed it elsewhere, and these lists leave out others too",
                ),
                false => found,
            });
        }
    }
}

fn demands<'a>(project: &'a Project, change: &Change<'a>) -> Vec<Demand<'a>> {
    let all = change.now.iter().map(|(&name, scopes)| {
        let each = || {
            scopes
                .iter()
                .map(|&(index, it)| (&project.scopes[index], it))
        };
        let mut reads: Vec<_> = each().flat_map(|(_, it)| project.own_reads(it)).collect();
        reads.sort_by_key(|read| !read.is_in_program());
        let declared = each().filter_map(|(scope, it)| project.declaration(scope, it));
        let sites = reads.iter().map(|read| read.location);
        let mut defaults = each().flat_map(|(scope, it)| project.defaults(scope, it));
        Demand {
            name,
            scopes: scopes.iter().map(|(index, _)| *index).collect(),
            sites: sites
                .chain(declared.map(|it| it.location()))
                .take(16)
                .collect(),
            is_required: each().any(|(scope, it)| project.is_needed(scope, it)),
            is_for_tools: reads.first().is_some_and(|read| !read.is_in_program()),
            default: defaults.next().map(|(value, _)| value),
            is_new: change.added.binary_search(&name).is_ok(),
        }
    });
    all.filter(|demand| !demand.sites.is_empty()).collect()
}

fn has(project: &Project, lists: &[List<'_>], list: &List<'_>, name: &str) -> bool {
    match list.kind {
        // A guide that speaks of it does not stand in for a reference that is fuller.
        ListKind::Document(own) => {
            own.mentions(name)
                || lists.iter().any(|other| {
                    matches!(other.kind, ListKind::Document(it) if it.mentions(name))
                        && other.members.len() * 2 > list.members.len()
                })
        }
        ListKind::Tasks(monorepo) => monorepo
            .lists
            .iter()
            .any(|it| it.has(name) || it.excludes(name)),
        // A comment may speak of it, or a line may give it to the unit in another way.
        ListKind::EnvFile(source) => crate::words::whole_words(source.file.text(), name)
            .next()
            .is_some(),
        ListKind::Unit(id, _) => {
            let given = project.assignments_of(id);
            given.iter().any(|it| it.name == name)
        }
    }
}

/// Whether a list tells people of the variable, or an image sets it for them.
fn tells_of(project: &Project, list: &List<'_>, name: &str) -> bool {
    let is_telling = match list.kind {
        ListKind::Unit(id, _) => project.unit(id).1.kind.builds_image,
        ListKind::Tasks(_) => false,
        ListKind::EnvFile(_) | ListKind::Document(_) => true,
    };
    is_telling && list.place_of(name).is_some()
}

/// Whether a list is the kind of place for such a variable.
fn is_for(project: &Project, list: &List<'_>, new: &Demand<'_>) -> bool {
    let is_in_scope = list
        .scopes
        .is_none_or(|all| all.iter().any(|it| new.scopes.contains(it)));
    let is_fit = match list.kind {
        // A file that a program loads, as a test's is, needs only what has no default.
        ListKind::EnvFile(source) => match &source.role {
            Role::Environment { name, .. }
                if ["test", "ci", "e2e"].iter().any(|it| name.contains(it)) =>
            {
                new.is_required
            }
            _ => !example::is_generated(source.file.text()),
        },
        ListKind::Unit(_, Setter::BuildArgument) => {
            new.is_required || new.is_for_tools || public_prefix(new.name).is_some()
        }
        ListKind::Unit(id, _) => {
            let (deployed, unit) = project.unit(id);
            let is_deployed = unit.kind.starts_program && !deployed.parsed.is(|it| it.is_ci);
            unit.env_files.is_empty() && !project.is_open(unit) && (new.is_required || is_deployed)
        }
        ListKind::Document(_) | ListKind::Tasks(..) => true,
    };
    is_in_scope && is_fit
}

/// The other variables of a new one's programs.
struct Neighbours<'a> {
    new: &'a Demand<'a>,
    /// Those whose names share the most words with its name, beyond what most names share.
    family: Vec<&'a Demand<'a>>,
    /// Those that are read near it, the nearest first.
    near: Vec<&'a Demand<'a>>,
    all: Vec<&'a Demand<'a>>,
}

/// A list that should have the variable.
struct Gap<'a> {
    list: &'a List<'a>,
    neighbour: &'a str,
    /// Where the list has that neighbour.
    at: Location,
    /// How many of the family, of the near and of all it has.
    weight: [usize; 3],
    /// Whether it has nearly every variable of the program.
    is_full: bool,
}

impl<'a> Neighbours<'a> {
    fn of(project: &Project, new: &'a Demand<'a>, demands: &'a [Demand<'a>]) -> Self {
        let is_peer = |other: &&Demand<'_>| {
            other.name != new.name && other.scopes.iter().any(|it| new.scopes.contains(it))
        };
        let all: Vec<_> = demands.iter().filter(is_peer).collect();
        let shared = |other: &Demand<'_>| {
            let pairs = new.name.split('_').zip(other.name.split('_'));
            pairs.take_while(|(left, right)| left == right).count()
        };
        let mut lengths: Vec<usize> = all.iter().map(|other| shared(other)).collect();
        lengths.sort_unstable();
        let usual = if lengths.len() >= 8 {
            lengths[lengths.len() / 2]
        } else {
            0
        };
        let public = public_prefix(new.name).map_or(0, |prefix| prefix.matches('_').count());
        let longest = all
            .iter()
            .filter(|it| !it.is_new)
            .map(|it| shared(it))
            .max();
        let least = longest.unwrap_or(0).max(usual.max(public) + 1);

        let line = |at: &Location| project.file(at.file).line_of(at.span.start);
        let distance = |other: &Demand<'_>| {
            let pairs = new
                .sites
                .iter()
                .flat_map(|own| other.sites.iter().map(move |it| (own, it)));
            let together = pairs.filter(|(own, it)| own.file == it.file);
            // Of two as near, the one above comes first, so that the new entry follows it.
            together
                .map(|(own, it)| (line(own).abs_diff(line(it)), it > own))
                .min()
        };
        let mut near: Vec<_> = all
            .iter()
            .filter_map(|it| Some((distance(it)?, *it)))
            .collect();
        near.retain(|((lines, _), _)| *lines <= FARTHEST_LINES);
        near.sort_by_key(|(distance, _)| *distance);
        Self {
            new,
            family: all
                .iter()
                .copied()
                .filter(|it| shared(it) >= least)
                .collect(),
            near: near.into_iter().map(|(_, it)| it).collect(),
            all,
        }
    }

    fn gap_in(&self, project: &Project, list: &'a List<'a>) -> Option<Gap<'a>> {
        let members: BTreeSet<&str> = list.members.iter().map(|it| it.0.as_str()).collect();
        let is_listed = |other: &Demand<'_>| members.contains(other.name);
        let is_unit = matches!(list.kind, ListKind::Unit(..));
        let has_optional = self.all.iter().any(|it| !it.is_required && !it.is_new);
        let only_optional = !self.new.is_required && (has_optional || is_unit);
        // One that is new and unlisted is in the same case, and says nothing.
        let counts = |other: &&&Demand<'_>| {
            (!other.is_new || is_listed(other)) && !(only_optional && other.is_required)
        };
        let share = |group: &[&Demand<'_>], most: usize| {
            let counted = group.iter().filter(counts).take(most);
            counted.fold((0, 0), |(listed, all), it| {
                (listed + usize::from(is_listed(it)), all + 1)
            })
        };
        let family = share(&self.family, usize::MAX);
        let near = share(&self.near, NEAREST);
        let all = share(&self.all, usize::MAX);
        let reaches = |(listed, all): (usize, usize), percent: usize| listed * 100 >= all * percent;
        let is_mostly_listed = |group: (usize, usize)| group.1 >= 2 && reaches(group, 75);
        let is_complete = all.0 > 0 && reaches(all, 66) && !self.new.is_for_tools;
        let is_alone_with_one =
            family.0 + near.0 >= 2 && reaches(family, 100) && reaches(near, 100);
        let is_expected = reaches(family, 50)
            && (is_mostly_listed(family)
                || is_mostly_listed(near)
                || is_alone_with_one
                || (is_complete && reaches(near, 50)));
        let is_kin = |other: &&&Demand<'_>| self.family.iter().any(|it| it.name == other.name);
        let mut candidates = (self.near.iter().filter(is_kin))
            .chain(&self.family)
            .chain(&self.near)
            .chain(&self.all);
        let neighbour = candidates
            .find(|it| is_listed(it))
            .filter(|_| is_expected)?;
        let at = list.place_of(neighbour.name)?;
        // A deployment that chooses its values needs none that the program can do without.
        if is_unit && !self.new.is_required && !is_handed_on(project, list, at) {
            return None;
        }
        Some(Gap {
            list,
            neighbour: neighbour.name,
            at,
            weight: [family.0, near.0, all.0],
            is_full: reaches(all, 85),
        })
    }
}

/// Whether a unit takes the value of the name at `at` from whoever runs it.
fn is_handed_on(project: &Project, list: &List<'_>, at: Location) -> bool {
    let ListKind::Unit(id, _) = list.kind else {
        return false;
    };
    let given = project.assignments_of(id);
    given.iter().filter(|it| it.name_at == at).any(|it| {
        let written = &project.file(it.value_at.file).text()[it.value_at.span.range()];
        !matches!(it.value, crate::deployment::Assigned::Literal(_)) || written.contains(['$', '{'])
    })
}

fn finding(project: &Project, change: &Change<'_>, new: &Demand<'_>, gaps: &[Gap<'_>]) -> Finding {
    let (scope, variable) = change.now[new.name][0];
    let is_plain = |value: &&str| {
        project
            .redactor()
            .is_shown(project.secrecy_of_name(new.name), value)
            && (value.chars()).all(|c| c.is_ascii_alphanumeric() || "_-./:,".contains(c))
    };
    let addition = Addition {
        name: new.name,
        is_required: new.is_required,
        default: new.default.filter(is_plain),
        description: project.description(&project.scopes[scope], variable),
    };
    let (mut edits, mut edited) = (Vec::new(), Vec::new());
    for gap in gaps {
        if let Some(edit) = list_edits::add(project, gap.list, gap.at, &addition) {
            edits.push(edit);
            edited.push(gap);
        }
    }
    let message = format!(
        "`{}` is new, and is not yet in {}, where its neighbours are; add it",
        new.name,
        titles(gaps.iter())
    );
    let title = format!("Add `{}` to {}", new.name, titles(edited.into_iter()));
    let finding = Finding::new(new.sites[0], message)
        .variable(new.name)
        .root_cause(unset::cause_in(project, new.name, new.sites[0].file))
        .sign("this change adds it")
        .sign("the variables around it are listed")
        .fix((!edits.is_empty()).then(|| Fix::new(title, Safety::Unsafe, edits)));
    gaps.iter().fold(finding, |finding, gap| {
        finding.related(gap.at, format!("it belongs beside `{}`", gap.neighbour))
    })
}

fn titles<'a>(gaps: impl Iterator<Item = &'a Gap<'a>>) -> String {
    let mut titles: Vec<String> = gaps.map(|gap| gap.list.title.clone()).collect();
    titles.dedup();
    text::some(titles, 4)
}

#[cfg(test)]
mod tests;
