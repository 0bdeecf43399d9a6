//! How far behind the other replicas this one may be when it answers.

use coalition_protocol::path;

use super::Purpose;
use crate::{Kind, Result, Service};

/// Checks that are asked all the time may be a second behind. For the rest, a caller must find at one replica
/// what it has just done at another.
pub(super) async fn check(purpose: Purpose, service: &Service, path: &str) -> Result<()> {
    let database = &service.database;
    match path {
        _ if purpose == Purpose::Gateway || !database.is_shared() => database.check_recent().await,
        "/healthz" | "/metrics" => Ok(()),
        _ if path.starts_with("/assets/") => Ok(()),
        _ if path.starts_with(path::FORWARD_AUTH) => {
            database.check_recent().await.map_err(|failure| Kind::Forbidden.because(failure))
        }
        _ if path.starts_with("/access/") || path == "/oauth/introspect" => database.check_recent().await,
        _ => Box::pin(database.check_current()).await,
    }
}
