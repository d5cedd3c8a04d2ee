//! Makes the name of a variable from that of a field.

/// A character of a field's name, with those on either side.
#[derive(Clone, Copy)]
pub struct Letter {
    pub before: char,
    pub own: char,
    pub after: Option<char>,
}

/// `field` in capitals, with `_` before each letter that `starts_word`. Libraries differ on that.
pub fn upper_snake(field: &str, starts_word: impl Fn(Letter) -> bool) -> String {
    let (mut name, mut before) = (String::new(), None);
    let mut letters = field.chars().peekable();
    while let Some(own) = letters.next() {
        let after = letters.peek().copied();
        if before.is_some_and(|before| starts_word(Letter { before, own, after })) {
            name.push('_');
        }
        name.extend(own.to_uppercase());
        before = Some(own);
    }
    name
}
