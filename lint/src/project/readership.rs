//! Who may read a name, anywhere in the project. A document, an image or a task list does not say
//! which package a name is for, so scopes play no part here.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::deployments::image_name;
use super::difference::{first_word, words};
use super::spellings::Spelling;
use super::usage::is_system_name;
use super::{Difference, Meant, Project};
use crate::deployment::Unit;
use crate::facts::{Phase, Read, Via};
use crate::files::File;
use crate::kinds::Kind;
use crate::secrets::public_prefix;
use crate::words::{matches_pattern, whole_words};

/// The first words of the variables of runtimes, package managers and clouds, which no dependency
/// is named after.
const TOOLS: &str = "AWS AZURE BUN BUNDLE CARGO CGO COREPACK DD DEBIAN DENO DOCKER GCP GIT GOOGLE \
    HF HTTP HTTPS JAVA LD MALLOC NO NODE NPM NVIDIA OMP OPENSSL OTEL PIP PNPM POETRY RAILS RUST SSL TURBO \
    UV VERCEL WEB YARN";

/// Each word costs a search of all the source, and a project with more is misread anyway.
const MOST_SUBJECTS: usize = 64;
const HANDFUL: usize = 5;
/// Each command, and what stands between it and the packages.
const INSTALLS: [(&str, &str); 4] = [
    ("pip install", " "),
    ("go install", " "),
    ("cargo install", " "),
    ("npm install", " -g "),
];

pub(crate) struct Readership<'a> {
    project: &'a Project,
    /// What the project's own code reads, tests included, or a registry declares.
    read: BTreeSet<&'a str>,
    /// The reads of dependencies, and those whose names are built at run time.
    vague: Vec<&'a Read>,
    /// How many of `read` start with each word.
    families: FxHashMap<&'a str, usize>,
    picked: OnceCell<FxHashSet<String>>,
    meant: OnceCell<Meant<'a>>,
    /// Those that were asked about. The project keeps the answers.
    subjects: RefCell<FxHashSet<String>>,
}

impl Project {
    pub(crate) fn readership(&self) -> Readership<'_> {
        let (vague, own): (Vec<&Read>, Vec<&Read>) = (self.code.reads.iter())
            .partition(|read| read.is_pattern() || matches!(read.via, Via::Dependency(_)));
        let declared = self.judged_variables().filter(|(.., it)| it.is_declared());
        let read: BTreeSet<&str> = (own.iter().map(|read| read.name.as_str()))
            .chain(declared.map(|(.., variable)| variable.name.as_str()))
            .collect();
        let mut families = FxHashMap::default();
        for name in read.iter().filter(|name| !is_system_name(name)) {
            *families.entry(first_word(name)).or_default() += 1;
        }
        Readership {
            project: self,
            read,
            vague,
            families,
            picked: OnceCell::new(),
            meant: OnceCell::new(),
            subjects: RefCell::default(),
        }
    }
}

impl<'a> Readership<'a> {
    pub fn is_read(&self, name: &str) -> bool {
        self.read.contains(name)
    }

    /// Whether the project, a dependency, a framework or the system may read it.
    pub fn may_be_read(&self, name: &str) -> bool {
        // A lone `*` in the project's own code takes its names from somewhere, where they are spelt.
        let fits = |read: &&Read| {
            let is_telling = read.name.contains(char::is_alphanumeric)
                || matches!(read.via, Via::Library(_) | Via::Dependency(_));
            is_telling && read.phase != Phase::Test && matches_pattern(&read.name, name)
        };
        self.is_read(name)
            || (name.strip_suffix("_FILE")).is_some_and(|stem| self.is_read(stem))
            || is_system_name(name)
            || self.vague.iter().any(fits)
            || self.is_picked_from_all(name)
            || (self.project.code.unknown_libraries.iter()).any(|it| name.starts_with(&it.prefix))
            || self.project.scopes.iter().any(|scope| {
                scope.has_unread_code || scope.presets.iter().any(|preset| preset.uses(name))
            })
    }

