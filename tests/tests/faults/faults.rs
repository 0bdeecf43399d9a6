//! Bringing a fault about, and undoing it.

use std::thread;
use std::time::Duration;

use coalition_tests::eventually;

use crate::cast::Cast;
use crate::history::{Fault, Outage, Recorder};

pub(crate) fn suffer(cast: &mut Cast, recorder: &Recorder, fault: Fault, length: Duration) {
    let began = recorder.now();
    inflict(cast, fault);
    // These two are over as soon as they have happened.
    if !matches!(fault, Fault::Restart(_) | Fault::LoseConnections(_)) {
        thread::sleep(length);
    }
    let lifted = recorder.now();
    lift(cast, fault);
    cast.wait_until_serving();
    let outage = Outage { fault, began, lifted, recovered: recorder.now() };
    println!("{outage:.1?}");
    recorder.history().outages.push(outage);
}

fn inflict(cast: &mut Cast, fault: Fault) {
    match fault {
        Fault::Kill(process) => cast.server_mut(process).kill(),
        Fault::Restart(process) => {
            let server = cast.server_mut(process);
            server.signal("TERM");
            eventually("the server stops", || server.exit_status().is_some());
        }
        Fault::Freeze(process) => cast.server(process).signal("STOP"),
        Fault::Stall(link) => cast.relay(link).stall(),
        Fault::LoseConnections(link) => cast.relay(link).lose_open_connections(),
        Fault::DatabaseCrash => cast.postgres.crash(),
        Fault::FullDisk(process) => cast.server(process).limit_file_size(Some(0)),
    }
}

fn lift(cast: &mut Cast, fault: Fault) {
    match fault {
        Fault::Kill(process) | Fault::Restart(process) => cast.server_mut(process).start(),
        Fault::Freeze(process) => cast.server(process).signal("CONT"),
        Fault::Stall(link) => cast.relay(link).resume(),
        Fault::LoseConnections(_) => {}
        Fault::DatabaseCrash => cast.postgres.resume(),
        Fault::FullDisk(process) => cast.server(process).limit_file_size(None),
    }
}
