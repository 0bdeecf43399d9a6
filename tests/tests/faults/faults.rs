//! Bringing a fault about, and undoing it.

use std::fs;

use coalition_tests::{eventually, run_sql};

use crate::cast::{Cast, can_write};
use crate::history::{Fault, Outage, Process, Recorder};

/// The folder of a server's backup, beside its data.
const BACKUP: &str = "backup";

/// The fault lasts for as long as `meanwhile` takes. Then every server must come to serve again.
pub(crate) fn during(cast: &mut Cast, recorder: &Recorder, fault: Fault, meanwhile: impl FnOnce(&mut Cast)) {
    let began = recorder.now();
    inflict(cast, fault);
    meanwhile(cast);
    let lifted = recorder.now();
    lift(cast, fault);
    cast.wait_until_serving();
    let outage = Outage { fault, began, lifted, recovered: recorder.now() };
    println!("{outage:.1?}");
    recorder.history().outages.push(outage);
}

/// Takes a backup, and gives the fault that restores it. That leaves the server for the caller to start.
pub(crate) fn back_up(cast: &Cast, recorder: &Recorder, process: Process) -> Fault {
    let began = recorder.now();
    cast.server(process).run(&["backup", BACKUP]).ok();
    Fault::Restore(process, began)
}

fn inflict(cast: &mut Cast, fault: Fault) {
    match fault {
        Fault::Kill(process) => cast.server_mut(process).kill(),
        Fault::KillEveryReplica(party) => {
            for process in cast.layout.processes_of(party) {
                cast.server_mut(process).kill();
            }
        }
        Fault::Restart(process) => {
            let server = cast.server_mut(process);
            server.signal("TERM");
            eventually("the server stops", || server.exit_status().is_some());
        }
        Fault::Freeze(process) => cast.server(process).signal("STOP"),
        Fault::Stall(link) => cast.relay(link).stall(),
        Fault::LoseConnections(link) => cast.relay(link).lose_open_connections(),
        Fault::DatabaseCrash => cast.postgres().crash(),
        Fault::FailingWrites(process) => cast.server(process).limit_file_size(Some(0)),
        Fault::FullDisk(process) => fill_the_disk(cast, process),
        Fault::ClockStep(process, hours) => cast.server(process).step_clock(hours * 3_600),
        Fault::Restore(process, _) => {
            let server = cast.server_mut(process);
            server.kill();
            fs::remove_dir_all(server.data()).unwrap();
            fs::rename(server.data().with_file_name(BACKUP), server.data()).unwrap();
        }
    }
}

/// SQLite writes its log over itself, which takes no new space, so the log is emptied first.
fn fill_the_disk(cast: &Cast, process: Process) {
    let server = cast.server(process);
    eventually("a write fails for lack of space", || {
        // This fails if the disk is full already, or if the server is in the middle of a write.
        let _ = run_sql(&server.database_url(), "PRAGMA wal_checkpoint(TRUNCATE)");
        cast.disk(process).unwrap().fill();
        !can_write(server)
    });
}

fn lift(cast: &mut Cast, fault: Fault) {
    match fault {
        Fault::Kill(process) | Fault::Restart(process) => cast.server_mut(process).start(),
        Fault::KillEveryReplica(party) => {
            for process in cast.layout.processes_of(party) {
                cast.server_mut(process).start();
            }
        }
        Fault::Freeze(process) => cast.server(process).signal("CONT"),
        Fault::Stall(link) => cast.relay(link).resume(),
        Fault::LoseConnections(_) | Fault::Restore(..) => {}
        Fault::DatabaseCrash => cast.postgres().resume(),
        Fault::FailingWrites(process) => cast.server(process).limit_file_size(None),
        Fault::FullDisk(process) => cast.disk(process).unwrap().free(),
        Fault::ClockStep(process, _) => cast.server(process).step_clock(0),
    }
}
