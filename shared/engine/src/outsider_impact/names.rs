//! Names that stand for whatever the policies do not name.

use std::collections::HashSet;

use crate::near_spelling::loosely;

/// The same for any two names that a deny takes for each other.
pub(super) fn near_spelling(name: &str) -> String {
    loosely(name).into_owned()
}

/// `stem`, lengthened until it is no near spelling of any name in `taken`.
pub(super) fn stand_in<T: AsRef<str>>(stem: &str, taken: impl IntoIterator<Item = T>) -> String {
    let taken: HashSet<String> = taken.into_iter().map(|name| near_spelling(name.as_ref())).collect();
    let mut name = stem.to_owned();
    let mut attempt = 0_usize;
    while taken.contains(&near_spelling(&name)) {
        attempt += 1;
        // Capital letters suit a method, an id and a path alike.
        let letters =
            attempt.to_string().into_bytes().into_iter().map(|digit| char::from(digit - b'0' + b'A'));
        name = stem.chars().chain(letters).collect();
    }
    name
}
