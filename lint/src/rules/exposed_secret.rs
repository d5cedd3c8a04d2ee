use std::path::Path;

use envlint_registry_core::model;
use rustc_hash::FxHashSet;

use super::support::unset;
use super::{Example, Rule, client_boundary};
use crate::deployment::{Assigned, Assignment, Setter};
use crate::evidence::Evidence;
use crate::facts::{Exposure, ExposureKind, Phase, Read, Side, Via};
use crate::files::File;
use crate::finding::{Finding, Severity};
use crate::kinds::{Kind, Role};
use crate::project::EntryId;
use crate::project::secrets::{Audience, Nature, exposures, stored};
use crate::project::{Deployed, Project, Public, Scope, Variable};
use crate::secrets::Shape;
use crate::secrets::{self, NameKind};
use crate::words::whole_words;

pub(super) static RULE: Rule = Rule {
    name: "exposed-secret",
    summary: "A secret that is shipped to a client, built into a binary or an image, or shown by `--help`.",
    severity: Severity::Error,
    without_registry: Severity::Error,
    manual: r#"
| How it gets out | What to do |
|---|---|
| `env!` or `option_env!` puts it in the binary | read it at run time |
| clap prints an argument's current value in `--help` | add `hide_env_values = true` |
| a public prefix such as `VITE_`, or `scope = "client"` | drop the prefix, and use it on the server |
| client code reads it | move that code to the server |
| a Dockerfile's `ENV` or `ARG` keeps it in the image | use `RUN --mount=type=secret`, or set it at run time |

It is an error when the registry or a value shows the variable to be secret, and for `--help`.
The arguments of one package are one finding. In a program beside the package's main one, `--help` is a
warning if a document or a deployment names that program, and `info` if none does. It is also `info` for
an argument whose help calls it a path, and in a package under a folder such as `legacy` or `archive`.

Otherwise a password, a private key or a key for the project's own back end, such as `VITE_API_TOKEN`,
is a warning under a public prefix once client code reads it or an env file sets it. Any other
key is `info`, since many vendors make theirs for browsers; `secret = false` settles it. A key that is
compiled in is a warning, and `info` if CI hands it to the compiler on purpose.

An `ARG` with no value matters only in the last stage. It is a warning when a workflow has a secret of
that name or the registry declares it. An `ENV` that copies an argument needs the declaration.
It is `info` if that stage only does a task: it has no command where another stage has one, and neither
a Compose file nor a workflow is seen to build it.
"#,
    example: Example {
        given: "",
        bad: "
--- src/main.rs
#[derive(clap::Parser)]
struct Args {
    #[arg(long, env)]
    api_token: String,
}
",
        good: "
--- src/main.rs
#[derive(clap::Parser)]
struct Args {
    #[arg(long, env, hide_env_values = true)]
    api_token: String,
}
",
    },
    check,
};

fn check(project: &Project, findings: &mut Vec<Finding>) {
    let bundled = project
        .code
        .exposures
        .iter()
        .filter(|it| it.kind == ExposureKind::Bundled);
    findings.extend(bundled.map(|exposure| {
        let message = "this writes the whole environment into client code, with every secret of the machine that builds it; list the names that the client needs";
        Finding::new(exposure.location, message)
            .sign("the bundler is told to inline this value")
            .sign("the value is every variable, whatever its prefix")
    }));
    for (exposure, evidence) in exposures(project) {
        if exposure.kind == ExposureKind::HelpText {
            findings.push(in_help(project, exposure, evidence));
        }
    }
    for (index, scope, variable) in project
        .judged_variables()
        .filter(|(.., variable)| variable.is_secret())
    {
        let found = match published(project, scope, variable) {
            Some(finding) => vec![finding],
            None => shipped(project, scope, variable),
        };
        findings.extend(
            found
                .into_iter()
                .map(|finding| finding.variable(&variable.name).scope(index)),
        );
    }
    for deployed in project
        .deployments
        .iter()
        .filter(|one| one.parsed.is(|format| format.bakes_into_image))
    {
        let mut seen = FxHashSet::default();
        // A stage has copies of what it inherits, so the last one is judged first.
        for (from_last, stage) in deployed.parsed.units.iter().rev().enumerate() {
            let fresh = stage
                .assignments
                .iter()
                .filter(|one| seen.insert(one.name_at));
            findings.extend(
                fresh.filter_map(|one| in_image(project, &deployed.file, one, from_last == 0)),
            );
        }
    }
}

