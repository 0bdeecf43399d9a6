//! The page that tries an outsider's request or a decision, changes nothing, and says why it came out so.

mod decision;
mod request;

use actix_web::web::Data;
use coalition_service::http::Api;
use coalition_service::pages::{Rendered, Visit};
use maud::html;

use crate::agent::Agent;
use crate::mappings::outsiders;
use crate::sections::TRY;

pub(crate) fn routes(api: &mut Api) {
    api.show(TRY, page);
}

/// The question is in the address, so that it can be shared.
async fn page(visit: Visit, agent: Data<Agent>) -> Rendered {
    visit.admin()?;
    let query = visit.query();
    let outcome = match query.get("step") {
        "request" => request::outcome(&agent, &query).await,
        "decision" => decision::outcome(&agent, &query).await,
        _ => Ok(html! {}),
    };
    let (query, outcome) = match outcome {
        Ok(outcome) => (query, outcome),
        Err(failure) => (query.failed(failure), html! {}),
    };
    let content = html! {
        p.lead { "Both go by the policy in force and by what outsiders hold now. Nothing is granted or recorded." }
        (outcome)
        .columns {
            form.card method="get" action=(TRY) { h2 { "An outsider's request" } (request::fields(&agent, &query)) }
            form.card method="get" action=(TRY) { h2 { "A decision" } (decision::fields(&query)) }
        }
        (outsiders(&agent, &agent.state()))
    };
    visit.page_with(&query, "Try a request or a decision", content)
}
