//! A failure as a page.

use std::fmt;

use actix_web::body::BoxBody;
use actix_web::http::StatusCode;
use actix_web::http::header::LOCATION;
use actix_web::{HttpResponse, ResponseError};
use maud::{Markup, html};

use super::document::{document, mark_as_page};
use super::text::{address, sentence};
use crate::Failure;

pub type Rendered = Result<HttpResponse, PageFailure>;

#[derive(Debug)]
pub enum PageFailure {
    Failed(Failure),
    /// With where to go afterwards.
    SignIn(String),
    /// A form from before the visitor last signed in, ready to be sent again.
    Outdated(Markup),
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
            Self::Outdated(_) => out.write_str("the form is from an earlier session"),
        }
    }
}

impl ResponseError for PageFailure {
    fn status_code(&self) -> StatusCode {
        match self {
            Self::Failed(failure) => failure.status_code(),
            Self::SignIn(_) => StatusCode::SEE_OTHER,
            Self::Outdated(_) => StatusCode::FORBIDDEN,
        }
    }

    fn error_response(&self) -> HttpResponse {
        let (reply, content) = match self {
            Self::SignIn(next) => {
                return HttpResponse::SeeOther()
                    .insert_header((LOCATION, address("/sign-in", &[("next", next)])))
                    .finish();
            }
            Self::Failed(failure) => (
                failure.error_response(),
                html! {
                    p role="alert" { (sentence(failure.public_detail())) }
                    p.actions { a.button href="/" { "Go to the start page" } a.button href="/sign-in" { "Sign in" } }
                },
            ),
            Self::Outdated(form) => (
                HttpResponse::new(self.status_code()),
                html! { p role="alert" { "This form is from before you last signed in, so nothing was done." } (form) },
            ),
        };
        let title = self.status_code().canonical_reason().unwrap_or("Failed");
        let body = html! { main.narrow { section.card { h1 { (title) } (content) } } };
        mark_as_page(reply.set_body(BoxBody::new(document(title, &body).into_string())))
    }
}