fn in_help(project: &Project, exposure: &Exposure, evidence: Evidence) -> Finding {
    let (name, file) = (&exposure.name, project.file(exposure.location.file));
    let package = project.packages.nearest(&file.path).next();
    let root = package.map_or(&project.root, |it| &it.root);
    let evidence = match unset::is_in_side_program(project, file.id) {
        false => evidence,
        true if is_offered(project, file, root) => evidence.without_proof(),
        true => evidence
            .without_proof()
            .doubt("it is in a side program that no document or deployment names"),
    };
    let evidence = match is_described_as_path(file, exposure.location.span.start) {
        true => evidence.without_proof().doubt("its help calls it a path"),
        false => evidence,
    };
    let message =
        format!("`--help` prints the value of the secret `{name}`; set `hide_env_values` to true");
    Finding::new(exposure.location, message)
        .variable(name)
        .evidence(evidence)
        .sign("the argument does not hide its value")
        .cause(format!("help {}", root.display()))
}

/// Whether the comment or the attribute of the field at `offset` tells its user to give a path.
fn is_described_as_path(file: &File, offset: usize) -> bool {
    const SIGNS: [&str; 6] = [
        "/// path ",
        "/// the path ",
        "/// file ",
        "help=\"path ",
        "name=\"file\"",
        "name=\"path\"",
    ];
    let line = |number| file.text()[file.line_span(number).range()].trim();
    let own = file.line_of(offset);
    // The field before ends in a comma, and has its name and type where an attribute has `=`.
    let is_field = |text: &str| {
        text.ends_with('{')
            || (text.ends_with(',')
                && text.contains(": ")
                && !text.contains('"')
                && !text.starts_with("//"))
    };
    let above = (0..own)
        .rev()
        .map(line)
        .take_while(|it| !it.is_empty() && !is_field(it));
    above.chain([line(own)]).any(|text| {
        let text = text.to_lowercase().replace(" = ", "=");
        SIGNS.iter().any(|sign| text.contains(sign))
    })
}

/// Whether a document or a deployment names the side program that `file` is part of. Another
/// package's image names it only to build the workspace.
fn is_offered(project: &Project, file: &File, root: &Path) -> bool {
    let program = file
        .path
        .ancestors()
        .find(|it| it.parent().is_some_and(|folder| folder.ends_with("bin")));
    let Some(program) = program.and_then(|it| it.file_stem()?.to_str()) else {
        return true;
    };
    let spellings = [program.to_owned(), program.replace('_', "-")];
    project.files().any(|(kind, other)| {
        let is_related = || {
            project
                .packages
                .nearest(&other.path)
                .all(|it| root.starts_with(&it.root))
        };
        (kind == Kind::Document || (kind == Kind::Deployment && is_related()))
            && spellings
                .iter()
                .any(|it| whole_words(other.text(), it).next().is_some())
    })
}