    /// Whether it is named after a tool or a dependency, which may read it unseen.
    pub fn is_another_tools(&self, name: &str) -> bool {
        let word = first_word(name);
        let is_known =
            TOOLS.split_whitespace().any(|tool| tool == word) || self.dependencies().contains(word);
        // A public prefix asks for the variable to be given to the project's own code.
        let mut packages = self.project.packages.all.iter();
        let is_own = packages.any(|it| words(&it.name).iter().any(|own| own == word))
            && self.has_family(name);
        is_known && public_prefix(name).is_none() && !is_own
    }

    /// Whether its first word is a dependency's, even if it is the project's too.
    pub fn starts_like_a_dependency(&self, name: &str) -> bool {
        self.dependencies().contains(first_word(name))
    }

    /// Whether the code, a script or a manifest has the name's first word, as it does for a tool that
    /// the project uses. The word of a vendor that has been dropped is nowhere.
    pub fn is_subject_present(&self, name: &str) -> bool {
        let word = first_word(name).to_lowercase();
        let mut asked = self.subjects.borrow_mut();
        if asked.len() >= MOST_SUBJECTS && !asked.contains(&word) {
            return true;
        }
        asked.insert(word.clone());
        self.project.has_subject(&word)
    }

    /// Whether the source has the name's last word as a field would be spelt.
    pub fn may_be_a_field(&self, name: &str) -> bool {
        let word = name.rsplit('_').next().unwrap_or(name).to_lowercase();
        let (first, rest) = word.split_at(word.ceil_char_boundary(1));
        self.is_in_source(&word) || self.is_in_source(&format!("{}{rest}", first.to_uppercase()))
    }

    /// Whether the code has a start of the name as a string, as it does to pick a family by its prefix.
    pub fn is_picked_by_prefix(&self, name: &str) -> bool {
        // The prefix of names that are understood is there to make those.
        let is_understood = self
            .families
            .get(first_word(name))
            .is_some_and(|&size| size >= HANDFUL);
        let mut cuts = name
            .match_indices('_')
            .map(|(at, _)| at)
            .skip(usize::from(is_understood));
        cuts.any(|at| self.is_named_in_source(&name[..=at])) || self.is_picked_from_all(name)
    }

    /// Whether code that walks the whole environment picks it by its prefix.
    fn is_picked_from_all(&self, name: &str) -> bool {
        let picked = (self.picked).get_or_init(|| self.project.picked_prefixes(&self.vague));
        let mut cuts = name.match_indices('_').map(|(at, _)| at);
        cuts.any(|at| picked.contains(&name[..at]) || picked.contains(&name[..=at]))
    }

    /// Whether the project reads another name that starts with the same word.
    pub fn has_family(&self, name: &str) -> bool {
        name.contains('_') && self.families.contains_key(first_word(name))
    }

    /// Whether it starts as a third or more of the project's names do.
    pub fn has_usual_prefix(&self, name: &str) -> bool {
        self.families
            .get(first_word(name))
            .is_some_and(|size| size * 3 >= self.read.len())
    }

    /// The same, where at least a handful do.
    pub fn has_own_prefix(&self, name: &str) -> bool {
        self.has_usual_prefix(name) && self.families[first_word(name)] >= HANDFUL
    }

    /// The most telling way in which a file that might use the name spells it. A deployment that
    /// only gives it to the project's own code does not use it.
    pub fn spelling(&self, name: &str) -> Option<Spelling> {
        let project = self.project;
        let is_referred_to = project.scopes.iter().any(|scope| {
            let variable = scope.variables.get(name).into_iter();
            let mut references = variable.flat_map(|variable| &variable.references);
            references.any(|at| project.env_file_index(at.file).is_some())
        });
        let uses = project.spellings(name);
        let uses =
            uses.filter(|(kind, file, _)| *kind != Kind::Deployment || self.uses(file, name));
        match is_referred_to || self.may_be_put_together(name) || self.may_be_derived(name) {
            true => Some(Spelling::Named),
            false => uses
                .map(|(kind, _, spelling)| {
                    if kind == Kind::Deployment {
                        Spelling::Named
                    } else {
                        spelling
                    }
                })
                .max(),
        }
    }

    /// Whether a name of the project's own is nowhere but in the lists of deployments. Another
    /// service may then read it, but the project's code does not.
    pub fn is_only_handed_on(&self, name: &str) -> bool {
        let mut spellings = self.project.spellings(name);
        self.has_own_prefix(name)
            && spellings
                .all(|(kind, file, _)| kind == Kind::Deployment && !self.expands(file, name))
            && !self.may_be_computed(name)
    }

