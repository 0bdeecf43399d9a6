//! Judging a provider's claims, and holding or freeing sides for it.

use std::collections::{BTreeMap, BTreeSet};

use coalition_engine::{MemberId, Objection, Policy, Request, Wall, WallSide};
use coalition_protocol::{
    AccessRequest, Claim, Envelope, LEEWAY, Party, PublicKey, Receipt, Release, Reservation, Signed, Verdict,
};
use coalition_service::audit::{self, Actor};
use coalition_service::database::Transaction;
use coalition_service::keys::Stage;
use coalition_service::{Kind, Result, clock, spent_ids};
use serde_json::json;

use super::store;
use crate::coalition::{Coalition, Published};
use crate::members;

/// Judging and recording are one transaction, so of two providers with opposite sides only one wins.
pub(super) async fn reserve(coalition: &Coalition, signed: &Signed) -> Result<Signed> {
    let (service, (member, message)) = (&coalition.service, coalition.open::<Reservation>(signed)?);
    service.limits.members.check(&member)?;
    let (Reservation { claims, expires_at, is_granted, .. }, asked) =
        (&message.body, evidence(coalition, &member, &message.body).await?);
    let applicant = &asked.body.request.applicant;

    let mut transaction = service.database.write().await?;
    coalition.check_not_suspended(&member)?;
    spent_ids::spend(&mut transaction, &message).await?;
    let published = coalition.published();
    let claims = claims
        .iter()
        .map(|claim| Ok((claim, side(&published, &member, claim)?)))
        .collect::<Result<BTreeMap<_, _>>>()?;
    // The provider ends the grant by its own clock, which may be behind.
    let lag = (clock::now().as_second() - message.issued_at.as_second()).max(0);
    let expires_at = clock::from_second(expires_at.as_second() + lag);
    let refused = judge(&mut transaction, &published, &claims, &asked, *is_granted).await?;

    if !asked.body.dry_run {
        let reserved: Vec<_> = claims
            .keys()
            .filter(|claim| *is_granted || !refused.iter().any(|(it, _)| it == **claim))
            .collect();
        for claim in &reserved {
            store::reserve(&mut transaction, (&member, message.id), claim, applicant, expires_at).await?;
        }
        let action = if refused.is_empty() { "wall.reserved" } else { "wall.refused" };
        let detail = json!({"reservation": message.id, "message": asked.id, "reserved": reserved, "refused": refused, "expires_at": expires_at});
        audit::record(&mut transaction, &Actor::new(&member), action, &applicant.subject(), detail).await?;
    }
    transaction.commit().await?;
    service.reply(Party::Coalition, &message, Verdict { reservation: message.id, refused })
}

/// A provider whose directory is behind may claim a side that is no more. Letting that pass would leave
/// its grant unreserved if the side came back.
fn side(published: &Published, member: &MemberId, Claim { wall, concept }: &Claim) -> Result<WallSide> {
    let side = WallSide { member: member.clone(), concept: concept.clone() };
    let exists = published.directory.walls.get(wall).is_some_and(|wall| wall.sides.contains(&side));
    exists
        .then_some(side)
        .ok_or_else(|| Kind::Clash.because(format!("`{member}` has no such side of a wall")))
}

/// The request behind a reservation: really signed for the applicant, sent to this member, and for no
/// shorter a time than is claimed.
async fn evidence(
    coalition: &Coalition,
    member: &MemberId,
    reservation: &Reservation,
) -> Result<Envelope<AccessRequest>> {
    let keys = signers(coalition, reservation).await?;
    let keys_of = |_: &Envelope<AccessRequest>| keys;
    let refuse = |why: &dyn std::fmt::Display| {
        Kind::Forbidden.because(format!("the request behind this reservation will not do: {why}"))
    };
    let asked = if reservation.is_granted {
        Envelope::open_as_of_then(&reservation.request, &member.into(), keys_of)
    } else {
        Envelope::open(&reservation.request, &member.into(), clock::now(), keys_of)
    };
    let asked = asked.map_err(|rejection| refuse(&rejection))?;
    asked.body.check().map_err(|fault| refuse(&fault))?;
    if !asked.speaks_for_applicant() {
        return Err(refuse(&"its sender does not speak for its applicant"));
    }
    if reservation.expires_at > Policy::asked_ttl(asked.body.ttl).after(LEEWAY.after(asked.expires_at)) {
        return Err(refuse(&"it did not ask for so long"));
    }
    Ok(asked)
}

