//! The portal's search and its concepts, and the admins' matrix.

mod browsing;
mod matrix;
mod searching;

use coalition_service::Result;
use coalition_service::http::Api;
use coalition_service::pages::{Visit, address};
use coalition_service::tokens::Scope;
use maud::{Markup, html};

use super::Viewer;
use crate::coalition::Coalition;
use crate::partners;
use crate::sections::{CONCEPTS, REGISTER, REQUEST};

pub(super) fn routes(api: &mut Api) {
    api.show("/", searching::page);
    api.show(CONCEPTS, browsing::list);
    api.show(&format!("{CONCEPTS}/concept"), browsing::one);
    api.show(REGISTER, matrix::page);
}

/// A partner that is not approved sees what anyone does.
async fn viewer(visit: &Visit, coalition: &Coalition) -> Result<Viewer> {
    if visit.visitor.has(Scope::Admin) {
        return Ok(Viewer::Admin);
    }
    let partner =
        partners::visiting(visit, coalition).await?.filter(|partner| partner.check_standing().is_ok());
    Ok(partner.map_or(Viewer::Anonymous, |partner| Viewer::Partner(partner.organisation())))
}

/// An admin is no applicant.
fn request_button(viewer: &Viewer, concept: &str, is_offered: bool) -> Markup {
    html! {
        @if is_offered && !matches!(viewer, Viewer::Admin) {
            a.button href=(address(REQUEST, &[("concept", concept)])) aria-label={ "Request " (concept) } { "Request" }
        }
    }
}
