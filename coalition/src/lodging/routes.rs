//! The routes for members' heads, and for verifying the coalition's own log.

use actix_web::HttpResponse;
use actix_web::web::{Data, Json};
use coalition_protocol::path;
use coalition_service::Result;
use coalition_service::audit::{VERIFICATION, Verification};
use coalition_service::http::{Admin, Api, Body, signed_response};
use coalition_service::pages::{Visit, audit};

use crate::coalition::Coalition;
use crate::sections::AUDIT;

pub(crate) fn routes(api: &mut Api) {
    api.get(VERIFICATION, "Verify the audit log", verify);
    api.show(AUDIT, async |visit: Visit| {
        audit::page(&visit, Verification::of_chain(&visit.service.database)).await
    });
    api.post(path::LODGE, "Lodge the head of a member's audit log", lodge).is_signed();
    api.post(path::LODGED, "List the heads that a member has lodged", list).is_signed();
}

async fn verify(_: Admin, coalition: Data<Coalition>) -> Result<Json<Verification>> {
    Verification::of_chain(&coalition.service.database).await.map(Json)
}

async fn lodge(coalition: Data<Coalition>, body: Body) -> Result<HttpResponse> {
    Ok(signed_response(&super::lodge(&coalition, &body.signed().await?).await?))
}

async fn list(coalition: Data<Coalition>, body: Body) -> Result<HttpResponse> {
    Ok(signed_response(&super::list(&coalition, &body.signed().await?).await?))
}
