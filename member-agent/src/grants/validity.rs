//! Why a grant that is stored as live cannot stand. The gateway, the rechecks and their dry runs all ask here.

use coalition_engine::{Admitted, Applicant, Entitlement, SideMove};
use coalition_service::database::Connection;
use coalition_service::{Result, clock};

use jiff::Timestamp;

use super::grant::Grant;
use crate::agent::{Membership, State};
use crate::holdings::{Ledger, PoolHoldings};
use crate::restrictions::Restrictions;

pub(super) const TAKEN_BACK: &str = "its holder is no longer entitled to it at home";

pub(super) fn revoked_by(actor: &str) -> String {
    format!("revoked by {actor}")
}

/// A suspension, or a revocation that is yet to be stored. It reads nothing from the database.
pub(super) fn restriction(
    membership: &Membership,
    state: &State,
    restrictions: &Restrictions,
    grant: &Grant,
) -> Option<String> {
    let organisation = grant.request.applicant.organisation();
    match state.suspensions(restrictions, &[&organisation, &membership.organisation()]) {
        Err(why) => return Some(why),
        Ok(count) if count != grant.suspensions => {
            return Some("one of its parties has been suspended since".into());
        }
        Ok(_) => {}
    }
    if let Some(actor) = restrictions.grants.get(&grant.id) {
        return Some(revoked_by(actor.as_str()));
    }
    let Applicant::Staff { organisation: home, .. } = &grant.request.applicant else { return None };
    let revocations = restrictions.homes.get(home)?;
    let is_taken_back = revocations.covers(&grant.holder_digest(), grant.message, grant.granted_at)
        || revocations
            .requests
            .get(&grant.message)
            .is_some_and(|remaining| !stands_on(state, grant, remaining));
    is_taken_back.then(|| TAKEN_BACK.to_owned())
}

/// Whether what remains of its request is enough for all of a grant. Asking for less breaks no conflict.
pub(super) fn stands_on(state: &State, grant: &Grant, remaining: &Entitlement) -> bool {
    let mut request = PoolHoldings::none(&grant.request).request;
    request.narrow_to(remaining);
    state.snapshot.admit(&request).recheck(&grant.roles, grant.expires_at, &[], time_for(grant)).is_ok()
}

/// For each grant, what the state's policy, ontology or conflicts have against it. `ledger` may have holdings that are
/// not stored, and is given those that are, as they would be after the `moves`.
pub(super) async fn lapses(
    connection: &mut Connection,
    state: &State,
    grants: &[Grant],
    ledger: &mut Ledger,
    moves: &[SideMove],
) -> Result<Vec<Option<String>>> {
    let snapshot = &state.snapshot;
    let admitted: Vec<_> = grants.iter().map(|grant| snapshot.admit(&grant.request)).collect();
    ledger.read_more(connection, &admitted, moves).await?;
    let lapse = |(grant, admitted): (&Grant, &Admitted<'_>)| {
        let now = time_for(grant);
        if admitted.conflicts().is_empty() {
            return admitted.recheck(&grant.roles, grant.expires_at, &[], now).err();
        }
        let PoolHoldings { request, held } = ledger.bearing_on(&grant.request, admitted);
        snapshot.admit(&request).recheck(&grant.roles, grant.expires_at, &held, now).err()
    };
    Ok(grants.iter().zip(&admitted).map(lapse).map(|lapse| lapse.map(|lapse| lapse.to_string())).collect())
}

/// By a clock that had jumped ahead, every holding would seem to be over. After a long stop, the settled time is behind.
fn time_for(grant: &Grant) -> Timestamp {
    clock::settled().max(grant.granted_at)
}
