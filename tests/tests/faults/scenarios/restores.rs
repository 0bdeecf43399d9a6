//! Each kind of server, started from a backup that lacks what has happened since.

use coalition_tests::eventually;
use serde_json::json;

use crate::applicants::WALL;
use crate::cast::{Cast, Plan};
use crate::client::{Ask, Client};
use crate::faults::{back_up, during};
use crate::history::{Cause, Party, Process, Revocation, Target};
use crate::policies::{BROWSE, CONFLICT, DOSSIER, GUEST, user};
use crate::promises::DELIVERY;
use crate::revokers::{leave, persist, resume_member, revoke_grant, suspend_member, watch};
use crate::verdict::{assert_no_violation_so_far, judge};

#[test]
#[ignore = "runs with the fault test"]
fn a_restored_provider_keeps_what_its_backup_has_and_hears_of_a_suspension_again() {
    let mut cast = Cast::start(Plan::default());
    let client = Client::of(&cast);
    client.obtain(&user(1), Party::Sd, CONFLICT[0]);
    let [revoked, of_later_leaver] = [2, 3].map(|number| client.obtain(&user(number), Party::Sd, BROWSE));
    let of_member = client.obtain(GUEST, Party::Sd, BROWSE);
    watch(&client, &revoked, || revoke_grant(&client, Process::Sd, &revoked));

    let restore = back_up(&cast, &client.recorder, Process::Sd);
    client.obtain(&user(4), Party::Sd, DOSSIER);
    watch(&client, &of_member, || suspend_member(&client, Process::Coalition1));
    during(&mut cast, &client.recorder, restore, |cast| cast.server_mut(Process::Sd).start());

    persist(&client, &of_member);
    client.ask(&user(1), Ask::direct(Party::Sd, CONFLICT[1]));
    client.ask(&user(4), Ask::direct(Party::Qd, DOSSIER));
    client.obtain(&user(5), Party::Sd, BROWSE);
    watch(&client, &of_later_leaver, || leave(&client, &of_later_leaver.holder));
    judge(&cast, &client);
}

#[test]
#[ignore = "runs with the fault test"]
fn a_provider_that_is_restored_as_the_manual_says_honours_nothing_that_it_had_revoked() {
    let mut cast = Cast::start(Plan::default());
    let client = Client::of(&cast);
    let grants = [1, 2, 3].map(|number| client.obtain(&user(number), Party::Sd, CONFLICT[0]));

    let restore = back_up(&cast, &client.recorder, Process::Sd);
    watch(&client, &grants[0], || revoke_grant(&client, Process::Sd, &grants[0]));
    watch(&client, &grants[1], || leave(&client, &grants[1].holder));
    during(&mut cast, &client.recorder, restore, |cast| {
        let sent = client.recorder.now();
        cast.server(Process::Sd).run(&["after-restore"]).ok();
        let confirmed = client.recorder.now();
        client.recorder.history().revocations.extend(grants.iter().map(|grant| Revocation {
            target: Target::Grant(grant.id.clone()),
            cause: Cause::Admin,
            sent,
            confirmed,
            reinstated: None,
        }));
        cast.server_mut(Process::Sd).start();
    });

    client.ask(&user(3), Ask::direct(Party::Sd, CONFLICT[1]));
    client.obtain(&user(3), Party::Sd, CONFLICT[0]);
    judge(&cast, &client);
}

#[test]
#[ignore = "runs with the fault test"]
fn a_restored_home_ends_a_later_leavers_grants_even_those_that_it_has_forgotten() {
    let mut cast = Cast::start(Plan::default());
    let client = Client::of(&cast);
    let known = client.obtain(&user(1), Party::Sd, BROWSE);

    let restore = back_up(&cast, &client.recorder, Process::Jn);
    let forgotten = [(1, Party::Sd), (1, Party::Qd), (2, Party::Sd)]
        .map(|(number, provider)| client.obtain(&user(number), provider, BROWSE));
    client.obtain(&user(3), Party::Sd, CONFLICT[0]);
    during(&mut cast, &client.recorder, restore, |cast| cast.server_mut(Process::Jn).start());

    client.ask(&user(3), Ask::direct(Party::Sd, CONFLICT[1]));
    watch(&client, &known, || leave(&client, &user(1)));
    leave(&client, &user(2));
    for grant in &forgotten {
        persist(&client, grant);
    }
    judge(&cast, &client);
}

#[test]
#[ignore = "runs with the fault test"]
fn a_restored_coalition_lifts_no_suspension_and_no_wall_by_itself() {
    let mut cast = Cast::start(Plan { starts_with_the_wall: false, ..Plan::default() });
    let client = Client::of(&cast);
    let of_member = client.obtain(GUEST, Party::Sd, BROWSE);
    let try_what_is_forbidden = |number| {
        client.ask(GUEST, Ask::direct(Party::Sd, BROWSE));
        for (provider, concept) in WALL {
            client.ask(&user(number), Ask::direct(provider, concept));
        }
    };

    let restore = back_up(&cast, &client.recorder, Process::Coalition1);
    cast.set_the_wall();
    cast.wait_until_serving();
    client.obtain(&user(3), Party::Sd, DOSSIER);
    watch(&client, &of_member, || suspend_member(&client, Process::Coalition1));
    let overdue = client.recorder.now() + DELIVERY;
    eventually("no fault can excuse a late suspension", || client.recorder.now() > overdue);

    during(&mut cast, &client.recorder, restore, |cast| {
        cast.server_mut(Process::Coalition1).try_start().unwrap();
        // Were each change to issue a directory, these would overtake the one that the members have.
        let coalition = cast.server(Process::Coalition1);
        for number in 0..cast.server(Process::Sd).gauge("directory_number") {
            coalition.put(&format!("/api/v1/concepts/new_{number}")).json(json!({})).send();
        }
        eventually("the coalition holds back, or a provider follows it", || {
            !coalition.is_ready()
                || cast.server(Process::Sd).gauge("directory_number") == coalition.gauge("directory_number")
        });
        try_what_is_forbidden(1);
        assert_no_violation_so_far(&client);
        coalition.run(&["recovery", "keep"]).ok();
    });
    cast.settle();
    try_what_is_forbidden(2);
    let crossed = client.ask(&user(3), Ask::direct(Party::Qd, DOSSIER));
    assert!(crossed.is_none(), "the side that was taken after the backup was not reported again");

    resume_member(&client, Process::Coalition1);
    cast.settle();
    client.obtain(GUEST, Party::Sd, BROWSE);
    judge(&cast, &client);
}
