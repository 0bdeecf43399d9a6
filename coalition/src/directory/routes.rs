//! The directory's route.

use actix_web::HttpResponse;
use actix_web::web::Data;
use coalition_protocol::{DirectoryUpdate, path};
use coalition_service::Result;
use coalition_service::http::{Api, Body};

use super::following;
use crate::coalition::Coalition;

pub(crate) fn routes(api: &mut Api) {
    api.post(path::DIRECTORY, "Wait for a newer directory; 204 if none comes", poll)
        .gives::<DirectoryUpdate>()
        .is_signed();
}

async fn poll(coalition: Data<Coalition>, body: Body) -> Result<HttpResponse> {
    Ok(match following::poll(&coalition, &body.signed().await?).await? {
        Some(update) => HttpResponse::Ok().json(update),
        None => HttpResponse::NoContent().finish(),
    })
}
