//! The checker rejects each kind of bad history, and accepts its innocent neighbour.

use std::time::Duration;

use crate::checker::{Violation, check};
use crate::history::{
    Cause, Fault, Grant, History, Layout, Link, Listed, Mode, Outage, Outcome, Party, Process, Revocation,
    Target, Use,
};
use crate::policies::{BROWSE, DOSSIER};

/// A time after all else in these histories.
const END: u64 = 100;

fn at(second: u64) -> Duration {
    Duration::from_secs(second)
}

/// Each use and each revocation is of the latest grant, and takes a second.
struct Story(History);

impl Default for Story {
    fn default() -> Self {
        Self(History::new(Layout::Replicated))
    }
}

impl Story {
    fn granted(self, holder: &str, provider: Party, concept: &'static str) -> Self {
        self.granted_between([0, 1], holder, provider, concept)
    }

    fn granted_between(
        mut self,
        seconds: [u64; 2],
        holder: &str,
        provider: Party,
        concept: &'static str,
    ) -> Self {
        let id = self.0.grants.len().to_string();
        let [asked, answered] = seconds.map(at);
        self.0.grants.push(Grant { id, holder: holder.to_owned(), provider, concept, asked, answered });
        self
    }

    /// Alice gets another grant to browse.
    fn browses_again(self, second: u64) -> Self {
        self.granted_between([second, second + 1], "alice", Party::Qd, BROWSE)
    }

    fn listed(mut self, second: u64, holder: &str) -> Self {
        self.0.listed.push(Listed { holder: holder.to_owned(), provider: Party::Qd, sent: at(second) });
        self
    }

    fn reinstated(mut self, second: u64) -> Self {
        self.0.revocations.last_mut().unwrap().reinstated = Some(at(second));
        self
    }

    /// From a backup of the second 20, between the seconds 40 and 41.
    fn restored(self, process: Process) -> Self {
        self.suffered(Fault::Restore(process, at(20)), 40, 41)
    }

    fn shown(mut self, second: u64, process: Process, outcome: Outcome) -> Self {
        let (grant, sent, answered) = (self.latest().id.clone(), at(second), at(second + 1));
        self.0.uses.push(Use { grant, at: process, mode: Mode::Gateway, sent, answered, outcome });
        self
    }

    fn finally(self, outcome: Outcome) -> Self {
        let processes = self.0.layout.processes_of(self.latest().provider);
        processes.into_iter().fold(self, |story, process| story.shown(END, process, outcome))
    }

    fn holds(self, holder: &str, provider: Party, concept: &'static str) -> Self {
        self.granted(holder, provider, concept).finally(Outcome::Admitted)
    }

    fn revoked(self, second: u64, cause: Cause) -> Self {
        self.revoking(second, cause).finally(Outcome::Ended)
    }

