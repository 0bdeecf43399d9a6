//! Knowing, for each of this member's sides of walls, whether the coalition has heard of every grant behind it.

use std::collections::{BTreeMap, BTreeSet};

use coalition_engine::{GuardChange, MemberId};
use coalition_protocol::{Claim, PendingReport};
use coalition_service::database::{Connection, Transaction};
use coalition_service::{Result, state};
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::weakening::own_sides;
use crate::agent::State;

const LAST_RESTORE: &str = "coalition_restore";
const COVERAGE: &str = "wall_side_coverage";

/// One side, as it has been guarded since the last change that may have brought grants behind it.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct SideCoverage {
    pub(crate) side: Claim,
    /// A new one for each such change.
    revision: Uuid,
    is_reported: bool,
    /// The coalition cannot tell that the change was made, and keeps the wall open unless it is told.
    pub(crate) must_announce: bool,
}

impl SideCoverage {
    /// For a side that an earlier release left no record of.
    fn unknown(side: Claim) -> Self {
        Self { side, revision: Uuid::nil(), is_reported: false, must_announce: false }
    }
}

/// The concepts of this member's sides that a change makes guard more. It compares the policies, so it is worked
/// out before the writer's turn.
pub(crate) fn widened_concepts(member: &MemberId, from: &State, to: &State) -> BTreeSet<String> {
    let earlier_sides = own_sides(member, from);
    let kept = own_sides(member, to).into_iter().filter(|side| earlier_sides.contains(side));
    let mut concepts: BTreeSet<_> = kept.map(|side| side.concept).collect();
    if !concepts.is_empty() {
        let change = GuardChange::between(&from.snapshot, &to.snapshot);
        concepts.retain(|concept| change.guards_more(concept));
    }
    concepts
}

/// Marks each side that the change adds, or whose concept is `widened`. That is stored with the change, so that
/// neither a crash nor a change that is undone at once hides it.
pub(crate) async fn note_widened(
    transaction: &mut Transaction,
    member: &MemberId,
    from: &State,
    to: &State,
    widened: &BTreeSet<String>,
) -> Result<()> {
    let earlier_sides = own_sides(member, from);
    let sides = own_sides(member, to);
    if earlier_sides == sides && widened.is_empty() {
        return Ok(());
    }

    let earlier_requests: BTreeSet<_> = pending_reports(member, from).map(|pending| pending.id).collect();
    let newly_awaited: BTreeSet<_> = pending_reports(member, to)
        .filter(|pending| !earlier_requests.contains(&pending.id))
        .map(PendingReport::claim)
        .collect();

    let mut all = of_sides(transaction, sides).await?;
    for coverage in &mut all {
        let is_new = !earlier_sides.contains(&coverage.side);
        if is_new || widened.contains(&coverage.side.concept) {
            coverage.revision = Uuid::now_v7();
            coverage.is_reported = false;
            coverage.must_announce = !is_new && !newly_awaited.contains(&coverage.side);
        }
    }
    state::set(transaction, COVERAGE, &all).await
}

/// The state's sides behind which there may be grants that the coalition has not heard of.
pub(crate) async fn unreported(
    connection: &mut Connection,
    member: &MemberId,
    state: &State,
) -> Result<Vec<SideCoverage>> {
    let mut all = of_sides(connection, own_sides(member, state)).await?;
    all.retain(|coverage| !coverage.is_reported);
    Ok(all)
}

/// Passes over a side that has come to guard more since it was `scanned`. `state` must be the stored one.
pub(crate) async fn mark_reported(
    transaction: &mut Transaction,
    member: &MemberId,
    state: &State,
    scanned: &[SideCoverage],
) -> Result<()> {
    let mut all = of_sides(transaction, own_sides(member, state)).await?;
    for coverage in all.iter_mut().filter(|coverage| scanned.contains(coverage)) {
        coverage.is_reported = true;
    }
    state::set(transaction, COVERAGE, &all).await
}

/// Takes no side as reported any more, and returns true, if the state's directory tells of a restore that is news.
pub(crate) async fn reset_after_restore(transaction: &mut Transaction, state: &State) -> Result<bool> {
    let Some(restore) = new_restore(transaction, state).await? else { return Ok(false) };
    let mut all: Vec<SideCoverage> = state::get(transaction, COVERAGE).await?.unwrap_or_default();
    for coverage in &mut all {
        coverage.revision = Uuid::now_v7();
        coverage.is_reported = false;
    }
    state::set(transaction, COVERAGE, &all).await?;
    state::set(transaction, LAST_RESTORE, &restore).await?;
    Ok(true)
}

/// The coalition's latest restore, unless this member has acted on it.
pub(crate) async fn new_restore(connection: &mut Connection, state: &State) -> Result<Option<Uuid>> {
    let Some(restore) = state.directory.as_ref().and_then(|directory| directory.restore) else {
        return Ok(None);
    };
    let last: Option<Uuid> = state::get(connection, LAST_RESTORE).await?;
    Ok(Some(restore).filter(|_| last != Some(restore)))
}

/// What the state's directory asks of this member.
pub(crate) fn pending_reports<'a>(
    member: &'a MemberId,
    state: &'a State,
) -> impl Iterator<Item = &'a PendingReport> {
    let all = state.directory.iter().flat_map(|directory| &directory.pending_reports);
    all.filter(move |pending| pending.side.member == *member)
}

async fn of_sides(connection: &mut Connection, sides: BTreeSet<Claim>) -> Result<Vec<SideCoverage>> {
    if sides.is_empty() {
        return Ok(Vec::new());
    }
    let stored: Vec<SideCoverage> = state::get(connection, COVERAGE).await?.unwrap_or_default();
    let mut stored: BTreeMap<_, _> =
        stored.into_iter().map(|coverage| (coverage.side.clone(), coverage)).collect();
    Ok(sides
        .into_iter()
        .map(|side| stored.remove(&side).unwrap_or_else(|| SideCoverage::unknown(side)))
        .collect())
}
