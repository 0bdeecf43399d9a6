//! A member that lost its key or its data, and is invited again.

use coalition_protocol::path;
use coalition_tests::{ScriptedMember, summary};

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
