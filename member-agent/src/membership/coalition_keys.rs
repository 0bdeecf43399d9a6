//! Every key that this member's coalition is known to have had, by which it is told from any other coalition.

use std::collections::BTreeSet;

use coalition_protocol::{Endorsement, PublicKey};
use coalition_service::database::Connection;
use coalition_service::{Result, state};

const FINGERPRINTS: &str = "coalition_fingerprints";

/// The fingerprints that have been noted.
pub(super) async fn known(connection: &mut Connection) -> Result<BTreeSet<String>> {
    Ok(state::get(connection, FINGERPRINTS).await?.unwrap_or_default())
}

/// Notes the coalition's `present` keys and those before them, to which a backup could take it back.
pub(super) async fn note(
    connection: &mut Connection,
    present: &[PublicKey],
    succession: &[Endorsement],
) -> Result<()> {
    let mut fingerprints = known(connection).await?;
    if present.iter().all(|key| fingerprints.contains(key.fingerprint())) {
        return Ok(());
    }
    let earlier = Endorsement::trace_back(succession, present);
    fingerprints.extend(present.iter().chain(&earlier).map(|key| key.fingerprint().to_owned()));
    state::set(connection, FINGERPRINTS, &fingerprints).await
}
