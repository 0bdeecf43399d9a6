//! The routes for emergencies.

use actix_web::web::{Data, Json, Path, Query};
use coalition_protocol::Page;
use coalition_service::Result;
use coalition_service::http::{Admin, Api, Body, Paging};

use super::{Declaration, Declared, store};
use crate::agent::Agent;

pub(crate) fn routes(api: &mut Api) {
    api.get("/api/v1/emergencies", "List the emergencies", list);
    api.post("/api/v1/emergencies", "Turn a role on outside its schedule", declare).takes::<Declaration>();
    api.delete("/api/v1/emergencies/{id}", "End an emergency", end);
}

async fn list(_: Admin, agent: Data<Agent>, paging: Query<Paging>) -> Result<Json<Page<Declared>>> {
    paging.slice(store::all(&mut *agent.service.database.read().await?).await?).map(Json)
}

async fn declare(Admin(actor): Admin, agent: Data<Agent>, body: Body) -> Result<Json<Declared>> {
    super::declare(&agent, &actor, body.json().await?).await.map(Json)
}

async fn end(Admin(actor): Admin, agent: Data<Agent>, id: Path<String>) -> Result<Json<Declared>> {
    super::end(&agent, &actor, &id).await.map(Json)
}
