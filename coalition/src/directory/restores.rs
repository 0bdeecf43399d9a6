//! Noticing that this coalition was restored from a backup, and halting it until an admin decides.
//!
//! A member that reports an unknown directory is sent no other, whatever else happens. To halt the whole coalition
//! takes more than one member's word: a second member's, the lost directory itself, or a restore that is known of.

use std::collections::BTreeSet;

use coalition_engine::{MemberId, Period};
use coalition_protocol::{Directory, Signed};
use coalition_service::audit::{self, Actor};
use coalition_service::database::{Connection, Transaction};
use coalition_service::{Failure, Kind, Result, clock, restore, state};
use jiff::Timestamp;
use serde_json::json;

use super::ledger::{self, Numbering};

const NOTICED_AT: &str = "restore_noticed_at";
const LOST_DIRECTORY: &str = "lost_directory";
/// When an admin last decided, and whose reports that overruled.
const OVERRULED: &str = "overruled_reports";
/// For so long those members' word halts nothing, so that an admin can suspend any that lie.
const OVERRULED_FOR: Period = Period::from_seconds(60 * 60);
/// No coalition has issued this many directories since a backup. Following such a report would use the numbers up.
const LARGEST_CREDIBLE_LEAD: u64 = 100_000_000;

/// When the coalition noticed that it was restored, if no admin has decided since.
pub(crate) async fn restore_noticed_at(connection: &mut Connection) -> Result<Option<Timestamp>> {
    state::get(connection, NOTICED_AT).await
}

/// Fails while members would not hear of a change.
pub(crate) async fn check_not_restored(connection: &mut Connection) -> Result<()> {
    match restore_noticed_at(connection).await? {
        Some(_) => Err(halted()),
        None => Ok(()),
    }
}

fn halted() -> Failure {
    Kind::Clash.because(
        "this coalition's members have a directory that it lost, as happens when it is restored from a backup or \
         restarted with a full disk; nothing reaches them until an admin decides with `coalition recovery`",
    )
}

/// The latest of the directories that members have shown, and that this database never issued.
pub(crate) async fn lost_directory(connection: &mut Connection) -> Result<Option<Directory>> {
    let signed: Option<Signed> = state::get(connection, LOST_DIRECTORY).await?;
    let damaged =
        |error| Kind::Internal.because(format!("the directory that a member showed is damaged: {error}"));
    signed.map(|signed| Directory::reopen(&signed, &[]).map_err(damaged)).transpose()
}

/// Notes the number that a member polls with, and returns whether the member was sent it.
pub(super) async fn note_reported(
    transaction: &mut Transaction,
    own: &Directory,
    member: &MemberId,
    number: u64,
) -> Result<bool> {
    let is_known = was_sent(transaction, member, number).await?;
    match ledger::entry(transaction, member).await?.unknown {
        None if is_known => return Ok(true),
        Some(_) if is_known => ledger::clear_unknown(transaction, member).await?,
        _ => ledger::note_unknown(transaction, member, number).await?,
    }
    review(transaction, own).await?;
    Ok(is_known)
}

/// Like [`note_reported`], with nothing noted.
pub(super) async fn was_sent(connection: &mut Connection, member: &MemberId, number: u64) -> Result<bool> {
    Ok(number <= ledger::entry(connection, member).await?.sent
        || is_accepted_from_all(connection, number).await?)
}

async fn is_accepted_from_all(connection: &mut Connection, number: u64) -> Result<bool> {
    Ok(number <= ledger::numbering(connection).await?.unwrap_or_default().accepted_up_to)
}

/// Takes a directory that bears this coalition's signature. `member` is who shows it, if its key is known here.
pub(crate) async fn note_shown(
    transaction: &mut Transaction,
    own: &Directory,
    member: Option<&MemberId>,
    shown: &Directory,
    signed: &Signed,
) -> Result<()> {
    let numbering = ledger::numbering(transaction).await?.unwrap_or_default();
    if shown.number <= numbering.accepted_up_to {
        return Ok(());
    }
    let is_lost = match ledger::issued_digest(transaction, shown.number).await? {
        Some(digest) if digest == ledger::digest_of(shown) => {
            // Only the record of sending it is missing, so the member has nothing that could be undone.
            if let Some(member) = member
                && ledger::entry(transaction, member).await?.unknown == Some(shown.number)
            {
                accept(transaction, member, shown.number).await?;
            }
            false
        }
        Some(_) => true,
        None => shown.number > own.number || numbering.skipped.contains(&shown.number),
    };
    if is_lost && lost_directory(transaction).await?.is_none_or(|lost| lost.number < shown.number) {
        state::set(transaction, LOST_DIRECTORY, signed).await?;
    }
    review(transaction, own).await
}