/// A secret that the bundler gives to every visitor.
fn published(project: &Project, scope: &Scope, variable: &Variable) -> Option<Finding> {
    let name = &variable.name;
    let declared = project.declaration(scope, variable);
    let public = scope.publicity(name);
    let prefix = public
        .and_then(Public::prefix)
        .or_else(|| secrets::public_prefix(name));
    let inlined = public
        .and_then(|public| public.location)
        .filter(|_| prefix.is_none());
    let cause = match prefix {
        Some(prefix) => format!("its prefix `{prefix}`"),
        None if inlined.is_some() => "this configuration".to_owned(),
        None if declared?.model.scope != model::Audience::Server => "its scope".to_owned(),
        None => return None,
    };
    let mut evidence = in_browser(project, scope, variable)?;
    let is_blank_example = |&id: &EntryId| {
        let (source, entry) = project.entry(id);
        source.role == Role::Example && entry.value_span.is_empty()
    };
    if declared.is_none()
        && inlined.is_none()
        && variable.reads.is_empty()
        && variable.entries.iter().all(is_blank_example)
    {
        evidence = evidence
            .without_proof()
            .doubt("only an example has it, and no code asks for it");
    }

    let is_asked_for = project
        .program_reads(variable)
        .any(|read| is_for_bundle(project, read));
    let is_set = (variable.entries.iter())
        .any(|id| !id.commented && project.env_files[id.file].role != Role::Example);
    let is_sure = declared.is_some() || inlined.is_some() || evidence.level() == Severity::Error;
    evidence = evidence.needs(
        is_sure || is_asked_for || is_set,
        "no client code is seen to read it, and no env file sets it",
    );
    let location = inlined
        .or(declared.map(|declared| declared.location()))
        .or_else(|| {
            project
                .program_reads(variable)
                .next()
                .map(|read| read.location)
        })
        .or_else(|| {
            variable
                .entries
                .iter()
                .find(|id| !id.commented)
                .map(|&id| project.key_location(id))
        })?;
    let message = match evidence.level() {
        Severity::Error => format!(
            "`{name}` is secret, but {cause} sends it to every visitor; keep it on the server"
        ),
        _ => format!(
            "`{name}` looks secret, but {cause} sends it to every visitor; keep it on the server, or declare it with `secret = false`"
        ),
    };
    Some(
        Finding::new(location, message)
            .evidence(evidence)
            .cause(client_boundary::cause(name)),
    )
}

/// The reads that put a secret into what users get.
fn shipped(project: &Project, scope: &Scope, variable: &Variable) -> Vec<Finding> {
    let name = &variable.name;
    let finding = |read: &Read| {
        if read.side == Side::Client {
            let message = format!(
                "the secret `{name}` is read in code that every visitor gets; read it on the server"
            );
            let finding = Finding::new(read.location, message)
                .evidence(in_browser(project, scope, variable)?);
            return Some(finding.cause(client_boundary::cause(name)));
        }
        let message = format!(
            "the secret `{name}` is compiled into the binary, where `strings` finds it; read it at run time"
        );
        let nature = Nature::in_scopes(project, [scope], name);
        let mut evidence = nature
            .evidence_of_leak()
            .filter(|_| read.phase == Phase::Compile)?;

        if !nature.declared && is_from_ci(project, name) {
            evidence = evidence
                .without_proof()
                .doubt("CI hands it to the build on purpose");
        }
        let finding = Finding::new(read.location, message).evidence(evidence);
        Some(
            finding
                .sign("it is read when compiling")
                .cause(format!("compiled {name}")),
        )
    };
    project
        .program_reads(variable)
        .filter_map(finding)
        .collect()
}

/// Whether a read is likely to be in the bundle, which has only the names that client code asks for.
/// A schema only lists them, and a component in Next.js's `app` is the server's unless it says otherwise.
fn is_for_bundle(project: &Project, read: &Read) -> bool {
    let file = project.file(read.location.file);
    let object =
        file.text()[..read.location.span.start].trim_end_matches(['.', '?', '[', '"', '\'']);
    let is_component = || {
        let inside = file
            .path
            .strip_prefix(&project.scope_of(file.id).root)
            .unwrap_or(&file.path);
        (file.name().ends_with(".jsx") || file.name().ends_with(".tsx"))
            && inside.iter().all(|part| part != "app")
    };
    match read.side {
        _ if matches!(read.via, Via::Library(_)) => false,
        Side::Client => true,
        Side::Unknown => object.ends_with("import.meta.env") || is_component(),
        Side::Server => false,
    }
}

fn is_from_ci(project: &Project, name: &str) -> bool {
    let mut secrets =
        (project.deployments.iter()).flat_map(|deployed| &deployed.parsed.github_secrets);
    secrets.any(|secret| secret.name == name)
}

