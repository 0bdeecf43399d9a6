//! Shapes and limits that the two servers' APIs share.

use coalition_engine::{Denial, MemberId, Period, Problems};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::answer::Answer;

/// The most names that one request may ask for.
pub const MAX_NAMES: usize = 5_000;
const MAX_NAME_BYTES: usize = 512;
/// Of a name and a named member, each of which can be a denial in the reply.
const MAX_PAIRS: usize = 50_000;

/// Part of a list. `next` is the cursor of the part that follows.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "PageOf{T}")]
pub struct Page<T> {
    pub items: Vec<T>,
    pub next: Option<String>,
}

/// The result of a request for access.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct Answers {
    /// What the request was taken to mean.
    pub concepts: Vec<String>,
    pub answers: Vec<Answer>,
    /// What was refused without asking any provider.
    pub denied: Vec<Denial>,
}

/// An error, as RFC 9457 describes.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct ProblemDocument {
    #[serde(rename = "type")]
    pub kind: String,
    pub title: String,
    pub status: u16,
    pub detail: String,
    /// For an invalid policy or ontology.
    #[serde(default, skip_serializing_if = "Problems::is_empty")]
    pub problems: Problems,
}

/// The limits on any request for access. `field` is what the caller knows the names as.
pub fn check_request(
    field: &str,
    names: &[String],
    members: Option<&[MemberId]>,
    ttl: Option<Period>,
) -> Result<(), String> {
    if names.is_empty() || names.len() > MAX_NAMES {
        Err(format!("`{field}` must have from 1 to {MAX_NAMES} names"))
    } else if names.iter().any(|name| name.len() > MAX_NAME_BYTES) {
        Err(format!("a name in `{field}` is longer than {MAX_NAME_BYTES} bytes"))
    } else if members.is_some_and(|members| members.is_empty() || members.len() * names.len() > MAX_PAIRS) {
        Err(format!(
            "`members` must name from 1 to {} members; leave it out to ask all",
            MAX_PAIRS / names.len()
        ))
    } else if ttl.is_some_and(Period::is_zero) {
        Err("`ttl` must be at least one second".to_owned())
    } else {
        Ok(())
    }
}

/// The limits on a user's id or a role's name, which end up in tokens, headers and logs.
pub fn check_user(field: &str, name: &str) -> Result<(), String> {
    if name.is_empty() || name.len() > MAX_NAME_BYTES || name.chars().any(char::is_control) {
        return Err(format!("`{field}` must be one line of 1 to {MAX_NAME_BYTES} bytes"));
    }
    Ok(())
}
