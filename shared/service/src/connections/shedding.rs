//! Choosing the connections to close when a limit is passed.

use std::collections::{BinaryHeap, HashMap};
use std::time::Duration;

use super::activity::{Owner, TIME_TO_IDENTIFY};

/// Everyone arrives as a stranger, so strangers keep one part in this many of a full listener.
const NEWCOMERS_PART: usize = 8;

/// A connection that could be closed.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub(super) id: u64,
    pub(super) owner: Owner,
    pub(super) is_idle: bool,
    pub(super) age: Duration,
    pub(super) bytes: usize,
}

/// Of one owner's connections, or of several owners' in equal measure.
pub(super) fn of_largest_owners(candidates: Vec<Candidate>) -> impl Iterator<Item = Candidate> {
    // A stranger that looks idle may be a newcomer whose request is on its way.
    let rank = |candidate: &Candidate| (candidate.is_idle && candidate.owner.is_known(), candidate.age);
    fairly(candidates, |_| 1, rank)
}

/// Up to `wanted` connections of a listener that is over its `capacity`. Callers with credentials lose none while
/// strangers have any to spare.
pub(super) fn of_full_listener(candidates: Vec<Candidate>, capacity: usize, wanted: usize) -> Vec<Candidate> {
    let excess = candidates.len().saturating_sub(capacity);
    let (known, strangers): (Vec<_>, Vec<_>) =
        candidates.into_iter().partition(|candidate| candidate.owner.is_known());
    let surplus = strangers.len().saturating_sub(capacity.div_ceil(NEWCOMERS_PART));
    let mut chosen: Vec<_> = of_largest_owners(strangers)
        .enumerate()
        .filter(|(place, candidate)| *place < surplus || candidate.age > TIME_TO_IDENTIFY)
        .map(|(_, candidate)| candidate)
        .take(wanted)
        .collect();
    if chosen.len() < excess {
        chosen.extend(of_largest_owners(known).take(wanted.saturating_sub(chosen.len())));
    }
    chosen
}

/// Enough unfinished requests to free `wanted` bytes. Each is judged by its bytes times its age, so a large body that
/// arrives quickly outlasts small ones that stall, and a trickle of bytes protects nothing.
pub(super) fn of_unfinished(candidates: Vec<Candidate>, wanted: usize) -> Vec<Candidate> {
    let cost = |candidate: &Candidate| candidate.bytes as u128 * (candidate.age.as_micros() + 1);
    let mut chosen = Vec::new();
    let mut freed = 0;
    for candidate in fairly(candidates, cost, cost) {
        if freed >= wanted {
            break;
        }
        freed += candidate.bytes;
        chosen.push(candidate);
    }
    chosen
}

/// Each time, the candidate of highest `rank` from the owner whose remaining ones have most `weight`.
fn fairly<R: Ord>(
    candidates: Vec<Candidate>,
    weight: impl Fn(&Candidate) -> u128,
    rank: impl Fn(&Candidate) -> R,
) -> impl Iterator<Item = Candidate> {
    let mut by_owner = HashMap::<Owner, Vec<Candidate>>::new();
    for candidate in candidates {
        by_owner.entry(candidate.owner).or_default().push(candidate);
    }
    let mut groups: Vec<_> = by_owner.into_values().collect();
    let mut heaviest = BinaryHeap::new();
    for (index, group) in groups.iter_mut().enumerate() {
        group.sort_unstable_by_key(&rank);
        let total: u128 = group.iter().map(&weight).sum();
        heaviest.push((total, group.last().map(&rank), index));
    }
    std::iter::from_fn(move || {
        let (total, _, index) = heaviest.pop()?;
        let group = &mut groups[index];
        let chosen = group.pop()?;
        if let Some(next) = group.last() {
            heaviest.push((total - weight(&chosen), Some(rank(next)), index));
        }
        Some(chosen)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stranger(host: u8) -> Owner {
        Owner::Stranger([192, 0, 2, host].into())
    }

    fn busy(id: u64, owner: Owner, milliseconds: u64) -> Candidate {
        Candidate { id, owner, is_idle: false, age: Duration::from_millis(milliseconds), bytes: 0 }
    }

    fn ids(chosen: Vec<Candidate>) -> Vec<u64> {
        chosen.iter().map(|candidate| candidate.id).collect()
    }

    #[test]
    fn the_oldest_strangers_of_the_busiest_address_go_before_anyone_else() {
        let mut all = vec![busy(0, Owner::Known(1), 9_000), busy(1, stranger(1), 900)];
        all.extend((2..9).map(|id| busy(id, stranger(2), 100 - id)));
        assert_eq!(ids(of_full_listener(all, 8, 3)), [2, 3, 4]);
    }

    #[test]
    fn a_newcomer_gets_in_at_the_cost_of_the_caller_with_most_and_its_idle_connections_go_first() {
        let mut all = vec![busy(0, stranger(1), 0), busy(1, Owner::Known(1), 9_000)];
        all.extend((2..8).map(|id| busy(id, Owner::Known(2), 100 - id)));
        all.push(Candidate { is_idle: true, ..busy(8, Owner::Known(2), 1) });
        assert_eq!(ids(of_full_listener(all, 8, 2)), [8, 2]);
    }

    #[test]
    fn a_stalled_stranger_has_no_claim_to_the_room_for_newcomers() {
        let mut all = vec![busy(0, stranger(1), 0), busy(1, stranger(1), 5_000)];
        all.extend((2..17).map(|id| busy(id, Owner::Known(id), 9_000)));
        assert_eq!(ids(of_full_listener(all, 16, 2)), [1]);
    }

    #[test]
    fn a_large_body_that_has_just_begun_outlasts_small_ones_that_stall_at_any_address() {
        for host in [1, 2] {
            let mut all = vec![Candidate { bytes: 4 << 20, ..busy(0, stranger(1), 10) }];
            all.extend(
                (1..5).map(|id| Candidate { bytes: 32 << 10, ..busy(id, stranger(host), 3_000 - id) }),
            );
            assert_eq!(ids(of_unfinished(all, 64 << 10)), [1, 2]);
        }
    }
}
