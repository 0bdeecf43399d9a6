//! Noticing that a change makes this member's sides guard less, and keeping that for the coalition.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::Arc;

use coalition_engine::{MemberId, SideHistory, Snapshot, Weakening};
use coalition_protocol::{Claim, SideReport};
use coalition_service::audit::{self, Actor};
use coalition_service::database::{Connection, Database, Transaction};
use coalition_service::{Result, state};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;
use tokio::task::spawn_blocking;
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

/// What a change does to this member's sides. The default is for a change that does nothing to them.
#[derive(Default)]
pub(crate) struct Weakenings {
    pub(crate) sides: Vec<WeakenedSide>,
    to_store: Option<(BTreeMap<String, SideHistory>, Vec<SideReport>)>,
}

impl Weakenings {
    pub(crate) async fn plan(
        database: &Database,
        member: &MemberId,
        from: &State,
        to: &State,
    ) -> Result<Self> {
        let is_unchanged = Arc::ptr_eq(from.snapshot.policy(), to.snapshot.policy())
            && Arc::ptr_eq(from.snapshot.ontology(), to.snapshot.ontology());
        if is_unchanged {
            return Ok(Self::default());
        }
        let sides = own_sides(member, to);
        let mut connection = database.read().await?;
        let histories: BTreeMap<String, SideHistory> =
            state::get(&mut connection, HISTORIES).await?.unwrap_or_default();
        // An agent that is joining again has no directory yet, and must not forget its sides meanwhile.
        if to.directory.is_none() || (sides.is_empty() && histories.is_empty()) {
            return Ok(Self::default());
        }
        let reports = stored_reports(&mut connection).await?;
        drop(connection);
        let snapshots = [from, to].map(|state| Arc::clone(&state.snapshot));
        Ok(spawn_blocking(move || Self::between(&snapshots, sides, histories, reports)).await?)
    }

    fn between(
        [from, to]: &[Arc<Snapshot>; 2],
        own: BTreeSet<Claim>,
        mut histories: BTreeMap<String, SideHistory>,
        stored: Vec<SideReport>,
    ) -> Self {
        let concepts: BTreeSet<_> = own.iter().map(|side| side.concept.clone()).collect();
        histories.retain(|concept, _| concepts.contains(concept));
        let mut weakenings = BTreeMap::new();
        for concept in concepts {
            let history = histories.entry(concept.clone()).or_default();
            if let Some(weakening) = history.follow(&concept, from, to) {
                weakenings.insert(concept, weakening);
            }
        }

        let mut earlier: BTreeMap<_, _> =
            stored.into_iter().map(|report| (report.side.clone(), report)).collect();
        let mut reports = Vec::new();
        let mut sides = Vec::new();
        for side in own {
            let mut report = earlier.remove(&side).unwrap_or_else(|| SideReport::new(side.clone()));
            if let Some(leaving) = weakenings.get(&side.concept).cloned() {
                report.weakening = Some(Uuid::now_v7());
                sides.push(WeakenedSide { wall: side.wall, concept: side.concept, leaving });
            }
            reports.push(report);
        }
        Self { sides, to_store: Some((histories, reports)) }
    }

    /// Audits each side that is weakened, and leaves a report of it for the next publication.
    pub(crate) async fn store(&self, transaction: &mut Transaction) -> Result<()> {
        let Some((histories, reports)) = &self.to_store else { return Ok(()) };
        for side in &self.sides {
            audit::record(transaction, &Actor::server(), "wall.weakened", &side.wall, json!(side)).await?;
        }
        state::set(transaction, HISTORIES, histories).await?;
        state::set(transaction, REPORTS, reports).await
    }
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
