//! Keeping a wall closed while its providers report the grants that are older than their sides.
//!
//! The directory lists each pending report, so a function here that returns true has changed what the
//! directory says, and its transaction must be committed with a new one.

mod store;
mod timeouts;

use std::collections::{BTreeSet, HashMap, HashSet};
use std::fmt;
use std::time::Duration;

use coalition_engine::{MemberId, Offer, Ontology, Time, Wall, WallSide};
use coalition_protocol::{Claim, ExtendedPublication, Feature, PendingReport};
use coalition_service::Result;
use coalition_service::audit::{self, Actor};
use coalition_service::database::Transaction;
use jiff::Timestamp;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;
pub(crate) use timeouts::enforce_timeouts;
use uuid::Uuid;

use crate::coalition::{Coalition, Published};
use crate::directory;

/// A side whose provider has yet to report the grants that it made earlier.
#[derive(Serialize, Deserialize, JsonSchema)]
pub(crate) struct UnreportedSide {
    pub(crate) member: MemberId,
    pub(crate) concept: String,
    #[schemars(with = "Time")]
    pub(crate) since: Timestamp,
    /// Whether the wall's other sides are refused meanwhile.
    pub(crate) closes_wall: bool,
}

/// For an admin.
pub(crate) fn unreported_sides(published: &Published, wall: &str) -> Vec<UnreportedSide> {
    let of_wall = published.directory.pending_reports.iter().filter(|pending| pending.wall == wall);
    let view = |pending: &PendingReport| UnreportedSide {
        member: pending.side.member.clone(),
        concept: pending.side.concept.clone(),
        since: pending.since,
        closes_wall: is_awaited(published, pending),
    };
    of_wall.map(view).collect()
}

/// The sides that keep the wall's other sides closed.
pub(crate) fn awaited_sides<'a>(
    published: &'a Published,
    wall: &'a str,
) -> impl Iterator<Item = &'a WallSide> {
    let of_wall = published.directory.pending_reports.iter().filter(move |pending| pending.wall == wall);
    of_wall.filter(|pending| is_awaited(published, pending)).map(|pending| &pending.side)
}

/// A suspended member's grants have ended, and it may not report.
fn is_awaited(published: &Published, pending: &PendingReport) -> bool {
    let listing = published.directory.members.get(&pending.side.member);
    !pending.is_overdue && listing.is_some_and(|listing| !listing.standing.suspended)
}

/// Gives providers a moment to report. It is less than the half deadline for which a provider awaits a verdict.
pub(crate) async fn wait_briefly(coalition: &Coalition, is_open: impl Fn(&Published) -> bool) {
    let longest = Duration::from(coalition.service.deadline) * 2 / 5;
    let mut latest = coalition.published.subscribe();
    let _ = tokio::time::timeout(longest, latest.wait_for(|published| is_open(published))).await;
}

/// For a wall that is set, changed or taken down. Holdings are recorded for every scope, so only a new side
/// needs a report.
pub(crate) async fn follow_wall(
    transaction: &mut Transaction,
    name: &str,
    earlier: Option<&Wall>,
    later: Option<&Wall>,
) -> Result<()> {
    let before: BTreeSet<_> = earlier.iter().flat_map(|wall| &wall.sides).collect();
    let after: BTreeSet<_> = later.iter().flat_map(|wall| &wall.sides).collect();
    for side in before.difference(&after) {
        store::remove_side(transaction, name, side).await?;
    }
    for side in after.difference(&before) {
        store::open(transaction, name, side).await?;
    }
    Ok(())
}

/// Awaits a report for each side under which the new ontology puts a concept that was elsewhere.
pub(crate) async fn follow_ontology(
    transaction: &mut Transaction,
    earlier: &Ontology,
    later: &Ontology,
) -> Result<()> {
    let walls = directory::stored_walls(transaction).await?;
    let mut has_gained = HashMap::new();
    for (name, wall) in &walls {
        for side in &wall.sides {
            let concept = side.concept.as_str();
            if *has_gained.entry(concept).or_insert_with(|| gains_a_concept(concept, earlier, later)) {
                store::open(transaction, name, side).await?;
            }
        }
    }
    Ok(())
}

