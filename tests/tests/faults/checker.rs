//! Judges a history. It knows nothing of the servers but what they told their clients.

use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

use crate::history::{Grant, History, Outcome, Process, Revocation, Use};
use crate::policies::{CONFLICT, DOSSIER};
use crate::promises::due;

#[derive(Debug)]
pub(crate) enum Violation<'a> {
    /// A token was turned away before anyone had tried to revoke it.
    LostGrant(&'a Grant, &'a Use),
    BrokenConflict(&'a Grant, &'a Grant),
    BrokenWall(&'a Grant, &'a Grant),
    LateRevocation(&'a Revocation, Duration, &'a Use),
    /// The history cannot show what became of a grant.
    Unchecked(&'a Grant, Process),
}

/// At most one violation of each kind for each grant.
pub(crate) fn check(history: &History) -> Vec<Violation<'_>> {
    let uses = grouped(&history.uses, |it| &it.grant);
    let revocations = grouped(&history.revocations, |it| &it.grant);
    let mut violations = Vec::new();
    for grants in grouped(&history.grants, |it| &it.holder).values() {
        for (index, &grant) in grants.iter().enumerate() {
            let uses = uses.get(&grant.id).map_or(&[][..], Vec::as_slice);
            let revocations = revocations.get(&grant.id).map_or(&[][..], Vec::as_slice);
            violations.extend(grants[..index].iter().find_map(|earlier| opposed(earlier, grant)));
            violations.extend(lost(grant, uses, revocations));
            violations.extend(revocations.iter().find_map(|it| late(history, grant, uses, it)));
            violations.extend(unchecked(history, grant, uses, revocations));
        }
    }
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
fn opposed<'a>(one: &'a Grant, other: &'a Grant) -> Option<Violation<'a>> {
    let concepts = [one.concept, other.concept];
    if one.provider == other.provider {
        CONFLICT.iter().all(|side| concepts.contains(side)).then_some(Violation::BrokenConflict(one, other))
    } else {
        (concepts == [DOSSIER; 2]).then_some(Violation::BrokenWall(one, other))
    }
}

fn lost<'a>(grant: &'a Grant, uses: &[&'a Use], revocations: &[&Revocation]) -> Option<Violation<'a>> {
    let is_excused = |shown: &Use| revocations.iter().any(|it| it.sent <= shown.answered);
    let shown = uses.iter().find(|it| it.outcome == Outcome::Ended && !is_excused(it))?;
    Some(Violation::LostGrant(grant, shown))
}

fn late<'a>(
    history: &History,
    grant: &Grant,
    uses: &[&'a Use],
    revocation: &'a Revocation,
) -> Option<Violation<'a>> {
    let due = due(revocation, grant.provider, &history.outages);
    let shown = uses.iter().find(|it| it.outcome == Outcome::Admitted && it.sent > due)?;
    Some(Violation::LateRevocation(revocation, due, shown))
}

/// Each of the provider's processes must have had its say after the last fault: to admit a live token,
/// or to turn a revoked one away.
fn unchecked<'a>(
    history: &History,
    grant: &'a Grant,
    uses: &[&Use],
    revocations: &[&Revocation],
) -> Option<Violation<'a>> {
    let calm = history.outages.last().map_or(Duration::ZERO, |it| it.recovered);
    let settles = |shown: &Use| match shown.outcome {
        Outcome::Admitted => {
            revocations.iter().all(|it| shown.sent > due(it, grant.provider, &history.outages))
        }
        Outcome::Ended => true,
        Outcome::Unavailable => false,
    };
    let has_spoken = |process| uses.iter().any(|it| it.at == process && it.sent >= calm && settles(it));
    let silent = grant.provider.processes().iter().find(|&&process| !has_spoken(process))?;
    Some(Violation::Unchecked(grant, *silent))
}

impl Violation<'_> {
    pub(crate) fn kind(&self) -> &'static str {
        match self {
            Self::LostGrant(..) => "lost grant",
            Self::BrokenConflict(..) => "broken conflict",
            Self::BrokenWall(..) => "broken wall",
            Self::LateRevocation(..) => "late revocation",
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
            Self::Unchecked(grant, process) => write!(out, "{process:?} had no last word on {grant:?}"),
        }
    }
}
