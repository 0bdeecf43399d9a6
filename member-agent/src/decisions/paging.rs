//! Page tokens. One holds all that is needed to go on, so it outlives a restart.

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use coalition_engine::{Described, Question, Sought};
use coalition_protocol::digest;
use coalition_service::{Kind, Result};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

/// It is also the default.
const MAX_LIMIT: usize = 10_000;

/// A request's `page`.
#[derive(Deserialize, JsonSchema)]
pub(super) struct Wanted {
    /// Drafts of the specification used the response's name for it.
    #[serde(alias = "next_token")]
    token: Option<String>,
    limit: Option<usize>,
}

/// A response's `page`.
#[derive(Serialize, JsonSchema)]
pub(super) struct NextPage {
    /// Empty after the last page.
    next_token: String,
}

/// Where one page of one search starts, and how long it may be.
pub(super) struct Pager {
    search: Value,
    pub(super) after: Option<String>,
    pub(super) limit: usize,
}

impl Pager {
    pub(super) fn new(sought: Sought, question: &Question<'_>, wanted: Option<&Wanted>) -> Result<Self> {
        let limit = wanted.and_then(|it| it.limit).filter(|&limit| limit > 0).map(|it| it.min(MAX_LIMIT));
        let first =
            Self { search: identity(sought, question), after: None, limit: limit.unwrap_or(MAX_LIMIT) };
        let Some(token) = wanted.and_then(|it| it.token.as_deref()).filter(|token| !token.is_empty()) else {
            return Ok(first);
        };
        let resumed = first.resume(token).ok_or_else(|| {
            Kind::BadRequest
                .because("`page.token` is not a `next_token` of this search: start again without it")
        })?;
        if limit.is_some_and(|limit| limit != resumed.limit) {
            let fault =
                format!("`page.limit` was {} on the first page: keep it or leave it out", resumed.limit);
            return Err(Kind::BadRequest.because(fault));
        }
        Ok(resumed)
    }

    pub(super) fn next_page(&self, after: Option<&str>) -> NextPage {
        NextPage { next_token: after.map(|after| self.token(after)).unwrap_or_default() }
    }

    /// The digest is there to catch mistakes. It needs no key, since every result is checked anew.
    fn token(&self, after: &str) -> String {
        let seal = digest(json!([self.search, self.limit, after]).to_string());
        BASE64_URL_SAFE_NO_PAD.encode(json!([self.limit, after, seal]).to_string())
    }

    fn resume(self, token: &str) -> Option<Self> {
        let (limit, after, _seal): (usize, String, String) =
            serde_json::from_slice(&BASE64_URL_SAFE_NO_PAD.decode(token).ok()?).ok()?;
        let resumed = Self { limit: limit.min(MAX_LIMIT), ..self };
        (resumed.token(&after) == token).then_some(Self { after: Some(after), ..resumed })
    }
}

/// All that a search's results depend on, whatever the order and spacing in which it was written.
fn identity(sought: Sought, Question { subject, action, resource, context }: &Question<'_>) -> Value {
    let [subject, resource] = [subject, resource]
        .map(|Described { entity, properties }| json!([entity.kind, entity.id, properties]));
    json!([sought as u8, subject, action.name, action.properties, resource, context])
}
