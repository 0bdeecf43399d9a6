//! The routes for members and invitations.

use actix_web::web::{Data, Json, Path, Query};
use actix_web::{HttpRequest, HttpResponse};
use coalition_engine::MemberId;
use coalition_protocol::{Page, path};
use coalition_service::Result;
use coalition_service::http::{Admin, Api, Body, Paging, peer, signed_response};

use super::{Invited, Member, NewInvitation, Status, joining};
use crate::coalition::Coalition;

pub(crate) fn routes(api: &mut Api) {
    super::pages::routes(api);
    api.post("/api/v1/invitations", "Invite a member", invite).takes::<NewInvitation>();
    api.get("/api/v1/members", "List the members", list);
    api.post("/api/v1/members/{id}/suspend", "Suspend a member, which ends its grants", suspend);
    api.post("/api/v1/members/{id}/resume", "End a member's suspension", resume);
    api.post(path::JOIN, "Redeem an invitation", join).is_signed();
    api.post(path::PUBLICATIONS, "Publish a member's address, keys and offers", publish).is_signed();
}

async fn invite(Admin(actor): Admin, coalition: Data<Coalition>, body: Body) -> Result<Json<Invited>> {
    joining::invite(&coalition, &actor, body.json().await?).await.map(Json)
}

async fn list(_: Admin, coalition: Data<Coalition>, paging: Query<Paging>) -> Result<Json<Page<Member>>> {
    paging.slice(super::all(&coalition).await?).map(Json)
}

async fn suspend(
    Admin(actor): Admin,
    coalition: Data<Coalition>,
    id: Path<MemberId>,
) -> Result<Json<Member>> {
    super::set_status(&coalition, &actor, &id, Status::Suspended).await.map(Json)
}

async fn resume(Admin(actor): Admin, coalition: Data<Coalition>, id: Path<MemberId>) -> Result<Json<Member>> {
    super::set_status(&coalition, &actor, &id, Status::Active).await.map(Json)
}

async fn join(request: HttpRequest, coalition: Data<Coalition>, body: Body) -> Result<HttpResponse> {
    coalition.service.limits.check_anonymous(peer(&request))?;
    Ok(signed_response(&joining::join(&coalition, &body.signed().await?).await?))
}

async fn publish(coalition: Data<Coalition>, body: Body) -> Result<HttpResponse> {
    Ok(signed_response(&super::publish(&coalition, &body.signed().await?).await?))
}
