//! Python.

mod apis;
mod environs;
mod lower;
mod manifests;
mod modules;
mod pydantic;
#[cfg(test)]
mod tests;
mod types;

use std::path::Path;

use envlint_engine::excerpt::Bodies;
use envlint_engine::frontend::{Dialect, Modules, Triage, Words};
use envlint_engine::layout::{Layout, fits};
use envlint_engine::syntax::Refusal;
use envlint_engine::tree::{Place, Tree};
use envlint_engine::{Analysis, Frontend, completion, dependencies, regions};
use envlint_facts::ecosystem::Ecosystem;
use envlint_facts::files::File;
use envlint_facts::language::{Indexer, Input, Language};
use envlint_facts::regions::Regions;
use envlint_facts::words::whole_words;
use envlint_facts::{CodeIndex, Phase, ReaderName, Span};

pub use self::manifests::PYPI;

/// A file with none of these words has no facts by itself.
const WORDS: Words =
    "environ getenv putenv expandvars dotenv environs decouple BaseSettings envvar env_var
    from_prefixed_env from_envvar dj_database_url Dynaconf starlette.config configurations";
const OPENERS: Words = "environ[ environ.get( environ.pop( environ.setdefault( getenv( env( config(
    env.str( env.int( env.bool( env.float( env.list( env.url( env.db( env.json( env.path(";
const LAYOUT: Layout = Layout {
    test_files: "conftest.py test.py tests.py test_* *_test.py *_tests.py",
    test_folders: "benchmarks e2e examples test testing tests",
    tool_files: "fabfile.py hatch_build.py noxfile.py setup.py",
    tool_folders: "bin ci contrib doc docs hack scripts tools",
};
/// The modules of a `settings` package that every environment loads.
const SHARED_SETTINGS: Words = "__init__.py base.py common.py default.py defaults.py settings.py";

/// In any other file, `if __name__ == "__main__"` is most often a way to try it out.
const ENTRIES: Words = "__main__.py app.py bot.py cli.py main.py manage.py run.py server.py";

pub struct Python;

impl Language for Python {
    fn claims(&self, path: &Path) -> bool {
        path.extension().is_some_and(|it| it == "py")
    }

    fn name(&self) -> &'static str {
        "Python"
    }

    fn ecosystem(&self) -> &'static Ecosystem {
        &PYPI
    }

    fn isolates_packages(&self) -> bool {
        false
    }

    fn line_comment(&self) -> &'static str {
        "#"
    }

    fn regions(&self, file: &File) -> Option<Regions> {
        let (texts, openers) = ("string_content format_specifier", "\"\"\" ''' \\");
        regions::parsed(file, &tree_sitter_python::LANGUAGE.into(), texts, openers)
    }

    fn indexer(&self) -> Box<dyn Indexer> {
        Box::new(envlint_engine::Indexer::new(&Python))
    }

    fn name_at(&self, text: &str, offset: usize, readers: &[ReaderName]) -> Option<Span> {
        completion::name_in_string(text, offset, OPENERS, readers)
    }
}

impl Frontend for Python {
    fn dialect(&self) -> &'static Dialect {
        &apis::DIALECT
    }

    fn triage(&self, file: &File, _: &Input<'_>) -> Triage {
        let is_there = |word| whole_words(file.text(), word).next().is_some();
        if file.name().ends_with("_pb2.py") || file.path.iter().any(|it| it == "site-packages") {
            Triage::Foreign
        } else if WORDS.split_whitespace().any(is_there) {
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
                last.ends_with(':') && first.trim_start_matches("async ").starts_with("def ")
            },
            closer: "",
            has_member_reads: false,
        }
    }

    fn lower(
        &self,
        file: &File,
        input: &Input<'_>,
        idle: Option<&Bodies>,
    ) -> Result<Tree, Refusal> {
        let (folder, name) = (file.folder(), file.name());
        let is_settings = folder.ends_with("settings") || fits("settings_* *_settings.py", name);
        let mut place = Place::server(LAYOUT.phase(file, input));
        place.is_alternative = (is_settings && !fits(SHARED_SETTINGS, name))
            || folder.ends_with("management/commands");
        lower::file(file, place, fits(ENTRIES, name), idle)
    }

    fn modules(&self, input: &Input<'_>) -> Box<dyn Modules> {
        Box::new(modules::Packages::new(input))
    }

    fn manifests(&self, input: &Input<'_>) -> CodeIndex {
        dependencies::facts(manifests::LIBRARIES, &PYPI, input)
    }

    fn finish(&self, analysis: &mut Analysis<'_>) {
        pydantic::read_unused_classes(analysis);
        environs::read_configurations(analysis);
    }
}
