//! The routes for walls.

use actix_web::HttpResponse;
use actix_web::web::{Data, Json, Path, Query};
use coalition_engine::Wall;
use coalition_protocol::{Page, path};
use coalition_service::Result;
use coalition_service::http::{Admin, Api, Body, Paging, signed_response};
use uuid::Uuid;

use super::{NamedWall, missing, releasing, reports, reserving};
use crate::coalition::Coalition;
use crate::wall_notices::{self, WallNotice};

const WALL: &str = "/api/v1/walls/{name}";

pub(crate) fn routes(api: &mut Api) {
    super::pages::routes(api);
    api.get("/api/v1/walls", "List the walls", list);
    api.get(WALL, "Show a wall", show);
    api.put(WALL, "Put a wall up, or change it", put).takes::<Wall>();
    api.delete(WALL, "Take a wall down", delete);
    api.post(
        "/api/v1/walls/{name}/notices/{id}/acknowledge",
        "Acknowledge that a side guards less",
        acknowledge,
    );
    api.post(path::RESERVATIONS, "Reserve sides of walls for an applicant", reserve).is_signed();
    api.post(path::RELEASES, "Give back what was reserved and not granted", release).is_signed();
    api.post(path::RELEASE_BATCHES, "Give back several reservations", release_batch).is_signed();
    api.post(path::REPORT_BATCHES, "Report grants that are older than a side of a wall", report_batch)
        .is_signed();
}

/// Changing a wall has no dry run, and one that was asked for must not go through as a real change.
#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
struct NoOptions {}

async fn list(_: Admin, coalition: Data<Coalition>, paging: Query<Paging>) -> Result<Json<Page<NamedWall>>> {
    paging.slice(super::all(&coalition).await?).map(Json)
}

async fn show(_: Admin, coalition: Data<Coalition>, name: Path<String>) -> Result<Json<Wall>> {
    coalition.published().directory.walls.get(&*name).cloned().map(Json).ok_or_else(|| missing(&name))
}

async fn put(
    Admin(actor): Admin,
    _: Query<NoOptions>,
    coalition: Data<Coalition>,
    name: Path<String>,
    body: Body,
) -> Result<Json<NamedWall>> {
    super::put(&coalition, &actor, name.into_inner(), body.json().await?).await.map(Json)
}

async fn delete(
    Admin(actor): Admin,
    _: Query<NoOptions>,
    coalition: Data<Coalition>,
    name: Path<String>,
) -> Result<HttpResponse> {
    super::delete(&coalition, &actor, &name).await.map(|()| HttpResponse::NoContent().finish())
}

async fn acknowledge(
    Admin(actor): Admin,
    _: Query<NoOptions>,
    coalition: Data<Coalition>,
    path: Path<(String, Uuid)>,
) -> Result<Json<WallNotice>> {
    let (name, id) = path.into_inner();
    wall_notices::acknowledge(&coalition, &actor, &name, id).await.map(Json)
}

async fn reserve(coalition: Data<Coalition>, body: Body) -> Result<HttpResponse> {
    Ok(signed_response(&reserving::reserve(&coalition, &body.signed().await?).await?))
}

async fn release(coalition: Data<Coalition>, body: Body) -> Result<HttpResponse> {
    Ok(signed_response(&releasing::take_one(&coalition, &body.signed().await?).await?))
}

async fn release_batch(coalition: Data<Coalition>, body: Body) -> Result<HttpResponse> {
    Ok(signed_response(&releasing::take_batch(&coalition, &body.signed().await?).await?))
}

async fn report_batch(coalition: Data<Coalition>, body: Body) -> Result<HttpResponse> {
    Ok(signed_response(&reports::take_batch(&coalition, &body.signed().await?).await?))
}
