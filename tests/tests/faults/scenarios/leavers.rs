//! A user who leaves at each step of their request for a side of the wall.

use std::thread;

use coalition_protocol::path::{RELAY, RELAYED, REQUESTS, RESERVATIONS};

use crate::cast::{Cast, Plan};
use crate::client::{Ask, Client, Via};
use crate::faults::during;
use crate::history::{Fault, Grant, Party, Process};
use crate::interceptor::Leg;
use crate::policies::{BROWSE, DOSSIER};
use crate::revokers::{hire, keep_trying, leave, persist, rehire, watch};
use crate::verdict::judge;

/// The path that the request takes, and the message that is held: who receives it, where, and which half.
type Step = (Via, Party, &'static str, Leg);

const STEPS: [Step; 10] = [
    (Via::Direct, Party::Sd, REQUESTS, Leg::Request),
    (Via::Direct, Party::Coalition, RESERVATIONS, Leg::Request),
    (Via::Direct, Party::Coalition, RESERVATIONS, Leg::Reply),
    (Via::Direct, Party::Sd, REQUESTS, Leg::Reply),
    (Via::Coalition, Party::Coalition, RELAY, Leg::Request),
    (Via::Coalition, Party::Sd, RELAYED, Leg::Request),
    (Via::Coalition, Party::Coalition, RESERVATIONS, Leg::Request),
    (Via::Coalition, Party::Coalition, RESERVATIONS, Leg::Reply),
    (Via::Coalition, Party::Sd, RELAYED, Leg::Reply),
    (Via::Coalition, Party::Coalition, RELAY, Leg::Reply),
];

#[test]
#[ignore = "runs with the fault test"]
fn a_leaver_gets_no_live_token_at_whichever_step_their_request_is() {
    let mut cast = Cast::start(Plan::default());
    let client = Client::of(&cast);
    hire(&client, "early");
    leave(&client, "early");
    client.ask("early", Ask::direct(Party::Sd, DOSSIER));

    for (number, step) in STEPS.into_iter().enumerate() {
        let stayer = format!("stayer-{number}");
        assert!(ask_held(&mut cast, &client, &stayer, step, |_| {}).is_some(), "{step:?} fails anyone");

        let leaver = format!("leaver-{number}");
        let grant = ask_held(&mut cast, &client, &leaver, step, |_| leave_and_be_heard(&client, &leaver));
        follow_up(&client, &leaver, grant);
    }
    judge(&cast, &client);
}

#[test]
#[ignore = "runs with the fault test"]
fn a_revocation_that_overtook_its_request_outlasts_a_restart_and_spares_a_later_request() {
    let mut cast = Cast::start(Plan::default());
    let client = Client::of(&cast);
    let grant = ask_held(&mut cast, &client, "alice", STEPS[0], |cast| {
        leave_and_be_heard(&client, "alice");
        during(cast, &client.recorder, Fault::Kill(Process::Sd), |_| {});
    });
    follow_up(&client, "alice", grant);

    rehire(&client, "alice");
    client.obtain("alice", Party::Sd, DOSSIER);
    judge(&cast, &client);
}

/// Hires a user, who asks. The request waits at the step until `meanwhile` is done.
fn ask_held(
    cast: &mut Cast,
    client: &Client,
    user: &str,
    (via, receiver, path, leg): Step,
    meanwhile: impl FnOnce(&mut Cast),
) -> Option<Grant> {
    hire(client, user);
    thread::scope(|scope| {
        let hold = cast.interceptor(receiver).hold(path, leg);
        let asking = scope.spawn(|| client.ask(user, Ask { provider: Party::Sd, concept: DOSSIER, via }));
        hold.wait_until_caught();
        meanwhile(cast);
        drop(hold);
        asking.join().unwrap()
    })
}

/// The user has no token that could show when the provider has heard, so a colleague who has one leaves next.
fn leave_and_be_heard(client: &Client, user: &str) {
    let colleague = format!("colleague-of-{user}");
    leave(client, user);
    hire(client, &colleague);
    watch(client, &client.obtain(&colleague, Party::Sd, BROWSE), || leave(client, &colleague));
}

/// The home may keep a token back, so the provider's own list is read too.
fn follow_up(client: &Client, leaver: &str, grant: Option<Grant>) {
    if let Some(grant) = grant {
        persist(client, &grant);
    }
    keep_trying(client, || !client.list_holders(Process::Sd).contains(leaver));
}
