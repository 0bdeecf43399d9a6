//! Checking the applicant's request, which a provider shows for each side that it claims.

use std::collections::HashMap;
use std::fmt::Display;

use coalition_engine::{MemberId, Policy, WallSide};
use coalition_protocol::{
    AccessRequest, Claim, Envelope, GrantReport, LEEWAY, Party, PublicKey, Rejection, Reservation,
};
use coalition_service::keys::Stage;
use coalition_service::{Kind, Result, clock};
use jiff::Timestamp;

use crate::coalition::{Coalition, Published};
use crate::members;

/// The request behind a reservation, which must still be valid.
pub(super) fn of_reservation(
    coalition: &Coalition,
    provider: &MemberId,
    reservation: &Reservation,
) -> Result<Envelope<AccessRequest>> {
    let keys_of = |claimed: &Envelope<AccessRequest>| listed_keys(coalition, &claimed.issuer);
    let opened = Envelope::open(&reservation.request, &provider.into(), clock::now(), keys_of);
    check(opened, reservation.expires_at)
}

/// The request behind each grant, with the grant. It may be old, and its key may have been retired since.
pub(super) async fn of_reports(
    coalition: &Coalition,
    provider: &MemberId,
    reports: Vec<GrantReport>,
) -> Result<Vec<(GrantReport, Result<Envelope<AccessRequest>>)>> {
    let mut keys = HashMap::new();
    for report in &reports {
        if let Ok(issuer) = Envelope::<AccessRequest>::claimed_issuer(&report.request)
            && !keys.contains_key(&issuer)
            && let Some(listed) = listed_keys(coalition, &issuer)
        {
            let retired = retired_keys(coalition, &issuer).await?;
            keys.insert(issuer, [listed, retired].concat());
        }
    }
    let provider = Party::from(provider);
    let verify = move |report: GrantReport| {
        let keys_of = |claimed: &Envelope<AccessRequest>| keys.get(&claimed.issuer).cloned();
        let request =
            check(Envelope::open_as_of_then(&report.request, &provider, keys_of), report.expires_at);
        (report, request)
    };
    Ok(tokio::task::spawn_blocking(move || reports.into_iter().map(verify).collect()).await?)
}

fn listed_keys(coalition: &Coalition, issuer: &Party) -> Option<Vec<PublicKey>> {
    match issuer {
        Party::Coalition => Some(coalition.service.keys.current().listed()),
        Party::Member(_) => coalition.published().directory.keys_of(issuer),
    }
}

async fn retired_keys(coalition: &Coalition, issuer: &Party) -> Result<Vec<PublicKey>> {
    let service = &coalition.service;
    match issuer {
        Party::Coalition => {
            Ok(service.keys.current().at(Stage::Retired).map(|(key, _)| key.clone()).collect())
        }
        Party::Member(member) => members::retired_keys(&mut *service.database.read().await?, member).await,
    }
}

/// It must really be signed for the applicant, be sent to this provider, and ask for as long as is claimed.
fn check(
    opened: Result<Envelope<AccessRequest>, Rejection>,
    claimed_until: Timestamp,
) -> Result<Envelope<AccessRequest>> {
    let refuse = |why: &dyn Display| {
        Kind::Forbidden.because(format!("the request behind this reservation will not do: {why}"))
    };
    let request = opened.map_err(|rejection| refuse(&rejection))?;
    request.body.check().map_err(|fault| refuse(&fault))?;
    if !request.speaks_for_applicant() {
        return Err(refuse(&"its sender does not speak for its applicant"));
    }
    if claimed_until > Policy::asked_ttl(request.body.ttl).after(LEEWAY.after(request.expires_at)) {
        return Err(refuse(&"it did not ask for so long"));
    }
    Ok(request)
}

/// A provider whose directory is behind may claim a side that is no more. Letting that pass would leave
/// its grant unreserved if the side came back.
pub(super) fn claimed_side(published: &Published, provider: &MemberId, claim: &Claim) -> Result<WallSide> {
    let side = WallSide { member: provider.clone(), concept: claim.concept.clone() };
    if !published.directory.walls.get(&claim.wall).is_some_and(|wall| wall.sides.contains(&side)) {
        return Err(Kind::Clash.because(format!("`{provider}` has no such side of a wall")));
    }
    Ok(side)
}

/// The provider ends a grant by its own clock, which may be behind.
pub(super) fn held_until(expires_at: Timestamp, sent_at: Timestamp) -> Timestamp {
    let lag = (clock::now().as_second() - sent_at.as_second()).max(0);
    clock::from_second(expires_at.as_second() + lag)
}
