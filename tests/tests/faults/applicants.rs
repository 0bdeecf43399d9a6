//! Staff who try for both sides of a conflict or a wall, and use what they get.

use std::thread;
use std::time::Duration;

use coalition_tests::all_at_once;
use fastrand::Rng;

use crate::client::{Ask, Client, Via};
use crate::history::{MODES, Outcome, PROVIDERS, Party};
use crate::policies::{CONFLICT, DOSSIER, user};

const PASSES: usize = 20;
const PAUSE_BETWEEN_PASSES: Duration = Duration::from_millis(500);

/// Two things that no one may have both of.
pub(crate) type Sides = [(Party, &'static str); 2];

pub(crate) const WALL: Sides = [(Party::Qd, DOSSIER), (Party::Sd, DOSSIER)];

pub(crate) fn conflict_at(provider: Party) -> Sides {
    CONFLICT.map(|concept| (provider, concept))
}

/// A user asks for both sides at once; the balancer spreads what goes to `qd` over its replicas. Then an
/// earlier user tries a side, which finds out whether a fault made anyone forget what that user holds.
pub(crate) fn race(client: &Client, random: &mut Rng, sides: Sides, number: usize) {
    let via = if random.u8(..5) == 0 { Via::Coalition } else { Via::Direct };
    let asks = sides.map(|(provider, concept)| Ask { provider, concept, via });
    all_at_once(&asks, |&ask| client.ask(&user(number), ask));
    client.ask(&user(random.usize(number.saturating_sub(20)..=number)), random.choice(asks).unwrap());
}

/// Shows some token, revoked or not, to some process of its provider.
pub(crate) fn use_a_token(client: &Client, random: &mut Rng) {
    let Some(grant) = random.choice(&client.recorder.history().grants).cloned() else { return };
    client.show(&grant, client.any_process(random, grant.provider), random.choice(MODES).unwrap());
}

/// Shows every token to every process of its provider, once the faults are over. What still gets no
/// verdict after a few passes is left for the checker to report.
pub(crate) fn use_every_token(client: &Client) {
    let grants = client.recorder.history().grants.clone();
    let processes = PROVIDERS.map(|provider| client.layout.processes_of(provider)).concat();
    all_at_once(&processes, |&process| {
        let own = grants.iter().filter(|grant| grant.provider == process.party());
        let mut pending: Vec<_> = own.zip(MODES.into_iter().cycle()).collect();
        for _ in 0..PASSES {
            pending.retain(|&(grant, mode)| client.show(grant, process, mode) == Outcome::Unavailable);
            if pending.is_empty() {
                break;
            }
            thread::sleep(PAUSE_BETWEEN_PASSES);
        }
    });
}