async fn accept(connection: &mut Connection, member: &MemberId, number: u64) -> Result<()> {
    ledger::clear_unknown(connection, member).await?;
    ledger::note_sent(connection, &[member], number).await
}

/// Halts the coalition or lets it go on, as the evidence now stands.
async fn review(transaction: &mut Transaction, own: &Directory) -> Result<()> {
    let mut reports = ledger::unknown_directories(transaction).await?;
    reports.retain(|member, _| own.members.get(member).is_some_and(|listing| !listing.standing.suspended));
    let overruled: Option<(Timestamp, BTreeSet<MemberId>)> = state::get(transaction, OVERRULED).await?;
    if let Some((_, members)) = overruled.filter(|&(at, _)| clock::now() < OVERRULED_FOR.after(at)) {
        reports.retain(|member, _| !members.contains(member));
    }
    let lost: Option<Signed> = state::get(transaction, LOST_DIRECTORY).await?;
    let reports_needed = if restore::is_recent(transaction).await? { 1 } else { 2 };
    let was_halted = restore_noticed_at(transaction).await?.is_some();

    if was_halted && lost.is_none() && reports.is_empty() {
        state::remove(transaction, NOTICED_AT).await?;
        audit::record(transaction, &Actor::server(), "restore.cleared", "directory", json!({})).await?;
    } else if !was_halted && (lost.is_some() || reports.len() >= reports_needed) {
        state::set(transaction, NOTICED_AT, &clock::now()).await?;
        let detail = json!({"directory": own.number, "members": reports});
        audit::record(transaction, &Actor::server(), "restore.noticed", "directory", detail).await?;
        tracing::error!("{}", halted());
    }
    Ok(())
}

/// At a start. `last` is the stored number, and `least` what `--directory-number` says.
pub(super) async fn open(transaction: &mut Transaction, last: u64, least: u64) -> Result<()> {
    let stored = ledger::numbering(transaction).await?;
    let mut numbering = stored.unwrap_or(Numbering { accepted_up_to: last, skipped: 0..0 });
    let overruled = least.saturating_sub(1);
    if overruled > numbering.accepted_up_to {
        numbering.accepted_up_to = overruled;
        let detail = json!({"from": last, "least": least});
        audit::record(transaction, &Actor::server(), "directory.renumbered", "directory", detail).await?;
    }
    ledger::set_numbering(transaction, &numbering).await?;

    if lost_directory(transaction).await?.is_some_and(|lost| lost.number <= overruled) {
        state::remove(transaction, LOST_DIRECTORY).await?;
    }
    if lost_directory(transaction).await?.is_none()
        && ledger::unknown_directories(transaction).await?.is_empty()
    {
        state::remove(transaction, NOTICED_AT).await?;
    }
    if restore_noticed_at(transaction).await?.is_some() {
        tracing::error!("{}", halted());
    }
    Ok(())
}

/// Ends the halt, and accepts what members have reported so far. Returns the number to count on from.
pub(super) async fn overrule(transaction: &mut Transaction, last: u64) -> Result<u64> {
    let mut reports = ledger::unknown_directories(transaction).await?;
    state::set(transaction, OVERRULED, &(clock::now(), Vec::from_iter(reports.keys()))).await?;
    reports.retain(|_, number| number.saturating_sub(last) <= LARGEST_CREDIBLE_LEAD);
    for (member, &number) in &reports {
        accept(transaction, member, number).await?;
    }
    let mut numbers: Vec<u64> = reports.into_values().collect();
    numbers.sort_unstable();
    let highest_reported = numbers.pop().unwrap_or(0);
    let lost = lost_directory(transaction).await?.map_or(0, |lost| lost.number);

    // A member that is away may have a later directory than the admin saw, and one report must not hide that.
    let borne_out = lost.max(numbers.pop().unwrap_or(0));
    let earlier = ledger::numbering(transaction).await?.unwrap_or_default();
    let highest = last.max(highest_reported).max(lost);
    let numbering =
        Numbering { accepted_up_to: earlier.accepted_up_to.max(borne_out), skipped: last + 1..highest + 1 };
    ledger::set_numbering(transaction, &numbering).await?;

    state::remove(transaction, LOST_DIRECTORY).await?;
    state::remove(transaction, NOTICED_AT).await?;
    restore::forget(transaction).await?;
    Ok(highest)
}