/// A grant that was made long ago may rest on a request whose key has been retired since.
async fn signers(coalition: &Coalition, reservation: &Reservation) -> Result<Option<Vec<PublicKey>>> {
    let Ok(issuer) = Envelope::<AccessRequest>::claimed_issuer(&reservation.request) else { return Ok(None) };
    let (service, keyring) = (&coalition.service, coalition.service.keys.current());
    let (listed, retired) = match &issuer {
        Party::Coalition => {
            (Some(keyring.listed()), keyring.at(Stage::Retired).map(|(key, _)| key.clone()).collect())
        }
        Party::Member(member) if reservation.is_granted => (
            coalition.published().directory.keys_of(&issuer),
            members::retired_keys(&mut *service.database.read().await?, member).await?,
        ),
        Party::Member(_) => (coalition.published().directory.keys_of(&issuer), Vec::new()),
    };
    Ok(listed.map(|listed| if reservation.is_granted { [listed, retired].concat() } else { listed }))
}

async fn judge(
    transaction: &mut Transaction,
    published: &Published,
    claims: &BTreeMap<&Claim, WallSide>,
    asked: &Envelope<AccessRequest>,
    is_granted: bool,
) -> Result<Vec<(Claim, Objection)>> {
    let (applicant, mut refused) = (&asked.body.request.applicant, Vec::new());
    for (name, wall) in
        published.directory.walls.iter().filter(|(name, _)| claims.keys().any(|it| it.wall == **name))
    {
        let own = || claims.iter().filter(|(claim, _)| claim.wall == *name);
        let mut sides: BTreeSet<_> = own().map(|(_, side)| side).collect();
        let claimant = sides.first().map(|side| &side.member);
        sides.extend(
            spanned(published, wall, asked).filter(|side| !is_granted && Some(&side.member) != claimant),
        );
        let held = store::held(transaction, (name, wall), applicant, clock::now()).await?;
        let objections = wall.judge(applicant, &sides, &held);
        refused.extend(own().filter_map(|(&claim, side)| Some((claim.clone(), *objections.get(side)?))));
    }
    Ok(refused)
}

/// The sides that a request reaches at the providers that it names, as far as their offers show. All its
/// providers are judged on these, so that a race does not choose for the applicant.
fn spanned<'a>(
    published: &'a Published,
    wall: &'a Wall,
    asked: &'a Envelope<AccessRequest>,
) -> impl Iterator<Item = &'a WallSide> {
    let (ontology, Request { applicant, concepts, .. }) =
        (&published.vocabulary.ontology, &asked.body.request);
    let (is_asked, organisation) = (ontology.at_or_below_any(concepts), applicant.organisation());
    let named = |side: &&WallSide| {
        asked.body.providers.contains(&side.member) || asked.audience.contains(&(&side.member).into())
    };
    wall.sides.iter().filter(named).filter(move |side| {
        let offers = published.directory.members.get(&side.member).map_or(&[][..], |listing| &listing.offers);
        offers.iter().any(|it| {
            it.open_to.admits(&organisation)
                && is_asked(&it.concept)
                && ontology.is_at_or_below(&it.concept, &side.concept)
        })
    })
}

/// A suspended member may still give back.
pub(super) async fn release(coalition: &Coalition, signed: &Signed) -> Result<Signed> {
    let (service, (member, message)) = (&coalition.service, coalition.open::<Release>(signed)?);
    service.limits.members.check(&member)?;
    let Release { reservation, kept } = &message.body;

    let mut transaction = service.database.write().await?;
    spent_ids::spend(&mut transaction, &message).await?;
    spent_ids::forestall(&mut transaction, &message.issuer, *reservation, message.expires_at).await?;
    let released = store::release(&mut transaction, &member, *reservation, kept).await?;
    if !released.is_empty() {
        let (actor, subject) = (Actor::new(&member), reservation.to_string());
        audit::record(&mut transaction, &actor, "wall.released", &subject, json!({"released": released}))
            .await?;
    }
    transaction.commit().await?;
    service.reply(Party::Coalition, &message, Receipt { request: message.id })
}
