//! How a lost directory differs from the coalition's own. The same list is shown to an admin and then kept.

use coalition_engine::{MemberId, Organisation, Wall};
use coalition_protocol::{Directory, Listing, Standing};
use coalition_service::Result;
use coalition_service::database::Transaction;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::store;
use crate::walls;

/// Keeping lifts no suspension and takes down no wall, since either may have been made after the restore.
pub(super) enum Difference<'a> {
    MissingMember(&'a MemberId, &'a Listing),
    MemberKeys(&'a MemberId, &'a Listing),
    /// With the standing that keeping gives it.
    Suspension(Organisation, Standing),
    LiftedSuspension(Organisation),
    MissingWall(&'a str, &'a Wall),
    ChangedWall(&'a str, &'a Wall),
    RemovedWall(&'a str),
    Ontology,
    CoalitionKeys,
}

/// A difference as an admin sees it.
#[derive(Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "RecoveryDifference")]
pub(crate) struct Finding {
    /// `member`, `keys`, `suspension`, `wall` or `ontology`.
    pub(crate) kind: String,
    pub(crate) subject: String,
    pub(crate) detail: String,
}

pub(super) fn between<'a>(own: &'a Directory, lost: &'a Directory) -> Vec<Difference<'a>> {
    let mut all = Vec::new();
    for (id, theirs) in &lost.members {
        match own.members.get(id) {
            None => all.push(Difference::MissingMember(id, theirs)),
            // Joining again counts as a suspension, so a higher count here may come with a newer key.
            Some(ours)
                if ours.keys != theirs.keys && ours.standing.suspensions <= theirs.standing.suspensions =>
            {
                all.push(Difference::MemberKeys(id, theirs));
            }
            Some(_) => {}
        }
    }

    let members =
        lost.members.iter().map(|(id, listing)| (Organisation::Member(id.clone()), listing.standing));
    let partners = lost.partners.iter().map(|(id, standing)| (Organisation::Partner(id.clone()), *standing));
    for (organisation, theirs) in members.chain(partners) {
        let ours = own.standing(&organisation).unwrap_or_default();
        let kept = Standing {
            suspended: ours.suspended || theirs.suspended,
            suspensions: ours.suspensions.max(theirs.suspensions),
        };
        if ours.suspended && !theirs.suspended {
            all.push(Difference::LiftedSuspension(organisation.clone()));
        }
        if kept != ours {
            all.push(Difference::Suspension(organisation, kept));
        }
    }

    for (name, theirs) in &lost.walls {
        match own.walls.get(name) {
            None => all.push(Difference::MissingWall(name, theirs)),
            Some(ours) if ours != theirs => all.push(Difference::ChangedWall(name, theirs)),
            Some(_) => {}
        }
    }
    let removed = own.walls.keys().filter(|name| !lost.walls.contains_key(*name));
    all.extend(removed.map(|name| Difference::RemovedWall(name)));

    if own.ontology != lost.ontology {
        all.push(Difference::Ontology);
    }
    if !own.keys.iter().any(|key| lost.keys.contains(key)) {
        all.push(Difference::CoalitionKeys);
    }
    all
}

impl Difference<'_> {
    /// The ontology is not in the directory, so it is the caller's to keep.
    pub(super) async fn keep(&self, transaction: &mut Transaction) -> Result<()> {
        match self {
            Self::MissingMember(id, listing) | Self::MemberKeys(id, listing) => {
                store::put_member(transaction, id, listing).await
            }
            Self::Suspension(Organisation::Member(id), standing) => {
                store::set_member_standing(transaction, id, *standing).await
            }
            Self::Suspension(Organisation::Partner(id), standing) => {
                store::set_partner_standing(transaction, id, *standing).await
            }
            Self::MissingWall(name, wall) | Self::ChangedWall(name, wall) => {
                walls::put_back(transaction, name, wall).await
            }
            Self::LiftedSuspension(_) | Self::RemovedWall(_) | Self::Ontology | Self::CoalitionKeys => Ok(()),
        }
    }
}

impl Finding {
    pub(super) fn of(difference: &Difference) -> Self {
        match difference {
            Difference::MissingMember(id, _) => Self::new("member", id, "is a member, and is unknown here"),
            Difference::MemberKeys(id, _) => Self::new("keys", id, "has other keys than it has here"),
            Difference::Suspension(organisation, Standing { suspended: true, .. }) => {
                Self::new("suspension", organisation, "has been suspended")
            }
            Difference::Suspension(organisation, _) => {
                Self::new("suspension", organisation, "has been suspended and resumed, or has joined again")
            }
            Difference::LiftedSuspension(organisation) => {
                Self::new("suspension", organisation, "is suspended only here, and stays so either way")
            }
            Difference::MissingWall(name, wall) => {
                Self::new("wall", name, &format!("is a wall that is missing here: {}", describe(wall)))
            }
            Difference::ChangedWall(name, wall) => {
                Self::new("wall", name, &format!("is a wall that members have as: {}", describe(wall)))
            }
            Difference::RemovedWall(name) => {
                Self::new("wall", name, "is a wall only here, and stays either way")
            }
            Difference::Ontology => Self::new("ontology", "ontology", "is not the one that is in force here"),
            Difference::CoalitionKeys => Self::new(
                "keys",
                "coalition",
                "has retired every key that it has here, so each member must join again either way",
            ),
        }
    }

    fn new(kind: &str, subject: impl ToString, predicate: &str) -> Self {
        let subject = subject.to_string();
        Self { kind: kind.to_owned(), detail: format!("`{subject}` {predicate}"), subject }
    }
}

fn describe(wall: &Wall) -> String {
    let sides: Vec<_> = wall.sides.iter().map(|side| format!("`{side}`")).collect();
    format!("at most {} of {}", wall.at_most, sides.join(", "))
}
