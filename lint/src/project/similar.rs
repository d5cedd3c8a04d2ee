//! Finds the name that was probably meant, in time that does not grow with the number of names.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Likeness {
    /// A slip of the fingers, another order of words, or a unit left off.
    Slip,
    /// One word more, or one word shortened.
    Related,
}

/// Names, filed under each way of leaving out one letter or one word.
pub(crate) struct Similar<'a> {
    buckets: FxHashMap<u64, Vec<&'a str>>,
}

/// A bucket that fills up holds a numbered series, in which nothing is a slip for anything else.
const BUCKET_SIZE: usize = 24;
const LONGEST_NAME: usize = 128;
const UNITS: [&str; 14] = [
    "BYTES", "DAYS", "HOURS", "KB", "MB", "MILLIS", "MINS", "MINUTES", "MS", "S", "SEC", "SECONDS",
    "SECS", "US",
];

impl<'a> Similar<'a> {
    pub fn new(names: impl Iterator<Item = &'a str>) -> Self {
        let mut buckets: FxHashMap<u64, Vec<&str>> = FxHashMap::default();
        for name in names {
            for key in keys(name) {
                let bucket = buckets.entry(key).or_default();
                if bucket.len() < BUCKET_SIZE && bucket.last() != Some(&name) {
                    bucket.push(name);
                }
            }
        }
        Self { buckets }
    }

    pub fn is_empty(&self) -> bool {
        self.buckets.is_empty()
    }

    pub fn nearest(
        &self,
        name: &str,
        accept: impl Fn(&str) -> bool,
    ) -> Option<(&'a str, Likeness)> {
        let mut candidates: Vec<&str> = (keys(name).iter())
            .filter_map(|key| self.buckets.get(key))
            .filter(|bucket| bucket.len() < BUCKET_SIZE)
            .flatten()
            .copied()
            .collect();
        candidates.sort_unstable();
        candidates.dedup();
        let judged = (candidates.into_iter())
            .filter(|other| *other != name && accept(other))
            .filter_map(|other| Some((likeness(name, other)?, other)));
        judged.min().map(|(likeness, other)| (other, likeness))
    }
}

fn words(name: &str) -> Vec<String> {
    let parts = name
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty());
    parts.map(str::to_uppercase).collect()
}

fn keys(name: &str) -> Vec<u64> {
    if name.len() > LONGEST_NAME {
        return Vec::new();
    }
    let mut words = words(name);
    let letters = words.concat().into_bytes();
    let mut keys = vec![FxBuildHasher.hash_one(&letters)];
    for skip in 0..letters.len() {
        keys.push(FxBuildHasher.hash_one([&letters[..skip], &letters[skip + 1..]].concat()));
    }
    words.sort();
    for skip in 0..=words.len() {
        let kept = words.iter().enumerate().filter(|(index, _)| *index != skip);
        keys.push(FxBuildHasher.hash_one(kept.map(|(_, word)| word).collect::<Vec<_>>()));
    }
    keys
}

fn likeness(left: &str, right: &str) -> Option<Likeness> {
    let (left, right) = (words(left), words(right));
    if left.concat() == right.concat() {
        return Some(Likeness::Slip);
    }
    let only = |own: &'_ [String], other: &[String]| -> Vec<String> {
        own.iter()
            .filter(|word| !other.contains(word))
            .cloned()
            .collect()
    };
    let (extra_left, extra_right) = (only(&left, &right), only(&right, &left));
    let shared = left.len() - extra_left.len();
    match (extra_left.as_slice(), extra_right.as_slice()) {
        ([], []) if left.len() == right.len() => Some(Likeness::Slip),
        ([extra], []) | ([], [extra]) if UNITS.contains(&extra.as_str()) => Some(Likeness::Slip),
        ([extra], []) | ([], [extra]) if shared >= 2 && !extra.contains(char::is_numeric) => {
            Some(Likeness::Related)
        }
        ([one], [other]) => word_likeness(one, other, shared),
        _ => None,
    }
}

fn word_likeness(one: &str, other: &str, shared: usize) -> Option<Likeness> {
    let (short, long) = if one.len() <= other.len() {
        (one, other)
    } else {
        (other, one)
    };
    let without_digits = |word: &str| word.replace(char::is_numeric, "");
    if without_digits(short) == without_digits(long) {
        return None;
    }
    if shared > 0 && UNITS.contains(&short) && UNITS.contains(&long) {
        return Some(Likeness::Related);
    }
    let enough = long.len() >= if shared > 0 { 3 } else { 4 };
    // `HOST` and `PORT` are two letters apart, and `READ` and `HEAD` start differently.
    let allowed = if long.len() >= 8 { 2 } else { 1 };
    let same_start = short.chars().next() == long.chars().next();
    if enough && (same_start || long.len() > 4) && strsim::osa_distance(short, long) <= allowed {
        return Some(Likeness::Slip);
    }
    let mut letters = long.chars();
    let shortened = short.len() >= 2
        && same_start
        && short
            .chars()
            .all(|letter| letters.any(|next| next == letter));
    (shared > 0 && shortened).then_some(Likeness::Related)
}

#[cfg(test)]
mod tests {
    use super::{Likeness, Similar};

    #[test]
    fn tells_slips_from_other_names() {
        let cases = [
            ("DATABSE_URL", "DATABASE_URL", Some(Likeness::Slip)),
            ("PROT", "PORT", Some(Likeness::Slip)),
            ("API_URI", "API_URL", Some(Likeness::Slip)),
            ("APIKEY", "API_KEY", Some(Likeness::Slip)),
            ("redis_url", "REDIS_URL", Some(Likeness::Slip)),
            ("URL_REDIS", "REDIS_URL", Some(Likeness::Slip)),
            ("HTTP_TIMEOUT", "HTTP_TIMEOUT_MS", Some(Likeness::Slip)),
            ("DB_URL", "DATABASE_URL", Some(Likeness::Related)),
            ("MAIL_FROM", "MAIL_FROM_ADDRESS", Some(Likeness::Related)),
            ("DB_HOST", "DB_PORT", None),
            ("POOL_MIN", "POOL_MAX", None),
            ("NODE_1_URL", "NODE_2_URL", None),
            ("PORT", "ADMIN_PORT", None),
            ("S3_BUCKET", "R2_BUCKET", None),
        ];
        for (written, known, expected) in cases {
            let found = Similar::new([known].into_iter()).nearest(written, |_| true);
            assert_eq!(found.map(|(_, likeness)| likeness), expected, "{written}");
        }
    }
}
