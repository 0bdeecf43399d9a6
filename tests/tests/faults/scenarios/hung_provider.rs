//! A provider that answers nothing while it is owed a revocation.

use crate::cast::{Cast, Plan};
use crate::client::Client;
use crate::faults::during;
use crate::history::{Fault, Party, Process};
use crate::policies::{BROWSE, user};
use crate::revokers::{leave, persist, watch};
use crate::verdict::judge;

#[test]
#[ignore = "runs with the fault test"]
fn a_hung_provider_holds_up_no_revocation_at_another_and_gets_its_own_later() {
    let mut cast = Cast::start(Plan::default());
    let client = Client::of(&cast);
    let owed = client.obtain(&user(1), Party::Qd, BROWSE);
    let elsewhere = [1, 2, 3].map(|number| client.obtain(&user(number), Party::Sd, BROWSE));

    during(&mut cast, &client.recorder, Fault::Freeze(Process::Qd1), |_| {
        for grant in &elsewhere {
            watch(&client, grant, || leave(&client, &grant.holder));
        }
    });
    persist(&client, &owed);
    judge(&cast, &client);
}
