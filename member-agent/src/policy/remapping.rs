//! The mappings that a new policy changes: what outsiders can reach, and who among them.

use std::collections::{BTreeMap, BTreeSet};

use coalition_engine::{Mapping, Policy};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Remapping {
    /// Such as ``permission `trade-off` ``.
    pub(crate) entry: String,
    /// Nothing if the policy lacks the entry.
    pub(crate) before: Option<String>,
    pub(crate) after: Option<String>,
}

/// An entry that comes or goes is listed only if it has a concept.
pub(super) fn between(before: &Policy, after: &Policy) -> Vec<Remapping> {
    let [before, after] = [before, after].map(|policy| -> BTreeMap<_, _> {
        policy.mappings().map(|it| (format!("{} `{}`", it.kind, it.name), it)).collect()
    });
    let remapping = |entry: &String| {
        let pair = [&before, &after].map(|all| all.get(entry));
        let is_of_note =
            pair.iter().all(Option::is_some) || pair.iter().flatten().any(|it| !it.concepts.is_empty());
        let [before, after] = pair.map(|mapping| mapping.map(terms));
        (is_of_note && before != after).then(|| Remapping { entry: entry.clone(), before, after })
    };
    before.keys().chain(after.keys()).collect::<BTreeSet<_>>().into_iter().filter_map(remapping).collect()
}

fn terms(Mapping { concepts, open_to, requires, .. }: &Mapping<'_>) -> String {
    let concepts = if concepts.is_empty() { "no concept".to_owned() } else { concepts.join(", ") };
    let requires =
        if requires.is_empty() { String::new() } else { format!("; requires {}", requires.join(" or ")) };
    format!("{concepts}; open to {open_to}{requires}")
}
