//! Finds an `ARG` that is used where it does not reach. It holds from its line to the end of its
//! stage, and in the stages that start from that one; before the first `FROM`, only in `FROM` lines.

use envlint_facts::Span;
use envlint_facts::files::File;
use envlint_facts::words::whole_words;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Dockerfile, Instruction};
use crate::shell::{Word, has_fallback};
use crate::{Fault, Problem};

/// BuildKit sets these before the first `FROM`, and a stage still has to declare them.
const AUTOMATIC: [&str; 8] = [
    "BUILDARCH",
    "BUILDOS",
    "BUILDPLATFORM",
    "BUILDVARIANT",
    "TARGETARCH",
    "TARGETOS",
    "TARGETPLATFORM",
    "TARGETVARIANT",
];
/// What every stage has: from its shell, its image, or as a predefined argument.
const EVERYWHERE: [&str; 12] = [
    "ALL_PROXY",
    "FTP_PROXY",
    "HOME",
    "HOSTNAME",
    "HTTPS_PROXY",
    "HTTP_PROXY",
    "LANG",
    "NO_PROXY",
    "PATH",
    "PWD",
    "SHELL",
    "TERM",
];
/// The first word of a name, and images that set such names without being called so.
const IMAGES: [(&str, &str); 5] = [
    ("java", "jdk"),
    ("java", "temurin"),
    ("pg", "postg"),
    ("yarn", "node"),
    ("cargo", "rust"),
];
/// Past this many stages, copying each one's names would take too long.
const MOST_STAGES: usize = 256;

pub(super) fn faults(file: &File, dockerfile: &Dockerfile) -> Vec<Fault> {
    let text = file.text();
    let staged = dockerfile
        .stages
        .iter()
        .flat_map(|stage| &stage.instructions);
    let mut declared: FxHashMap<String, Span> = FxHashMap::default();
    for instruction in dockerfile
        .preamble
        .iter()
        .chain(staged)
        .filter(|one| one.keyword == "ARG")
    {
        for (name, _) in instruction.variables(text) {
            declared.entry(name.text).or_insert(name.span);
        }
    }
    let global: FxHashSet<String> = dockerfile
        .preamble
        .iter()
        .flat_map(|one| one.variables(text))
        .map(|(name, _)| name.text)
        .collect();
    let fault = |span: Span| {
        let name = &text[span.range()];
        let fault = Fault::new(Problem::ArgumentOutOfScope, file.at(span)).variable(name);
        Fault {
            related: declared.get(name).map(|&span| file.at(span)),
            ..fault
        }
    };

    let mut faults = Vec::new();
    // Each stage's names, and the image that it goes back to.
    let mut stages: FxHashMap<String, (FxHashSet<String>, String)> = FxHashMap::default();
    for stage in dockerfile.stages.iter().take(MOST_STAGES) {
        let is_local = |span: &&Span| {
            let name = &text[span.range()];
            declared.contains_key(name)
                && !global.contains(name)
                && !AUTOMATIC.contains(&name)
                && !has_fallback(text, **span)
        };
        faults.extend(
            stage
                .base
                .references
                .iter()
                .filter(is_local)
                .map(|&span| fault(span)),
        );
        let base = stage.base.text.to_lowercase();
        let (mut visible, image) = stages
            .get(&base)
            .cloned()
            .unwrap_or((FxHashSet::default(), base));
        // An image that is picked at build time may be an earlier stage, or set anything.
        let is_known = !image
            .split([':', '@'])
            .next()
            .unwrap_or_default()
            .contains('$');
        for instruction in &stage.instructions {
            for span in expanded(instruction, text).filter(|_| is_known) {
                let name = &text[span.range()];
                if (declared.contains_key(name) || AUTOMATIC.contains(&name))
                    && !visible.contains(name)
                    && !EVERYWHERE.contains(&name.to_uppercase().as_str())
                    && !has_fallback(text, span)
                    && !is_from_image(name, &image)
                    && !is_native_if_empty(text, span)
                    && !is_set_by_shell(instruction, text, name)
                {
                    let line = file.line_span(file.line_of(instruction.span.start)).start;
                    let mends = global.contains(name) || AUTOMATIC.contains(&name);
                    let edit = (
                        file.at(Span::empty(line)),
                        format!("ARG {name}{}", file.newline()),
                    );
                    faults.push(Fault {
                        edits: Vec::from_iter(mends.then_some(edit)),
                        ..fault(span)
                    });
                    visible.insert(name.to_owned());
                }
            }
            visible.extend(
                instruction
                    .variables(text)
                    .into_iter()
                    .map(|(name, _)| name.text),
            );
        }
        stages.insert(stage.name.to_lowercase(), (visible, image));
    }
    faults
}

/// The references that are filled in while the image is built.
fn expanded<'a>(instruction: &'a Instruction, text: &'a str) -> impl Iterator<Item = Span> + 'a {
    let is_later = instruction.is_deferred
        || matches!(
            instruction.keyword.as_str(),
            "CMD" | "ENTRYPOINT" | "HEALTHCHECK"
        );
    let words = instruction.words.iter().filter(move |_| !is_later);
    // `ARG NAME=$NAME` declares it, and takes what the build is given.
    let is_own_default = move |word: &Word, span: Span| {
        instruction.keyword == "ARG" && word.text.split('=').next() == Some(&text[span.range()])
    };
    words.flat_map(move |word| {
        word.references
            .iter()
            .copied()
            .filter(move |&span| !is_own_default(word, span))
    })
}

/// Whether the base image is named like the variable, as `node` sets `NODE_VERSION`.
fn is_from_image(name: &str, image: &str) -> bool {
    let Some((product, _)) = name.split_once('_') else {
        return false;
    };
    let (product, repository) = (
        product.to_lowercase(),
        image.split([':', '@']).next().unwrap_or(image),
    );
    let is_version =
        name.contains("VERSION") || name.ends_with("_MAJOR") || name.ends_with("_HOME");
    is_version
        && (repository.contains(&product)
            || IMAGES
                .iter()
                .any(|(word, known)| *word == product && image.contains(known)))
}

/// Go builds for its own machine when `GOOS` and `GOARCH` are empty, which is what most want.
fn is_native_if_empty(text: &str, name: Span) -> bool {
    let before = text[..name.start].trim_end_matches(['$', '{', '"']);
    before.ends_with("GOOS=") || before.ends_with("GOARCH=")
}

/// Whether a `RUN` sets the name itself, or reads a file that may.
fn is_set_by_shell(instruction: &Instruction, text: &str, name: &str) -> bool {
    let sets = |word: &Word| {
        let written = &text[word.span.range()];
        matches!(word.text.as_str(), "source" | "eval")
            || whole_words(written, name).any(|span| {
                !written[..span.start].ends_with(['$', '{']) && !written.contains(['"', '\''])
                    || written.starts_with(&format!("{name}="))
            })
    };
    let sources = |pair: &[Word]| pair[0].text == "." && pair[1].text.contains(['/', '.']);
    instruction.keyword == "RUN"
        && (instruction.words.iter().any(sets) || instruction.words.windows(2).any(sources))
}
