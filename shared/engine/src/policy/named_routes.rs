//! Every route that a policy names, found by the requests that a deny on it would stop.

use compact_str::CompactString;

use super::roster::Roster;
use super::route::{Route, Segment};
use super::spellings::{Names, add_under, grouped};
use crate::near_spelling::loosely;

/// These stand for parameters in a key. No literal segment has a control character.
const ONE: &str = "/\u{1}";
const REST: &str = "/\u{2}";

/// Ids by their paths in loose form, without a final slash. Nothing is ever removed: whoever asks checks
/// that the policy still has what is found.
#[derive(Clone, Debug, Default)]
pub(super) struct NamedRoutes(Roster<Names>);

impl NamedRoutes {
    pub(super) fn is_empty(&self) -> bool {
        self.0.len() == 0
    }

    pub(super) fn add(&mut self, id: &str) {
        if let Some(key) = key_of(id) {
            add_under(&mut self.0, &key, id);
        }
    }

    /// The ids of those that match the path in any near spelling, and with or without a final slash.
    pub(super) fn matching(&self, path: &[Segment<'_>]) -> Vec<&str> {
        let mut found = self.matching_segments(path);
        // A service that folds the width of characters takes `／` for a slash.
        if path.iter().any(|segment| matches!(segment, Segment::Literal(text) if !text.is_ascii())) {
            let split: Vec<_> = path.iter().flat_map(split_at_slashes).collect();
            if split.len() > path.len() {
                found.extend(self.matching_segments(&split));
            }
        }
        found
    }

    fn matching_segments(&self, path: &[Segment<'_>]) -> Vec<&str> {
        let mut segments = without_final_slash(path).iter().peekable();
        let mut prefixes = vec![CompactString::default()];
        let mut found = Vec::new();
        while !prefixes.is_empty() {
            found.extend(prefixes.iter().flat_map(|prefix| self.at(&(prefix.clone() + REST))));
            // The rest of a template stands for any number of segments.
            let Some(segment) = segments.peek().copied() else { break };
            if *segment != Segment::Rest {
                segments.next();
            }
            let mut longer: Vec<_> = prefixes.iter().map(|prefix| prefix.clone() + ONE).collect();
            if let Segment::Literal(text) = segment {
                let text = loosely(text);
                longer.extend(prefixes.iter().map(|prefix| prefix.clone() + "/" + &*text));
            }
            longer.retain(|prefix| self.0.has_id_starting_with(prefix));
            prefixes = longer;
        }
        found.extend(prefixes.iter().flat_map(|key| self.at(key)));
        found
    }

    fn at<'a>(&'a self, key: &str) -> impl Iterator<Item = &'a str> + use<'a> {
        self.0.get(key).into_iter().flatten().map(CompactString::as_str)
    }
}

impl<'a> FromIterator<&'a str> for NamedRoutes {
    fn from_iter<N: IntoIterator<Item = &'a str>>(ids: N) -> Self {
        Self(grouped(ids.into_iter().filter_map(|id| Some((key_of(id)?, id)))))
    }
}

/// Whether a deny on the route would stop the path.
pub(crate) fn matches_loosely(route: &Route, path: &[Segment<'_>]) -> bool {
    !NamedRoutes::from_iter([route.path()]).matching(path).is_empty()
}

fn split_at_slashes<'a>(segment: &Segment<'a>) -> Vec<Segment<'a>> {
    let Segment::Literal(text) = segment else { return vec![segment.clone()] };
    loosely(text).split(['/', '\\']).map(|part| Segment::Literal(part.to_owned().into())).collect()
}

/// Nothing for an id that is not a path.
fn key_of(id: &str) -> Option<CompactString> {
    let mut key = CompactString::default();
    for segment in without_final_slash(Route::of_path(id).ok()?.segments()) {
        match segment {
            Segment::Literal(text) => key.extend(["/", &loosely(text)]),
            Segment::One => key.push_str(ONE),
            Segment::Rest => key.push_str(REST),
        }
    }
    Some(key)
}

fn without_final_slash<'a, 'b>(path: &'a [Segment<'b>]) -> &'a [Segment<'b>] {
    match path {
        [rest @ .., last] if last.is_empty() => rest,
        _ => path,
    }
}