/// The evidence that a browser must not have the variable; `None` if it is meant for one.
fn in_browser(project: &Project, scope: &Scope, variable: &Variable) -> Option<Evidence> {
    let name = &variable.name;
    let nature = Nature::in_scopes(project, [scope], name);
    let named = Evidence::default().sign("its name is a secret's");
    match secrets::name_kind(name) {
        _ if nature.declared || nature.holds_credential() => nature.evidence(),
        _ if secrets::may_be_published(name) => None,
        // Vendors call the id of a session recorder or a cookie banner a key.
        NameKind::Private
            if name.ends_with("_KEY")
                && !secrets::guards_access(name)
                && !["SECRET", "PRIVATE"].iter().any(|word| name.contains(word)) =>
        {
            Some(named)
        }
        NameKind::Private => Some(
            nature
                .evidence_of_leak()?
                .sign("no vendor makes such a secret for browsers"),
        ),
        NameKind::Token if secrets::names_no_vendor(name) => {
            Some(named.sign("it names no vendor that makes keys for browsers"))
        }
        NameKind::Token => Some(named),
        NameKind::Connection => Some(
            nature
                .evidence()?
                .without_proof()
                .sign("a browser has no use for such a URL"),
        ),
        NameKind::Plain => None,
    }
}

/// The `ARG`s of its file that an `ENV` refers to. With none, no build can give it a value.
fn arguments_of<'a>(
    project: &'a Project,
    file: &File,
    assignment: &Assignment,
) -> Vec<&'a Assignment> {
    let own = (project.deployments.iter()).filter(|deployed| deployed.file.id == file.id);
    let all = own
        .flat_map(|deployed| &deployed.parsed.units)
        .flat_map(|stage| &stage.assignments);
    let value = &file.text()[assignment.value_at.span.range()];
    all.filter(|one| {
        one.setter == Setter::BuildArgument && whole_words(value, &one.name).next().is_some()
    })
    .collect()
}

/// Whether it takes an argument that is declared with an empty default, or a made-up one.
fn is_opt_in(project: &Project, file: &File, assignment: &Assignment) -> bool {
    let arguments = arguments_of(project, file, assignment);
    arguments
        .iter()
        .any(|one| matches!(&one.value, Assigned::Literal(value) if matches!(secrets::shape_of(value), Shape::Empty | Shape::Placeholder | Shape::Development)))
}

/// Whether a Dockerfile's last stage is built for what its `RUN` does, such as an upload: it stands
/// alone and has no command where another stage has one, no service is built from it, and no workflow
/// builds with the argument `name`.
fn ends_in_task(project: &Project, file: &File, name: &str) -> bool {
    let own = project.deployed(file.id);
    let Some((last, earlier)) = own.and_then(|it| it.parsed.units.split_last()) else {
        return false;
    };
    let from = file.line_span(file.line_of(last.at.span.start));
    let (before, stage) = file.text().split_at(from.start);
    let has_command = |text: &str| {
        let mut keywords = text
            .lines()
            .filter_map(|line| line.split_whitespace().next());
        keywords.any(|it| it.eq_ignore_ascii_case("CMD") || it.eq_ignore_ascii_case("ENTRYPOINT"))
    };
    let is_derived = file.text()[from.range()]
        .split_whitespace()
        .any(|word| earlier.iter().any(|it| it.name.eq_ignore_ascii_case(word)));
    let is_built = |other: &Deployed| {
        let mut builds = other
            .parsed
            .units
            .iter()
            .filter_map(|it| it.dockerfile.as_ref());
        let text = other.file.text();
        builds.any(|(path, target)| {
            *path == file.path && target.as_ref().is_none_or(|it| *it == last.name)
        }) || (other.parsed.is(|format| format.is_ci)
            && text.contains("build-arg")
            && whole_words(text, name).next().is_some())
    };
    has_command(before)
        && !has_command(stage)
        && !is_derived
        && !project.deployments.iter().any(is_built)
}

