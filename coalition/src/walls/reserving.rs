//! Judging the sides that a provider asks for, and holding them for it.

use std::collections::{BTreeMap, BTreeSet};

use coalition_engine::{MemberId, Objection, Request, Wall, WallSide};
use coalition_protocol::{AccessRequest, Claim, Envelope, Party, Reservation, Signed, Verdict};
use coalition_service::audit::{self, Actor};
use coalition_service::database::Connection;
use coalition_service::{Kind, Result, clock, spent_ids};
use serde_json::json;

use super::{evidence, reports, store};
use crate::coalition::{Coalition, Published};
use crate::{directory, pending_reports};

pub(super) async fn reserve(coalition: &Coalition, signed: &Signed) -> Result<Signed> {
    let (provider, message) = coalition.open::<Reservation>(signed)?;
    coalition.service.limits.members.check(&provider)?;
    let refused = if message.body.is_granted {
        reports::take_one(coalition, &provider, &message).await?
    } else {
        decide(coalition, &provider, &message).await?
    };
    coalition.service.reply(Party::Coalition, &message, Verdict { reservation: message.id, refused })
}

/// Judging and recording are one transaction, so of two providers with opposite sides only one wins.
async fn decide(
    coalition: &Coalition,
    provider: &MemberId,
    message: &Envelope<Reservation>,
) -> Result<Vec<(Claim, Objection)>> {
    let database = &coalition.service.database;
    let asked = evidence::of_reservation(coalition, provider, &message.body)?;
    let claims: BTreeSet<_> = message.body.claims.iter().collect();
    let is_open = |published: &Published| {
        claims.iter().all(|claim| awaited_rival(published, provider, claim).is_none())
    };
    pending_reports::wait_briefly(coalition, is_open).await;

    if asked.body.dry_run {
        // It changes nothing, so its id need not be spent. The directory is taken before the holdings, which
        // therefore have every report that it shows as complete.
        coalition.check_not_suspended(provider)?;
        let published = coalition.published();
        return judge(&mut *database.read().await?, &published, provider, &claims, &asked).await;
    }

    let mut transaction = database.write().await?;
    coalition.check_not_suspended(provider)?;
    spent_ids::spend(&mut transaction, message).await?;
    let refused = judge(&mut transaction, &coalition.published(), provider, &claims, &asked).await?;

    let applicant = &asked.body.request.applicant;
    let expires_at = evidence::held_until(message.body.expires_at, message.issued_at);
    let reserved: Vec<_> = claims.into_iter().filter(|claim| !is_among(claim, &refused)).collect();
    for claim in &reserved {
        store::reserve(&mut transaction, (provider, message.id), claim, applicant, expires_at).await?;
    }
    let action = if refused.is_empty() { "wall.reserved" } else { "wall.refused" };
    let detail = json!({
        "reservation": message.id, "message": asked.id, "reserved": reserved, "refused": refused,
        "expires_at": expires_at,
    });
    audit::record(&mut transaction, &Actor::new(provider), action, &applicant.subject(), detail).await?;
    transaction.commit().await?;
    Ok(refused)
}

/// The claims that are refused. It fails if one of the others depends on grants that have yet to be reported:
/// a provider of any release then grants nothing behind a wall.
async fn judge(
    connection: &mut Connection,
    published: &Published,
    provider: &MemberId,
    claims: &BTreeSet<&Claim>,
    asked: &Envelope<AccessRequest>,
) -> Result<Vec<(Claim, Objection)>> {
    directory::check_not_restored(connection).await?;
    let applicant = &asked.body.request.applicant;
    let mut claimed = BTreeMap::<&str, BTreeMap<WallSide, &Claim>>::new();
    for &claim in claims {
        let side = evidence::claimed_side(published, provider, claim)?;
        claimed.entry(&claim.wall).or_default().insert(side, claim);
    }

    let mut refused = Vec::new();
    for (name, own) in claimed {
        let Some(wall) = published.directory.walls.get(name) else { continue };
        let elsewhere = spanned(published, wall, asked).filter(|side| side.member != *provider);
        let sides = own.keys().chain(elsewhere).collect();
        let held = store::held(connection, (name, wall), applicant, clock::now()).await?;
        let objections = wall.judge(applicant, &sides, &held);
        refused.extend(own.iter().filter_map(|(side, &claim)| Some((claim.clone(), *objections.get(side)?))));
    }

    for claim in claims.iter().filter(|claim| !is_among(claim, &refused)) {
        if let Some(rival) = awaited_rival(published, provider, claim) {
            return Err(Kind::Clash.because(format!(
                "the wall `{}` is closed until `{}` has reported its earlier grants; ask again shortly",
                claim.wall, rival.member
            )));
        }
    }
    Ok(refused)
}

fn is_among(claim: &Claim, refused: &[(Claim, Objection)]) -> bool {
    refused.iter().any(|(other, _)| other == claim)
}

/// Another side of the claim's wall, which the applicant may hold without the coalition knowing yet.
fn awaited_rival<'a>(
    published: &'a Published,
    provider: &MemberId,
    claim: &'a Claim,
) -> Option<&'a WallSide> {
    pending_reports::awaited_sides(published, &claim.wall)
        .find(|side| side.member != *provider || side.concept != claim.concept)
}

/// The sides that a request reaches at the providers that it names, as far as their offers show. All its
/// providers are judged on these, so that a race does not choose for the applicant.
fn spanned<'a>(
    published: &'a Published,
    wall: &'a Wall,
    asked: &'a Envelope<AccessRequest>,
) -> impl Iterator<Item = &'a WallSide> {
    let ontology = &published.vocabulary.ontology;
    let Request { applicant, concepts, .. } = &asked.body.request;
    let is_asked = ontology.at_or_below_any(concepts);
    let organisation = applicant.organisation();
    let named = |side: &&WallSide| {
        asked.body.providers.contains(&side.member) || asked.audience.contains(&(&side.member).into())
    };
    wall.sides.iter().filter(named).filter(move |side| {
        let offers = published.directory.members.get(&side.member).map_or(&[][..], |listing| &listing.offers);
        offers.iter().any(|offer| {
            offer.open_to.admits(&organisation)
                && is_asked(&offer.concept)
                && ontology.is_at_or_below(&offer.concept, &side.concept)
        })
    })
}
