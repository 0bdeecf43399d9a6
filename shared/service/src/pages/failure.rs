//! A failure as a page.

use std::fmt;

use actix_web::body::BoxBody;
use actix_web::http::StatusCode;
use actix_web::http::header::LOCATION;
use actix_web::{HttpResponse, ResponseError};
use maud::html;

use super::document::{document, mark_as_page};
use super::text::{address, sentence};
use crate::Failure;

pub type Rendered = Result<HttpResponse, PageFailure>;

#[derive(Debug)]
pub enum PageFailure {
    Failed(Failure),
    /// With where to go afterwards.
    SignIn(String),
}

impl<E: Into<Failure>> From<E> for PageFailure {
    fn from(error: E) -> Self {
        Self::Failed(error.into())
    }
}

impl fmt::Display for PageFailure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Failed(failure) => failure.fmt(out),
            Self::SignIn(_) => out.write_str("not signed in"),
        }
    }
}

impl ResponseError for PageFailure {
    fn status_code(&self) -> StatusCode {
        match self {
            Self::Failed(failure) => failure.status_code(),
            Self::SignIn(_) => StatusCode::SEE_OTHER,
        }
    }

    fn error_response(&self) -> HttpResponse {
        let failure = match self {
            Self::Failed(failure) => failure,
            Self::SignIn(next) => {
                return HttpResponse::SeeOther()
                    .insert_header((LOCATION, address("/sign-in", &[("next", next)])))
                    .finish();
            }
        };
        let title = self.status_code().canonical_reason().unwrap_or("Failed");
        let body = html! {
            main.narrow {
                section.card {
                    h1 { (title) }
                    p role="alert" { (sentence(failure.public_detail())) }
                    p.actions { a.button href="/" { "Go to the start page" } a.button href="/sign-in" { "Sign in" } }
                }
            }
        };
        mark_as_page(failure.error_response().set_body(BoxBody::new(document(title, &body).into_string())))
    }
}
