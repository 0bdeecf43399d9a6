//! Admins who end grants in each of the five ways, and holders who go on trying their tokens.

use std::thread;
use std::time::Duration;

use coalition_tests::{Call, eventually, text};
use fastrand::Rng;
use serde_json::{Value, json};

use crate::client::{Ask, Client, Via, succeeded};
use crate::history::{Cause, Grant, MODES, Mode, Outcome, PROVIDERS, Party, Process, Revocation, Target};
use crate::policies::{self, BROWSE, CONFLICT, DOSSIER, GUEST, NOTICES};

/// How long a holder keeps trying a revoked token: past any promise, once the faults are over.
const PERSISTENCE: Duration = Duration::from_secs(20);
const PAUSE: Duration = Duration::from_millis(25);
/// About as long as a request for a side of a wall takes.
const REQUEST_MILLISECONDS: u64 = 80;

/// Ends one grant, unless a fault keeps it from getting one to end. No two calls may share a `number`.
pub(crate) fn revoke_one(client: &Client, random: &mut Rng, cause: Cause, number: usize) -> Option<()> {
    let provider = random.choice(PROVIDERS).unwrap();
    let process = client.any_process(random, provider);
    let coalition = client.any_process(random, Party::Coalition);
    let browse = Ask::direct(provider, BROWSE);
    match cause {
        Cause::Admin => {
            let grant = latest_side(client, provider)?;
            // A provider that has lost the grant cannot confirm, so the checker is left to report it.
            succeeded(client.call(process, "GET", &format!("/api/v1/grants/{}", grant.id)))?;
            watch(client, &grant, || revoke_grant(client, process, &grant));
        }
        Cause::Policy => {
            let grant = client.ask(&policies::user(0), Ask::direct(provider, NOTICES))?;
            let apply =
                || client.call(process, "PUT", "/api/v1/policy").body(&policies::provider(number + 1));
            watch(client, &grant, || revoke(client, Target::Grant(grant.id.clone()), cause, apply));
        }
        Cause::Leaver => {
            let user = format!("leaver-{number}");
            succeeded(assign(client, &user, &["clerk"]))?;
            watch(client, &client.ask(&user, browse)?, || {
                leave(client, &user);
                // Their revocation may still be on its way, and must not end what they are granted now.
                if random.bool() {
                    rehire(client, &user);
                    client.ask(&user, browse);
                }
            });
        }
        Cause::SuspendedPartner => {
            let partner = add_partner(client, coalition, &format!("firm-{number}"))?;
            let grant = client.ask_as_partner(&partner, coalition, provider)?;
            watch(client, &grant, || suspend_partner(client, coalition, &partner));
        }
        Cause::SuspendedMember => {
            watch(client, &client.ask(GUEST, browse)?, || suspend_member(client, coalition));
            resume_member(client, coalition);
        }
    }
    Some(())
}

/// A user leaves at some moment of their request for a side of the wall.
pub(crate) fn leave_while_asking(client: &Client, random: &mut Rng, number: usize) -> Option<()> {
    let user = format!("hasty-{number}");
    succeeded(assign(client, &user, &["clerk"]))?;
    let via = random.choice([Via::Direct, Via::Coalition]).unwrap();
    let ask = Ask { provider: random.choice(PROVIDERS).unwrap(), concept: DOSSIER, via };
    let grant = thread::scope(|scope| {
        let asking = scope.spawn(|| client.ask(&user, ask));
        thread::sleep(Duration::from_millis(random.u64(..REQUEST_MILLISECONDS)));
        leave(client, &user);
        asking.join().unwrap()
    })?;
    persist(client, &grant);
    Some(())
}

/// The newest unrevoked grant that holds a side, which its revocation must not free.
fn latest_side(client: &Client, provider: Party) -> Option<Grant> {
    let history = client.recorder.history();
    let is_side = |grant: &Grant| grant.concept == DOSSIER || CONFLICT.contains(&grant.concept);
    let is_revoked = |grant: &Grant| history.revocations.iter().any(|it| it.names(grant));
    history.grants.iter().rfind(|it| it.provider == provider && is_side(it) && !is_revoked(it)).cloned()
}

pub(crate) fn revoke_grant(client: &Client, at: Process, grant: &Grant) {
    let delete = || client.call(at, "DELETE", &format!("/api/v1/grants/{}", grant.id));
    revoke(client, Target::Grant(grant.id.clone()), Cause::Admin, delete);
}

