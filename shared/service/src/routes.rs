//! What every route of the API has in common, and the routes that are the same on both programs.

use actix_web::http::header::ACCEPT;
use actix_web::web::{self, Data, Json, Path, PathConfig, Query, QueryConfig, ServiceConfig};
use actix_web::{HttpRequest, HttpResponse};
use coalition_protocol::Page;
use serde_json::json;

use crate::http::{Admin, Api, Body, Paging, bad_query, bearer};
use crate::keys::{KEYS, KeyView};
use crate::pages::{self, PageFailure};
use crate::tokens::{Created, NamedToken, NewToken};
use crate::{Kind, Result, Service, audit};

const METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

/// Serves a server's `own` routes, and those that both servers have.
pub(crate) fn serve(config: &mut ServiceConfig, service: &Service, own: impl FnOnce(&mut Api)) {
    let mut api = Api::default();
    own(&mut api);
    api.get("/healthz", "Tell that the process runs", async || Json(json!({"status": "ok"})));
    api.get("/metrics", "Give figures for Prometheus", metrics).gives_as::<String>(METRICS);
    api.get("/api/v1/audit", "List the audit log", audit_log);
    api.get(KEYS, "List the signing keys", list_keys);
    api.get("/api/v1/tokens", "List the named tokens", list_tokens);
    api.post("/api/v1/tokens", "Make a named token", create_token).takes::<NewToken>();
    api.delete("/api/v1/tokens/{name}", "Revoke a named token, and those that it made", revoke_token);
    pages::routes(&mut api);
    pages::sign_in::routes(&mut api);

    config
        .app_data(QueryConfig::default().error_handler(|error, _| bad_query(error).into()))
        .app_data(PathConfig::default().error_handler(|_, _| Kind::NotFound.because("no such id").into()))
        .default_service(web::to(missing));
    api.serve(service, config);
}

async fn missing(request: HttpRequest) -> actix_web::Result<HttpResponse> {
    if request.headers().get(ACCEPT).is_some_and(|it| it.as_bytes().starts_with(b"text/html")) {
        return Err(PageFailure::from(Kind::NotFound.because("there is no such page")).into());
    }
    Err(Kind::NotFound.because("no such route").into())
}

/// The answer of `/readyz`, given what the server still lacks.
pub fn readiness(lacking: Option<String>) -> Result<HttpResponse> {
    match lacking {
        None => Ok(HttpResponse::Ok().json(json!({"status": "ready"}))),
        Some(reason) => Err(Kind::Unavailable.because(reason)),
    }
}

async fn metrics(_: Admin, service: Data<Service>) -> Result<HttpResponse> {
    let text = service.metrics.render().map_err(|error| Kind::Internal.because(error))?;
    Ok(HttpResponse::Ok().content_type(METRICS).body(text))
}

async fn list_keys(_: Admin, service: Data<Service>, paging: Query<Paging>) -> Result<Json<Page<KeyView>>> {
    paging.slice(service.keys.current().views()).map(Json)
}

async fn list_tokens(
    _: Admin,
    service: Data<Service>,
    paging: Query<Paging>,
) -> Result<Json<Page<NamedToken>>> {
    service.tokens.list(&paging).map(Json)
}

async fn create_token(
    _: Admin,
    request: HttpRequest,
    service: Data<Service>,
    body: Body,
) -> Result<Json<Created>> {
    service.tokens.create(bearer(&request).unwrap_or_default(), body.json().await?).await.map(Json)
}

async fn revoke_token(
    Admin(actor): Admin,
    service: Data<Service>,
    name: Path<String>,
) -> Result<HttpResponse> {
    service.tokens.revoke(&actor, name.into_inner()).await?;
    Ok(HttpResponse::NoContent().finish())
}

async fn audit_log(
    _: Admin,
    service: Data<Service>,
    filter: Query<audit::Filter>,
    paging: Query<Paging>,
) -> Result<Json<Page<audit::Record>>> {
    audit::list(&service.database, &filter, &paging).await.map(Json)
}
