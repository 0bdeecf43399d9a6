//! What every route of the API has in common, and the routes that are the same on both programs.

use actix_web::middleware::DefaultHeaders;
use actix_web::web::{self, Data, Json, Path, PathConfig, Query, QueryConfig, ServiceConfig};
use actix_web::{HttpRequest, HttpResponse, Resource};
use coalition_protocol::Page;
use serde_json::json;

use super::problem::bad_query;
use super::{Admin, Body, Paging, bearer};
use crate::keys::{KEYS, KeyView};
use crate::tokens::{Created, NamedToken};
use crate::{Kind, Result, Service, audit};

/// Sets up a server's `own` routes, and those that both servers have.
pub(crate) fn api(routes: &mut ServiceConfig, own: impl FnOnce(&mut ServiceConfig)) {
    let headers =
        DefaultHeaders::new().add(("cache-control", "no-store")).add(("x-content-type-options", "nosniff"));
    let api = web::scope("")
        .app_data(QueryConfig::default().error_handler(|error, _| bad_query(error).into()))
        .app_data(PathConfig::default().error_handler(|_, _| Kind::NotFound.because("no such id").into()))
        .wrap(headers)
        .configure(own)
        .service(resource("/healthz").get(async || Json(json!({"status": "ok"}))))
        .service(resource("/metrics").get(metrics))
        .service(resource("/api/v1/audit").get(audit_log))
        .service(resource(KEYS).get(list_keys))
        .service(resource("/api/v1/tokens").get(list_tokens).post(create_token))
        .service(resource("/api/v1/tokens/{name}").delete(revoke_token));
    let missing = async || Err::<HttpResponse, _>(Kind::NotFound.because("no such route"));
    routes.service(api).default_service(web::to(missing));
}

/// A resource that answers a method it lacks with a problem document.
pub fn resource(path: &str) -> Resource {
    web::resource(path).default_service(web::to(async |request: HttpRequest| {
        Err::<HttpResponse, _>(
            Kind::WrongMethod.because(format!("this route does not take {}", request.method())),
        )
    }))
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
    Ok(HttpResponse::Ok()
        .content_type("application/openmetrics-text; version=1.0.0; charset=utf-8")
        .body(text))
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
    paging: Query<Paging>,
) -> Result<Json<Page<audit::Record>>> {
    audit::list(&service.database, &paging).await.map(Json)
}
