//! What a kustomization changes in its objects: patches, images, transformers and replacements.

use envlint_facts::Span;
use envlint_facts::files::{File, Location, absolute};
use envlint_facts::words::matches_pattern;

use super::Builder;
use crate::budget::Limit;
use crate::kubernetes::{self, Object, patch};
use crate::yaml::{Node, Style, Yaml};

impl Builder<'_, '_> {
    pub(super) fn patch(
        &mut self,
        file: &File,
        item: &Node,
        all: &mut Vec<Object>,
    ) -> Result<(), Limit> {
        let source = [item, item.get("path"), item.get("patch")]
            .into_iter()
            .find(|node| node.text().is_some())
            .unwrap_or(item);
        let documents = match self.sources.yaml(&absolute(file.folder(), source.str())) {
            Some((patch, yaml)) => {
                self.used.insert(patch.id);
                Some(yaml.documents.clone())
            }
            None => inline(file, source),
        };
        let target = item.get("target");
        let Some(documents) = documents else {
            doubt(
                all.iter_mut()
                    .filter(|object| selects(target, object) != Some(false)),
                source.at,
                "a patch that cannot be read",
            );
            return Ok(());
        };
        for document in documents.iter().filter(|document| !document.is_null()) {
            let mut kept = Vec::new();
            for mut object in all.drain(..) {
                self.sources.spend(8)?;
                let is_named = || {
                    object.kind() == document.get("kind").str()
                        && object
                            .names
                            .iter()
                            .any(|name| name == document.path("metadata.name").str())
                };
                match if target.is_null() {
                    Some(is_named())
                } else {
                    selects(target, &object)
                } {
                    Some(false) => {}
                    Some(true) if document.is_sequence() => {
                        for operation in document.items() {
                            self.sources
                                .spend(object.node.weight / 4 + operation.weight)?;
                            match patch::operated(&object.node, operation) {
                                Some(node) => object.node = node,
                                // Kustomize may have added the labels that it changes.
                                None if operation.get("path").str().contains("metadata/") => {}
                                None => doubt(
                                    [&mut object],
                                    operation.at,
                                    "a patch that does not apply",
                                ),
                            }
                        }
                        let name = object.node.path("metadata.name").str().to_owned();
                        object
                            .names
                            .extend((!object.names.contains(&name)).then_some(name));
                    }
                    Some(true) => {
                        self.sources
                            .spend(document.weight + object.node.weight / 4)?;
                        let fields = document
                            .pairs()
                            .iter()
                            .filter(|(key, _)| !matches!(key.str(), "kind" | "apiVersion"));
                        let Some(node) = patch::merged(
                            &object.node,
                            &Node::mapping(fields.cloned().collect(), document.at),
                            "",
                        ) else {
                            continue;
                        };
                        object.node = node;
                    }
                    None => doubt(
                        [&mut object],
                        target.at,
                        "a patch whose target is not certain",
                    ),
                }
                kept.push(object);
            }
            *all = kept;
        }
        Ok(())
    }

    /// A transformer or a replacement is not followed, so what it may change becomes unknown.
    pub(super) fn allow_for(&self, file: &File, item: &Node, all: &mut [Object]) {
        let named = item.text().or(item.get("path").text());
        let documents = named
            .and_then(|name| self.sources.yaml(&absolute(file.folder(), name)))
            .map(|(_, yaml)| &yaml.documents[..]);
        let is_harmless = |node: &Node| {
            [
                "Label",
                "Annotation",
                "Namespace",
                "ImageTag",
                "ReplicaCount",
            ]
            .iter()
            .any(|kind| node.get("kind").str().starts_with(kind))
        };
        let each = documents
            .unwrap_or(std::slice::from_ref(item))
            .iter()
            .flat_map(Node::one_or_many);
        for node in each.filter(|node| !is_harmless(node)) {
            if node.get("targets").is_null() {
                doubt(all.iter_mut(), item.at, "a transformer");
            }
            for target in node.get("targets").items() {
                let matters = |path: &Node| {
                    path.str()
                        .split('.')
                        .any(|key| matches!(key, "env" | "envFrom" | "data" | "stringData"))
                        || path.str() == "metadata.name"
                };
                if target.get("fieldPaths").items().iter().any(matters) {
                    doubt(
                        all.iter_mut()
                            .filter(|object| selects(target.get("select"), object) != Some(false)),
                        item.at,
                        "a replacement",
                    );
                }
            }
        }
    }
}