    /// As `revoked`, with no word on what became of the token.
    fn revoking(mut self, second: u64, cause: Cause) -> Self {
        let target = match cause.sender() {
            None => Target::Grant(self.latest().id.clone()),
            Some(_) => Target::Holder(self.latest().holder.clone()),
        };
        let revocation =
            Revocation { target, cause, sent: at(second), confirmed: at(second + 1), reinstated: None };
        self.0.revocations.push(revocation);
        self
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
    let (home, coalition) = (Fault::Kill(Process::Jn), Fault::Kill(Process::Coalition2));
    is_due_at(14, Cause::Leaver, &[(coalition, 9, 30), (Fault::Kill(Process::Sd), 31, 32)]);
    is_due_at(14, Cause::Leaver, &[(home, 1, 2), (home, 14, 30)]);
    is_due_at(37, Cause::Leaver, &[(home, 12, 30)]);
    is_due_at(47, Cause::Leaver, &[(home, 12, 30), (Fault::DatabaseCrash, 35, 40)]);
    is_due_at(14, Cause::SuspendedMember, &[(home, 9, 30)]);
    is_due_at(37, Cause::SuspendedPartner, &[(coalition, 12, 30)]);
    is_due_at(26, Cause::SuspendedPartner, &[(Fault::LoseConnections(Link::To(Party::Coalition)), 8, 9)]);
}

#[test]
fn a_grant_that_some_replica_did_not_settle_after_the_last_fault_is_unchecked() {
    assert_eq!(browsing().shown(END, Process::Qd1, Outcome::Admitted).verdict(), "unchecked grant");
    assert_eq!(browsing().finally(Outcome::Unavailable).verdict(), "unchecked grant");
    let too_early = browsing().finally(Outcome::Admitted).suffered(Fault::DatabaseCrash, END + 1, END + 2);
    assert_eq!(too_early.verdict(), "unchecked grant");
}

#[test]
fn a_providers_full_disk_puts_off_no_revocation_until_it_restarts() {
    for fault in [Fault::FullDisk, Fault::FailingWrites] {
        for cause in [Cause::Leaver, Cause::SuspendedMember] {
            is_due_at(14, cause, &[(fault(Process::Qd1), 9, 30)]);
        }
        is_due_at(37, Cause::Leaver, &[(fault(Process::Jn), 9, 30)]);
    }
    let admitted_at = |second| {
        let story = browsing().revoked(10, Cause::Leaver).suffered(Fault::FullDisk(Process::Qd1), 9, 30);
        story
            .suffered(Fault::Kill(Process::Qd1), 31, 32)
            .shown(second, Process::Qd1, Outcome::Admitted)
            .verdict()
    };
    assert_eq!([20, 39, 40].map(admitted_at), ["late revocation", "", "late revocation"]);
}

#[test]
fn a_leavers_request_under_way_brings_no_live_token() {
    let under_way = || Story::default().granted_between([9, 20], "alice", Party::Qd, DOSSIER);
    assert_eq!(
        under_way().revoking(10, Cause::Leaver).finally(Outcome::Admitted).verdict(),
        "late revocation"
    );
    assert_eq!(under_way().revoked(10, Cause::Leaver).verdict(), "");
}

#[test]
fn a_live_grant_for_a_leaver_counts_even_if_its_token_was_never_seen() {
    let left = || browsing().revoked(10, Cause::Leaver);
    assert_eq!(left().listed(15, "alice").verdict(), "lingering grant");
    assert_eq!(left().listed(14, "alice").listed(15, "bob").verdict(), "");
    assert_eq!(left().reinstated(15).listed(16, "alice").verdict(), "");
}

#[test]
fn a_leaver_or_a_suspended_member_gets_no_new_grant_until_reinstated() {
    for (cause, too_late) in [(Cause::Leaver, 12), (Cause::SuspendedMember, 15)] {
        let revoked = || browsing().revoked(10, cause);
        let asking_at = |second| revoked().browses_again(second).finally(Outcome::Ended).verdict();
        assert_eq!([too_late - 1, too_late].map(asking_at), ["", "grant after a revocation"]);
        assert_eq!(revoked().reinstated(20).browses_again(21).finally(Outcome::Admitted).verdict(), "");
    }
}

#[test]
fn an_earlier_revocation_does_not_excuse_the_loss_of_a_later_grant() {
    let lost_if_asked_at = |second, cause| {
        browsing().revoked(10, cause).reinstated(12).browses_again(second).finally(Outcome::Ended).verdict()
    };
    assert_eq!(lost_if_asked_at(13, Cause::Leaver), "lost grant");
    assert_eq!(lost_if_asked_at(15, Cause::SuspendedMember), "lost grant");
    assert_eq!(lost_if_asked_at(13, Cause::SuspendedMember), "", "the provider may not have heard yet");
}

#[test]
fn a_wrong_clock_excuses_only_its_own_process_and_only_while_it_is_wrong() {
    let turned_away_at = |second, wrong| {
        let story = browsing().suffered(Fault::ClockStep(wrong, 48), 10, 20);
        story.shown(second, Process::Qd1, Outcome::Ended).finally(Outcome::Admitted).verdict()
    };
    assert_eq!(
        [8, 15, 21].map(|second| turned_away_at(second, Process::Qd1)),
        ["lost grant", "", "lost grant"]
    );
    assert_eq!(turned_away_at(15, Process::Coalition1), "lost grant");
}

#[test]
fn a_restored_provider_may_lose_only_the_grants_made_since_its_backup() {
    let made_at = |second, restored| Story::default().browses_again(second).restored(restored);
    let lost_if_made_at = |second| made_at(second, Process::Qd1).finally(Outcome::Ended).verdict();
    assert_eq!([10, 30, 50].map(lost_if_made_at), ["lost grant", "", "lost grant"]);
    assert_eq!(made_at(30, Process::Jn).finally(Outcome::Ended).verdict(), "lost grant");
    let before_the_restore = made_at(30, Process::Qd1).shown(35, Process::Qd1, Outcome::Ended);
    assert_eq!(before_the_restore.finally(Outcome::Ended).verdict(), "lost grant");
}

#[test]
fn a_restore_frees_only_the_sides_that_its_server_kept_and_was_told_of_since_its_backup() {
    let conflict = [(Party::Qd, "trade"), (Party::Qd, "inspect")];
    let wall = [(Party::Qd, DOSSIER), (Party::Sd, DOSSIER)];
    let taken_at = |seconds: [u64; 2], sides: [(Party, &'static str); 2], restored| {
        let story =
            seconds.into_iter().zip(sides).fold(Story::default(), |story, (second, (provider, concept))| {
                story
                    .granted_between([second, second + 1], "alice", provider, concept)
                    .finally(Outcome::Admitted)
            });
        story.restored(restored).verdict()
    };
    for (sides, keeper, other, broken) in [
        (conflict, Process::Qd1, Process::Coalition1, "broken conflict"),
        (wall, Process::Coalition1, Process::Qd1, "broken wall"),
    ] {
        assert_eq!(taken_at([30, 50], sides, keeper), "");
        assert_eq!(taken_at([30, 50], sides, other), broken);
        for seconds in [[10, 50], [30, 35], [50, 60]] {
            assert_eq!(taken_at(seconds, sides, keeper), broken);
        }
    }
}

#[test]
fn a_restored_provider_may_forget_a_revocation_since_its_backup_but_no_suspension() {
    let live_if_revoked_at = |second, cause| {
        browsing().revoking(second, cause).restored(Process::Qd1).finally(Outcome::Admitted).verdict()
    };
    for cause in [Cause::Admin, Cause::Leaver] {
        let verdicts = [10, 30, 50].map(|second| live_if_revoked_at(second, cause));
        assert_eq!(verdicts, ["late revocation", "", "late revocation"]);
    }
    assert_eq!(live_if_revoked_at(30, Cause::SuspendedMember), "late revocation");

    let admitted_at = |second| {
        let story = browsing().revoked(30, Cause::SuspendedMember).restored(Process::Qd1);
        story.shown(second, Process::Qd1, Outcome::Admitted).verdict()
    };
    assert_eq!([36, 48, 49].map(admitted_at), ["late revocation", "", "late revocation"]);
}

#[test]
fn a_restored_home_may_take_back_a_leaver_but_must_end_a_later_leavers_forgotten_grants() {
    let back_if_left_at = |second| {
        let story = browsing().revoked(second, Cause::Leaver).restored(Process::Jn);
        story.browses_again(50).finally(Outcome::Admitted).verdict()
    };
    assert_eq!([30, 10].map(back_if_left_at), ["", "late revocation, grant after a revocation"]);

    let forgotten = Story::default().browses_again(30).restored(Process::Jn);
    assert_eq!(forgotten.revoking(50, Cause::Leaver).finally(Outcome::Admitted).verdict(), "late revocation");
}

#[test]
fn a_restored_coalition_lifts_no_suspension_unless_an_admin_does() {
    let suspended = || browsing().revoked(30, Cause::SuspendedMember).restored(Process::Coalition1);
    assert_eq!(suspended().browses_again(40).finally(Outcome::Ended).verdict(), "grant after a revocation");
    assert_eq!(suspended().reinstated(45).browses_again(50).finally(Outcome::Admitted).verdict(), "");
}
