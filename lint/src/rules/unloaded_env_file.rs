use toml::Value;

use super::{Example, Rule};
use crate::finding::{Edit, Finding, Fix, Safety, Severity};
use crate::kinds::Role;
use crate::project::{LoadedRegistry, Project};

pub(super) static RULE: Rule = Rule {
    name: "unloaded-env-file",
    summary: "An env file beside a registry that no environment loads.",
    severity: Severity::Info,
    without_registry: Severity::Info,
    manual: r#"
Once a registry has `[environments]`, only the files that they list are loaded. A file that is made
later has its values checked, but nothing is called missing from it, and it cannot be picked with
`--env` or in an editor.

A file that a deployment, a script or the code names is not reported.

The fix, which only editors offer, adds the file to the environment that it is named for, and
declares that environment if need be.
"#,
    example: Example {
        given: "
--- .env
PORT=3000
--- .env.production
PORT=80
",
        bad: r#"
--- envlint.toml
version = 1

[environments.local]
files = [".env"]

[vars.PORT]
"#,
        good: r#"
--- envlint.toml
version = 1

[environments.local]
files = [".env"]

[environments.production]
files = [".env.production"]

[vars.PORT]
"#,
    },
    check,
};

fn check(project: &Project, findings: &mut Vec<Finding>) {
    for (index, source) in project.env_files.iter().enumerate() {
        let first = source.parsed.entries.iter().find(|entry| !entry.fragment);
        let Some(first) = first.filter(|_| omitted_by(project, index).is_some()) else {
            continue;
        };
        let message = format!(
            "no environment loads {}, so its values reach no program; list it in the registry",
            project.display_path(&source.file.path)
        );
        let finding = Finding::new(source.file.at(first.key_span), message)
            .sign("the registry lists its environments, and none has the file")
            .fix(fix(project, index));
        findings.push(finding);
    }
}

/// Makes an environment load the env file `index`, if none does.
pub(crate) fn fix(project: &Project, index: usize) -> Option<Fix> {
    let (registry, source) = (omitted_by(project, index)?, &project.env_files[index]);
    let name = match &source.role {
        Role::Environment { name, .. } => name,
        _ => "local",
    };
    let is_bare = |c: char| c.is_ascii_alphanumeric() || "_-".contains(c);
    if registry.in_code || !name.chars().all(is_bare) || project.redactor().name(name) != name {
        return None;
    }
    let file_name = Value::from(source.file.name());
    let mut environments = registry.model.environments.iter();
    let edit = match environments.find(|it| it.name.value == name) {
        None => {
            let table = format!("\n[environments.{name}]\nfiles = [{file_name}]\n");
            Edit::append(project.file(*registry.files.first()?), &table)
        }
        // Its paths start from another folder.
        Some(environment) if environment.file != 0 => return None,
        Some(environment) => {
            let file = project.file(registry.files[0]);
            let after = |offset| file.at(crate::Span::empty(offset));
            match (environment.files.first(), environment.files.last()) {
                // Later files win, and `.env` is the weakest.
                (Some(first), _) if source.role == Role::Base => {
                    let start = file.text()[..first.span.start].trim_end_matches(['"', '\'']);
                    Edit::replace(after(start.len()), format!("{file_name}, "))
                }
                (_, Some(last)) => {
                    let rest = file.text()[last.span.end..].trim_start_matches(['"', '\'']);
                    let end = file.text().len() - rest.len();
                    Edit::replace(after(end), format!(", {file_name}"))
                }
                _ => return None,
            }
        }
    };
    let path = project.display_path(&source.file.path);
    let title = format!("Load {path} in the environment `{name}`");
    Some(Fix::new(title, Safety::Manual, vec![edit]))
}

/// The registry beside the env file `index`, if it lists environments and nothing loads the file.
fn omitted_by(project: &Project, index: usize) -> Option<&LoadedRegistry> {
    let source = &project.env_files[index];
    let registry = project.registry_of(project.scope_of(source.file.id))?;
    let mut environments = project.scopes.iter().flat_map(|scope| &scope.environments);
    let is_omitted = source.role.is_loaded()
        && source.is_checked()
        && source.file.folder() == registry.root
        && registry.faults.is_empty()
        && registry.unreadable.is_empty()
        && !registry.model.environments.is_empty()
        && !environments.any(|it| it.files.contains(&index))
        && (project.launches.env_files().iter()).all(|it| it.path != source.file.path)
        && !project.is_loaded_by_name(source);
    is_omitted.then_some(registry)
}

#[cfg(test)]
mod tests {
    use crate::fixture::{Fixture, assert_finds};

    const RULE: &str = "unloaded-env-file";
    const REGISTRY: &str =
        "--- envlint.toml\nversion = 1\n[environments.local]\nfiles = ['.env.mine']\n";

    #[test]
    fn the_fix_lists_the_file_where_its_name_says() {
        for (file, expected) in [
            (".env", "files = [\".env\", '.env.mine']\n"),
            (".env.local", "files = ['.env.mine', \".env.local\"]\n"),
            (".env.qa", "[environments.qa]\nfiles = [\".env.qa\"]\n"),
        ] {
            let fixture = Fixture::new(&format!("{REGISTRY}--- {file}\nA=1\n"));
            let fixed = fixture.fixed(RULE, "envlint.toml");
            assert!(fixed.ends_with(expected), "{fixed}");
        }
    }

    #[test]
    fn a_file_with_another_use_is_left_alone() {
        for rest in [
            "--- .env.mine\nA=1\n",
            "--- .env.example\nA=1\n",
            "--- tests/.env\nA=1\n",
            "--- db.env\nA=1\n--- compose.yaml\nservices:\n  db:\n    image: postgres\n    env_file: db.env\n",
        ] {
            assert_finds(RULE, &format!("{REGISTRY}{rest}"), &[]);
        }
        assert_finds(
            RULE,
            "--- envlint.toml\nversion = 1\n--- .env.qa\nA=1\n",
            &[],
        );
    }
}