fn in_image(
    project: &Project,
    file: &File,
    assignment: &Assignment,
    is_last_stage: bool,
) -> Option<Finding> {
    let name = &assignment.name;
    let is_argument = assignment.setter == Setter::BuildArgument;
    let audience = Audience::of(project, file);
    let (statement, location, evidence) = match &assignment.value {
        Assigned::Literal(value) => {
            let (secrecy, location) = (project.secrecy_in(file.id, name), assignment.value_at);
            let secret = stored::in_value(project, name, secrecy, value, location, audience)?;
            if secret.is_guessable() && !is_last_stage {
                return None;
            }
            (
                secret.statement(),
                location,
                secret.published_evidence(project),
            )
        }
        _ if is_last_stage && !secrets::may_be_published(name) => {
            let nature = Nature::of(project, file.id, name)?;
            let mut evidence = nature.evidence()?;
            if !is_argument && arguments_of(project, file, assignment).is_empty() {
                return None;
            }
            if is_argument || !nature.declared {
                evidence = evidence.without_proof();
            }
            if !nature.declared && secrets::name_kind(name) == NameKind::Connection {
                evidence = evidence.doubt("a build is mostly given a dummy for such a URL");
            } else if is_opt_in(project, file, assignment) {
                evidence = evidence
                    .without_proof()
                    .doubt("its argument has a harmless default, which a build need not replace");
            }
            // An `ENV` that copies an argument is there to ship it.
            let is_slip = is_argument && is_from_ci(project, name);
            evidence = evidence.needs(nature.declared || is_slip, "no workflow is seen to build with a real value that the image is not meant to keep");
            if !nature.declared && ends_in_task(project, file, name) {
                evidence = evidence
                    .without_proof()
                    .doubt("the last stage starts no program, and nothing is seen to publish it");
            }
            if matches!(audience, Audience::Readers | Audience::Developers) {
                evidence = evidence
                    .without_proof()
                    .doubt("the image is for development");
            }
            (
                format!("`{name}` is secret"),
                assignment.name_at,
                evidence.sign("the last stage takes it in"),
            )
        }
        _ => return None,
    };
    let instruction = if is_argument { "ARG" } else { "ENV" };
    let message = format!(
        "{statement}, and `{instruction}` keeps it in the image; use a secret mount, or set it when the container starts"
    );
    let finding = Finding::new(location, message)
        .variable(name)
        .evidence(evidence);
    Some(finding.cause(format!("image {name} {}", file.id.0)))
}

#[cfg(test)]
mod tests {
    use crate::fixture::assert_levels;

    const RULE: &str = "exposed-secret";

    #[test]
    fn a_secret_must_not_be_compiled_in() {
        assert_levels(
            RULE,
            "--- src/main.rs\nconst A: &str = env!(\"API_TOKEN\");\nconst B: Option<&str> = option_env!(\"SENTRY_DSN\").or(option_env!(\"POSTHOG_KEY\"));\n\
             const C: &str = env!(\"GIT_SHA\");\n#[test] fn t() { env!(\"API_TOKEN\"); }\n",
            &["src/main.rs:1 API_TOKEN warning"],
        );
    }

    #[test]
    fn a_public_prefix_is_for_keys_that_are_made_for_browsers() {
        assert_levels(
            RULE,
            "--- .env\nVITE_CLIENT_SECRET=\nVITE_MAPS_API_KEY=RANDOM\nVITE_API_TOKEN=\nVITE_REMOTE=ghp_RANDOM\nPUBLIC_S3_SECRET=\nVITE_API_URL=\n",
            &[
                ".env:1 VITE_CLIENT_SECRET warning",
                ".env:3 VITE_API_TOKEN warning",
                ".env:4 VITE_REMOTE error",
            ],
        );
    }

    #[test]
    fn client_code_must_not_read_a_secret() {
        assert_levels(
            RULE,
            "--- package.json\n{\"dependencies\":{\"next\":\"1\"}}\n--- app/a.tsx\n'use client';\nuse(process.env.DB_PASSWORD);\n\
             --- app/b.tsx\nuse(process.env.DB_PASSWORD);\n",
            &["app/a.tsx:2 DB_PASSWORD warning"],
        );
    }

