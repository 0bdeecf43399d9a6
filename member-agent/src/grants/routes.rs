//! The routes for grants and holdings.

use actix_web::HttpResponse;
use actix_web::web::{Data, Json, Path, Query};
use coalition_protocol::{Page, path};
use coalition_service::http::{Admin, Api, Body, Paging, signed_response};
use coalition_service::{Result, clock};
use schemars::JsonSchema;
use serde::Deserialize;
use uuid::Uuid;

use super::grant::GrantView;
use super::{granting, listing, revocations_from_homes, revoking};
use crate::agent::Agent;
use crate::holdings::{self, Held, HeldKey};

pub(crate) fn routes(api: &mut Api) {
    super::pages::routes(api);
    api.post(path::REQUESTS, "Answer a request for access", answer).is_signed();
    api.post(path::RELAYED, "Answer a request that the coalition relays", answer_relayed).is_signed();
    api.post(path::REVOCATIONS, "Take back some or all of a request", take_back).is_signed();
    api.post(path::REVOCATION_BATCHES, "Take back many requests, or all of a user's", take_back_many)
        .is_signed();
    api.get("/api/v1/grants", "List the grants that this member made", list);
    api.get("/api/v1/grants/{id}", "Show a grant", show);
    api.delete("/api/v1/grants/{id}", "Revoke a grant", revoke);
    api.get("/api/v1/holdings", "List the sides of conflicts that outsiders hold", list_holdings);
    api.delete("/api/v1/holdings", "Clear a holding", clear_holding);
}

#[derive(Deserialize, JsonSchema)]
struct Filter {
    /// Expired and revoked grants too.
    #[serde(default)]
    all: bool,
}

async fn answer(agent: Data<Agent>, body: Body) -> Result<HttpResponse> {
    Ok(signed_response(&granting::answer_direct(&agent, &body.signed().await?).await?))
}

async fn answer_relayed(agent: Data<Agent>, body: Body) -> Result<HttpResponse> {
    Ok(signed_response(&granting::answer_relayed(&agent, &body.signed().await?).await?))
}

async fn take_back(agent: Data<Agent>, body: Body) -> Result<HttpResponse> {
    Ok(signed_response(&revocations_from_homes::receive_one(&agent, &body.signed().await?).await?))
}

async fn take_back_many(agent: Data<Agent>, body: Body) -> Result<HttpResponse> {
    Ok(signed_response(&revocations_from_homes::receive_batch(&agent, &body.signed().await?).await?))
}

async fn list(
    _: Admin,
    agent: Data<Agent>,
    filter: Query<Filter>,
    paging: Query<Paging>,
) -> Result<Json<Page<GrantView>>> {
    listing::page(&agent, filter.all, &paging).await.map(Json)
}

async fn show(_: Admin, agent: Data<Agent>, id: Path<Uuid>) -> Result<Json<GrantView>> {
    listing::one(&agent, *id).await.map(Json)
}

async fn revoke(Admin(actor): Admin, agent: Data<Agent>, id: Path<Uuid>) -> Result<HttpResponse> {
    revoking::revoke(&agent, &actor, *id).await?;
    Ok(HttpResponse::NoContent().finish())
}

async fn list_holdings(_: Admin, agent: Data<Agent>, paging: Query<Paging>) -> Result<Json<Page<Held>>> {
    let mut connection = agent.service.database.read().await?;
    holdings::list(&mut connection, agent.state().snapshot.policy(), &paging, clock::now()).await.map(Json)
}

async fn clear_holding(
    Admin(actor): Admin,
    agent: Data<Agent>,
    held: Query<HeldKey>,
) -> Result<HttpResponse> {
    revoking::clear_holding(&agent, &actor, &held).await?;
    Ok(HttpResponse::NoContent().finish())
}
