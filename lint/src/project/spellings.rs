//! Which files have a name in them at all. A name that none has is read by none, however little of
//! them is understood.

use std::hash::BuildHasher;
use std::sync::{Arc, Mutex};

use aho_corasick::AhoCorasick;
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Project;
use super::kept::locked;
use crate::files::{File, FileId};
use crate::kinds::Kind;
use crate::words::{is_name_byte, whole_words};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Spelling {
    /// Only where a script gives it a value.
    Set,
    /// As an identifier, or in a comment.
    Bare,
    /// As a variable's name might be: in a string, after `$` or `env.`, or used in a script.
    Named,
}

/// No person writes lines that are this long on average.
const GENERATED_LINE: usize = 1000;

/// A shorter word starts too many others.
const SHORTEST_PRODUCT: usize = 5;

/// The hashes of a file's words that start in capitals, sorted.
type Words = Arc<[(u64, Spelling)]>;

/// For each word that was asked about, the positions of the files that have it, in order.
type Answers = FxHashMap<Box<str>, Arc<[(usize, Spelling)]>>;

/// Past this many the answers are forgotten, since each name typed on the way adds some.
const MOST_ANSWERS: usize = 8192;

#[derive(Default)]
pub(super) struct Spellings {
    /// Each file that may read or use a variable.
    files: Vec<Searched>,
    answers: Mutex<Answers>,
    /// For each subject that was asked about, the position of a file that has it.
    subjects: Mutex<FxHashMap<Box<str>, Option<usize>>>,
}

#[derive(Clone)]
struct Searched {
    kind: Kind,
    file: Arc<File>,
    words: Words,
}

impl Spellings {
    /// Those of `files`, of which only the ones that have changed are searched.
    pub fn updated(&self, files: &[(Kind, Arc<File>)]) -> Self {
        let known: FxHashMap<u64, &Searched> = (self.files.iter())
            .map(|it| (it.file.revision, it))
            .collect();
        let searched = files.par_iter().filter(|(kind, _)| {
            matches!(
                kind,
                Kind::Source | Kind::Script | Kind::Manifest | Kind::Deployment
            )
        });
        let files: Vec<_> = searched
            .map(|(kind, file)| match known.get(&file.revision) {
                Some(&same) if same.kind == *kind => same.clone(),
                _ => Searched {
                    kind: *kind,
                    file: Arc::clone(file),
                    words: words(*kind, file.text().as_bytes()),
                },
            })
            .collect();
        let mut answers = locked(&self.answers).clone();
        let mut subjects = locked(&self.subjects).clone();
        let pairs = self.files.iter().zip(&files).enumerate();
        let changed: Vec<_> = pairs
            .filter(|(_, (old, new))| !Arc::ptr_eq(&old.words, &new.words))
            .collect();
        if files.len() != self.files.len() || answers.len() > MOST_ANSWERS || changed.len() > 8 {
            answers.clear();
            subjects.clear();
        }
        subjects.retain(|word, found| {
            let subject = Subject::new(word);
            let mut changed = changed.iter();
            match *found {
                Some(at) => changed.all(|it| it.0 != at || subject.is_in(it.1.1)),
                None => !changed.any(|it| subject.is_in(it.1.1)),
            }
        });
        for (word, answer) in &mut answers {
            for &(position, (_, new)) in &changed {
                let place = answer.partition_point(|it| it.0 < position);
                let old = answer.get(place).filter(|it| it.0 == position).copied();
                let now = Word::new(word).spelling_in(new).map(|it| (position, it));
                if old != now {
                    let rest = &answer[place + usize::from(old.is_some())..];
                    *answer = [&answer[..place], now.as_slice(), rest].concat().into();
                }
            }
        }
        Self {
            files,
            answers: Mutex::new(answers),
            subjects: Mutex::new(subjects),
        }
    }

    fn of(&self, word: &str) -> Arc<[(usize, Spelling)]> {
        if let Some(known) = locked(&self.answers).get(word) {
            return Arc::clone(known);
        }
        let sought = Word::new(word);
        let found = (self
            .files
            .par_iter()
            .with_min_len(if sought.is_indexed { usize::MAX } else { 64 })
            .enumerate())
        .filter_map(|(at, it)| Some((at, sought.spelling_in(it)?)));
        let found: Arc<[_]> = found.collect::<Vec<_>>().into();
        locked(&self.answers).insert(word.into(), Arc::clone(&found));
        found
    }

    fn has_subject(&self, word: &str) -> bool {
        if let Some(known) = locked(&self.subjects).get(word) {
            return known.is_some();
        }
        let subject = Subject::new(word);
        let found = self.files.par_iter().position_any(|it| subject.is_in(it));
        locked(&self.subjects).insert(word.into(), found);
        found.is_some()
    }
}

impl Project {
    /// Whether the source, a script or a manifest has `word`, which is in small letters.
    pub(crate) fn has_subject(&self, word: &str) -> bool {
        self.spellings.has_subject(word)
    }

    /// The files that have any of `names`, if the index tells that more quickly than a search would.
    pub(super) fn files_spelling(&self, names: &FxHashSet<&str>) -> Option<FxHashSet<FileId>> {
        const MOST_NAMES: usize = 256;
        let is_quick = names.len() <= MOST_NAMES && names.iter().all(|it| Word::new(it).is_indexed);
        let found = names.iter().flat_map(|name| self.spellings(name));
        is_quick.then(|| found.map(|(_, file, _)| file.id).collect())
    }

