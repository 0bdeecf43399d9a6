//! The directory's route.

use actix_web::HttpResponse;
use actix_web::web::{Data, ServiceConfig};
use coalition_protocol::path;
use coalition_service::Result;
use coalition_service::http::{Body, resource};

use super::following;
use crate::coalition::Coalition;

pub(crate) fn routes(routes: &mut ServiceConfig) {
    routes.service(resource(path::DIRECTORY).post(poll));
}

async fn poll(coalition: Data<Coalition>, body: Body) -> Result<HttpResponse> {
    Ok(match following::poll(&coalition, &body.signed().await?).await? {
        Some(update) => HttpResponse::Ok().json(update),
        None => HttpResponse::NoContent().finish(),
    })
}
