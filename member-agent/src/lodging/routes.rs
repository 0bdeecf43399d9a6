//! The route that verifies the audit log.

use actix_web::web::{Data, Json};
use coalition_service::Result;
use coalition_service::audit::{VERIFICATION, Verification};
use coalition_service::http::{Admin, Api};
use coalition_service::pages::{Visit, audit};

use crate::agent::Agent;
use crate::sections::AUDIT;

pub(crate) fn routes(api: &mut Api) {
    api.get(VERIFICATION, "Verify the audit log", verify);
    api.show(AUDIT, async |visit: Visit, agent: Data<Agent>| {
        audit::page(&visit, super::verify(&agent)).await
    });
}

async fn verify(_: Admin, agent: Data<Agent>) -> Result<Json<Verification>> {
    super::verify(&agent).await.map(Json)
}
