//! A failure as an RFC 9457 problem document.

use actix_web::error::QueryPayloadError;
use actix_web::http::StatusCode;
use actix_web::http::header::{RETRY_AFTER, WWW_AUTHENTICATE};
use actix_web::{HttpResponse, ResponseError};
use coalition_protocol::ProblemDocument;

use crate::{Failure, Kind};

impl ResponseError for Failure {
    fn status_code(&self) -> StatusCode {
        match self.kind {
            Kind::BadRequest => StatusCode::BAD_REQUEST,
            Kind::Unauthenticated | Kind::InvalidToken => StatusCode::UNAUTHORIZED,
            Kind::Forbidden => StatusCode::FORBIDDEN,
            Kind::NotFound => StatusCode::NOT_FOUND,
            Kind::WrongMethod => StatusCode::METHOD_NOT_ALLOWED,
            Kind::TooSlow => StatusCode::REQUEST_TIMEOUT,
            Kind::Clash => StatusCode::CONFLICT,
            Kind::Stale => StatusCode::PRECONDITION_FAILED,
            Kind::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            Kind::InvalidDocument => StatusCode::UNPROCESSABLE_ENTITY,
            Kind::TooFrequent { .. } => StatusCode::TOO_MANY_REQUESTS,
            Kind::UpstreamFailed => StatusCode::BAD_GATEWAY,
            Kind::UpstreamTooSlow => StatusCode::GATEWAY_TIMEOUT,
            Kind::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
            Kind::Internal => StatusCode::INTERNAL_SERVER_ERROR,
        }
    }

    fn error_response(&self) -> HttpResponse {
        let status = self.status_code();
        let mut response = HttpResponse::build(status);
        let advice = match self.kind {
            Kind::Unauthenticated => Some((WWW_AUTHENTICATE, "Bearer".to_owned())),
            Kind::InvalidToken => Some((WWW_AUTHENTICATE, r#"Bearer error="invalid_token""#.to_owned())),
            Kind::TooFrequent { retry_after_seconds } => Some((RETRY_AFTER, retry_after_seconds.to_string())),
            _ => None,
        };
        if let Some(header) = advice {
            response.insert_header(header);
        }
        response.content_type("application/problem+json").json(ProblemDocument {
            kind: "about:blank".to_owned(),
            title: status.canonical_reason().unwrap_or_default().to_owned(),
            status: status.as_u16(),
            detail: self.public_detail().to_owned(),
            problems: self.problems.clone(),
        })
    }
}

pub(crate) fn bad_query(error: QueryPayloadError) -> Failure {
    match error {
        QueryPayloadError::Deserialize(fault) => Kind::BadRequest.because(format!("invalid query: {fault}")),
        other => Kind::BadRequest.because(other),
    }
}
