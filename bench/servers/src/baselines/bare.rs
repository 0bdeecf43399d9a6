//! A JSON handler that reads an AuthZEN question and permits it, with no token checked.

use actix_web::web::{self, Json, ServiceConfig};
use serde::{Deserialize, Serialize};

#[derive(Deserialize)]
#[expect(dead_code, reason = "reading it is the work")]
struct Question {
    subject: Entity,
    action: Action,
    resource: Entity,
}

#[derive(Deserialize)]
#[expect(dead_code)]
struct Entity {
    r#type: String,
    id: String,
}

#[derive(Deserialize)]
#[expect(dead_code)]
struct Action {
    name: String,
}

#[derive(Serialize)]
struct Decision {
    decision: bool,
}

pub(super) fn routes(routes: &mut ServiceConfig) {
    routes.route(
        "/access/v1/evaluation",
        web::post().to(async |_: Json<Question>| Json(Decision { decision: true })),
    );
}
