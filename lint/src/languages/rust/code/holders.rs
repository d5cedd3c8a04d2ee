//! Which files may hold an identifier, kept between runs so that an edit asks only its own file.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use crate::languages::rust::syntax::Source;

/// Past this many, the words are forgotten, since each name typed on the way adds one.
const MOST_WORDS: usize = 8192;

#[derive(Default)]
pub struct Holders {
    /// Of the sources, by position.
    revisions: Vec<u64>,
    /// Sorted positions, for each word asked about so far.
    words: RefCell<FxHashMap<Box<str>, Vec<usize>>>,
}

impl Holders {
    pub fn update(&mut self, sources: &[&Source]) {
        let words = self.words.get_mut();
        if sources.len() != self.revisions.len() || words.len() > MOST_WORDS {
            words.clear();
        }
        let changed = (sources.iter().zip(&self.revisions).enumerate())
            .filter(|(_, (source, revision))| source.file.revision != **revision);
        for (position, (source, _)) in changed {
            for (word, positions) in words.iter_mut() {
                match (positions.binary_search(&position), source.may_mention(word)) {
                    (Err(place), true) => positions.insert(place, position),
                    (Ok(place), false) => drop(positions.remove(place)),
                    _ => {}
                }
            }
        }
        self.revisions = sources.iter().map(|source| source.file.revision).collect();
    }

    /// `sources` are those of the last update.
    pub(super) fn of<'a>(&self, word: &str, sources: &[&'a Source]) -> Vec<&'a Source> {
        let mut words = self.words.borrow_mut();
        if !words.contains_key(word) {
            let positions = (0..sources.len()).filter(|&at| sources[at].may_mention(word));
            words.insert(word.into(), positions.collect());
        }
        words[word].iter().map(|&at| sources[at]).collect()
    }
}
