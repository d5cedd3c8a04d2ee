//! `configMapGenerator` and `secretGenerator`.

use std::path::Path;

use envlint_facts::Span;
use envlint_facts::files::{File, absolute};
use envlint_registry_core::dotenv::Loader;

use super::Builder;
use crate::budget::Limit;
use crate::expand::Found;
use crate::kubernetes::{self, Object};
use crate::yaml::{Node, Yaml};
use crate::{Assigned, DeploymentFile, EnvFileUse, Format, Setter, Unit, UnitKind};

pub(super) const GENERATORS: [(&str, &UnitKind); 2] = [
    ("configMapGenerator", UnitKind::CONFIG_MAP),
    ("secretGenerator", UnitKind::SECRET),
];

/// The literals of its generators, as they are written.
pub(crate) fn read_kustomization(
    file: &File,
    yaml: &Yaml,
    _: &[&str],
) -> Result<DeploymentFile, Limit> {
    let mut parsed = DeploymentFile::of(Format::KUSTOMIZE);
    for (key, kind) in GENERATORS {
        for generator in yaml
            .first()
            .get(key)
            .items()
            .iter()
            .filter(|one| one.get("name").text().is_some())
        {
            let mut unit = Unit::named(kind, generator.get("name"));
            for (key, value) in generator
                .get("literals")
                .items()
                .iter()
                .filter_map(|item| literal(file, item))
            {
                unit.assign(
                    (key.str(), key.at),
                    (Assigned::of(kubernetes::literal(&value)), value.at),
                    Setter::Environment,
                );
            }
            parsed.units.push(unit);
        }
    }
    Ok(parsed)
}

impl Builder<'_, '_> {
    pub(super) fn generate(
        &self,
        file: &File,
        generator: &Node,
        kind: &UnitKind,
        all: &mut Vec<Object>,
    ) {
        let name = generator.get("name");
        let (mut pairs, mut is_complete) = (Vec::new(), true);
        for item in generator
            .get("envs")
            .items()
            .iter()
            .chain(generator.get("env").one_or_many())
        {
            let path = absolute(file.folder(), item.str());
            let used = EnvFileUse {
                path: path.clone(),
                loader: Loader::Docker,
                tool: Format::KUSTOMIZE.name,
                at: item.at,
                interpolates: false,
            };
            let loaded = self.sources.load(used, &|_| Found::Open, &|_| Found::Open);
            is_complete &= loaded.as_ref().is_some_and(|(found, _)| found.path == path);
            for (key, value) in loaded
                .into_iter()
                .flat_map(|(_, entries)| entries)
                .filter_map(|(key, value)| Some((key, value?)))
            {
                let node = Node {
                    doubtful: value.text.is_none() || value.assumed,
                    ..Node::string(value.text.as_deref().unwrap_or_default(), value.at)
                };
                pairs.push((Node::string(&key, value.name_at), node));
            }
        }
        pairs.extend(
            generator
                .get("literals")
                .items()
                .iter()
                .filter_map(|item| literal(file, item)),
        );
        for item in generator.get("files").items() {
            let key = item
                .str()
                .split_once('=')
                .map_or(crate::name_of(Path::new(item.str())), |(key, _)| key);
            pairs.push((
                Node::string(key, item.inner),
                Node {
                    doubtful: true,
                    ..Node::string("", item.at)
                },
            ));
        }
        let key = if kind.is_confidential {
            "stringData"
        } else {
            "data"
        };
        let is_same = |object: &Object| {
            object.kind() == kind.noun && object.names.iter().any(|known| known == name.str())
        };
        let behavior = generator.get("behavior").str();
        let old = all
            .iter()
            .position(is_same)
            .filter(|_| matches!(behavior, "merge" | "replace"))
            .map(|at| all.remove(at));
        let kept = old.as_ref().filter(|_| behavior == "merge");
        is_complete &= behavior != "merge" || kept.is_some_and(|old| !old.node.get(key).doubtful);
        let earlier = kept.into_iter().flat_map(|old| old.node.get(key).pairs());
        let earlier: Vec<_> = earlier
            .filter(|(key, _)| {
                pairs
                    .iter()
                    .all(|(new, _): &(Node, Node)| new.text() != key.text())
            })
            .cloned()
            .collect();
        let data = Node {
            doubtful: !is_complete,
            ..Node::mapping([earlier, pairs].concat(), generator.at)
        };

        let text = |text: &str| Node::string(text, name.at);
        let metadata = Node::mapping(vec![(text("name"), name.clone())], generator.at);
        let mut fields = kept
            .map(|old| old.node.pairs().to_vec())
            .unwrap_or_default();
        fields.retain(|(field, _)| ![key, "kind", "metadata"].contains(&field.str()));
        fields.extend([
            (text("kind"), text(kind.noun)),
            (text("metadata"), metadata),
            (text(key), data),
        ]);
        let node = Node::mapping(fields, generator.at);
        all.push(old.map_or_else(
            || Object::new(&node),
            |old| Object {
                node: node.clone(),
                ..old
            },
        ));
    }
}

/// The two sides of a generator's `NAME=value`, which loses one pair of quotes.
fn literal(file: &File, item: &Node) -> Option<(Node, Node)> {
    let (key, value) = item.str().split_once('=')?;
    let span = item.inner.span;
    let is_spelt = file.text()[span.range()].starts_with(&format!("{key}="));
    let middle = if is_spelt {
        span.start + key.len()
    } else {
        span.start
    };
    let bare = ['"', '\'']
        .into_iter()
        .find_map(|quote| value.strip_prefix(quote)?.strip_suffix(quote));
    let value_at = file.at(Span::new(middle + usize::from(is_spelt), span.end));
    Some((
        Node::string(key, file.at(Span::new(span.start, middle))),
        Node::string(bare.unwrap_or(value), value_at),
    ))
}
