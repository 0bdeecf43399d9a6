//! The routes for the policy.

use actix_web::HttpResponse;
use actix_web::web::{Data, ServiceConfig};
use coalition_service::Result;
use coalition_service::documents::Document;
use coalition_service::http::{Admin, Body, Edit, etag, resource};
use serde::de::IgnoredAny;

use crate::agent::Agent;

pub(crate) fn routes(routes: &mut ServiceConfig) {
    routes.service(resource("/api/v1/policy").get(current).put(replace));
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
