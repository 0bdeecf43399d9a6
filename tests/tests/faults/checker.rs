//! Judges a history. It knows nothing of the servers but what they told their clients.

use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

use crate::history::{Fault, Grant, History, Listed, Outcome, Party, Process, Revocation, Target, Use};
use crate::policies::{CONFLICT, DOSSIER};
use crate::promises::{NEVER, due, is_reinstated, may_be_forgotten, may_end, must_end, refuses_from};

#[derive(Debug)]
pub(crate) enum Violation<'a> {
    /// A token was turned away before anyone had tried to revoke it.
    LostGrant(&'a Grant, &'a Use),
    BrokenConflict(&'a Grant, &'a Grant),
    BrokenWall(&'a Grant, &'a Grant),
    LateRevocation(&'a Revocation, Duration, &'a Use),
    /// A leaver or a suspended organisation asked anew, and got a token.
    GrantAfterRevocation(&'a Revocation, &'a Grant),
    /// A provider kept a live grant for a holder who should have none.
    LingeringGrant(&'a Revocation, &'a Listed),
    /// The history cannot show what became of a grant.
    Unchecked(&'a Grant, Process),
}

/// At most one violation of each kind for each grant or revocation.
pub(crate) fn check(history: &History) -> Vec<Violation<'_>> {
    let uses = grouped(&history.uses, |it| &it.grant);
    let mut violations = Vec::new();
    for grants in grouped(&history.grants, |it| &it.holder).values() {
        for (index, &grant) in grants.iter().enumerate() {
            let uses = uses.get(&grant.id).map_or(&[][..], Vec::as_slice);
            let revocations: Vec<_> =
                history.revocations.iter().filter(|it| must_end(history, it, grant)).collect();
            violations.extend(grants[..index].iter().find_map(|earlier| opposed(history, earlier, grant)));
            violations.extend(lost(history, grant, uses));
            violations.extend(revocations.iter().find_map(|it| late(history, grant, uses, it)));
            violations.extend(revocations.iter().find_map(|it| granted_after(history, grant, it)));
            violations.extend(unchecked(history, grant, uses, &revocations));
        }
    }
    violations.extend(history.revocations.iter().filter_map(|it| lingering(history, it)));
    violations
}

pub(crate) fn grouped<'a, T>(
    items: &'a [T],
    key: impl Fn(&'a T) -> &'a String,
) -> BTreeMap<&'a String, Vec<&'a T>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    items.iter().for_each(|item| groups.entry(key(item)).or_default().push(item));
    groups
}

/// Revocations play no part, since a side counts until its grant would have expired.
fn opposed<'a>(history: &History, earlier: &'a Grant, later: &'a Grant) -> Option<Violation<'a>> {
    let concepts = [earlier.concept, later.concept];
    let (keeper, violation) = if earlier.provider == later.provider {
        let is_broken = CONFLICT.iter().all(|side| concepts.contains(side));
        (earlier.provider, is_broken.then_some(Violation::BrokenConflict(earlier, later)))
    } else {
        (Party::Coalition, (concepts == [DOSSIER; 2]).then_some(Violation::BrokenWall(earlier, later)))
    };
    violation.filter(|_| !may_be_forgotten(history, keeper, earlier, later.answered))
}

fn lost<'a>(history: &History, grant: &'a Grant, uses: &[&'a Use]) -> Option<Violation<'a>> {
    let is_excused = |shown: &Use| {
        history.revocations.iter().any(|it| it.sent <= shown.answered && may_end(history, it, grant))
            || may_be_forgotten(history, grant.provider, grant, shown.answered)
            || has_a_wrong_clock(history, shown)
    };
    let shown = uses.iter().find(|it| it.outcome == Outcome::Ended && !is_excused(it))?;
    Some(Violation::LostGrant(grant, shown))
}

/// Such a provider takes good tokens for expired, or for not yet valid.
fn has_a_wrong_clock(history: &History, shown: &Use) -> bool {
    history.outages.iter().any(|outage| {
        matches!(outage.fault, Fault::ClockStep(process, _) if process == shown.at)
            && outage.began <= shown.answered
            && shown.sent <= outage.recovered
    })
}

fn late<'a>(
    history: &History,
    grant: &Grant,
    uses: &[&'a Use],
    revocation: &'a Revocation,
) -> Option<Violation<'a>> {
    uses.iter().filter(|it| it.outcome == Outcome::Admitted).find_map(|shown| {
        let due = due(history, revocation, grant.provider, shown.answered);
        (shown.sent > due).then_some(Violation::LateRevocation(revocation, due, shown))
    })
}

fn granted_after<'a>(
    history: &History,
    grant: &'a Grant,
    revocation: &'a Revocation,
) -> Option<Violation<'a>> {
    (grant.asked > refuses_from(history, revocation, grant))
        .then_some(Violation::GrantAfterRevocation(revocation, grant))
}

fn lingering<'a>(history: &'a History, revocation: &'a Revocation) -> Option<Violation<'a>> {
    let Target::Holder(holder) = &revocation.target else { return None };
    let listed = history.listed.iter().find(|listed| {
        listed.holder == *holder
            && listed.sent > due(history, revocation, listed.provider, listed.sent)
            && !is_reinstated(history, revocation, listed.sent)
    })?;
    Some(Violation::LingeringGrant(revocation, listed))
}

/// Each of the provider's processes must have had its say after the last fault: to admit a live token,
/// or to turn a revoked one away.
fn unchecked<'a>(
    history: &History,
    grant: &'a Grant,
    uses: &[&Use],
    revocations: &[&Revocation],
) -> Option<Violation<'a>> {
    let calm = history.outages.iter().map(|it| it.recovered).max().unwrap_or_default();
    let settles = |shown: &Use| match shown.outcome {
        Outcome::Admitted => revocations.iter().all(|revocation| {
            let due = due(history, revocation, grant.provider, shown.answered);
            shown.sent > due || due == NEVER
        }),
        Outcome::Ended => true,
        Outcome::Unavailable => false,
    };
    let has_spoken = |process| uses.iter().any(|it| it.at == process && it.sent >= calm && settles(it));
    let silent =
        history.layout.processes_of(grant.provider).into_iter().find(|&process| !has_spoken(process))?;
    Some(Violation::Unchecked(grant, silent))
}

impl Violation<'_> {
    pub(crate) fn kind(&self) -> &'static str {
        match self {
            Self::LostGrant(..) => "lost grant",
            Self::BrokenConflict(..) => "broken conflict",
            Self::BrokenWall(..) => "broken wall",
            Self::LateRevocation(..) => "late revocation",
            Self::GrantAfterRevocation(..) => "grant after a revocation",
            Self::LingeringGrant(..) => "lingering grant",
            Self::Unchecked(..) => "unchecked grant",
        }
    }
}

impl fmt::Display for Violation<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}: ", self.kind())?;
        match self {
            Self::LostGrant(grant, shown) => write!(out, "{grant:?}, then {shown:?}"),
            Self::BrokenConflict(one, other) | Self::BrokenWall(one, other) => {
                write!(out, "{one:?} and {other:?}")
            }
            Self::LateRevocation(revocation, due, shown) => {
                write!(out, "{revocation:?} was due at {due:?}, yet {shown:?}")
            }
            Self::GrantAfterRevocation(revocation, grant) => write!(out, "{revocation:?}, yet {grant:?}"),
            Self::LingeringGrant(revocation, listed) => write!(out, "{revocation:?}, yet {listed:?}"),
            Self::Unchecked(grant, process) => write!(out, "{process:?} had no last word on {grant:?}"),
        }
    }
}
