//! What the members offer and who may ask. Each permission has its concept's name.

use serde_json::{Value, json};

pub(crate) const ONTOLOGY: &str = "concepts: {trade: {}, inspect: {}, dossier: {}, browse: {}, notices: {}}";

/// The sides of a conflict that each provider keeps.
pub(crate) const CONFLICT: [&str; 2] = ["trade", "inspect"];
/// Behind the wall, at either provider.
pub(crate) const DOSSIER: &str = "dossier";
/// In no conflict.
pub(crate) const BROWSE: &str = "browse";
/// What a change of policy withdraws.
pub(crate) const NOTICES: &str = "notices";

/// The one user of `wf`.
pub(crate) const GUEST: &str = "guest";

/// Outlasts any run, so that only a revocation ends a grant and no side is ever free again.
pub(crate) const TTL: &str = "8h";

pub(crate) fn wall() -> Value {
    json!({"sides": [{"member": "qd", "concept": DOSSIER}, {"member": "sd", "concept": DOSSIER}], "scope": "user"})
}

pub(crate) fn user(number: usize) -> String {
    format!("user-{number}")
}

pub(crate) fn home(users: impl IntoIterator<Item = String>) -> String {
    let users: String = users.into_iter().map(|user| format!("  {user}: {{roles: clerk}}\n")).collect();
    format!("roles: {{clerk: {{may_request: '*'}}}}\nusers:\n{users}")
}

/// Each edition has its own permission for the notices, and so revokes the grants of the one before.
pub(crate) fn provider(edition: usize) -> String {
    format!(
        "
permissions:
  trade: {{concept: trade, routes: 'GET /trade'}}
  inspect: {{concept: inspect, routes: 'GET /inspect'}}
  dossier: {{concept: dossier, routes: 'GET /dossier'}}
  browse: {{concept: browse, routes: 'GET /browse', open_to: everyone}}
  notices-{edition}: {{concept: notices, routes: 'GET /notices'}}
conflicts:
  - {{name: trade-or-inspect, permissions: [trade, inspect], scope: user}}
"
    )
}
