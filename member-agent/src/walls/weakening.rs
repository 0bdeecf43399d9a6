//! Noticing that a change makes this member's sides guard less, and keeping that for the coalition.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::Arc;

use coalition_engine::{MemberId, SideHistory, Weakening};
use coalition_protocol::{Claim, SideReport};
use coalition_service::audit::{self, Actor};
use coalition_service::database::{Connection, Transaction};
use coalition_service::{Result, state};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;
use uuid::Uuid;

use crate::agent::State;

/// By concept, since sides with the same one guard the same.
const HISTORIES: &str = "wall_side_histories";
const REPORTS: &str = "wall_side_reports";
const ITEMS_SHOWN: usize = 10;

/// One of this member's sides, and what a change lets outsiders reach without it.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct WeakenedSide {
    pub(crate) wall: String,
    pub(crate) concept: String,
    #[serde(flatten)]
    pub(crate) leaving: Weakening,
}

/// Audits each side that the change weakens, and leaves a report of it for the next publication.
pub(crate) async fn note_weakened(
    transaction: &mut Transaction,
    member: &MemberId,
    from: &State,
    to: &State,
) -> Result<Vec<WeakenedSide>> {
    let is_unchanged = Arc::ptr_eq(from.snapshot.policy(), to.snapshot.policy())
        && Arc::ptr_eq(from.snapshot.ontology(), to.snapshot.ontology());
    if is_unchanged {
        return Ok(Vec::new());
    }
    let sides = own_sides(member, to);
    let mut histories: BTreeMap<String, SideHistory> =
        state::get(transaction, HISTORIES).await?.unwrap_or_default();
    // An agent that is joining again has no directory yet, and must not forget its sides meanwhile.
    if to.directory.is_none() || (sides.is_empty() && histories.is_empty()) {
        return Ok(Vec::new());
    }
    let concepts: BTreeSet<_> = sides.iter().map(|side| side.concept.clone()).collect();
    histories.retain(|concept, _| concepts.contains(concept));
    let mut weakenings = BTreeMap::new();
    for concept in concepts {
        let history = histories.entry(concept.clone()).or_default();
        if let Some(weakening) = history.follow(&concept, &from.snapshot, &to.snapshot) {
            weakenings.insert(concept, weakening);
        }
    }

    let stored = stored_reports(transaction).await?;
    let mut earlier: BTreeMap<_, _> =
        stored.into_iter().map(|report| (report.side.clone(), report)).collect();
    let mut reports = Vec::new();
    let mut weakened = Vec::new();
    for side in sides {
        let mut report = earlier.remove(&side).unwrap_or_else(|| SideReport::new(side.clone()));
        if let Some(leaving) = weakenings.get(&side.concept).cloned() {
            report.weakening = Some(Uuid::now_v7());
            let side = WeakenedSide { wall: side.wall, concept: side.concept, leaving };
            audit::record(transaction, &Actor::server(), "wall.weakened", &side.wall, json!(side)).await?;
            weakened.push(side);
        }
        reports.push(report);
    }
    state::set(transaction, HISTORIES, &histories).await?;
    state::set(transaction, REPORTS, &reports).await?;
    Ok(weakened)
}

/// What to publish of the sides that the state's directory has.
pub(crate) async fn reports(
    connection: &mut Connection,
    member: &MemberId,
    state: &State,
) -> Result<Vec<SideReport>> {
    let sides = own_sides(member, state);
    if sides.is_empty() {
        return Ok(Vec::new());
    }
    let mut reports = stored_reports(connection).await?;
    reports.retain(|report| sides.contains(&report.side));
    Ok(reports)
}

async fn stored_reports(connection: &mut Connection) -> Result<Vec<SideReport>> {
    Ok(state::get(connection, REPORTS).await?.unwrap_or_default())
}

pub(super) fn own_sides(member: &MemberId, state: &State) -> BTreeSet<Claim> {
    let mut sides = BTreeSet::new();
    for (name, wall) in state.directory.iter().flat_map(|directory| &directory.walls) {
        let own = wall.sides.iter().filter(|side| side.member == *member);
        sides.extend(own.map(|side| Claim { wall: name.clone(), concept: side.concept.clone() }));
    }
    sides
}

/// As a terminal and a page say it.
impl fmt::Display for WeakenedSide {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { wall, concept, leaving } = self;
        write!(out, "The side `{concept}` of the wall `{wall}` guards less, and the coalition is told so.")?;
        let quoted = |names: &BTreeSet<String>| names.iter().map(|name| format!("`{name}`")).collect();
        let lists: [(&str, Vec<String>); 3] = [
            ("Permissions", quoted(&leaving.permissions)),
            ("Routes", quoted(&leaving.routes)),
            ("Actions", leaving.actions.iter().cloned().collect()),
        ];
        for (heading, items) in lists.iter().filter(|(_, items)| !items.is_empty()) {
            let (shown, more) = items.split_at(items.len().min(ITEMS_SHOWN));
            write!(out, " {heading} that leave it: {}", shown.join(", "))?;
            if !more.is_empty() {
                write!(out, ", and {} more", more.len())?;
            }
            out.write_str(".")?;
        }
        Ok(())
    }
}