    #[test]
    fn an_image_keeps_its_env_and_arg() {
        assert_levels(
            RULE,
            "--- Dockerfile\nFROM a AS build\nARG NPM_TOKEN\nENV A_KEY=RANDOM\nFROM b\nARG B_KEY\nENV C_KEY=$B_KEY\nENV DB_PASSWORD=postgres PORT=1\n",
            &[
                "Dockerfile:3 A_KEY warning",
                "Dockerfile:5 B_KEY info",
                "Dockerfile:6 C_KEY info",
            ],
        );
    }

    #[test]
    fn a_dummy_value_matters_only_in_the_image_that_runs() {
        let project = |last: &str| {
            format!(
                "--- package.json\n{{}}\n--- index.js\nimport jwt from 'jsonwebtoken';\njwt.sign({{}}, process.env.JWT_SECRET);\n\
                 --- Dockerfile.prod\nFROM node AS build\nENV JWT_SECRET=changeme\nFROM {last}\n"
            )
        };
        assert_levels(RULE, &project("node"), &[]);
        assert_levels(
            RULE,
            &project("build"),
            &["Dockerfile.prod:2 JWT_SECRET warning"],
        );
    }

    #[test]
    fn an_argument_that_a_build_may_never_fill_is_no_error() {
        assert_levels(
            RULE,
            "--- Dockerfile\nFROM a\nARG one\nARG two=\"\"\nARG url\nENV NPM_TOKEN=$one\nENV ADMIN_PASSWORD=$two\nENV DATABASE_URL=$url\n",
            &[
                "Dockerfile:5 NPM_TOKEN info",
                "Dockerfile:6 ADMIN_PASSWORD info",
                "Dockerfile:7 DATABASE_URL info",
            ],
        );
    }

    #[test]
    fn a_public_key_is_a_warning_only_if_it_can_be_nothing_else() {
        assert_levels(
            RULE,
            "--- .env\nVITE_SESSION_RECORDER_KEY=a\nVITE_SESSION_KEY_SECRET=a\nVITE_PRIVATE_KEY=a\nVITE_DB_PASSWORD=\n",
            &[
                ".env:1 VITE_SESSION_RECORDER_KEY info",
                ".env:2 VITE_SESSION_KEY_SECRET warning",
                ".env:3 VITE_PRIVATE_KEY warning",
                ".env:4 VITE_DB_PASSWORD warning",
            ],
        );
    }

    #[test]
    fn a_public_name_is_a_warning_once_client_code_reads_it() {
        let project = |top: &str| {
            format!(
                "--- package.json\n{{\"dependencies\":{{\"next\":\"15\"}}}}\n--- app/a.tsx\n{top}\nuse(process.env.NEXT_PUBLIC_DB_PASSWORD);\n"
            )
        };
        assert_levels(
            RULE,
            &project("'use client';"),
            &["app/a.tsx:2 NEXT_PUBLIC_DB_PASSWORD warning"],
        );
        assert_levels(
            RULE,
            &project(""),
            &["app/a.tsx:2 NEXT_PUBLIC_DB_PASSWORD info"],
        );
        assert_levels(
            RULE,
            &project("").replace("app/", "ui/"),
            &["ui/a.tsx:2 NEXT_PUBLIC_DB_PASSWORD warning"],
        );
        assert_levels(
            RULE,
            "--- package.json\n{\"dependencies\":{\"vite\":\"7\"}}\n--- lib/a.ts\nuse(import.meta.env?.VITE_DB_PASSWORD);\n",
            &["lib/a.ts:1 VITE_DB_PASSWORD warning"],
        );
    }

    #[test]
    fn an_argument_is_a_warning_when_a_workflow_has_such_a_secret() {
        assert_levels(
            RULE,
            "--- Dockerfile\nFROM a\nARG NPM_TOKEN\n--- .github/workflows/a.yml\njobs:\n  a:\n    steps:\n      - run: docker build --build-arg NPM_TOKEN=${{ secrets.NPM_TOKEN }} .\n",
            &["Dockerfile:2 NPM_TOKEN warning"],
        );
    }

