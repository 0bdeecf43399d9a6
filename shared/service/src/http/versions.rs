//! Editing a versioned document: `ETag`, `If-Match`, `?dry_run=true` and `?force=true`.

use std::future::{Ready, ready};

use actix_web::dev::Payload;
use actix_web::http::header::{ETAG, HeaderName, IF_MATCH, IF_NONE_MATCH};
use actix_web::web::Query;
use actix_web::{FromRequest, HttpRequest};
use schemars::JsonSchema;
use serde::Deserialize;

use super::Admin;
use super::problem::bad_query;
use crate::audit::Actor;
use crate::{Failure, Kind, Result};

pub fn etag(version: i64) -> (HeaderName, String) {
    (ETAG, format!("\"{version}\""))
}

/// An admin's wish to change a document, and the terms it comes with.
pub struct Edit {
    pub actor: Actor,
    pub dry_run: bool,
    /// Go ahead even if others lose by it.
    pub force: bool,
    pub(crate) if_match: Option<String>,
    pub(crate) if_none_match: Option<String>,
}

/// A misspelt `dry_run` must not go through as a real change.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Terms {
    /// Only report the impact.
    dry_run: bool,
    /// Go ahead even if others lose by it.
    force: bool,
}

impl Edit {
    /// Fails if the admin was looking at another version.
    pub fn check(&self, current: i64) -> Result<()> {
        let version = current.to_string();
        if self.if_match.as_deref().is_none_or(|tags| names_one_of(tags, &["*", &version])) {
            return Ok(());
        }
        Err(Kind::Stale
            .because(format!("the current version is {current}: look at that, then make your change again")))
    }

    /// The same for one entry of a document. `tag` is the entry's own, if it exists. The document's `version` will
    /// do in its place, and is given only if the entry has not changed since that version came into force.
    pub fn check_entry(&self, tag: Option<&str>, version: Option<i64>) -> Result<()> {
        let own: Vec<_> = tag.into_iter().flat_map(|tag| ["*", tag]).collect();
        if self.if_none_match.as_deref().is_some_and(|tags| names_one_of(tags, &own)) {
            return Err(
                Kind::Stale.because("this entry exists already: look at it, then make your change again")
            );
        }
        let version = version.map(|version| version.to_string());
        let is_current = |tags| names_one_of(tags, &own) || names_one_of(tags, version.as_deref().as_slice());
        if self.if_match.as_deref().is_none_or(is_current) {
            return Ok(());
        }
        Err(Kind::Stale.because(match tag {
            Some(_) => "this entry has changed since you read it: get it and its `ETag` anew, then make your change again",
            None => "there is no such entry now: leave out `If-Match` to make it",
        }))
    }

    fn of(request: &HttpRequest) -> Result<Self> {
        let Admin(actor) = Admin::of(request)?;
        let terms = Query::<Terms>::from_query(request.query_string()).map_err(bad_query)?;
        let [if_match, if_none_match] = [IF_MATCH, IF_NONE_MATCH].map(|name| {
            let lines = request.headers().get_all(name).map(|tags| String::from_utf8_lossy(tags.as_bytes()));
            lines.map(String::from).reduce(|all, more| all + "," + &more)
        });
        Ok(Self { actor, dry_run: terms.dry_run, force: terms.force, if_match, if_none_match })
    }
}

/// Whether a header's list of entity tags has one of the `current` ones.
fn names_one_of(tags: &str, current: &[&str]) -> bool {
    tags.split(',').any(|tag| current.contains(&tag.trim().trim_start_matches("W/").trim_matches('"')))
}

impl FromRequest for Edit {
    type Error = Failure;
    type Future = Ready<Result<Self>>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        ready(Self::of(request))
    }
}
