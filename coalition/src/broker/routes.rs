//! The routes that take requests for access.

use std::collections::BTreeMap;

use actix_web::HttpRequest;
use actix_web::web::{Data, Json, Query};
use coalition_engine::MemberId;
use coalition_protocol::{Answer, Delivery, Page, path};
use coalition_service::Result;
use coalition_service::http::{Api, Body, Paging, bearer};

use super::{grants, portal, relay};
use crate::coalition::Coalition;
use crate::partners;

const PARTNERS_TOKEN: &str = "a partner's token";

pub(crate) fn routes(api: &mut Api) {
    super::pages::routes(api);
    api.post("/api/v1/requests", "Ask members for access", ask)
        .needs(PARTNERS_TOKEN)
        .takes::<portal::PortalRequest>();
    api.get("/api/v1/grants", "List what the caller was granted, latest first", list).needs(PARTNERS_TOKEN);
    api.post(path::RELAY, "Pass a member's request on to its providers", relay).is_signed();
}

async fn ask(request: HttpRequest, coalition: Data<Coalition>, body: Body) -> Result<Json<portal::Reply>> {
    let partner = partners::authenticate(&coalition, bearer(&request)).await?;
    portal::ask(&coalition, &partner, body.json().await?).await.map(Json)
}

async fn list(
    request: HttpRequest,
    coalition: Data<Coalition>,
    paging: Query<Paging>,
) -> Result<Json<Page<Answer>>> {
    let partner = partners::authenticate(&coalition, bearer(&request)).await?;
    grants::list(&coalition.service, &partner.id, &paging).await.map(Json)
}

async fn relay(coalition: Data<Coalition>, body: Body) -> Result<Json<BTreeMap<MemberId, Delivery>>> {
    relay::relay(&coalition, &body.signed().await?).await.map(Json)
}
