//! The checker rejects each kind of bad history, and accepts its innocent neighbour.

use std::time::Duration;

use crate::checker::{Violation, check};
use crate::history::{
    Cause, Fault, Grant, History, Link, Mode, Outage, Outcome, Party, Process, Revocation, Use,
};
use crate::policies::{BROWSE, DOSSIER};

/// A time after all else in these histories.
const END: u64 = 100;

fn at(second: u64) -> Duration {
    Duration::from_secs(second)
}

/// Each use and each revocation is of the latest grant, and takes a second.
#[derive(Default)]
struct Story(History);

impl Story {
    fn granted(mut self, holder: &str, provider: Party, concept: &'static str) -> Self {
        let (id, holder) = (self.0.grants.len().to_string(), holder.to_owned());
        self.0.grants.push(Grant { id, holder, provider, concept, asked: at(0), answered: at(1) });
        self
    }

    fn shown(mut self, second: u64, process: Process, outcome: Outcome) -> Self {
        let (grant, sent, answered) = (self.latest().id.clone(), at(second), at(second + 1));
        self.0.uses.push(Use { grant, at: process, mode: Mode::Gateway, sent, answered, outcome });
        self
    }

    fn finally(self, outcome: Outcome) -> Self {
        let processes = self.latest().provider.processes();
        processes.iter().fold(self, |story, &process| story.shown(END, process, outcome))
    }

    fn holds(self, holder: &str, provider: Party, concept: &'static str) -> Self {
        self.granted(holder, provider, concept).finally(Outcome::Admitted)
    }

    fn revoked(mut self, second: u64, cause: Cause) -> Self {
        let grant = self.latest().id.clone();
        self.0.revocations.push(Revocation { grant, cause, sent: at(second), confirmed: at(second + 1) });
        self.finally(Outcome::Ended)
    }

    fn suffered(mut self, fault: Fault, from: u64, until: u64) -> Self {
        self.0.outages.push(Outage { fault, began: at(from), lifted: at(until), recovered: at(until) });
        self
    }

    fn latest(&self) -> &Grant {
        self.0.grants.last().unwrap()
    }

    fn verdict(&self) -> String {
        check(&self.0).iter().map(Violation::kind).collect::<Vec<_>>().join(", ")
    }
}

fn browsing() -> Story {
    Story::default().granted("alice", Party::Qd, BROWSE)
}

#[test]
fn a_token_that_is_turned_away_before_any_revocation_is_a_lost_grant() {
    let once = |outcome| browsing().shown(5, Process::Qd2, outcome);
    assert_eq!(once(Outcome::Ended).finally(Outcome::Admitted).verdict(), "lost grant");
    assert_eq!(once(Outcome::Ended).revoked(7, Cause::Admin).verdict(), "lost grant");
    assert_eq!(once(Outcome::Ended).revoked(5, Cause::Admin).verdict(), "");
    assert_eq!(once(Outcome::Unavailable).finally(Outcome::Admitted).verdict(), "");
}

#[test]
fn both_sides_for_one_holder_at_one_provider_break_the_conflict() {
    let trading = || Story::default().holds("alice", Party::Qd, "trade");
    assert_eq!(trading().holds("alice", Party::Qd, "inspect").verdict(), "broken conflict");
    assert_eq!(trading().holds("alice", Party::Qd, "trade").verdict(), "");
    assert_eq!(trading().holds("alice", Party::Sd, "inspect").verdict(), "");
    assert_eq!(trading().holds("bob", Party::Qd, "inspect").verdict(), "");
}

#[test]
fn dossiers_for_one_holder_at_both_providers_break_the_wall() {
    let reading = || Story::default().holds("alice", Party::Qd, DOSSIER);
    assert_eq!(reading().holds("alice", Party::Sd, DOSSIER).verdict(), "broken wall");
    assert_eq!(reading().holds("alice", Party::Qd, DOSSIER).verdict(), "");
    assert_eq!(reading().holds("alice", Party::Sd, BROWSE).verdict(), "");
    assert_eq!(reading().holds("bob", Party::Sd, DOSSIER).verdict(), "");
}

#[test]
fn a_revocation_does_not_free_a_side() {
    let dropped = Story::default().granted("alice", Party::Qd, "trade").revoked(5, Cause::Admin);
    assert_eq!(dropped.holds("alice", Party::Qd, "inspect").verdict(), "broken conflict");
}

/// Checks the last second at which a token may be admitted, if its revocation was confirmed at 11.
#[track_caller]
fn is_due_at(second: u64, cause: Cause, outages: &[(Fault, u64, u64)]) {
    let admitted_at = |second| {
        let story = browsing().revoked(10, cause).shown(second, Process::Qd2, Outcome::Admitted);
        outages
            .iter()
            .fold(story, |story, &(fault, from, until)| story.suffered(fault, from, until))
            .verdict()
    };
    assert_eq!([admitted_at(second), admitted_at(second + 1)], ["", "late revocation"]);
}

#[test]
fn a_providers_own_revocation_is_due_once_confirmed_whatever_fails() {
    for cause in [Cause::Admin, Cause::Policy] {
        is_due_at(11, cause, &[(Fault::DatabaseCrash, 9, 30)]);
    }
}

#[test]
fn a_revocation_from_elsewhere_is_put_off_only_by_faults_in_its_way() {
    let (home, coalition) = (Fault::Kill(Process::Jn), Fault::Kill(Process::Coalition));
    is_due_at(14, Cause::Leaver, &[(coalition, 9, 30), (Fault::Kill(Process::Sd), 31, 32)]);
    is_due_at(14, Cause::Leaver, &[(home, 1, 2), (home, 14, 30)]);
    is_due_at(37, Cause::Leaver, &[(home, 12, 30)]);
    is_due_at(47, Cause::Leaver, &[(home, 12, 30), (Fault::DatabaseCrash, 35, 40)]);
    is_due_at(14, Cause::Suspension, &[(home, 9, 30)]);
    is_due_at(37, Cause::Suspension, &[(coalition, 12, 30)]);
    is_due_at(26, Cause::Suspension, &[(Fault::LoseConnections(Link::To(Party::Coalition)), 8, 9)]);
}

#[test]
fn a_grant_that_some_replica_did_not_settle_after_the_last_fault_is_unchecked() {
    assert_eq!(browsing().shown(END, Process::Qd1, Outcome::Admitted).verdict(), "unchecked grant");
    assert_eq!(browsing().finally(Outcome::Unavailable).verdict(), "unchecked grant");
    let too_early = browsing().finally(Outcome::Admitted).suffered(Fault::DatabaseCrash, END + 1, END + 2);
    assert_eq!(too_early.verdict(), "unchecked grant");
}