    #[test]
    fn help_is_one_finding_in_a_package_and_a_side_program_counts_if_it_is_offered() {
        let arguments = "#[derive(clap::Parser)]\nstruct Args { #[arg(long, env)] api_token: String }\nfn main() {}\n";
        let side = format!(
            "--- Cargo.toml\n[package]\nname = \"mill\"\n--- src/main.rs\nfn main() {{}}\n--- src/bin/mend_rows.rs\n{arguments}"
        );
        for (more, level) in [
            ("", "info"),
            ("--- README.md\nRun `mend_rows` once.\n", "warning"),
            (
                "--- deploy/Dockerfile\nFROM a\nCMD [\"mend-rows\"]\n",
                "warning",
            ),
            (
                "--- web/Cargo.toml\n[package]\nname = \"web\"\n--- web/Dockerfile\nFROM a\nRUN touch mend_rows.rs\n",
                "info",
            ),
        ] {
            assert_levels(
                RULE,
                &format!("{side}{more}"),
                &[&format!("src/bin/mend_rows.rs:2 API_TOKEN {level}")],
            );
        }
        let two = format!(
            "--- Cargo.toml\n[package]\nname = \"mill\"\n--- src/bin/a.rs\n{arguments}--- src/bin/b.rs\n{arguments}"
        );
        assert_eq!(crate::fixture::Fixture::new(&two).loud_messages().len(), 1);
    }

    #[test]
    fn an_argument_that_is_described_as_a_path_is_info() {
        for above in [
            "/// Path to the key\n#[arg(long, env)]",
            "/// The key\n#[arg(long, env, value_name = \"FILE\")]",
        ] {
            assert_levels(
                RULE,
                &format!(
                    "--- src/main.rs\n#[derive(clap::Parser)]\nstruct Args {{\n{above}\nprivate_key: String,\n#[arg(long, env)]\napi_token: String,\n}}\n"
                ),
                &[
                    "src/main.rs:5 PRIVATE_KEY info",
                    "src/main.rs:7 API_TOKEN error",
                ],
            );
        }
    }

    #[test]
    fn a_key_that_gpg_fetches_is_a_fingerprint() {
        let hex = crate::secrets::testing::generate("0123456789ABCDEF", 40, 1);
        for (command, count) in [("gpg --recv-keys", 0), ("login", 1)] {
            let project = format!(
                "--- Dockerfile\nFROM debian\nENV KILN_REPO_KEY={hex}\nRUN {command} \"$KILN_REPO_KEY\"\n"
            );
            assert_eq!(
                crate::fixture::Fixture::new(&project)
                    .places("exposed-secret")
                    .len(),
                count
            );
        }
    }

    #[test]
    fn a_last_stage_that_only_does_a_task_is_no_image() {
        let service = "--- compose.yaml\nservices:\n  a: { build: . }\n";
        for (base, run, more, level) in [
            ("b", "make", "", "info"),
            ("app", "make", "", "warning"),
            ("b", "make", "CMD b\n", "warning"),
            ("b", "make", service, "warning"),
            ("b", "docker build --build-arg NPM_TOKEN .", "", "warning"),
        ] {
            assert_levels(
                RULE,
                &format!(
                    "--- .github/workflows/a.yml\njobs:\n  a:\n    env:\n      NPM_TOKEN: ${{{{ secrets.NPM_TOKEN }}}}\n    steps:\n      - run: {run}\n\
                     --- Dockerfile\nFROM a AS app\nCMD a\nFROM {base} AS upload\nARG NPM_TOKEN\n{more}"
                ),
                &[&format!("Dockerfile:4 NPM_TOKEN {level}")],
            );
        }
    }

    #[test]
    fn a_retired_package_is_aside() {
        for (root, module, level) in [
            ("legacy/mill", "main", "info"),
            ("crates/archive", "main", "error"),
            ("mill", "legacy/mod", "error"),
        ] {
            assert_levels(
                RULE,
                &format!(
                    "--- Cargo.toml\n[workspace]\n--- {root}/Cargo.toml\n[package]\nname = \"mill\"\n--- {root}/src/{module}.rs\n\
                     #[derive(clap::Parser)]\nstruct Args {{ #[arg(long, env)] api_token: String }}\n"
                ),
                &[&format!("{root}/src/{module}.rs:2 API_TOKEN {level}")],
            );
        }
    }
}
