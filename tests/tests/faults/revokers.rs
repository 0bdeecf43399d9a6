//! Admins who end grants in each of the four ways, and holders who go on trying their tokens.

use std::thread;
use std::time::Duration;

use coalition_tests::{Call, eventually, text};
use fastrand::Rng;
use serde_json::json;

use crate::client::{Client, Wish, succeeded};
use crate::history::{Cause, Grant, MODES, Outcome, PROVIDERS, Party, Process, Revocation};
use crate::policies::{self, BROWSE, CONFLICT, DOSSIER, NOTICES};

/// How long a holder keeps trying a revoked token: past any promise, once the faults are over.
const PERSISTENCE: Duration = Duration::from_secs(20);
const PAUSE: Duration = Duration::from_millis(25);

/// Ends one grant, unless a fault keeps it from getting one to end. No two calls may share a `number`.
pub(crate) fn revoke_one(client: &Client, random: &mut Rng, cause: Cause, number: usize) -> Option<()> {
    let provider = random.choice(PROVIDERS).unwrap();
    let process = *random.choice(provider.processes()).unwrap();
    let wish = |concept| Wish { provider, concept, is_relayed: false };
    match cause {
        Cause::Admin => {
            let grant = latest_side(client, provider)?;
            let path = format!("/api/v1/grants/{}", grant.id);
            // A provider that has lost the grant cannot confirm, so the checker is left to report it.
            succeeded(client.call(process, "GET", &path))?;
            revoke(client, random, &grant, cause, || client.call(process, "DELETE", &path));
        }
        Cause::Policy => {
            let (grant, policy) =
                (client.ask(&policies::user(0), wish(NOTICES))?, policies::provider(number + 1));
            revoke(client, random, &grant, cause, || {
                client.call(process, "PUT", "/api/v1/policy").body(&policy)
            });
        }
        Cause::Leaver => {
            let user = format!("leaver-{number}");
            let path = format!("/api/v1/users/{user}");
            let assign =
                |roles: &[&str]| client.call(Process::Jn, "PUT", &path).json(json!({"roles": roles}));
            succeeded(assign(&["clerk"]))?;
            revoke(client, random, &client.ask(&user, wish(BROWSE))?, cause, || assign(&[]));
        }
        Cause::Suspension => {
            let post = |path: &str| client.call(Process::Coalition, "POST", path);
            let partner =
                succeeded(post("/api/v1/partners").json(json!({"name": format!("firm-{number}")})))?;
            let path = format!("/api/v1/partners/{}/suspend", text(&partner["id"]));
            revoke(client, random, &client.ask_as_partner(&partner, provider)?, cause, || post(&path));
        }
    }
    Some(())
}

/// The newest unrevoked grant that holds a side, which its revocation must not free.
fn latest_side(client: &Client, provider: Party) -> Option<Grant> {
    let history = client.recorder.history();
    let is_side = |grant: &Grant| grant.concept == DOSSIER || CONFLICT.contains(&grant.concept);
    let is_revoked = |grant: &Grant| history.revocations.iter().any(|it| it.grant == grant.id);
    history.grants.iter().rfind(|it| it.provider == provider && is_side(it) && !is_revoked(it)).cloned()
}

fn revoke(client: &Client, random: &mut Rng, grant: &Grant, cause: Cause, change: impl Fn() -> Call) {
    let recorder = &client.recorder;
    let processes = grant.provider.processes().iter();
    let mut doors: Vec<_> = processes.flat_map(|&process| MODES.map(|mode| (process, mode))).collect();
    random.shuffle(&mut doors);
    // If anything remembers that a token was good, it now does.
    for &(process, mode) in &doors {
        client.show(grant, process, mode);
    }

    let sent = recorder.now();
    eventually(&format!("a revocation ({cause:?}) is confirmed"), || succeeded(change()).is_some());
    let confirmed = recorder.now();
    recorder.history().revocations.push(Revocation { grant: grant.id.clone(), cause, sent, confirmed });

    while !doors.is_empty() && recorder.now() < confirmed + PERSISTENCE {
        doors.retain(|&(process, mode)| client.show(grant, process, mode) != Outcome::Ended);
        thread::sleep(PAUSE);
    }
}
