//! Errors in the form that RFC 6749 prescribes.

use std::fmt;

use actix_web::body::BoxBody;
use actix_web::http::StatusCode;
use actix_web::http::header::{CONTENT_TYPE, HeaderValue};
use actix_web::{HttpResponse, ResponseError};
use coalition_engine::Denial;
use coalition_service::{Failure, Kind};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::json;

#[derive(Debug)]
pub(super) struct OAuthError {
    code: &'static str,
    failure: Failure,
    denied: Vec<Denial>,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct ErrorBody {
    error: &'static str,
    error_description: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    denied: Vec<Denial>,
}

impl OAuthError {
    /// A 400 with one of the codes that the RFCs define.
    pub(super) fn new(code: &'static str, detail: impl fmt::Display) -> Self {
        Self { code, failure: Kind::BadRequest.because(detail), denied: Vec::new() }
    }

    pub(super) fn nothing_granted(denied: Vec<Denial>) -> Self {
        let first = denied.first().map(|it| format!("{} ({}): {}", it.concept, it.reason, it.detail));
        Self { denied, ..Self::new("invalid_scope", first.unwrap_or_default()) }
    }
}

impl From<Failure> for OAuthError {
    fn from(failure: Failure) -> Self {
        let code = match failure.kind {
            Kind::Unauthenticated | Kind::InvalidToken => "invalid_client",
            Kind::Forbidden => "unauthorized_client",
            Kind::Unavailable | Kind::TooFrequent { .. } => "temporarily_unavailable",
            Kind::Internal => "server_error",
            _ => "invalid_request",
        };
        Self { code, failure, denied: Vec::new() }
    }
}

impl fmt::Display for OAuthError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.failure.fmt(out)
    }
}

impl ResponseError for OAuthError {
    fn status_code(&self) -> StatusCode {
        self.failure.status_code()
    }

    fn error_response(&self) -> HttpResponse {
        // The RFC allows only printable ASCII here, less quotes and backslashes.
        let allowed = |c: char| if matches!(c, ' '..='~') && !matches!(c, '"' | '\\') { c } else { '?' };
        let error_description = self.failure.public_detail().chars().map(allowed).collect();
        let body = json!(ErrorBody { error: self.code, error_description, denied: self.denied.clone() });
        let mut response = self.failure.error_response().set_body(BoxBody::new(body.to_string()));
        response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
        response
    }
}
