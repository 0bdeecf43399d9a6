//! Telling admins that a side of a wall has come to guard less, until one acknowledges it.

mod store;

use std::collections::{BTreeSet, HashMap};
use std::fmt;

use coalition_engine::{MemberId, Offer, Time, WallSide};
use coalition_protocol::ExtendedPublication;
use coalition_service::audit::{self, Actor};
use coalition_service::database::{Connection, Transaction};
use coalition_service::{Kind, Result, clock};
use jiff::Timestamp;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;
use uuid::Uuid;

use crate::coalition::{Coalition, Published};

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct WallNotice {
    /// It changes if the side is weakened again, so that nobody acknowledges what they have not seen.
    pub(crate) id: Uuid,
    pub(crate) member: MemberId,
    pub(crate) concept: String,
    pub(crate) cause: Cause,
    #[schemars(with = "Time")]
    pub(crate) noticed_at: Timestamp,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "WallNoticeCause")]
pub(crate) enum Cause {
    /// The member says that outsiders can now reach, without the side, something that was behind it.
    Reported,
    /// The member does not say, and no longer offers anything under the side's concept.
    NothingOffered,
    /// The member does not say, and offers fewer concepts under the side's.
    FewerOffers,
}

/// Notes what a publication says or shows of its member's sides. `published` is from before it.
pub(crate) async fn note(
    transaction: &mut Transaction,
    published: &Published,
    member: &MemberId,
    publication: &ExtendedPublication,
) -> Result<()> {
    let reports: HashMap<_, _> = (publication.wall_sides.iter())
        .map(|report| ((&report.side.wall, &report.side.concept), report.weakening))
        .collect();
    for (name, wall) in &published.directory.walls {
        for side in wall.sides.iter().filter(|side| side.member == *member) {
            let report = reports.get(&(name, &side.concept)).copied();
            let cause = match report {
                Some(weakening) => weakening.map(|_| Cause::Reported),
                None => shown_by_offers(published, side, &publication.listing.offers),
            };
            let Some(cause) = cause else { continue };
            let notice = WallNotice {
                id: Uuid::now_v7(),
                member: member.clone(),
                concept: side.concept.clone(),
                cause,
                noticed_at: clock::now(),
            };
            if store::put(transaction, name, &notice, report.flatten()).await? {
                audit::record(transaction, &Actor::new(member), "wall.weakened", name, notice.detail())
                    .await?;
            }
        }
    }
    Ok(())
}

/// An offer that only moves to another concept under the side's stays guarded.
fn shown_by_offers(published: &Published, side: &WallSide, offers: &[Offer]) -> Option<Cause> {
    let before = offered_under(published, side, listed_offers(published, side));
    let after = offered_under(published, side, offers);
    if after.len() >= before.len() {
        None
    } else if after.is_empty() {
        Some(Cause::NothingOffered)
    } else {
        Some(Cause::FewerOffers)
    }
}

/// Whether the side's member offers anything at or below its concept.
pub(crate) fn is_offered(published: &Published, side: &WallSide) -> bool {
    !offered_under(published, side, listed_offers(published, side)).is_empty()
}

fn listed_offers<'a>(published: &'a Published, side: &WallSide) -> &'a [Offer] {
    published.directory.members.get(&side.member).map_or(&[], |listing| &listing.offers)
}

fn offered_under<'a>(published: &'a Published, side: &WallSide, offers: &[Offer]) -> BTreeSet<&'a str> {
    let ontology = &published.vocabulary.ontology;
    let below = offers.iter().filter(|offer| ontology.is_at_or_below(&offer.concept, &side.concept));
    below.filter_map(|offer| ontology.canonical(&offer.concept)).collect()
}

/// Those that have yet to be acknowledged, by wall, for the sides that there are now.
pub(crate) async fn open(
    connection: &mut Connection,
    published: &Published,
) -> Result<HashMap<String, Vec<WallNotice>>> {
    let mut by_wall = HashMap::<_, Vec<_>>::new();
    for (name, notice) in store::open(connection).await? {
        if published.directory.walls.get(&name).is_some_and(|wall| wall.sides.contains(&notice.side())) {
            by_wall.entry(name).or_default().push(notice);
        }
    }
    Ok(by_wall)
}

pub(crate) async fn acknowledge(
    coalition: &Coalition,
    actor: &Actor,
    wall: &str,
    id: Uuid,
) -> Result<WallNotice> {
    let mut transaction = coalition.service.database.write().await?;
    let Some(notice) = store::acknowledge(&mut transaction, wall, id, clock::now()).await? else {
        return Err(Kind::NotFound.because(format!(
            "the wall `{wall}` has no such notice: it has been acknowledged, or a later one has taken its place"
        )));
    };
    audit::record(&mut transaction, actor, "wall.acknowledged", wall, notice.detail()).await?;
    transaction.commit().await?;
    Ok(notice)
}

impl WallNotice {
    pub(crate) fn side(&self) -> WallSide {
        WallSide { member: self.member.clone(), concept: self.concept.clone() }
    }

    fn detail(&self) -> serde_json::Value {
        json!({"notice": self.id, "member": self.member, "concept": self.concept, "cause": self.cause})
    }
}

/// As a terminal and a page say it.
impl fmt::Display for WallNotice {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let finding = match self.cause {
            Cause::Reported => "guards less: something that was behind it can now be granted without it",
            Cause::NothingOffered => "may guard less: nothing is offered under it any more",
            Cause::FewerOffers => "may guard less: fewer concepts are offered under it",
        };
        write!(out, "`{}` {finding}", self.side())
    }
}
