//! Editing a versioned document: `ETag`, `If-Match`, `?dry_run=true` and `?force=true`.

use std::future::{Ready, ready};

use actix_web::dev::Payload;
use actix_web::http::header::{ETAG, HeaderName, IF_MATCH};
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
        let names_current =
            |tag: &str| tag == "*" || tag.trim_start_matches("W/").trim_matches('"') == version;
        if self.if_match.as_ref().is_none_or(|tags| tags.split(',').map(str::trim).any(names_current)) {
            return Ok(());
        }
        Err(Kind::Stale
            .because(format!("the current version is {current}: look at that, then make your change again")))
    }

    fn of(request: &HttpRequest) -> Result<Self> {
        let Admin(actor) = Admin::of(request)?;
        let terms = Query::<Terms>::from_query(request.query_string()).map_err(bad_query)?;
        let if_match =
            request.headers().get(IF_MATCH).map(|tags| String::from_utf8_lossy(tags.as_bytes()).into_owned());
        Ok(Self { actor, dry_run: terms.dry_run, force: terms.force, if_match })
    }
}

impl FromRequest for Edit {
    type Error = Failure;
    type Future = Ready<Result<Self>>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        ready(Self::of(request))
    }
}