/// Adds a user to `jn`.
pub(crate) fn hire(client: &Client, user: &str) {
    confirm("a user is hired", || assign(client, user, &["clerk"]));
}

pub(crate) fn leave(client: &Client, user: &str) {
    revoke(client, Target::Holder(user.to_owned()), Cause::Leaver, || assign(client, user, &[]));
}

pub(crate) fn rehire(client: &Client, user: &str) {
    note_reinstatement(client, user);
    hire(client, user);
}

fn assign(client: &Client, user: &str, roles: &[&str]) -> Call {
    client.call(Process::Jn, "PUT", &format!("/api/v1/users/{user}")).json(json!({"roles": roles}))
}

pub(crate) fn add_partner(client: &Client, at: Process, name: &str) -> Option<Value> {
    succeeded(client.call(at, "POST", "/api/v1/partners").json(json!({"name": name})))
}

pub(crate) fn suspend_partner(client: &Client, at: Process, partner: &Value) {
    let id = text(&partner["id"]);
    let suspend = || client.call(at, "POST", &format!("/api/v1/partners/{id}/suspend"));
    revoke(client, Target::Holder(id.to_owned()), Cause::SuspendedPartner, suspend);
}

/// Suspends `wf`, the home of [`GUEST`].
pub(crate) fn suspend_member(client: &Client, at: Process) {
    let suspend = || client.call(at, "POST", "/api/v1/members/wf/suspend");
    revoke(client, Target::Holder(GUEST.to_owned()), Cause::SuspendedMember, suspend);
}

pub(crate) fn resume_member(client: &Client, at: Process) {
    note_reinstatement(client, GUEST);
    confirm("a member is resumed", || client.call(at, "POST", "/api/v1/members/wf/resume"));
}

fn revoke(client: &Client, target: Target, cause: Cause, change: impl Fn() -> Call) {
    let sent = client.recorder.now();
    confirm(&format!("a revocation ({cause:?}) is confirmed"), change);
    let confirmed = client.recorder.now();
    client.recorder.history().revocations.push(Revocation {
        target,
        cause,
        sent,
        confirmed,
        reinstated: None,
    });
}

fn note_reinstatement(client: &Client, holder: &str) {
    let target = Target::Holder(holder.to_owned());
    let mut history = client.recorder.history();
    let latest = history.revocations.iter_mut().rfind(|it| it.target == target).unwrap();
    latest.reinstated = Some(client.recorder.now());
}

fn confirm(what: &str, change: impl Fn() -> Call) {
    eventually(what, || succeeded(change()).is_some());
}

/// Shows a token everywhere before its revocation, and after it until it is turned away everywhere.
pub(crate) fn watch(client: &Client, grant: &Grant, revoke: impl FnOnce()) {
    // If anything remembers that a token was good, it now does.
    show_everywhere(client, grant);
    revoke();
    persist(client, grant);
}

pub(crate) fn show_everywhere(client: &Client, grant: &Grant) {
    for (process, mode) in doors(client, grant) {
        client.show(grant, process, mode);
    }
}

/// Shows a revoked token until it is turned away everywhere, or for longer than any promise.
pub(crate) fn persist(client: &Client, grant: &Grant) {
    let mut doors = doors(client, grant);
    keep_trying(client, || {
        doors.retain(|&(process, mode)| client.show(grant, process, mode) != Outcome::Ended);
        doors.is_empty()
    });
}

/// Giving up is no failure: that is for the checker to say.
pub(crate) fn keep_trying(client: &Client, mut is_done: impl FnMut() -> bool) {
    let until = client.recorder.now() + PERSISTENCE;
    while !is_done() && client.recorder.now() < until {
        thread::sleep(PAUSE);
    }
}

/// In an order that differs from grant to grant, so that each is sometimes the first after a revocation.
fn doors(client: &Client, grant: &Grant) -> Vec<(Process, Mode)> {
    let processes = client.layout.processes_of(grant.provider).into_iter();
    let mut doors: Vec<_> = processes.flat_map(|process| MODES.map(|mode| (process, mode))).collect();
    Rng::with_seed(grant.asked.subsec_micros().into()).shuffle(&mut doors);
    doors
}
