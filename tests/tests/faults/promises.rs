//! Which grants a revocation must end and how soon, and what a restore may lose.

use std::time::Duration;

use crate::history::{Cause, Fault, Grant, History, Outage, Party, Revocation};

/// For word to get from one working server to another.
const PROMISE: Duration = Duration::from_secs(1);
/// These are debug builds, on a machine that may be busy. `bench/` holds release builds to the promise alone.
const ALLOWANCE: Duration = Duration::from_secs(2);
pub(crate) const DELIVERY: Duration = PROMISE.saturating_add(ALLOWANCE);
/// When a revocation that a restore has lost is due.
pub(crate) const NEVER: Duration = Duration::MAX;
/// The longest that a server pauses before it tries again.
const RETRY_PAUSE: Duration = Duration::from_secs(2);
/// The longest that the coalition holds a poll open.
const POLL: Duration = Duration::from_secs(10);

/// A holder's revocation ends all that they asked for until they were reinstated.
pub(crate) fn must_end(history: &History, revocation: &Revocation, grant: &Grant) -> bool {
    revocation.names(grant) && !is_reinstated(history, revocation, grant.asked)
}

/// By an admin, or by a restore of a leaver's home from before they left.
pub(crate) fn is_reinstated(history: &History, revocation: &Revocation, at: Duration) -> bool {
    let undoes_it = |(backed_up, restore): (Duration, &Outage)| {
        backed_up < revocation.confirmed && revocation.sent < restore.began && restore.began <= at
    };
    revocation.reinstated.is_some_and(|reinstated| reinstated <= at)
        || (revocation.cause == Cause::Leaver && history.restores(Party::Jn).any(undoes_it))
}

/// A provider that hears of a suspension late also ends what it has granted since the member was resumed.
pub(crate) fn may_end(history: &History, revocation: &Revocation, grant: &Grant) -> bool {
    must_end(history, revocation, grant)
        || (revocation.cause.is_suspension()
            && revocation.names(grant)
            && grant.asked <= due(history, revocation, grant.provider, grant.answered))
}

/// A request that is made after this gets no token. A leaver's own home knows at once.
pub(crate) fn refuses_from(history: &History, revocation: &Revocation, grant: &Grant) -> Duration {
    if revocation.cause.is_suspension() {
        due(history, revocation, grant.provider, grant.answered)
    } else {
        revocation.confirmed
    }
}

/// Whether, by the time `at`, the keeper has been restored from a backup that may lack the grant.
pub(crate) fn may_be_forgotten(history: &History, keeper: Party, grant: &Grant, at: Duration) -> bool {
    history.restores(keeper).any(|(backed_up, restore)| {
        backed_up < grant.answered && grant.asked < restore.began && restore.began <= at
    })
}

/// No use that is sent after this may be admitted. It depends on what the provider has forgotten by the time `at`.
pub(crate) fn due(history: &History, revocation: &Revocation, provider: Party, at: Duration) -> Duration {
    let mut due = delivered(history, revocation.cause, revocation.confirmed, provider, at);
    for (backed_up, restore) in history.restores(provider) {
        if backed_up < due && revocation.sent < restore.began && restore.began <= at {
            // Only a suspension is told again, since every directory has it.
            if !revocation.cause.is_suspension() {
                return NEVER;
            }
            due = delivered(history, revocation.cause, restore.began, provider, at);
        }
    }
    due
}

/// When word that is ready to be sent at the time `from` has reached the provider.
fn delivered(history: &History, cause: Cause, from: Duration, provider: Party, at: Duration) -> Duration {
    let Some(sender) = cause.sender() else { return from };
    let is_in_the_way = |outage: &&Outage| match outage.fault {
        // What a provider cannot store takes effect all the same, for as long as it runs.
        Fault::FullDisk(process) | Fault::FailingWrites(process) if process.party() == provider => {
            history.outages.iter().any(|later| {
                (outage.began..=at).contains(&later.began)
                    && [Fault::Kill(process), Fault::Restart(process)].contains(&later.fault)
            })
        }
        fault => fault.strikes(sender) || fault.strikes(provider),
    };
    let mut calm_from = from;
    for outage in history.outages.iter().filter(is_in_the_way) {
        if outage.began < calm_from + DELIVERY {
            calm_from = calm_from.max(outage.recovered + aftermath(history, cause, outage.fault));
        }
    }
    calm_from + DELIVERY
}

/// How long it can take, once a fault is over, until the next attempt at delivery begins.
fn aftermath(history: &History, cause: Cause, fault: Fault) -> Duration {
    let retry = history.layout.deadline() + RETRY_PAUSE;
    if cause.is_suspension() && matches!(fault, Fault::LoseConnections(_)) { POLL + retry } else { retry }
}
