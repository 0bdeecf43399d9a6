//! A server whose clock is far wrong for a moment, while it is edited and while it starts.

use std::thread;
use std::time::Duration;

use serde_json::json;

use crate::cast::{Cast, Plan};
use crate::client::{Ask, Client};
use crate::faults::{back_up, during};
use crate::history::{Fault, Party, Process};
use crate::policies::{self, BROWSE, CONFLICT, DOSSIER, GUEST, user};
use crate::revokers::{leave, resume_member, show_everywhere, suspend_member, watch};
use crate::verdict::judge;

/// The first is past `--keep`, and the second past the validity of a directory.
const STEPS_IN_HOURS: [i64; 2] = [365 * 24, -48];
/// Time for what a server does in the background when it starts, such as pruning. That should leave no trace
/// to wait for.
const AFTER_A_START: Duration = Duration::from_secs(1);

#[test]
#[ignore = "needs libfaketime"]
fn a_step_of_a_providers_clock_loses_nothing() {
    step_the_clock_of(Process::Sd);
}

#[test]
#[ignore = "needs libfaketime"]
fn a_step_of_a_homes_clock_loses_nothing() {
    step_the_clock_of(Process::Jn);
}

#[test]
#[ignore = "needs libfaketime"]
fn a_step_of_the_coalitions_clock_loses_nothing() {
    step_the_clock_of(Process::Coalition1);
}

#[test]
#[ignore = "needs libfaketime"]
fn a_home_whose_clock_was_once_ahead_tells_a_leavers_requests_from_later_ones_after_a_restore() {
    let mut cast = Cast::start(Plan { steppable_clock: Some(Process::Jn), ..Plan::default() });
    let client = Client::of(&cast);
    let restore = back_up(&cast, &client.recorder, Process::Jn);
    during(&mut cast, &client.recorder, Fault::ClockStep(Process::Jn, 2), |_| {
        client.ask(&user(1), Ask::direct(Party::Sd, BROWSE));
    });
    let [forgotten, ended] = [2, 3].map(|number| client.obtain(&user(number), Party::Sd, BROWSE));
    watch(&client, &ended, || leave(&client, &ended.holder));
    during(&mut cast, &client.recorder, restore, |cast| cast.server_mut(Process::Jn).start());

    watch(&client, &forgotten, || leave(&client, &forgotten.holder));
    client.obtain(&ended.holder, Party::Sd, BROWSE);
    judge(&cast, &client);
}

fn step_the_clock_of(process: Process) {
    let mut cast = Cast::start(Plan { steppable_clock: Some(process), ..Plan::default() });
    let client = Client::of(&cast);
    for (round, hours) in STEPS_IN_HOURS.into_iter().enumerate() {
        let holder = user(1 + round);
        let held = [CONFLICT[0], DOSSIER].map(|concept| client.obtain(&holder, Party::Sd, concept));
        let of_leaver = client.obtain(&user(5 + round), Party::Sd, BROWSE);
        let of_member = client.obtain(GUEST, Party::Sd, BROWSE);

        during(&mut cast, &client.recorder, Fault::ClockStep(process, hours), |cast| {
            edit(&client, process, 2 * round);
            show_everywhere(&client, &held[0]);
            let server = cast.server_mut(process);
            server.kill();
            server.try_start().unwrap();
            edit(&client, process, 2 * round + 1);
            thread::sleep(AFTER_A_START);
            show_everywhere(&client, &held[1]);
        });
        client.ask(&holder, Ask::direct(Party::Sd, CONFLICT[1]));
        client.ask(&holder, Ask::direct(Party::Qd, DOSSIER));
        watch(&client, &of_leaver, || leave(&client, &of_leaver.holder));
        watch(&client, &of_member, || suspend_member(&client, Process::Coalition1));
        resume_member(&client, Process::Coalition1);
        cast.settle();
    }
    judge(&cast, &client);
}

/// A change that ends no grant of this test. A server that doubts its clock may refuse it.
fn edit(client: &Client, process: Process, number: usize) {
    let call = match process.party() {
        Party::Coalition => {
            client.call(process, "PUT", &format!("/api/v1/concepts/new_{number}")).json(json!({}))
        }
        Party::Jn | Party::Wf => {
            client.call(process, "PUT", "/api/v1/policy").body(&policies::home((0..20 + number).map(user)))
        }
        Party::Qd | Party::Sd => {
            client.call(process, "PUT", "/api/v1/policy").body(&policies::provider(1 + number))
        }
    };
    let response = call.send();
    assert!([200, 201, 503].contains(&response.status), "{response:?}");
}
