//! What a history amounts to, and whether that is enough to mean anything.

use std::time::Duration;

use crate::checker::grouped;
use crate::history::{CAUSES, Cause, Fault, Grant, History, MODES, Outcome, Party, Refusal, Revocation};
use crate::promises::{DELIVERY, due, must_end};

pub(crate) fn print(history: &History) {
    println!("faults: {}", history.outages.len());
    println!(
        "  until all served again: {}",
        spread(history.outages.iter().map(|it| it.recovered - it.lifted))
    );
    println!("grants: {}", history.grants.len());
    println!("  while the coalition was dead: {}", grants_without_the_coalition(history));
    for refusal in
        [Refusal::Conflict, Refusal::Wall, Refusal::WallUnreachable, Refusal::Denied, Refusal::Unanswered]
    {
        println!("refusals, {refusal:?}: {}", refusals(history, refusal));
    }
    for mode in MODES {
        let count =
            |outcome| history.uses.iter().filter(|it| (it.mode, it.outcome) == (mode, outcome)).count();
        let counts = [Outcome::Admitted, Outcome::Ended, Outcome::Unavailable].map(|it| (it, count(it)));
        println!("uses, {mode:?}: {counts:?}");
    }
    print_revocations(history);
}

fn print_revocations(history: &History) {
    let uses = grouped(&history.uses, |it| &it.grant);
    let lag = |(revocation, grant): (&Revocation, &Grant)| {
        let admitted = uses[&grant.id].iter().filter(|it| it.outcome == Outcome::Admitted);
        admitted.map(|it| it.sent.saturating_sub(revocation.confirmed)).max().unwrap_or_default()
    };
    let is_put_off = |(revocation, grant): &(&Revocation, &Grant)| {
        due(history, revocation, grant.provider, Duration::MAX) > revocation.confirmed + DELIVERY
    };
    println!("revoked grants, with the time from confirmation to the last use that was admitted:");
    for cause in CAUSES {
        let ended = history.grants.iter().filter_map(|grant| {
            Some((revocations(history, cause).find(|it| must_end(history, it, grant))?, grant))
        });
        let (put_off, prompt): (Vec<_>, Vec<_>) = ended.partition(is_put_off);
        for (label, group) in [("", prompt), (", put off by a fault", put_off)] {
            if !group.is_empty() {
                println!("  {cause:?}{label}: {}; {}", group.len(), spread(group.into_iter().map(lag)));
            }
        }
    }
}

/// What the run saw too little of, for the number of rounds of faults that it had.
pub(crate) fn shortfalls(history: &History, rounds: usize) -> Vec<String> {
    let mut counts = vec![
        ("grants".to_owned(), history.grants.len(), 50),
        ("grants while the coalition was dead".to_owned(), grants_without_the_coalition(history), 1),
        ("refusals by the conflict".to_owned(), refusals(history, Refusal::Conflict), 15),
        ("refusals by the wall".to_owned(), refusals(history, Refusal::Wall), 10),
    ];
    counts.extend(CAUSES.map(|it| (format!("revocations ({it:?})"), revocations(history, it).count(), 3)));
    let short = counts.into_iter().filter(|(_, count, least)| *count < least * rounds);
    short.map(|(what, count, _)| format!("only {count} {what}")).collect()
}

fn refusals(history: &History, refusal: Refusal) -> usize {
    history.refusals.iter().filter(|&&it| it == refusal).count()
}

fn revocations(history: &History, cause: Cause) -> impl Iterator<Item = &Revocation> {
    history.revocations.iter().filter(move |it| it.cause == cause)
}

fn grants_without_the_coalition(history: &History) -> usize {
    let deaths = || history.outages.iter().filter(|it| it.fault == Fault::KillEveryReplica(Party::Coalition));
    let is_during_one =
        |grant: &&Grant| deaths().any(|it| it.began < grant.asked && grant.answered < it.lifted);
    history.grants.iter().filter(is_during_one).count()
}

fn spread(times: impl Iterator<Item = Duration>) -> String {
    let mut times: Vec<_> = times.collect();
    times.sort_unstable();
    let percentile =
        |rank: usize| times.get(times.len().saturating_sub(1) * rank / 100).copied().unwrap_or_default();
    format!(
        "median {:.2?}, 90th percentile {:.2?}, longest {:.2?}",
        percentile(50),
        percentile(90),
        percentile(100)
    )
}
