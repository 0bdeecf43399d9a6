//! The route by which staff ask for access.

use actix_web::HttpRequest;
use actix_web::web::{Data, Json};
use coalition_engine::{MemberId, Period, StaffMember};
use coalition_protocol::Answers;
use coalition_service::Result;
use coalition_service::http::{Api, Body, bearer};
use coalition_service::tokens::Scope;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::plan::{Application, Via};
use super::request;
use crate::agent::Agent;

pub(crate) fn routes(api: &mut Api) {
    super::pages::routes(api);
    api.post("/api/v1/requests", "Ask other members for access, for a user", ask)
        .needs_scope(Scope::Ask)
        .takes::<StaffRequest>();
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct StaffRequest {
    pub(crate) user: String,
    pub(crate) ask: Vec<String>,
    pub(crate) role: Option<String>,
    pub(crate) members: Option<Vec<MemberId>>,
    pub(crate) via: Option<Via>,
    pub(crate) ttl: Option<Period>,
    #[serde(default)]
    pub(crate) dry_run: bool,
}

async fn ask(request: HttpRequest, agent: Data<Agent>, body: Body) -> Result<Json<Answers>> {
    let actor = agent.service.authorise(bearer(&request), Scope::Ask)?.actor();
    let StaffRequest { user, ask, role, members, via, ttl, dry_run } = body.json().await?;
    let staff = StaffMember::new(&user, role.as_deref());
    request::ask(&agent, actor, Application { staff, names: ask, members, via, ttl, dry_run }).await.map(Json)
}
