//! Recording the grants that a provider made before its side of a wall stood before them.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use coalition_engine::{Applicant, MemberId, Objection, Organisation, Pool, WallSide};
use coalition_protocol::{
    AccessRequest, Claim, Envelope, GrantReport, Party, ReportBatch, ReportVerdict, ReportVerdicts,
    Reservation, Signed,
};
use coalition_service::audit::{self, Actor, Entry};
use coalition_service::database::Transaction;
use coalition_service::{Kind, Result, clock, request_id, spent_ids};
use jiff::Timestamp;
use serde_json::json;
use uuid::Uuid;

use super::evidence;
use super::store::{self, NewReservation};
use crate::coalition::{Coalition, Published};
use crate::{directory, pending_reports};

/// Of a pool and a side. It bounds how long other writers wait.
const PAIRS_PER_TURN: usize = 2_000;

/// A reported grant whose request is genuine.
struct EarlierGrant {
    reservation: Uuid,
    /// The id of the request's message.
    request: Uuid,
    applicant: Applicant,
    claims: BTreeSet<Claim>,
    held_until: Timestamp,
}

type Refusals = Vec<(Claim, Objection)>;

/// The sides of one wall that the pools of one organisation hold.
type SidesByPool = HashMap<Pool, BTreeSet<WallSide>>;

pub(super) async fn take_batch(coalition: &Coalition, signed: &Signed) -> Result<Signed> {
    let service = &coalition.service;
    let (provider, mut message) = coalition.open::<ReportBatch>(signed)?;
    // In a bucket of its own, so that a provider's busy applicants do not keep a wall closed.
    service.limits.members.check(format_args!("{provider} (reports)"))?;
    let reports = std::mem::take(&mut message.body.grants);
    if reports.len() > ReportBatch::MAX_GRANTS {
        return Err(Kind::BadRequest.because(format!("a batch has up to {} grants", ReportBatch::MAX_GRANTS)));
    }

    let mut grants = Vec::new();
    let mut rejections = Vec::new();
    for (report, request) in evidence::of_reports(coalition, &provider, reports).await? {
        match request
            .and_then(|request| EarlierGrant::new(Uuid::now_v7(), report, request, message.issued_at))
        {
            Ok(grant) => {
                grants.push(grant);
                rejections.push(None);
            }
            Err(failure) => rejections.push(Some(ReportVerdict::Rejected(failure.detail))),
        }
    }

    let mut transaction = begin(coalition, &provider).await?;
    spent_ids::spend(&mut transaction, &message).await?;
    let mut refusals = Vec::new();
    for (place, turn) in turns(&grants).into_iter().enumerate() {
        if place > 0 {
            transaction.commit().await?;
            transaction = begin(coalition, &provider).await?;
        }
        refusals.extend(record(&mut transaction, &coalition.published(), &provider, turn).await?);
    }
    let completed = &message.body.completed;
    let changes_directory =
        pending_reports::note_progress(&mut transaction, &coalition.published(), &provider, completed)
            .await?;
    commit(coalition, transaction, changes_directory).await?;

    let mut recorded = refusals.into_iter().map(ReportVerdict::Recorded);
    let verdicts = rejections.into_iter().filter_map(|rejection| rejection.or_else(|| recorded.next()));
    service.reply(Party::Coalition, &message, ReportVerdicts::new(message.id, verdicts.collect()))
}

/// One grant, as an agent of the first release reports it.
pub(super) async fn take_one(
    coalition: &Coalition,
    provider: &MemberId,
    message: &Envelope<Reservation>,
) -> Result<Refusals> {
    let Reservation { request, claims, expires_at, .. } = &message.body;
    let report = GrantReport::new(request.clone(), claims.clone(), *expires_at);
    let mut grants = Vec::new();
    for (report, request) in evidence::of_reports(coalition, provider, vec![report]).await? {
        grants.push(EarlierGrant::new(message.id, report, request?, message.issued_at)?);
    }

    let mut transaction = begin(coalition, provider).await?;
    spent_ids::spend(&mut transaction, message).await?;
    let published = coalition.published();
    let refusals = record(&mut transaction, &published, provider, &grants).await?;
    let mut changes_directory =
        pending_reports::expect_more(&mut transaction, &published, provider, claims).await?;
    changes_directory |= pending_reports::note_progress(&mut transaction, &published, provider, &[]).await?;
    commit(coalition, transaction, changes_directory).await?;
    Ok(refusals.concat())
}

impl EarlierGrant {
    fn new(
        reservation: Uuid,
        report: GrantReport,
        request: Envelope<AccessRequest>,
        sent_at: Timestamp,
    ) -> Result<Self> {
        if request.body.dry_run {
            return Err(Kind::Forbidden.because("the request behind this grant was a dry run"));
        }
        Ok(Self {
            reservation,
            request: request.id,
            applicant: request.body.request.applicant,
            claims: report.claims.into_iter().collect(),
            held_until: evidence::held_until(report.expires_at, sent_at),
        })
    }
}