/// Nothing was granted under a concept that is new altogether. If a policy named it already, its agent says so.
fn gains_a_concept(side: &str, earlier: &Ontology, later: &Ontology) -> bool {
    let was_elsewhere = |name: &str| earlier.canonical(name).is_some() && !earlier.is_at_or_below(name, side);
    later.at_or_below(side).filter_map(|name| later.concept(name)).any(|(name, concept)| {
        was_elsewhere(name) || concept.aliases.iter().any(|alias| was_elsewhere(alias))
    })
}

/// Awaits a report for each side that the member says guards more. An agent that cannot say is judged by its
/// offers. `published` is from before the publication.
pub(crate) async fn follow_publication(
    transaction: &mut Transaction,
    published: &Published,
    member: &MemberId,
    publication: &ExtendedPublication,
) -> Result<bool> {
    let can_say = publication.agent.as_ref().is_some_and(|agent| agent.has(Feature::WallReports));
    let mut is_changed = false;
    for (name, wall) in &published.directory.walls {
        for side in wall.sides.iter().filter(|side| side.member == *member) {
            let guards_more = if can_say {
                publication
                    .unreported_sides
                    .iter()
                    .any(|said| said.wall == *name && said.concept == side.concept)
            } else {
                offers_more(published, side, &publication.listing.offers)
            };
            if guards_more {
                is_changed |= store::open(transaction, name, side).await?;
            }
        }
    }
    Ok(is_changed)
}

fn offers_more(published: &Published, side: &WallSide, offers: &[Offer]) -> bool {
    let ontology = &published.vocabulary.ontology;
    let listed =
        published.directory.members.get(&side.member).into_iter().flat_map(|listing| &listing.offers);
    let before: HashSet<_> = listed.filter_map(|offer| ontology.canonical(&offer.concept)).collect();
    let mut after = offers.iter().filter_map(|offer| ontology.canonical(&offer.concept));
    after.any(|concept| !before.contains(concept) && ontology.is_at_or_below(concept, &side.concept))
}

/// An agent that reports one grant at a time does not say beforehand that it has any, so its first report
/// closes the wall.
pub(crate) async fn expect_more(
    transaction: &mut Transaction,
    published: &Published,
    member: &MemberId,
    claims: &[Claim],
) -> Result<bool> {
    let pending = published.directory.pending_reports.iter().filter(|pending| pending.side.member == *member);
    let listed: BTreeSet<_> = pending.map(PendingReport::claim).collect();
    let mut is_changed = false;
    for claim in BTreeSet::from_iter(claims).into_iter().filter(|claim| !listed.contains(claim)) {
        let side = WallSide { member: member.clone(), concept: claim.concept.clone() };
        is_changed |= store::open(transaction, &claim.wall, &side).await?;
    }
    Ok(is_changed)
}

/// Notes that the member is reporting, and which of its own reports it has `completed`.
pub(crate) async fn note_progress(
    transaction: &mut Transaction,
    published: &Published,
    member: &MemberId,
    completed: &[Uuid],
) -> Result<bool> {
    let mut is_changed = false;
    for pending in &published.directory.pending_reports {
        if pending.side.member == *member && completed.contains(&pending.id) {
            store::remove_side(transaction, &pending.wall, &pending.side).await?;
            let detail = json!({"member": member, "concept": pending.side.concept, "confirmed": true});
            audit::record(transaction, &Actor::new(member), "wall.reported", &pending.wall, detail).await?;
            is_changed = true;
        }
    }
    let was_silent = store::count_message(transaction, member).await?;
    Ok(is_changed || was_silent)
}

/// As a terminal and a page say it.
impl fmt::Display for UnreportedSide {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { member, concept, closes_wall, .. } = self;
        let effect = if *closes_wall {
            "the other sides are closed meanwhile"
        } else {
            "the other sides are open, so their holders may take a second side"
        };
        write!(out, "`{member}:{concept}` has yet to report its earlier grants; {effect}")
    }
}
