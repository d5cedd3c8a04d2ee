//! JavaScript and TypeScript, also inside Vue, Svelte and Astro files.

mod apis;
mod completion;
mod configuration;
mod lower;
mod manifest;
mod markup;
mod modules;
mod npm;
mod place;
mod prefilter;
mod regions;
mod schemas;
#[cfg(test)]
mod tests;
mod tsconfig;

use std::path::Path;

use envlint_engine::excerpt::Bodies;
use envlint_engine::frontend::{Dialect, Modules, Triage};
use envlint_engine::syntax::Refusal;
use envlint_engine::tree::Tree;
use envlint_engine::{Analysis, Frontend};
use envlint_facts::ecosystem::Ecosystem;
use envlint_facts::files::File;
use envlint_facts::language::{Indexer, Input, Language};
use envlint_facts::regions::Regions;
use envlint_facts::{CodeIndex, Phase, ReaderName, Span};

pub use self::npm::NPM;
use self::place::Place;

pub struct JavaScript;

impl Language for JavaScript {
    fn claims(&self, path: &Path) -> bool {
        markup::Format::of(path).is_some() || tsconfig::is_one(path)
    }

    fn name(&self) -> &'static str {
        "JavaScript"
    }

    fn ecosystem(&self) -> &'static Ecosystem {
        &NPM
    }

    fn isolates_packages(&self) -> bool {
        false
    }

    fn line_comment(&self) -> &'static str {
        "//"
    }

    fn regions(&self, file: &File) -> Option<Regions> {
        regions::of(file)
    }

    fn indexer(&self) -> Box<dyn Indexer> {
        Box::new(envlint_engine::Indexer::new(&JavaScript))
    }

    fn name_at(&self, text: &str, offset: usize, readers: &[ReaderName]) -> Option<Span> {
        completion::name_at(text, offset, readers)
    }
}

impl Frontend for JavaScript {
    fn dialect(&self) -> &'static Dialect {
        &apis::DIALECT
    }

    fn triage(&self, file: &File, input: &Input<'_>) -> Triage {
        let Some(format) = markup::Format::of(&file.path) else {
            return Triage::Configuration;
        };
        let place = Place::of(file, input);
        let is_page = place.framework.is_some() && format == markup::Format::Page;
        if place.output || prefilter::is_generated(file.text()) {
            Triage::Foreign
        } else if is_page || place.configuration || prefilter::may_matter(file.text()) {
            Triage::Relevant
        } else {
            Triage::Passive
        }
    }

    fn phase(&self, file: &File, input: &Input<'_>) -> Phase {
        Place::of(file, input).phase
    }

    fn bodies(&self) -> &'static Bodies {
        &Bodies {
            follows: prefilter::opens_function,
            closer: "}",
            has_member_reads: true,
        }
    }

    fn lower(
        &self,
        file: &File,
        input: &Input<'_>,
        idle: Option<&Bodies>,
    ) -> Result<Tree, Refusal> {
        lower::file(file, Place::of(file, input), idle)
    }

    fn modules(&self, input: &Input<'_>) -> Box<dyn Modules> {
        Box::new(modules::Project::new(input))
    }

    fn manifests(&self, input: &Input<'_>) -> CodeIndex {
        let mut index = CodeIndex::default();
        for package in input.packages.all.iter().filter(|it| it.ecosystem == &NPM) {
            manifest::scan(package, &mut index);
        }
        index
    }

    fn finish(&self, _: &mut Analysis<'_>) {}
}
