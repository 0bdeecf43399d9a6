//! The coalition's own keys: showing them, and rotating them.

use actix_web::HttpResponse;
use actix_web::web::{Data, Json, Path, Query};
use coalition_protocol::{KeySet, path};
use coalition_service::Result;
use coalition_service::http::{Admin, Api};
use coalition_service::keys::{KEYS, Step, Terms};

use crate::coalition::Coalition;
use crate::directory;

pub(crate) fn routes(api: &mut Api) {
    api.get(path::KEYS, "Give the public keys", show);
    api.post(
        &format!("{KEYS}/{{step}}"),
        "Rotate the keys by one step: `publish`, `switch` or `retire`",
        rotate,
    );
}

async fn show(coalition: Data<Coalition>) -> Json<KeySet> {
    let keyring = coalition.service.keys.current();
    Json(KeySet { keys: keyring.listed(), succession: keyring.succession() })
}

/// Members learn of each step from the directory that follows it.
async fn rotate(
    Admin(actor): Admin,
    coalition: Data<Coalition>,
    step: Path<Step>,
    terms: Query<Terms>,
) -> Result<HttpResponse> {
    let service = &coalition.service;
    let mut transaction = service.database.write().await?;
    directory::check_can_issue(&coalition, &mut transaction).await?;
    service.rotate(transaction, &actor, *step, *terms).await?;
    directory::commit(&coalition, service.database.write().await?).await?;
    Ok(HttpResponse::NoContent().finish())
}
