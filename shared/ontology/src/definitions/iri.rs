//! IRIs and names, each made from the other.

use std::borrow::Cow;

use coalition_base::spelling::composed;
use percent_encoding::percent_decode_str;

use super::Sort;

/// Whether a text starts with a scheme, as a full IRI does, and has no control characters.
pub fn is_absolute(iri: &str) -> bool {
    let is_scheme = |scheme: &str| {
        scheme.starts_with(|letter: char| letter.is_ascii_alphabetic())
            && scheme.chars().all(|letter| letter.is_ascii_alphanumeric() || "+-.".contains(letter))
    };
    iri.split_once(':').is_some_and(|(scheme, _)| is_scheme(scheme)) && !iri.contains(char::is_control)
}

/// An IRI's namespace, and its last segment as it is written there.
pub fn split(iri: &str) -> (&str, &str) {
    let trimmed = iri.trim_end_matches(['#', '/', ':']);
    let separator = trimmed.rfind(['#', '/']).or_else(|| trimmed.rfind(':'));
    trimmed.split_at(separator.map_or(0, |at| at + 1))
}

/// The name that an IRI suggests.
pub fn last_segment(iri: &str) -> Cow<'_, str> {
    let written = split(iri).1;
    match percent_decode_str(written).decode_utf8() {
        Ok(Cow::Owned(text)) if !text.contains(char::is_control) && !text.trim().is_empty() => {
            composed(&text).into_owned().into()
        }
        _ => written.into(),
    }
}

impl Sort {
    /// Where the IRIs are made for what was defined without one.
    pub(crate) fn namespace(self) -> &'static str {
        match self {
            Self::Concept => "urn:coalition:concepts#",
            Self::Relation => "urn:coalition:relations#",
        }
    }

    /// A definition's own IRI, or else the one that is made from its name.
    pub fn iri<'a>(self, name: &str, own: &'a Option<String>) -> Cow<'a, str> {
        if let Some(own) = own {
            return own.into();
        }
        let mut made = self.namespace().to_owned();
        for letter in name.chars() {
            if letter.is_alphanumeric() || "_-.".contains(letter) {
                made.push(letter);
            } else {
                made.extend(
                    letter.encode_utf8(&mut [0; 4]).bytes().map(percent_encoding::percent_encode_byte),
                );
            }
        }
        made.into()
    }

    /// The name from which this IRI was made, if it was.
    pub(crate) fn name_behind(self, iri: &str) -> Option<Cow<'_, str>> {
        iri.starts_with(self.namespace()).then(|| last_segment(iri))
    }
}
