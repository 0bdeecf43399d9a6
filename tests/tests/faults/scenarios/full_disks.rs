//! Servers whose disks have no space left.

use coalition_tests::eventually;

use crate::applicants::{WALL, conflict_at};
use crate::cast::{Cast, Plan};
use crate::client::{Ask, Client};
use crate::faults::during;
use crate::history::{Fault, Party, Process};
use crate::policies::{BROWSE, GUEST, user};
use crate::revokers::{add_partner, leave, persist, show_everywhere, suspend_member, suspend_partner, watch};
use crate::verdict::judge;

#[test]
#[ignore = "needs to mount a tmpfs"]
fn leavers_and_suspensions_take_effect_at_a_provider_whose_disk_is_full_and_are_stored_later() {
    let mut cast = Cast::start(Plan { small_disks: &[Process::Sd], ..Plan::default() });
    if cast.disk(Process::Sd).is_none() {
        return;
    }
    let client = Client::of(&cast);
    let partner = add_partner(&client, Process::Coalition1, "acme").unwrap();
    let of_partner = client.ask_as_partner(&partner, Process::Coalition1, Party::Sd).unwrap();
    let of_member = client.obtain(GUEST, Party::Sd, BROWSE);
    let [bystander, first, second] = [1, 2, 3].map(|number| client.obtain(&user(number), Party::Sd, BROWSE));

    during(&mut cast, &client.recorder, Fault::FullDisk(Process::Sd), |cast| {
        // The second of each kind comes while the first is still unstored.
        watch(&client, &first, || leave(&client, &first.holder));
        watch(&client, &of_member, || suspend_member(&client, Process::Coalition1));
        watch(&client, &second, || leave(&client, &second.holder));
        watch(&client, &of_partner, || suspend_partner(&client, Process::Coalition1, &partner));
        show_everywhere(&client, &bystander);
        client.ask(&user(4), Ask::direct(Party::Sd, BROWSE));
        eventually("the provider says that it is not ready", || !cast.server(Process::Sd).is_ready());
    });
    during(&mut cast, &client.recorder, Fault::Kill(Process::Sd), |_| {});
    for grant in [first, second, of_member, of_partner] {
        persist(&client, &grant);
    }
    judge(&cast, &client);
}

#[test]
#[ignore = "needs to mount a tmpfs"]
fn a_coalition_whose_disk_is_full_lets_no_one_cross_the_wall_and_members_go_on() {
    let mut cast = Cast::start(Plan { small_disks: &[Process::Coalition1], ..Plan::default() });
    if cast.disk(Process::Coalition1).is_none() {
        return;
    }
    let client = Client::of(&cast);
    let try_every_side = |user: &str| {
        for (provider, concept) in [WALL, conflict_at(Party::Sd)].concat() {
            client.ask(user, Ask::direct(provider, concept));
        }
    };
    try_every_side(&user(1));

    during(&mut cast, &client.recorder, Fault::FullDisk(Process::Coalition1), |_| {
        try_every_side(&user(1));
        try_every_side(&user(2));
        watch(&client, &client.obtain(&user(3), Party::Sd, BROWSE), || leave(&client, &user(3)));
    });
    during(&mut cast, &client.recorder, Fault::Kill(Process::Coalition1), |_| {});
    try_every_side(&user(1));
    try_every_side(&user(2));
    judge(&cast, &client);
}
