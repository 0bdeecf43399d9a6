//! Bringing earlier grants into line with a new policy, ontology or standing.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use coalition_engine::{Organisation, Policy, Renames, SideMove, SideName};
use coalition_service::audit::{self, Actor};
use coalition_service::database::{Connection, Transaction};
use coalition_service::{Result, state};
use jiff::Timestamp;
use serde_json::json;

use super::grant::{Grant, Revoked};
use super::store::{self, Scan};
use crate::agent::{Membership, State};
use crate::holdings::{self, Ledger};

const RENAMES: &str = "renamed_permissions";

/// Renames holdings along with their sides, and records those that a new conflict finds in old
/// grants. Returns the sides that someone held and that no longer exist.
pub(crate) async fn carry_holdings_over(
    transaction: &mut Transaction,
    from: &Arc<Policy>,
    to: &Arc<Policy>,
    now: Timestamp,
) -> Result<Vec<SideName>> {
    let mut dropped = Vec::new();
    if Arc::ptr_eq(from, to) {
        return Ok(dropped);
    }
    let mut moves = to.moves_since(from);
    moves.extend(moves_of_former_sides(transaction, &moves, to).await?);
    for side_move in &moves {
        let horizon = from.remembers(&side_move.from.conflict).unwrap_or_default().horizon(now);
        if side_move.to.is_none() && holdings::is_held(transaction, &side_move.from, horizon).await? {
            let SideName { conflict, side } = &side_move.from;
            audit::record(transaction, &Actor::server(), "holding.dropped", conflict, json!({"side": side}))
                .await?;
            dropped.push(side_move.from.clone());
        }
    }
    holdings::rename_all(transaction, &moves).await?;

    let mut renames = renamed_permissions(transaction).await?;
    if renames.add(from, to, now) {
        state::set(transaction, RENAMES, &renames).await?;
    }
    let Some(remember) = to.look_back_since(from) else { return Ok(dropped) };
    let mut scan = Scan::expiring_after(remember.horizon(now));
    while let Some(grant) = scan.next(transaction).await? {
        let permissions = renames.apply(grant.permissions(), grant.granted_at);
        let mut ledger = Ledger::default();
        ledger.add(to, grant.id, &grant.request.applicant, &permissions, grant.expires_at);
        ledger.save(transaction).await?;
    }
    Ok(dropped)
}

pub(super) async fn renamed_permissions(connection: &mut Connection) -> Result<Renames> {
    Ok(state::get(connection, RENAMES).await?.unwrap_or_default())
}

/// Holdings of sides that an earlier edit replaced still count, so they go wherever their conflict goes.
async fn moves_of_former_sides(
    transaction: &mut Transaction,
    moves: &[SideMove],
    policy: &Policy,
) -> Result<Vec<SideMove>> {
    let mut successors = BTreeMap::<&String, Option<&String>>::new();
    for SideMove { from, to } in moves {
        let successor = successors.entry(&from.conflict).or_default();
        *successor = successor.or(to.as_ref().map(|to| &to.conflict));
    }
    let moved: HashSet<_> = moves.iter().map(|side_move| &side_move.from).collect();
    let mut more = Vec::new();
    for (conflict, successor) in successors {
        let stays = successor.map_or_else(|| policy.remembers(conflict).is_some(), |name| name == conflict);
        if stays {
            continue;
        }
        for side in holdings::sides_held(transaction, conflict).await? {
            let to = successor.map(|name| SideName { conflict: name.clone(), side: side.clone() });
            let from = SideName { conflict: conflict.clone(), side };
            if !moved.contains(&from) {
                more.push(SideMove { from, to });
            }
        }
    }
    Ok(more)
}

/// Revokes every live grant that `state` would not allow, or only those that one organisation holds.
pub(crate) async fn recheck_all(
    transaction: &mut Transaction,
    membership: &Membership,
    state: &State,
    only: Option<&Organisation>,
    now: Timestamp,
) -> Result<Vec<Revoked>> {
    let (mut scan, mut revoked) = (only.into_iter().fold(Scan::live(now), Scan::held_by), Vec::new());
    while let Some(grant) = scan.next(transaction).await? {
        if let Some(because) = fault(transaction, membership, state, &grant, now).await? {
            revoked.push(end(transaction, &Actor::server(), &grant, because, now).await?);
        }
    }
    Ok(revoked)
}

/// Why a live grant cannot stand, if it cannot.
pub(super) async fn fault(
    transaction: &mut Transaction,
    membership: &Membership,
    state: &State,
    grant: &Grant,
    now: Timestamp,
) -> Result<Option<String>> {
    let organisation = grant.request.applicant.organisation();
    match state.suspensions(&[&organisation, &membership.organisation()]) {
        Err(why) => return Ok(Some(why)),
        Ok(count) if count != grant.suspensions => {
            return Ok(Some("one of its parties has been suspended since".into()));
        }
        Ok(_) => {}
    }
    let admitted = state.snapshot.admit(&grant.request);
    let holdings = Ledger::read(transaction, std::slice::from_ref(&admitted)).await?.bearing_on(&admitted);
    Ok(admitted.recheck(&grant.roles, grant.expires_at, &holdings, now).err().map(|lapse| lapse.to_string()))
}

/// Revokes a grant. Its holdings stay, since its token may still verify offline.
pub(super) async fn end(
    transaction: &mut Transaction,
    actor: &Actor,
    grant: &Grant,
    because: String,
    now: Timestamp,
) -> Result<Revoked> {
    let subject = grant.request.applicant.subject();
    store::mark_revoked(transaction, grant.id, &because, now).await?;
    audit::record(
        transaction,
        actor,
        "grant.revoked",
        &subject,
        json!({"grant": grant.id, "because": because}),
    )
    .await?;
    Ok(Revoked { grant: grant.id, subject, because })
}
