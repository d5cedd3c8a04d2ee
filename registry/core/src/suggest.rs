//! Finds the name that a typo was meant to be.

/// Longer names are not compared, because the cost grows with the square of the length.
const LONGEST: usize = 128;

/// The candidate closest to `name`, if one is close enough to be a slip of the fingers.
///
/// Case and the choice of `-` or `_` cost nothing. `name` itself is never suggested, and the
/// first of equally close candidates wins.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if name.len() > LONGEST {
        return None;
    }
    let wanted = fold(name);
    let allowed = match name.len() {
        0..=2 => 0,
        3..=7 => 1,
        _ => 2,
    };
    candidates
        .into_iter()
        .filter(|candidate| *candidate != name && candidate.len().abs_diff(name.len()) <= allowed)
        .map(|candidate| (strsim::osa_distance(&wanted, &fold(candidate)), candidate))
        .filter(|(distance, _)| *distance <= allowed)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, candidate)| candidate)
}

fn fold(name: &str) -> String {
    name.to_ascii_lowercase().replace('-', "_")
}

#[cfg(test)]
mod tests {
    use super::nearest;

    #[test]
    fn suggests_only_near_names() {
        let known = ["DATABASE_URL", "PORT", "HOST", "allow-empty", "ci"];
        for (typed, expected) in [
            ("DATABSE_URL", Some("DATABASE_URL")),
            ("database_url", Some("DATABASE_URL")),
            ("PROT", Some("PORT")),
            ("allow_empty", Some("allow-empty")),
            ("PORT", None),
            ("PATH", None),
            ("REDIS_URL", None),
            ("cd", None),
            ("", None),
        ] {
            assert_eq!(nearest(typed, known), expected, "{typed}");
        }
    }
}
