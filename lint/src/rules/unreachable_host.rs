use super::support::launch;
use super::{Example, Rule};
use crate::finding::{Finding, Severity};
use crate::project::Project;

pub(super) static RULE: Rule = Rule {
    name: "unreachable-host",
    summary: "`localhost` as the address of a service that runs in another container.",
    severity: Severity::Warning,
    without_registry: Severity::Warning,
    manual: r#"
In a container, `localhost` is that container. The rule reports it when another service of the same
Compose file is the server that the variable's name or the URL's scheme asks for. Use that service's
name.

Not reported: HTTP addresses, which are often meant for a browser, and a service that shares the
network of the host or of another container. A value that only an example gives is `info`, and so is
one whose env file offers the right host in a comment.
"#,
    example: Example {
        given: r#"
--- Cargo.toml
[package]
name = "shop"

--- src/main.rs
fn main() {
    let _ = std::env::var("DATABASE_URL").ok();
}
"#,
        bad: r#"
--- compose.yaml
services:
  api:
    build: .
    environment:
      DATABASE_URL: postgres://localhost/shop
  db:
    image: postgres
"#,
        good: r#"
--- compose.yaml
services:
  api:
    build: .
    environment:
      DATABASE_URL: postgres://db/shop
  db:
    image: postgres
"#,
    },
    check,
};

/// The words by which a variable or a scheme asks for a server, and words in the names of its images.
const SERVERS: [(&[&str], &[&str]); 10] = [
    (
        &["postgres", "postgresql", "pg", "pghost"],
        &["postgres", "postgis", "pgvector", "timescale", "pgbouncer"],
    ),
    (&["mysql", "mariadb"], &["mysql", "mariadb"]),
    (&["mongo", "mongodb"], &["mongo"]),
    (
        &["redis", "rediss", "valkey"],
        &["redis", "valkey", "keydb", "dragonfly"],
    ),
    (&["amqp", "amqps", "rabbit", "rabbitmq"], &["rabbitmq"]),
    (
        &["smtp", "mail"],
        &["mailhog", "mailpit", "maildev", "mailcatcher", "inbucket"],
    ),
    (&["kafka"], &["kafka", "redpanda"]),
    (&["nats"], &["nats"]),
    (&["memcached", "memcache"], &["memcached"]),
    (
        &["db", "database"],
        &[
            "postgres",
            "postgis",
            "pgvector",
            "timescale",
            "mysql",
            "mariadb",
            "mongo",
        ],
    ),
];

fn check(project: &Project, findings: &mut Vec<Finding>) {
    for (launched, index, scope) in
        launch::own(project).filter(|(one, ..)| one.launch.siblings.len() > 1)
    {
        for variable in scope
            .variables
            .values()
            .filter(|variable| !variable.reads.is_empty())
        {
            let name = &variable.name;
            let Some(value) = launched.launch.value(name) else {
                continue;
            };
            let Some(words) = value
                .text
                .as_deref()
                .and_then(|text| wanted_server(name, text))
            else {
                continue;
            };
            let Some((_, images)) = SERVERS
                .iter()
                .find(|(asked, _)| asked.iter().any(|word| words.iter().any(|own| own == word)))
            else {
                continue;
            };
            let mut others = launched
                .launch
                .siblings
                .iter()
                .filter(|one| one.at != launched.launch.unit.at);
            let is_server = |text: &str| {
                images.iter().any(|image| text.contains(image))
                    && !["admin", "express", "exporter", "commander", "ui"]
                        .iter()
                        .any(|word| text.ends_with(word))
            };
            let Some(server) = others.find(|one| {
                is_server(
                    one.image
                        .as_deref()
                        .and_then(|image| image.split(':').next())
                        .unwrap_or(&one.name),
                )
            }) else {
                continue;
            };
            let other = project.redactor().name(&server.name);
            let message = format!(
                "`{name}` points {} at itself, since `localhost` in a container is that container; use `{other}`",
                launch::title(project, launched)
            );
            let at = if value.at.file == value.origin.file
                || value.layer == crate::deployment::Layer::Own
            {
                value.at
            } else {
                launched.launch.list_at
            };
            let at = if project.env_file_index(at.file).is_some() {
                launched.launch.list_at
            } else {
                at
            };
            let mut finding = Finding::new(at, message)
                .variable(name)
                .scope(index)
                .environment(&launched.name)
                .related(server.at, "the server runs here");
            if value.origin != at {
                finding = finding.related(value.origin, "the value comes from here");
            }
            let finding = finding
                .sign("the host is the container itself")
                .sign("another service is such a server")
                .cause(format!("{name} {}", launch::value_cause(value.origin)));
            // An env file may have it for a tool that runs outside the container.
            let is_for_tool = value.layer == crate::deployment::Layer::EnvFile
                && project.program_reads(variable).next().is_none();
            let has_alternative = variable.entries.iter().any(|&id| {
                let (source, entry) = project.entry(id);
                id.commented
                    && source.file.id == value.origin.file
                    && host(entry.written(source.file.text())) == Some(&server.name)
            });
            let finding = match (value.assumed, is_for_tool) {
                (true, _) => finding.doubt("only an example gives the value"),
                (_, true) => finding.doubt("only a dependency may read it"),
                _ if has_alternative => {
                    finding.doubt("its file offers the right host in a comment")
                }
                _ => finding,
            };
            findings.push(launch::weighed(project, finding));
        }
    }
}

fn host(address: &str) -> Option<&str> {
    let rest = address.split_once("://").map_or(address, |(_, rest)| rest);
    let authority = rest.split(['/', '?']).next()?;
    authority.rsplit('@').next()?.split(':').next()
}

/// The words that say which server a value is the address of, if its host is this machine.
fn wanted_server(name: &str, text: &str) -> Option<Vec<String>> {
    let scheme = text.split_once("://").map_or("", |(scheme, _)| scheme);
    let is_address = [
        "HOST", "HOSTNAME", "ADDR", "ADDRESS", "SERVER", "SERVERS", "BROKERS", "URL",
    ]
    .iter()
    .any(|end| name.ends_with(end));
    let words = if scheme.is_empty() && is_address {
        name
    } else {
        scheme
    };
    matches!(host(text)?, "localhost" | "127.0.0.1").then(|| {
        words
            .split(['_', '+', ':'])
            .map(str::to_lowercase)
            .collect()
    })
}

#[cfg(test)]
mod tests {
    use crate::fixture::assert_levels;

    #[test]
    fn a_file_may_offer_the_right_host_in_a_comment() {
        for (other, level) in [("db", "info"), ("db.acme.io", "warning")] {
            let project = format!(
                "--- package.json\n{{}}\n--- a.js\nuse(process.env.DATABASE_URL);\n\
                --- .env\n#DATABASE_URL=\"postgres://{other}/a\"\nDATABASE_URL=postgres://localhost/a\n\
                --- compose.yaml\nservices:\n  api:\n    build: .\n    env_file: .env\n  db:\n    image: postgres\n"
            );
            assert_levels(
                "unreachable-host",
                &project,
                &[&format!("compose.yaml:2 DATABASE_URL {level}")],
            );
        }
    }
}
