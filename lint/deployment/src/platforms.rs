//! Platforms that run a folder as it is: Fly.io's `fly.toml` and Heroku's `app.json`.

use std::collections::BTreeMap;
use std::sync::Arc;

use envlint_facts::Span;
use envlint_facts::files::{File, absolute};
use toml::de::{DeTable, DeValue};

use crate::budget::Limit;
use crate::sources::Sources;
use crate::{Fault, Format, Launch, Unit, UnitKind, Value, dockerfile};

pub(crate) fn is_fly(name: &str) -> bool {
    name.strip_suffix(".toml")
        .is_some_and(|stem| stem.split(['.', '-', '_']).any(|word| word == "fly"))
}

pub(crate) fn launch(sources: &Sources<'_>) {
    for (file, _) in sources.files.values() {
        if is_fly(file.name()) {
            sources.add(file.id, || Ok(Vec::from_iter(fly(sources, file)?)));
        } else if file.name() == "app.json" && file.text().contains("\"env\"") {
            sources.add(file.id, || Ok(Vec::from_iter(heroku(sources, file))));
        }
    }
}

fn app(sources: &Sources<'_>, file: &File, name: &str, format: &'static Format) -> Launch {
    let mut unit = Unit::new(UnitKind::APP, name, file.at(Span::default()));
    unit.built_from = Some(file.folder().to_owned());
    Launch {
        is_lasting: true,
        ..Launch::new(sources.label(&file.folder().join(name)), format, unit)
    }
}

fn fly(sources: &Sources<'_>, file: &File) -> Result<Option<Launch>, Limit> {
    let (root, errors) = DeTable::parse_recoverable(file.text());
    if let Some(error) = errors
        .first()
        .filter(|_| !crate::salvage::is_template(file.text()))
    {
        let start = file
            .text()
            .floor_char_boundary(error.span().map_or(0, |span| span.start));
        sources.fault(Fault::refused(
            Format::FLY.name,
            "it is not valid TOML",
            file.at(Span::empty(start)),
        ));
    }
    let root = root.get_ref();
    let build = table(root, "build");
    let text = |key: &str| build?.get(key)?.get_ref().as_str();
    let mut launch = app(sources, file, crate::stem_of(&file.path), Format::FLY);
    launch.gap(launch.unit.at, "the app's secrets");
    for (name, value) in values(file, table(root, "env")) {
        launch.set(&name, value);
    }
    if let Some(image) = text("image") {
        (launch.unit.image, launch.unit.built_from) = (Some(image.to_owned()), None);
        return Ok(Some(launch));
    }
    let (path, target) = (
        absolute(file.folder(), text("dockerfile").unwrap_or("Dockerfile")),
        text("build-target"),
    );
    let context = path
        .parent()
        .filter(|folder| file.folder().starts_with(folder))
        .unwrap_or(file.folder());
    if let Some((found, dockerfile)) = sources
        .files
        .get(path.as_path())
        .and_then(|(file, parsed)| Some((*file, parsed.dockerfile.as_ref()?)))
    {
        let arguments = Some(values(file, build.and_then(|build| table(build, "args"))));
        launch.image = dockerfile::build(
            sources,
            &dockerfile::Request {
                file: found,
                dockerfile,
                context,
                target,
                arguments,
            },
        )?
        .map(Arc::new);
        launch.unit.built_from = Some(context.to_owned());
        launch.unit.dockerfile = Some((path.clone(), target.map(str::to_owned)));
    }
    Ok(Some(launch))
}

fn table<'a, 'i>(parent: &'a DeTable<'i>, key: &str) -> Option<&'a DeTable<'i>> {
    parent.get(key)?.get_ref().as_table()
}

fn values(file: &File, table: Option<&DeTable<'_>>) -> BTreeMap<String, Value> {
    let place = |range: std::ops::Range<usize>| file.at(Span::new(range.start, range.end));
    let pairs = table.into_iter().flatten().map(|(key, value)| {
        let text = match value.get_ref() {
            DeValue::String(text) => Some(text.to_string()),
            DeValue::Boolean(value) => Some(value.to_string()),
            DeValue::Integer(value) => i64::from_str_radix(value.as_str(), value.radix())
                .ok()
                .map(|number| number.to_string()),
            _ => None,
        };
        let quotes = usize::from(key.span().len() == key.get_ref().len() + 2);
        let name_at = place(key.span().start + quotes..key.span().end - quotes);
        (
            key.get_ref().to_string(),
            Value::new(
                text.filter(|text| !text.contains("${")),
                name_at,
                place(value.span()),
            ),
        )
    });
    pairs.collect()
}

fn heroku(sources: &Sources<'_>, file: &File) -> Option<Launch> {
    let root = sources.yaml(&file.path)?.1.first();
    let (key, variables) = root
        .pair("env")
        .filter(|(_, variables)| variables.is_mapping())?;
    let mut launch = app(sources, file, "heroku", Format::HEROKU);
    (launch.unit.at, launch.list_at) = (key.inner, key.inner);
    launch
        .possible
        .extend(["PORT", "DYNO", "NODE_ENV"].map(str::to_owned));
    launch.gap_for("HEROKU_", key.at, "what Heroku sets");
    // The dyno has the checkout, in which nobody copies an example to `.env`.
    launch.mounts = (sources.input.env_files.iter())
        .filter(|it| it.folder() == file.folder())
        .map(|it| it.path.clone())
        .collect();
    for addon in root.get("addons").items() {
        let plan = addon.text().unwrap_or(addon.get("plan").str());
        match (
            addon.get("as").text(),
            plan.split(':').next().unwrap_or(plan),
        ) {
            (Some(name), _) => launch.gap_for(name, addon.at, "an add-on"),
            (None, "heroku-postgresql") => launch.gap_for("DATABASE_", addon.at, "an add-on"),
            (None, "heroku-redis") => launch.gap_for("REDIS_", addon.at, "an add-on"),
            _ => launch.gap(addon.at, "an add-on"),
        }
    }
    for (name, entry) in variables.pairs() {
        // Without a value it is generated, or asked of whoever deploys; and they may change one.
        let written = [entry, entry.get("value")]
            .into_iter()
            .find(|node| node.text().is_some());
        let value = Value::new(
            written.map(|node| node.str().to_owned()),
            name.inner,
            written.unwrap_or(name).at,
        );
        launch.set(
            name.str(),
            Value {
                assumed: entry.is_mapping() && value.text.as_deref() == Some(""),
                ..value
            },
        );
    }
    Some(launch)
}
