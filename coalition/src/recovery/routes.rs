//! The routes for recovering from a restore.

use actix_web::web::{Data, Json};
use actix_web::{HttpRequest, HttpResponse};
use coalition_protocol::{HeldDirectoryReply, path};
use coalition_service::http::{Admin, Api, Body, MAX_MESSAGE_BYTES, peer};
use coalition_service::{Result, readiness};
use serde_json::Value;

use super::{Decision, Recovery, TakenOver, evidence};
use crate::coalition::Coalition;
use crate::directory;

pub(crate) const RECOVERY: &str = "/api/v1/recovery";
/// As a message, in which it is encoded twice. One member's offers alone can fill an ordinary one.
const MAX_AWAITED_DIRECTORY_BYTES: usize = 48 << 20;

pub(crate) fn routes(api: &mut Api) {
    super::pages::routes(api);
    api.get("/readyz", "Tell whether the server is ready", ready).gives::<Value>();
    api.get(RECOVERY, "Tell whether the coalition was restored, and what members have that it lacks", show);
    api.post(&format!("{RECOVERY}/keep"), "Take over after a restore, keeping what members have", keep);
    api.post(
        &format!("{RECOVERY}/discard"),
        "Take over after a restore, discarding what members have",
        discard,
    );
    api.post(path::HELD_DIRECTORY, "Show the directory that a member has", take_directory).is_signed();
    api.post(path::HELD_ONTOLOGY, "Send the ontology that a lost directory names", take_ontology)
        .takes::<Value>();
}

async fn ready(coalition: Data<Coalition>) -> Result<HttpResponse> {
    coalition.service.check_writable().await?;
    let running =
        directory::check_can_issue(&coalition, &mut *coalition.service.database.read().await?).await;
    readiness(running.err().map(|failure| failure.public_detail().to_owned()))
}

async fn show(_: Admin, coalition: Data<Coalition>) -> Result<Json<Recovery>> {
    super::current(&coalition).await.map(Json)
}

async fn keep(Admin(actor): Admin, coalition: Data<Coalition>) -> Result<Json<TakenOver>> {
    super::take_over(&coalition, &actor, Decision::Keep).await.map(Json)
}

async fn discard(Admin(actor): Admin, coalition: Data<Coalition>) -> Result<Json<TakenOver>> {
    super::take_over(&coalition, &actor, Decision::Discard).await.map(Json)
}

async fn take_directory(coalition: Data<Coalition>, body: Body) -> Result<Json<HeldDirectoryReply>> {
    let is_awaited =
        !directory::unknown_directories(&mut *coalition.service.database.read().await?).await?.is_empty();
    let limit = if is_awaited { MAX_AWAITED_DIRECTORY_BYTES } else { MAX_MESSAGE_BYTES };
    evidence::take_directory(&coalition, &body.signed_within(limit).await?).await.map(Json)
}

async fn take_ontology(request: HttpRequest, coalition: Data<Coalition>, body: Body) -> Result<HttpResponse> {
    coalition.service.limits.check_anonymous(peer(&request))?;
    evidence::take_ontology(&coalition, body.document()).await?;
    Ok(HttpResponse::NoContent().finish())
}
