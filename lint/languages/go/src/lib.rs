//! Go.

mod apis;
mod lower;
mod modules;
mod structs;
mod tags;
#[cfg(test)]
mod tests;
mod types;
mod viper;

use std::path::Path;

use envlint_engine::excerpt::Bodies;
use envlint_engine::frontend::{Dialect, Modules, Triage, Words};
use envlint_engine::layout::Layout;
use envlint_engine::syntax::Refusal;
use envlint_engine::tree::{Place, Tree};
use envlint_engine::{Analysis, Frontend, completion, dependencies, regions};
use envlint_facts::ecosystem::Ecosystem;
use envlint_facts::files::File;
use envlint_facts::language::{Indexer, Input, Language};
use envlint_facts::regions::Regions;
use envlint_facts::words::contains;

use envlint_facts::{CodeIndex, Phase, ReaderName, Span};

pub use self::modules::GO_MODULES;

/// A file with none of these has no facts by itself.
const MARKS: Words = "Getenv LookupEnv Setenv Environ() ExpandEnv EnvVar Envar( dotenv caarlos0/env
    envconfig envdecode cleanenv ardanlabs/conf spf13/viper providers/env env:\"";
const OPENERS: Words = "Getenv( LookupEnv( Setenv( BindEnv( env: envconfig:";
const LAYOUT: Layout = Layout {
    test_files: "*_test.go",
    test_folders: "_examples e2e example examples test testing tests testutil testutils",
    tool_files: "magefile.go",
    tool_folders: "build contrib hack magefiles scripts tools",
};

pub struct Go;

impl Language for Go {
    fn claims(&self, path: &Path) -> bool {
        path.extension().is_some_and(|it| it == "go")
    }

    fn name(&self) -> &'static str {
        "Go"
    }

    fn ecosystem(&self) -> &'static Ecosystem {
        &GO_MODULES
    }

    fn isolates_packages(&self) -> bool {
        false
    }

    fn line_comment(&self) -> &'static str {
        "//"
    }

    fn regions(&self, file: &File) -> Option<Regions> {
        let texts = "interpreted_string_literal_content raw_string_literal_content escape_sequence";
        regions::parsed(file, &tree_sitter_go::LANGUAGE.into(), texts, "` /*")
    }

    fn indexer(&self) -> Box<dyn Indexer> {
        Box::new(envlint_engine::Indexer::new(&Go))
    }

    fn name_at(&self, text: &str, offset: usize, readers: &[ReaderName]) -> Option<Span> {
        completion::name_in_string(text, offset, OPENERS, readers)
    }
}

impl Frontend for Go {
    fn dialect(&self) -> &'static Dialect {
        &apis::DIALECT
    }

    fn triage(&self, file: &File, input: &Input<'_>) -> Triage {
        let inside = file.path.strip_prefix(input.root).unwrap_or(&file.path);
        if inside.iter().any(|it| it == "vendor" || it == "testdata") {
            Triage::Foreign
        } else if MARKS.split_whitespace().any(|it| contains(file.text(), it)) {
            Triage::Relevant
        } else {
            Triage::Passive
        }
    }

    fn phase(&self, file: &File, input: &Input<'_>) -> Phase {
        LAYOUT.phase(file, input)
    }

    fn bodies(&self) -> &'static Bodies {
        &Bodies {
            follows: |first, last| {
                last.ends_with('{')
                    && (first.starts_with("func ") || last.contains("func("))
                    && !last.ends_with("}{")
            },
            closer: "}",
            has_member_reads: false,
        }
    }

    fn lower(
        &self,
        file: &File,
        input: &Input<'_>,
        idle: Option<&Bodies>,
    ) -> Result<Tree, Refusal> {
        lower::file(file, Place::server(self.phase(file, input)), idle)
    }

    fn modules(&self, input: &Input<'_>) -> Box<dyn Modules> {
        Box::new(modules::Packages::new(input))
    }

    fn manifests(&self, input: &Input<'_>) -> CodeIndex {
        dependencies::facts(modules::LIBRARIES, &GO_MODULES, input)
    }

    fn finish(&self, analysis: &mut Analysis<'_>) {
        viper::read_keys(analysis);
        structs::read_other_tags(analysis);
    }
}