    /// Whether a read whose name cannot be worked out could get this one from the project's files.
    pub fn may_be_computed(&self, name: &str) -> bool {
        let mut spellings = self.project.spellings(name);
        spellings.any(|(kind, _, spelling)| kind != Kind::Deployment && spelling > Spelling::Set)
            || self.may_be_put_together(name)
            || self.may_be_derived(name)
    }

    /// Whether code that reads names which cannot be worked out has what it takes to make this one:
    /// the name in another case, or its two halves.
    fn may_be_put_together(&self, name: &str) -> bool {
        let is_blind =
            |read: &&Read| read.phase != Phase::Test && !read.name.contains(char::is_alphanumeric);
        let has = |word: &str| self.is_named_in_source(word);
        let changes_case = |read: &&Read| {
            let text = self.project.file(read.location.file).text();
            text.contains("upper") || text.contains("Upper")
        };
        let mut blind = self.vague.iter().copied().filter(is_blind).peekable();
        let mut cuts = name.match_indices('_').map(|(at, _)| at);
        blind.peek().is_some()
            && (cuts.any(|at| (has(&name[..at]) || has(&name[..=at])) && has(&name[at + 1..]))
                || (blind.any(|read| changes_case(&read))
                    && self.is_in_source(&name.to_lowercase())))
    }

    /// Whether a library that is not understood may derive it from a field: the source has its
    /// prefix as a string and the rest as an identifier, and next to no such name is known.
    fn may_be_derived(&self, name: &str) -> bool {
        let prefix = first_word(name);
        let reads = self.project.code.reads.iter();
        let derived = reads.filter(|it| it.spelling.is_none() && first_word(&it.name) == prefix);
        let field = name[prefix.len()..].rsplit("__").next().unwrap_or_default();
        let field = words(field);
        let capitalised = field.iter().map(|word| {
            let (first, rest) = word.split_at(word.ceil_char_boundary(1));
            format!("{first}{}", rest.to_lowercase())
        });
        ["", "_", "__"]
            .iter()
            .any(|end| self.is_named_in_source(&format!("{prefix}{end}")))
            && derived.count() < 3
            && [field.join("_").to_lowercase(), capitalised.collect()]
                .iter()
                .any(|it| self.is_in_source(it))
    }

    /// Two settings often differ only by their first word, so that shows a slip only when it is a
    /// prefix that the project or a framework puts on everything.
    fn is_likely_meant(&self, meant: &str, how: &Difference) -> bool {
        match how {
            Difference::LacksPrefix(prefix) => {
                self.has_usual_prefix(meant) || public_prefix(prefix).is_some()
            }
            Difference::ExtraPrefix(prefix) => public_prefix(prefix).is_some(),
            _ => true,
        }
    }

    /// The name that the project reads and that `written` may have been meant for.
    pub fn meant(
        &self,
        written: &str,
        accept: impl Fn(&str) -> bool,
    ) -> Option<(String, Difference)> {
        let names = || {
            // Nobody is meant to set what only a test reads.
            let (tested, used): (Vec<&Read>, Vec<&Read>) =
                (self.project.code.reads.iter()).partition(|it| it.phase == Phase::Test);
            let mut for_tests: FxHashSet<&str> = tested.iter().map(|it| it.name.as_str()).collect();
            for read in used {
                for_tests.remove(read.name.as_str());
            }
            (self.read.iter().copied())
                .filter(move |it| !is_system_name(it) && !for_tests.contains(it))
        };
        let meant = self.meant.get_or_init(|| Meant::new(names()));
        // One word, such as `PORT`, ends too many names.
        let find = |written: &str, suffix: &str| {
            let fits = |name: &str| name.contains('_') && accept(&format!("{name}{suffix}"));
            let (name, how) = meant
                .find(written, fits)
                .filter(|(name, how)| self.is_likely_meant(name, how))?;
            Some((format!("{name}{suffix}"), how))
        };
        // Many programs take any secret from the file that `NAME_FILE` names.
        let of_file = || find(written.strip_suffix("_FILE")?, "_FILE");
        find(written, "").or_else(of_file)
    }

