//! Staff who try for both sides of a conflict or a wall, and use what they get.

use coalition_tests::{all_at_once, eventually};
use fastrand::Rng;

use crate::client::{Client, Wish};
use crate::history::{Grant, MODES, Outcome, PROVIDERS, Party};
use crate::policies::{CONFLICT, DOSSIER, user};

/// Two things that no one may have both of.
pub(crate) type Sides = [(Party, &'static str); 2];

pub(crate) const WALL: Sides = [(Party::Qd, DOSSIER), (Party::Sd, DOSSIER)];

pub(crate) fn conflict_at(provider: Party) -> Sides {
    CONFLICT.map(|concept| (provider, concept))
}

/// A user asks for both sides at once; the balancer spreads what goes to `qd` over its replicas. Then an
/// earlier user tries a side, which finds out whether a fault made anyone forget what that user holds.
pub(crate) fn race(client: &Client, random: &mut Rng, sides: Sides, number: usize) {
    let is_relayed = random.u8(..5) == 0;
    let wishes = sides.map(|(provider, concept)| Wish { provider, concept, is_relayed });
    all_at_once(&wishes, |&wish| client.ask(&user(number), wish));
    client.ask(&user(random.usize(number.saturating_sub(20)..=number)), random.choice(wishes).unwrap());
}

/// Shows some token, revoked or not, to some process of its provider.
pub(crate) fn use_a_token(client: &Client, random: &mut Rng) {
    let Some(grant) = random.choice(&client.recorder.history().grants).cloned() else { return };
    client.show(&grant, *random.choice(grant.provider.processes()).unwrap(), random.choice(MODES).unwrap());
}

/// Shows every token to every process of its provider, once the faults are over.
pub(crate) fn use_every_token(client: &Client) {
    let grants = client.recorder.history().grants.clone();
    let settle = |grant: &Grant, mode| {
        for &process in grant.provider.processes() {
            eventually("a token is judged", || client.show(grant, process, mode) != Outcome::Unavailable);
        }
    };
    all_at_once(&PROVIDERS, |&provider| {
        let own = grants.iter().filter(|grant| grant.provider == provider);
        own.zip(MODES.into_iter().cycle()).for_each(|(grant, mode)| settle(grant, mode));
    });
}