    /// The source, scripts, manifests and deployment files that have `name` as a whole word.
    pub(crate) fn spellings<'a>(
        &'a self,
        name: &str,
    ) -> impl Iterator<Item = (Kind, &'a Arc<File>, Spelling)> + use<'a> {
        let found = self.spellings.of(name);
        (0..found.len()).map(move |at| {
            let Searched { kind, file, .. } = &self.spellings.files[found[at].0];
            (*kind, file, found[at].1)
        })
    }
}

/// What a variable is about. A product's name is spelt in many ways: `SendGrid`, `nitropack`.
struct Subject<'a> {
    word: &'a str,
    in_any_case: Option<AhoCorasick>,
}

impl<'a> Subject<'a> {
    fn new(word: &'a str) -> Self {
        let build = || {
            AhoCorasick::builder()
                .ascii_case_insensitive(true)
                .build([word])
                .ok()
        };
        let in_any_case = (word.len() >= SHORTEST_PRODUCT).then(build).flatten();
        Self { word, in_any_case }
    }

    fn is_in(&self, Searched { kind, file, .. }: &Searched) -> bool {
        let text = file.text();
        let starts_a_word = |at: aho_corasick::Match| {
            !text[..at.start()].ends_with(char::is_alphanumeric)
                && text[at.range()].contains(char::is_lowercase)
        };
        *kind != Kind::Deployment
            && match &self.in_any_case {
                Some(searcher) => searcher.find_iter(text).any(starts_a_word),
                None => whole_words(text, self.word).next().is_some(),
            }
    }
}

struct Word<'a> {
    text: &'a str,
    hash: u64,
    is_indexed: bool,
}

impl<'a> Word<'a> {
    fn new(text: &'a str) -> Self {
        Self {
            text,
            hash: FxBuildHasher.hash_one(text.as_bytes()),
            is_indexed: text.bytes().all(is_name_byte) && starts_in_capitals(text.as_bytes()),
        }
    }

    fn spelling_in(&self, Searched { file, words, .. }: &Searched) -> Option<Spelling> {
        match self.is_indexed {
            true => Some(words[words.binary_search_by_key(&self.hash, |it| it.0).ok()?].1),
            false => whole_words(file.text(), self.text)
                .next()
                .map(|_| Spelling::Named),
        }
    }
}

/// The offset of the first capital that is not followed by a small letter.
fn next_capitals(text: &[u8]) -> Option<usize> {
    const BLOCK: usize = 32;
    let starts = |first: u8, second: u8| first.is_ascii_uppercase() & !second.is_ascii_lowercase();
    let mut at = 0;
    // With no early exit, a block is compared all at once.
    while let Some(block) = text[at..].first_chunk::<{ BLOCK + 1 }>()
        && !(0..BLOCK).fold(false, |any, at| any | starts(block[at], block[at + 1]))
    {
        at += BLOCK;
    }
    Some(at + text[at..].windows(2).position(|it| starts(it[0], it[1]))?)
}

fn words(kind: Kind, text: &[u8]) -> Words {
    // A bundle or a search index has the words of others, and no identifiers of its own.
    let is_generated = text.len() > GENERATED_LINE * (1 + memchr::memchr_iter(b'\n', text).count());
    let mut found = Vec::new();
    let mut at = 0;
    while let Some(skipped) = next_capitals(&text[at..]) {
        let (before, rest) = text.split_at(at + skipped);
        let word = &rest[..rest.iter().take_while(|&&it| is_name_byte(it)).count()];
        at += skipped + word.len();
        if before.last().is_some_and(|&it| is_name_byte(it)) || !starts_in_capitals(word) {
            continue;
        }
        let leads = ["\"", "'", "$", "${", "env.", "Env.", "env?."];

        let is_named = leads.iter().any(|it| before.ends_with(it.as_bytes()));
        let spelling = match kind {
            _ if word.iter().any(u8::is_ascii_lowercase) => Spelling::Named,
            Kind::Source if !is_named && is_generated => continue,
            Kind::Source if !is_named => Spelling::Bare,
            _ if !is_named && rest[word.len()..].starts_with(b"=") => Spelling::Set,
            _ => Spelling::Named,
        };
        found.push((FxBuildHasher.hash_one(word), spelling));
    }
    found.sort_unstable_by_key(|&(hash, spelling)| (hash, std::cmp::Reverse(spelling)));
    found.dedup_by_key(|(hash, _)| *hash);
    found.into()
}

fn starts_in_capitals(word: &[u8]) -> bool {
    matches!(word, [first, second, ..] if first.is_ascii_uppercase() && !second.is_ascii_lowercase())
}

#[cfg(test)]
mod tests {
    use crate::fixture::Fixture;
    use crate::workspace::{Options, Workspace};

    #[test]
    fn a_subject_comes_and_goes_with_edits() {
        let fixture = Fixture::new("--- a.sh\ntrue\n--- b.sh\ntrue\n");
        let mut workspace = Workspace::open(fixture.root.clone(), Options::default()).unwrap();
        for (path, text, expected) in [
            ("a.sh", "true", false),
            ("a.sh", "SendGrid", true),
            ("b.sh", "sendgrid", true),
            ("a.sh", "true", true),
            ("b.sh", "SENDGRID", false),
        ] {
            workspace.set_text(&fixture.root.join(path), Some(text.to_owned()));
            assert_eq!(
                workspace.analyse().has_subject("sendgrid"),
                expected,
                "{path} {text}"
            );
        }
    }

    #[test]
    fn large_markup_is_not_searched_but_a_large_script_is() {
        let text = format!("$NEEDLE\n{}", "-\n".repeat(300_000));
        for (path, expected) in [("report.xml", 0), ("install.sh", 1)] {
            let fixture = Fixture::new(&format!("--- {path}\n{text}"));
            assert_eq!(
                fixture.project.spellings("NEEDLE").count(),
                expected,
                "{path}"
            );
        }
    }
}
