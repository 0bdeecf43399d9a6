//! The model of a group's or a collection's `match`, with properties that may be of the wrong type.

use std::mem::discriminant;

use coalition_engine::Properties;
use serde_json::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fit {
    Unmet,
    InDoubt,
    Met,
}

/// Whether what is in doubt counts as a member.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Doubt {
    Excludes,
    Includes,
}

impl Doubt {
    pub(crate) fn admits(self, fit: Fit) -> bool {
        fit == Fit::Met || (fit == Fit::InDoubt && self == Self::Includes)
    }
}

/// `wanted` has a list of values for each property. Without any, there is no `match`.
pub(crate) fn fit(wanted: &Properties, properties: &Properties) -> Fit {
    let of_property = |(key, values): (&String, &Value)| match properties.get(key) {
        None => Fit::Unmet,
        Some(Value::Array(items)) => {
            items.iter().map(|item| fit_of_value(values, item)).max().unwrap_or(Fit::Unmet)
        }
        Some(value) => fit_of_value(values, value),
    };
    wanted.iter().map(of_property).min().unwrap_or(Fit::Unmet)
}

fn fit_of_value(wanted: &Value, value: &Value) -> Fit {
    let wanted = wanted.as_array().unwrap();
    if wanted.contains(value) {
        return Fit::Met;
    }
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let has_a_wanted_type = wanted.iter().any(|one| discriminant(one) == discriminant(value));
    let reads_as_wanted = wanted.iter().any(|one| text(one) == text(value));
    if has_a_wanted_type && !reads_as_wanted { Fit::Unmet } else { Fit::InDoubt }
}
