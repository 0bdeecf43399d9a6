//! Refusing a change of policy that compiles, but would undo a deny or a removal.

use coalition_service::{Failure, Kind};

/// How many causes a refusal spells out.
const MAX_CAUSES: usize = 10;

pub(crate) fn refusal(causes: &[impl ToString]) -> Failure {
    let mut sentences: Vec<_> = causes.iter().take(MAX_CAUSES).map(ToString::to_string).collect();
    if causes.len() > MAX_CAUSES {
        sentences.push(format!("There are {} more like these.", causes.len() - MAX_CAUSES));
    }
    Kind::InvalidDocument.because(sentences.join(" "))
}
