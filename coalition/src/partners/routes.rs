//! The routes for partners.

use actix_web::web::{Data, Json, Path, Query};
use actix_web::{HttpRequest, HttpResponse};
use coalition_engine::PartnerId;
use coalition_protocol::Page;
use coalition_service::Result;
use coalition_service::http::{Admin, Api, Body, Paging, peer};

use super::{Change, Enrolled, NewPartner, Partner};
use crate::coalition::Coalition;

pub(crate) fn routes(api: &mut Api) {
    super::pages::routes(api);
    api.post("/api/v1/signups", "Sign up as a partner, and await approval", sign_up).takes::<NewPartner>();
    api.get("/api/v1/partners", "List the partners", list);
    api.post("/api/v1/partners", "Add an approved partner", add).takes::<NewPartner>();
    api.delete("/api/v1/partners/{id}", "Reject a sign-up", reject);
    api.post("/api/v1/partners/{id}/approve", "Approve a sign-up", approve);
    api.post("/api/v1/partners/{id}/resume", "End a partner's suspension", resume);
    api.post("/api/v1/partners/{id}/suspend", "Suspend a partner, which ends its grants", suspend);
}

async fn sign_up(request: HttpRequest, coalition: Data<Coalition>, body: Body) -> Result<Json<Enrolled>> {
    coalition.service.limits.check_sign_up(peer(&request))?;
    super::enrol(&coalition, None, body.json().await?).await.map(Json)
}

async fn add(Admin(actor): Admin, coalition: Data<Coalition>, body: Body) -> Result<Json<Enrolled>> {
    super::enrol(&coalition, Some(actor), body.json().await?).await.map(Json)
}

async fn list(_: Admin, coalition: Data<Coalition>, paging: Query<Paging>) -> Result<Json<Page<Partner>>> {
    super::list(&mut *coalition.service.database.read().await?, &paging).await.map(Json)
}

async fn approve(
    Admin(actor): Admin,
    coalition: Data<Coalition>,
    id: Path<PartnerId>,
) -> Result<Json<Partner>> {
    super::change(&coalition, &actor, &id, Change::Approve).await.map(Json)
}

async fn suspend(
    Admin(actor): Admin,
    coalition: Data<Coalition>,
    id: Path<PartnerId>,
) -> Result<Json<Partner>> {
    super::change(&coalition, &actor, &id, Change::Suspend).await.map(Json)
}

async fn resume(
    Admin(actor): Admin,
    coalition: Data<Coalition>,
    id: Path<PartnerId>,
) -> Result<Json<Partner>> {
    super::change(&coalition, &actor, &id, Change::Resume).await.map(Json)
}

async fn reject(
    Admin(actor): Admin,
    coalition: Data<Coalition>,
    id: Path<PartnerId>,
) -> Result<HttpResponse> {
    super::reject(&coalition, &actor, &id).await?;
    Ok(HttpResponse::NoContent().finish())
}
