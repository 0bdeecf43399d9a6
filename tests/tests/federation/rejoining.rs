//! A member that lost its key or its data, and is invited again.

use coalition_protocol::path;
use coalition_tests::{Coalition, ScriptedMember, summary, text};

use crate::example::*;

#[test]
fn its_grants_end_and_its_holdings_still_count() {
    let (coalition, mut lost, qd) = with_jn_and_qd();
    let answer = lost.obtain("carol", "bargaining");
    lost.kill();
    let jn = coalition.admit("jn", JN, &[]);
    coalition.settle(&[&jn, &qd]);

    assert!(!qd.honours(&answer));
    assert_eq!(summary(&jn.ask("carol", &["inspection"])), "qd denied inspection:conflict");
    assert!(qd.honours(&jn.obtain("carol", "bargaining")));
    jn.run(&["audit", "verify"]).ok();
    assert_eq!(coalition.audited("member.rejoined").len(), 1);
}

#[test]
fn its_old_key_works_until_the_new_one_has_joined() {
    let (coalition, old, qd) = with_wf_and_qd();
    assert!(coalition.run(&["invite", "wf"]).exited(0).stderr.contains("takes its place"));
    assert_eq!(summary(&old.ask(&qd, &old.request(&["qd"], "wei", "query"))), "qd granted browse");

    let new = ScriptedMember::join(&coalition, "wf");
    coalition.settle(&[&qd]);
    old.send(&qd, path::REQUESTS, &old.request(&["qd"], "wei", "query")).problem(401);
    assert_eq!(summary(&new.ask(&qd, &new.request(&["qd"], "wei", "query"))), "qd granted browse");
}

#[test]
fn joining_again_lifts_no_suspension() {
    let (coalition, _old, qd) = with_wf_and_qd();
    coalition.post("/api/v1/members/wf/suspend").ok();
    let new = ScriptedMember::join(&coalition, "wf");
    coalition.settle(&[&qd]);
    assert_eq!(summary(&new.ask(&qd, &new.request(&["qd"], "wei", "query"))), "qd denied query:forbidden");
}

#[test]
fn a_member_that_a_restored_coalition_forgot_joins_again_with_all_its_data() {
    let mut coalition = coalition();
    let jn = coalition.admit("jn", JN, &[]);
    coalition.run(&["backup", "copy"]).ok();
    let mut qd = coalition.admit("qd", QD, &[]);
    coalition.settle(&[&jn]);
    jn.obtain("carol", "bargaining");
    coalition.flags.extend(["--directory-number", "100"].map(str::to_owned));
    crate::backup::restore(&mut coalition);

    qd.flags.extend(["--rejoin".to_owned(), coalition.invite("qd")]);
    for _ in ["redeems it", "ignores it"] {
        qd.restart();
        coalition.settle(&[&jn, &qd]);
        assert_eq!(summary(&jn.ask("carol", &["inspection"])), "qd denied inspection:conflict");
        assert_eq!(coalition_tests::column(&qd.list("/api/v1/keys"), "stage"), ["retired", "signing"]);
    }
}

fn rotate(coalition: &Coalition) {
    for step in ["publish", "switch", "retire?force=true"] {
        coalition.post(&format!("/api/v1/keys/{step}")).ok();
    }
}

#[test]
fn another_coalitions_invitation_is_refused_before_any_key_is_replaced() {
    let (ours, jn, mut qd) = with_jn_and_qd();
    let answer = jn.obtain("alice", "query");
    let keys = qd.list("/api/v1/keys");
    let other = coalition();
    rotate(&other);
    let flags = qd.flags.clone();

    qd.kill();
    qd.flags.extend(["--rejoin".to_owned(), other.invite("qd")]);
    assert!(qd.try_start().is_err() && qd.log().contains("from another coalition"));
    assert!(other.list("/api/v1/members").is_empty());

    qd.flags = flags;
    qd.start();
    assert_eq!(qd.list("/api/v1/keys"), keys);
    assert!(qd.honours(&answer) && ours.audited("member.rejoined").is_empty());
}

#[test]
fn a_member_rejoins_a_coalition_that_changed_its_keys_and_its_address_meanwhile() {
    let (mut coalition, mut qd) = with_qd();
    qd.kill();
    rotate(&coalition);
    rotate(&coalition);
    coalition.kill();
    coalition.start_on_another_port();

    qd.flags.extend(["--rejoin".to_owned(), coalition.invite("qd")]);
    qd.start();
    assert_eq!(summary(&coalition.add_partner("Acme").ask(&["query"])), "qd granted browse");
}

#[test]
fn a_member_rejoins_a_coalition_that_was_restored_to_keys_from_before_it_joined() {
    let mut coalition = coalition();
    coalition.run(&["backup", "copy"]).ok();
    rotate(&coalition);
    rotate(&coalition);
    let mut qd = coalition.admit("qd", QD, &[]);
    qd.kill();
    coalition.flags.extend(["--directory-number", "100"].map(str::to_owned));
    crate::backup::restore(&mut coalition);
    rotate(&coalition);

    qd.flags.extend(["--rejoin".to_owned(), coalition.invite("qd")]);
    qd.start();
    assert_eq!(summary(&coalition.add_partner("Acme").ask(&["query"])), "qd granted browse");
}

#[test]
fn an_operator_can_vouch_for_the_one_key_of_a_coalition_that_lost_all_its_data() {
    let (_lost, mut qd) = with_qd();
    let rebuilt = coalition();
    qd.kill();
    qd.flags.extend(["--rejoin", &rebuilt.invite("qd"), "--coalition-key", "another"].map(str::to_owned));
    assert!(qd.try_start().is_err());

    *qd.flags.last_mut().unwrap() = text(&rebuilt.list("/api/v1/keys")[0]["fingerprint"]).to_owned();
    qd.start();
    assert_eq!(summary(&rebuilt.add_partner("Acme").ask(&["query"])), "qd granted browse");
}

#[test]
fn an_ignored_join_is_logged_without_its_secret() {
    let (_coalition, mut qd) = with_qd();
    qd.restart();
    assert!(qd.log().contains("`--join` is ignored") && !qd.log().contains("names another"));

    let invitation = coalition().invite("qd");
    *qd.flags.last_mut().unwrap() = invitation.clone();
    qd.restart();
    assert!(qd.log().contains("names another") && !qd.log().contains(&invitation));
}