pub(super) fn doubt<'a>(
    objects: impl IntoIterator<Item = &'a mut Object>,
    at: Location,
    what: &'static str,
) {
    for object in objects {
        object.gap = Some((at, what));
    }
}

pub(super) fn rename_image(object: &mut Object, image: &Node) {
    let Some(name) = image.get("newName").text() else {
        return;
    };
    for list in [
        "spec/template/spec/containers",
        "spec/jobTemplate/spec/template/spec/containers",
        "spec/containers",
    ] {
        let mut path: Vec<String> = list.split('/').map(str::to_owned).collect();
        let containers = path
            .iter()
            .fold(&object.node, |node, key| node.get(key))
            .clone();
        for (index, container) in containers.items().iter().enumerate() {
            if container
                .get("image")
                .str()
                .strip_prefix(image.get("name").str())
                .is_some_and(|tag| tag.is_empty() || tag.starts_with([':', '@']))
            {
                path.extend([index.to_string(), "image".to_owned()]);
                let renamed = patch::changed(
                    &object.node,
                    &path,
                    Some(&Node::string(name, image.at)),
                    false,
                );
                object.node = renamed.unwrap_or_else(|| object.node.clone());
                path.truncate(path.len() - 2);
            }
        }
    }
}

/// Whether a patch's `target` picks the object; `None` if that cannot be told.
fn selects(target: &Node, object: &Object) -> Option<bool> {
    // These are regular expressions, of which `.*` and `a|b` are followed.
    let fits = |pattern: &Node, text: &str| match pattern.str().trim_matches(['^', '$', '(', ')']) {
        "" => Some(true),
        pattern
            if pattern
                .replace(".*", "")
                .contains(['(', ')', '[', '+', '?', '*', '\\']) =>
        {
            None
        }
        pattern => Some(
            pattern
                .split('|')
                .any(|one| matches_pattern(&one.replace(".*", "*"), text)),
        ),
    };
    let names =
        [object.names[0].as_str(), object.name()].map(|name| fits(target.get("name"), name));
    let group = object
        .node
        .get("apiVersion")
        .str()
        .rsplit_once('/')
        .map_or("", |(group, _)| group);
    let mut answers = vec![
        fits(target.get("kind"), object.kind()),
        fits(target.get("group"), group),
        names[0].zip(names[1]).map(|(old, new)| old || new),
    ];
    for (selector, field) in [
        ("labelSelector", "metadata.labels"),
        ("annotationSelector", "metadata.annotations"),
    ] {
        // A kustomization may have added a label that is not written here.
        answers.extend(
            target
                .get(selector)
                .str()
                .split(',')
                .filter(|term| !term.is_empty())
                .map(|term| {
                    let (key, wanted) = term
                        .split_once('=')
                        .filter(|(key, _)| !key.ends_with('!'))?;
                    Some(
                        object.node.path(field).get(key.trim()).text()?
                            == wanted.trim_matches(['=', ' ']),
                    )
                }),
        );
    }
    if answers.contains(&Some(false)) {
        Some(false)
    } else {
        answers.into_iter().try_fold(true, |_, answer| answer)
    }
}

/// The documents of a patch that is written inside the kustomization.
fn inline(file: &File, source: &Node) -> Option<Vec<Node>> {
    // A literal block is YAML as it stands, so its places are those of the file.
    let (span, is_literal) = (
        source.inner.span,
        source.style == Style::Literal && !source.str().contains("---"),
    );
    let text = if is_literal {
        &file.text()[span.range()]
    } else {
        source.text()?
    };
    let yaml = Yaml::parse(file.id, text)
        .ok()
        .filter(|yaml| yaml.error.is_none() && yaml.first().text().is_none())?;
    let place = |at: Location| match is_literal {
        true => file.at(Span::new(
            span.start + at.span.start,
            span.start + at.span.end,
        )),
        false => kubernetes::start_of(source.at),
    };
    let placed = |node: &mut Node| (node.at, node.inner) = (place(node.at), place(node.inner));
    Some(
        yaml.documents
            .iter()
            .map(|document| document.map(&placed))
            .collect(),
    )
}