async fn begin(coalition: &Coalition, provider: &MemberId) -> Result<Transaction> {
    let transaction = coalition.service.database.write().await?;
    coalition.check_not_suspended(provider)?;
    Ok(transaction)
}

async fn commit(coalition: &Coalition, transaction: Transaction, changes_directory: bool) -> Result<()> {
    if changes_directory {
        directory::commit(coalition, transaction).await
    } else {
        transaction.commit().await
    }
}

/// Splits the grants, in order, into what one turn of the writer takes.
fn turns(grants: &[EarlierGrant]) -> Vec<&[EarlierGrant]> {
    let mut turns = Vec::new();
    let mut start = 0;
    let mut pairs = 0;
    for (place, grant) in grants.iter().enumerate() {
        pairs += Pool::all_of(&grant.applicant).len() * grant.claims.len();
        if pairs >= PAIRS_PER_TURN || place + 1 == grants.len() {
            turns.push(&grants[start..=place]);
            start = place + 1;
            pairs = 0;
        }
    }
    turns
}

/// Holds all the grants' sides. Returns what is wrong with each grant, given those that came before it.
async fn record(
    transaction: &mut Transaction,
    published: &Published,
    provider: &MemberId,
    grants: &[EarlierGrant],
) -> Result<Vec<Refusals>> {
    let mut held = read_holdings(transaction, published, grants).await?;
    let mut all_refusals = Vec::new();
    let mut reservations = Vec::new();
    let mut entries = Vec::new();
    for grant in grants {
        let EarlierGrant { reservation, request, applicant, claims, held_until } = grant;
        let refused = judge(published, provider, grant, &mut held)?;
        reservations.extend(claims.iter().map(|claim| NewReservation {
            id: *reservation,
            claim,
            applicant,
            expires_at: *held_until,
        }));
        entries.push(Entry {
            actor: Actor::new(provider),
            action: if refused.is_empty() { "wall.reserved" } else { "wall.refused" },
            subject: applicant.subject(),
            request_id: request_id(),
            detail: json!({
                "reservation": reservation, "message": request, "reserved": claims, "refused": refused,
                "expires_at": held_until,
            }),
        });
        all_refusals.push(refused);
    }
    store::reserve_all(transaction, provider, &reservations).await?;
    audit::record_all(transaction, entries).await?;
    Ok(all_refusals)
}

/// What counts against any of the grants' holders, by wall and organisation.
async fn read_holdings<'a>(
    transaction: &mut Transaction,
    published: &Published,
    grants: &'a [EarlierGrant],
) -> Result<HashMap<(&'a str, Organisation), SidesByPool>> {
    let mut wanted = HashMap::<_, BTreeSet<Pool>>::new();
    for grant in grants {
        for claim in &grant.claims {
            let Some(wall) = published.directory.walls.get(&claim.wall) else { continue };
            let key = (claim.wall.as_str(), grant.applicant.organisation());
            wanted.entry(key).or_default().extend(wall.pools(&grant.applicant));
        }
    }
    let mut held = HashMap::new();
    for ((name, organisation), pools) in wanted {
        let Some(wall) = published.directory.walls.get(name) else { continue };
        let pools = Vec::from_iter(pools);
        let mut sides = SidesByPool::new();
        for (pool, side) in
            store::held_by(transaction, (name, wall), &organisation, &pools, clock::now()).await?
        {
            sides.entry(pool).or_default().insert(side);
        }
        held.insert((name, organisation), sides);
    }
    Ok(held)
}

/// Also adds the grant's sides to `held`.
fn judge<'a>(
    published: &Published,
    provider: &MemberId,
    grant: &'a EarlierGrant,
    held: &mut HashMap<(&'a str, Organisation), SidesByPool>,
) -> Result<Refusals> {
    let mut claimed = BTreeMap::<&str, BTreeMap<WallSide, &Claim>>::new();
    for claim in &grant.claims {
        let side = evidence::claimed_side(published, provider, claim)?;
        claimed.entry(&claim.wall).or_default().insert(side, claim);
    }
    let mut refused = Vec::new();
    for (name, claims) in claimed {
        let Some(wall) = published.directory.walls.get(name) else { continue };
        let by_pool = held.entry((name, grant.applicant.organisation())).or_default();
        let mut holdings = Vec::new();
        for pool in wall.pools(&grant.applicant) {
            let sides = by_pool.entry(pool.clone()).or_default();
            holdings.extend(sides.iter().map(|side| (pool.clone(), side.clone())));
            sides.extend(claims.keys().cloned());
        }
        let objections = wall.judge(&grant.applicant, &claims.keys().collect(), &holdings);
        refused
            .extend(claims.iter().filter_map(|(side, &claim)| Some((claim.clone(), *objections.get(side)?))));
    }
    Ok(refused)
}
