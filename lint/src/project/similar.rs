//! Finds the name that was probably meant, in time that does not grow with the number of names.

use std::hash::BuildHasher;
use std::num::Wrapping;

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
    /// The size of each bucket, and its last link.
    buckets: FxHashMap<u64, (u32, u32)>,
    /// A name, and the link before it in its bucket.
    links: Vec<(&'a str, u32)>,
}

/// A bucket that fills up holds a numbered series, in which nothing is a slip for anything else.
const BUCKET_SIZE: u32 = 24;
const LONGEST_NAME: usize = 128;
const UNITS: [&str; 14] = [
    "BYTES", "DAYS", "HOURS", "KB", "MB", "MILLIS", "MINS", "MINUTES", "MS", "S", "SEC", "SECONDS",
    "SECS", "US",
];

impl<'a> Similar<'a> {
    pub fn new(names: impl Iterator<Item = &'a str>) -> Self {
        let names = Vec::from_iter(names);
        let size = names.iter().map(|it| it.len() + it.len() / 4).sum();
        let mut buckets = FxHashMap::with_capacity_and_hasher(size, FxBuildHasher);
        let mut links = Vec::<(&str, u32)>::with_capacity(size);
        for name in names {
            for key in keys(name) {
                let (size, last): &mut (u32, u32) = buckets.entry(key).or_default();
                if *size == 0 || (*size < BUCKET_SIZE && links[*last as usize].0 != name) {
                    links.push((name, *last));
                    (*size, *last) = (*size + 1, links.len() as u32 - 1);
                }
            }
        }
        Self { buckets, links }
    }

    pub fn nearest(
        &self,
        name: &str,
        accept: impl Fn(&str) -> bool,
    ) -> Option<(&'a str, Likeness)> {
        let mut candidates: Vec<&str> = (keys(name).iter())
            .filter_map(|key| self.buckets.get(key))
            .filter(|(size, _)| *size < BUCKET_SIZE)
            .flat_map(|&(size, last)| {
                let link = |at: u32| self.links[at as usize];
                std::iter::successors(Some(link(last)), move |it| Some(link(it.1)))
                    .take(size as usize)
            })
            .map(|(name, _)| name)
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
    // Hashes that are sums: of letters by their place, and of words in any order.
    const BASE: Wrapping<u64> = Wrapping(0x9E37_79B9_7F4A_7C15);
    let name = name.to_uppercase();
    let words = name
        .split(|c: char| !c.is_alphanumeric())
        .filter(|it| !it.is_empty());
    let words = Vec::from_iter(words);
    let joined = words.concat();
    let letters = || joined.bytes().map(|it| Wrapping(u64::from(it)));
    let powers = || std::iter::successors(Some(Wrapping(1)), |it| Some(it * BASE));
    let whole: Wrapping<u64> = letters()
        .zip(powers())
        .map(|(it, power)| it * power * BASE)
        .sum();
    let mut keys = Vec::with_capacity(2 * name.len() + 2);
    keys.push(whole.0);
    // Leaving out a letter moves each later one down a place.
    let mut before = Wrapping(0);
    let mut after: Wrapping<u64> = letters().zip(powers()).map(|(it, power)| it * power).sum();
    for (letter, power) in letters().zip(powers()) {
        after -= letter * power;
        keys.push((before + after).0);
        before += letter * power * BASE;
    }
    let hashes = || words.iter().map(|it| Wrapping(FxBuildHasher.hash_one(it)));
    let all: Wrapping<u64> = hashes().sum();
    keys.extend(hashes().chain([Wrapping(0)]).map(|it| (all - it).0));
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
