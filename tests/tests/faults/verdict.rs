//! The end of every run, whether seeded or scripted.

use std::collections::BTreeMap;

use crate::applicants;
use crate::cast::Cast;
use crate::checker::{Violation, check};
use crate::client::Client;
use crate::history::{History, Process};

/// Shows every token once more, asks the providers whose grants are live, and gives the whole history.
pub(crate) fn conclude(client: &Client) -> History {
    applicants::use_every_token(client);
    for provider in [Process::Qd1, Process::Sd] {
        client.list_holders(provider);
    }
    println!("seconds: {}", client.recorder.now().as_secs());
    client.recorder.history().clone()
}

/// The checker finds nothing, no server has panicked, and each audit log is whole unless a restore cut it.
#[track_caller]
pub(crate) fn assert_sound(cast: &Cast, history: &History) {
    assert_none(check(history));
    for &process in cast.layout.processes() {
        let server = cast.server(process);
        if history.restores(process.party()).next().is_none() {
            server.run(&["audit", "verify"]).ok();
        }
        let log = server.log();
        assert_eq!(log.lines().find(|line| line.contains("panicked")), None, "in the log of {process:?}");
    }
}

/// For a run that is still under way, and has yet to show its tokens for the last time.
#[track_caller]
pub(crate) fn assert_no_violation_so_far(client: &Client) {
    let history = client.recorder.history().clone();
    assert_none(check(&history).into_iter().filter(|it| !matches!(it, Violation::Unchecked(..))).collect());
}

#[track_caller]
fn assert_none(violations: Vec<Violation>) {
    let mut kinds = BTreeMap::<_, Vec<_>>::new();
    for violation in violations {
        kinds.entry(violation.kind()).or_default().push(violation);
    }
    let report: Vec<_> = kinds.values().map(|all| format!("{} like this {}", all.len(), all[0])).collect();
    assert!(report.is_empty(), "{}", report.join("\n"));
}

/// Ends a scripted run.
#[track_caller]
pub(crate) fn judge(cast: &Cast, client: &Client) {
    assert_sound(cast, &conclude(client));
}