    /// Where the project reads a name, outside tests if it can.
    pub fn first_read(&self, name: &str) -> Option<&'a Read> {
        let reads = self.project.code.reads.iter();
        let name = if self.is_read(name) {
            name
        } else {
            name.trim_end_matches("_FILE")
        };
        (reads.filter(|read| read.name == name)).min_by_key(|read| !read.is_in_program())
    }

    fn is_named_in_source(&self, word: &str) -> bool {
        let mut all = self.project.spellings(word);
        all.any(|(kind, _, spelling)| kind == Kind::Source && spelling == Spelling::Named)
    }

    fn is_in_source(&self, word: &str) -> bool {
        self.project
            .spellings(word)
            .any(|(kind, ..)| kind == Kind::Source)
    }

    fn uses(&self, file: &File, name: &str) -> bool {
        self.units_in(file).any(|(unit, owners)| {
            owners.is_empty()
                && unit.kind.starts_program
                && unit.assignments.iter().any(|it| it.name == name)
        }) || self.expands(file, name)
    }

    fn units_in(&self, file: &File) -> impl Iterator<Item = (&'a Unit, &'a [usize])> {
        let (project, file) = (self.project, file.id);
        let here = project
            .units()
            .filter(move |(id, _)| project.unit(*id).0.file.id == file);
        here.map(move |(id, owners)| (project.unit(id).1, owners))
    }

    /// Whether a deployment file has the name anywhere but where it gives it a value.
    fn expands(&self, file: &File, name: &str) -> bool {
        let mut giving = FxHashSet::default();
        for (unit, _) in self.units_in(file) {
            for given in unit.assignments.iter().filter(|it| it.name == name) {
                let places = [given.name_at, given.value_at].into_iter();
                for at in places.filter(|at| at.file == file.id) {
                    giving.extend(file.line_of(at.span.start)..=file.line_of(at.span.end));
                }
            }
        }
        whole_words(file.text(), name).any(|at| {
            let line = file.line_of(at.start);
            let written = file.text()[file.line_span(line).range()].trim_start();
            !giving.contains(&line) && !written.starts_with('#')
        })
    }

    /// The packages that an image or a script installs beside those of the manifests.
    fn installed(&self) -> impl Iterator<Item = &'a str> {
        let files = (self.project.files())
            .filter(|(kind, _)| matches!(kind, Kind::Deployment | Kind::Script));
        let lists = files.flat_map(|(_, file)| {
            whole_words(file.text(), "install").filter_map(|at| {
                let (before, after) = file.text().split_at(at.end);
                let (_, flags) = INSTALLS.iter().find(|it| before.ends_with(it.0))?;
                after.strip_prefix(flags)?.lines().next()
            })
        });
        lists
            .flat_map(|list| {
                list.split(['&', ';', '|', '#'])
                    .next()
                    .unwrap_or_default()
                    .split(' ')
            })
            .filter(|word| !word.starts_with(['-', '.', '$', '/']))
            .filter_map(|word| {
                word.trim_matches(['"', '\''])
                    .split(['<', '>', '=', '@', '['])
                    .next()?
                    .rsplit('/')
                    .next()
            })
    }

    /// The telling words in the name of each dependency and stock image, and all of them as one, in capitals.
    fn dependencies(&self) -> &FxHashSet<String> {
        self.project.dependency_words.get_or_init(|| {
            let all = self.project.packages.all.iter();
            // What Nuxt reads is in its `runtimeConfig`.
            let foreign = (all.flat_map(|it| &it.dependencies))
                .filter(|it| it.local.is_none() && it.package != "nuxt");
            let parts = foreign.flat_map(|dependency| dependency.package.split('/'));
            let stock = self.project.units().filter(|(_, owners)| owners.is_empty());
            let images = stock
                .filter_map(|(id, _)| self.project.unit(id).1.image.as_deref())
                .map(image_name);
            parts
                .chain(images)
                .chain(self.installed())
                .map(words)
                .flat_map(|mut words| {
                    // Past its start, a short word of a package's name is as likely `api` or `core`.
                    let ends = [words.first().cloned().unwrap_or_default(), words.concat()];
                    words.retain(|word| word.len() > 5);
                    words.into_iter().chain(ends)
                })
                .collect()
        })
    }
}
