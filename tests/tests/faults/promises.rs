//! How soon a revocation must bite.

use std::time::Duration;

use crate::history::{Cause, Fault, Outage, Party, Revocation};

/// Every server's `--deadline`.
pub(crate) const DEADLINE: Duration = Duration::from_secs(2);
/// For word to get from one working server to another, on a busy machine.
const DELIVERY: Duration = Duration::from_secs(3);
/// The longest that a server pauses before it tries again.
const RETRY_PAUSE: Duration = Duration::from_secs(2);
/// The longest that the coalition holds a poll open.
const POLL: Duration = Duration::from_secs(10);

/// No use that is sent after this may be admitted.
pub(crate) fn due(revocation: &Revocation, provider: Party, outages: &[Outage]) -> Duration {
    let sender = match revocation.cause {
        Cause::Admin | Cause::Policy => return revocation.confirmed,
        Cause::Leaver => Party::Jn,
        Cause::Suspension => Party::Coalition,
    };
    let mut calm_from = revocation.confirmed;
    for outage in outages.iter().filter(|it| [sender, provider].contains(&it.fault.victim())) {
        if outage.began < calm_from + DELIVERY {
            calm_from = calm_from.max(outage.recovered + aftermath(revocation.cause, outage.fault));
        }
    }
    calm_from + DELIVERY
}

/// How long it can take, once a fault is over, until the next attempt at delivery begins.
fn aftermath(cause: Cause, fault: Fault) -> Duration {
    match (cause, fault) {
        (Cause::Suspension, Fault::LoseConnections(_)) => POLL + DEADLINE + RETRY_PAUSE,
        _ => DEADLINE + RETRY_PAUSE,
    }
}
