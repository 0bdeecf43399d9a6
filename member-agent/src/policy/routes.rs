//! The routes for the policy.

use actix_web::HttpResponse;
use actix_web::web::Data;
use coalition_engine::Policy;
use coalition_service::Result;
use coalition_service::documents::Document;
use coalition_service::http::{Admin, Api, Body, Edit, etag};
use serde::de::IgnoredAny;

use crate::agent::Agent;

pub(crate) fn routes(api: &mut Api) {
    super::pages::routes(api);
    api.get("/api/v1/policy", "Give the policy as it was written", current)
        .gives::<Policy>()
        .gives_as::<Policy>("application/yaml");
    api.put("/api/v1/policy", "Replace the policy", replace)
        .takes_document::<Policy>()
        .gives::<super::Applied>();
}

/// The text as it was written, comments and all.
async fn current(_: Admin, agent: Data<Agent>) -> Result<HttpResponse> {
    let Document { version, text } = super::current(&mut *agent.service.database.read().await?).await?;
    let is_json = serde_json::from_str::<IgnoredAny>(&text).is_ok();
    let media_type = if is_json { "application/json" } else { "application/yaml" };
    Ok(HttpResponse::Ok().insert_header(etag(version)).content_type(media_type).body(text))
}

async fn replace(edit: Edit, agent: Data<Agent>, body: Body) -> Result<HttpResponse> {
    let applied = super::replace(&agent, &edit, body.document().await?).await?;
    Ok(HttpResponse::Ok().insert_header(etag(applied.version)).json(applied))
}
