//! Ending what an agent may have ended since the backup that it was restored from.

use coalition_service::cli::Ended;
use coalition_service::database::Transaction;
use coalition_service::{Result, clock};

use crate::asking;

/// The grants' holdings stay, as after any revocation.
pub(crate) async fn end_grants_and_emergencies(transaction: &mut Transaction) -> Result<Ended> {
    let now = clock::now().as_second();
    let settled = clock::settled().as_second();
    let revoke = sqlx::query(
        "UPDATE grants SET revoked_at = $1, revoked_because = 'its provider was restored from a backup'
         WHERE revoked_at IS NULL AND expires_at > $2",
    );
    let grants = revoke.bind(now).bind(settled).execute(&mut **transaction).await?;
    let end = sqlx::query("UPDATE emergencies SET ends_at = $1 WHERE ends_at > $1");
    let emergencies = end.bind(settled).execute(&mut **transaction).await?;
    let requests = asking::withdraw_all(transaction).await?;
    Ok(Ended::from([
        ("requests to other members", requests),
        ("grants", grants.rows_affected()),
        ("emergencies", emergencies.rows_affected()),
    ]))
}
