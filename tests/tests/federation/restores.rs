//! A restored coalition undoes nothing until an admin decides, and a restore leaves no revoked token working.

use coalition_protocol::{Directory, DirectoryUpdate, ExtendedPoll, HeldDirectory, Poll, Signed, path};
use coalition_tests::{
    Call, Coalition, Program, ScriptedMember, Server, column, eventually, new_key, summary, text,
};
use serde_json::{Value, json};

use crate::example::*;
use crate::pages::Visitor;
use crate::walls::{Rivals, WALL, granted, refused};

const RECOVERY: &str = "/api/v1/recovery";

/// Puts the backup in the place of a server's data, as bare files that do not say what they are. It stays stopped.
fn put_back_files(server: &mut Server) {
    server.kill();
    std::fs::remove_dir_all(server.data()).unwrap();
    std::fs::rename(server.data().with_file_name("copy"), server.data()).unwrap();
    std::fs::remove_file(server.data().join("from-backup")).unwrap();
    if server.database.take().is_some() {
        let url = Server::new(Program::Coalition, "spare", &[]).database.take().unwrap();
        server.run(&["move-database", "--to", &url]).ok();
        server.database = Some(url);
    }
}

fn restore_files(server: &mut Server) {
    put_back_files(server);
    server.try_start().unwrap();
}

fn edit(coalition: &Coalition, new_concept: &str) -> Call {
    coalition.put(&format!("/api/v1/concepts/{new_concept}")).body("{}")
}

fn number(server: &Server) -> u64 {
    server.gauge("directory_number").cast_unsigned()
}

/// As an agent of the first release polls. It never shows its directory.
fn poll(member: &ScriptedMember, coalition: &Coalition, after: u64) -> Call {
    member.send(coalition, path::DIRECTORY, &member.message(&["coalition"], Poll { after, ontology: None }))
}

fn fetch(member: &ScriptedMember, coalition: &Coalition, after: u64) -> (Directory, Signed) {
    let update: DirectoryUpdate = serde_json::from_value(poll(member, coalition, after).ok()).unwrap();
    (Directory::reopen(&update.directory, &[]).unwrap(), update.directory)
}

fn show(member: &ScriptedMember, coalition: &Coalition, directory: Signed) -> Call {
    member.send(
        coalition,
        path::HELD_DIRECTORY,
        &member.message(&["coalition"], HeldDirectory::new(directory)),
    )
}

fn differences(recovery: &Value) -> Vec<String> {
    let all = recovery["differences"].as_array().unwrap().iter();
    all.map(|difference| format!("{} {}", text(&difference["kind"]), text(&difference["subject"]))).collect()
}

fn await_reports(coalition: &Coalition) {
    eventually("the providers have reported", || {
        coalition.list("/api/v1/walls")[0]["unreported"] == json!([])
    });
}

/// The backup is from before the wall and Carol's side of it, a new concept, the member `wf`, and the suspensions of `wf` and a partner.
fn restored_rivals() -> (Rivals, ScriptedMember) {
    let rivals = Rivals::join(coalition());
    rivals.coalition.add_partner("Acme");
    rivals.coalition.run(&["backup", "copy"]).ok();
    let wf = ScriptedMember::join(&rivals.coalition, "wf");
    rivals.coalition.post("/api/v1/members/wf/suspend").ok();
    rivals.coalition.post("/api/v1/partners/acme/suspend").ok();
    edit(&rivals.coalition, "later").ok();
    let mut rivals = rivals.walled();
    eventually("a side is granted", || rivals.ask("carol", "qd") == granted("qd"));

    restore_files(&mut rivals.coalition);
    eventually("the members' ontology has arrived", || {
        rivals.coalition.count("state WHERE name = 'lost_ontology'") == 1
    });
    eventually("every member has polled", || rivals.coalition.get(RECOVERY).ok()["members"][2].is_object());
    (rivals, wf)
}

#[test]
fn a_restored_coalition_says_what_it_lacks_and_changes_nothing_through_restarts() {
    let (mut rivals, _wf) = restored_rivals();
    let held = number(&rivals.qd);
    while number(&rivals.coalition) <= held {
        rivals.coalition.kill();
        rivals.coalition.try_start().unwrap();
    }
    let coalition = &rivals.coalition;
    let refusals = || coalition.log().matches("never sent it").count();
    let earlier = refusals();
    eventually("members have polled again", || refusals() >= earlier + 3);
    assert_eq!(number(&rivals.qd), held);

    assert!(coalition.get("/readyz").problem(503).contains("restored from a backup"));
    assert_eq!(column(&coalition.list("/api/v1/members"), "health"), ["behind"; 3]);
    for change in [
        coalition.post("/api/v1/members/jn/suspend"),
        edit(coalition, "more"),
        coalition.post("/api/v1/keys/publish"),
    ] {
        assert!(change.problem(409).contains("coalition recovery"));
    }
    assert_eq!(
        differences(&coalition.get(RECOVERY).ok()),
        ["member wf", "suspension wf", "suspension partner:acme", "wall rivals", "ontology ontology"]
    );
    assert!(coalition.run(&["recovery"]).ok().contains("`wf` has been suspended"));
    assert!(coalition.log().contains("`rivals` is a wall that is missing here"));
    let admin = Visitor::with_token(coalition, &coalition.admin_token());
    assert_eq!(admin.get("/admin").header("location"), "/admin/recovery");
    assert!(admin.get("/admin/recovery").body.contains("is a wall that is missing here"));
    assert_eq!(coalition.audited("restore.noticed").len(), 1);
}

#[test]
fn keeping_what_members_have_brings_back_members_suspensions_walls_and_the_ontology() {
    let (rivals, wf) = restored_rivals();
    let coalition = &rivals.coalition;
    coalition.run(&["recovery", "keep"]).ok();
    coalition.settle(&[&rivals.jn, &rivals.qd, &rivals.sd]);

    assert!(coalition.is_ready());
    coalition.get("/api/v1/concepts/later").ok();
    assert_eq!(column(&coalition.list("/api/v1/partners"), "status"), ["suspended"]);
    assert_eq!(
        summary(&wf.ask(&rivals.qd, &wf.request(&["qd"], "eve", "query"))),
        "qd denied query:forbidden"
    );
    await_reports(coalition);
    assert_eq!(rivals.ask("carol", "sd"), refused("sd"));
    assert_eq!(differences(&coalition.audited("restore.kept")[0]["detail"]).len(), 5);
    coalition.post("/api/v1/recovery/keep").problem(409);
}

#[test]
fn discarding_what_members_have_is_audited_and_takes_effect() {
    let (rivals, _wf) = restored_rivals();
    let coalition = &rivals.coalition;
    coalition.post("/api/v1/recovery/discard").ok();
    coalition.settle(&[&rivals.jn, &rivals.qd, &rivals.sd]);

    coalition.get(WALL).problem(404);
    assert_eq!([rivals.ask("carol", "qd"), rivals.ask("carol", "sd")], [granted("qd"), granted("sd")]);
    assert_eq!(coalition.audited("restore.discarded")[0]["actor"], "admin");
    assert!(coalition.is_ready());
}

#[test]
fn a_side_taken_since_the_backup_counts_again_even_if_no_directory_was_lost() {
    let mut rivals = Rivals::join(coalition()).walled();
    await_reports(&rivals.coalition);
    rivals.coalition.run(&["backup", "copy"]).ok();
    assert_eq!(rivals.ask("carol", "qd"), granted("qd"));

    put_back_files(&mut rivals.coalition);
    rivals.coalition.run(&["after-restore"]).ok();
    rivals.coalition.start();
    await_reports(&rivals.coalition);
    assert_eq!(rivals.ask("carol", "sd"), refused("sd"));
}

#[test]
fn members_of_the_first_release_are_not_overtaken_whatever_the_coalitions_number() {
    for edits_before_they_poll in [0, 2, 5] {
        let mut coalition = coalition();
        let members = ["wf", "zz"].map(|id| ScriptedMember::join(&coalition, id));
        let first = members.each_ref().map(|member| fetch(member, &coalition, 0).0.number)[0];
        coalition.run(&["backup", "copy"]).ok();
        for step in ["suspend", "resume", "suspend"] {
            coalition.post(&format!("/api/v1/members/zz/{step}")).ok();
        }
        let held = members.each_ref().map(|member| fetch(member, &coalition, first).0.number)[0];

        restore_files(&mut coalition);
        for count in 0..edits_before_they_poll {
            edit(&coalition, &format!("concept{count}")).ok();
        }
        assert_eq!(number(&coalition).cmp(&held), edits_before_they_poll.cmp(&2));
        for member in &members {
            poll(member, &coalition, held).problem(409);
        }
        assert!(!coalition.is_ready());
        assert_eq!(column(&coalition.list("/api/v1/members"), "health"), ["behind"; 2]);
        assert!(text(&coalition.get(RECOVERY).ok()["summary"]).contains("agents of the first release"));
        assert!(coalition.post("/api/v1/recovery/keep").problem(409).contains("nothing to keep"));

        if edits_before_they_poll == 0 {
            coalition.post("/api/v1/recovery/discard").ok();
        } else {
            coalition.flags.extend(["--directory-number".to_owned(), (held + 1).to_string()]);
            coalition.restart();
            assert_eq!(coalition.audited("directory.renumbered").len(), 1);
        }
        assert!(members.iter().all(|member| fetch(member, &coalition, held).0.number > held));
    }
}

#[test]
fn one_members_report_halts_a_coalition_that_knows_it_runs_on_a_backup() {
    let mut coalition = coalition();
    let wf = ScriptedMember::join(&coalition, "wf");
    coalition.run(&["backup", "copy"]).ok();
    edit(&coalition, "later").ok();
    let held = fetch(&wf, &coalition, 0).0.number;
    crate::backup::restore(&mut coalition);

    poll(&wf, &coalition, held).problem(409);
    assert!(!coalition.is_ready());
    assert!(coalition.log().contains("after-restore"));
}

#[test]
fn a_member_that_lies_cuts_off_only_itself() {
    let (coalition, wf, qd) = with_wf_and_qd();
    coalition.post("/api/v1/members/qd/suspend").ok();
    let (old, old_signed) = fetch(&wf, &coalition, 0);
    coalition.post("/api/v1/members/qd/resume").ok();

    let forged = Directory { number: 1_000, ..old }.sign(&new_key()).unwrap();
    for claimed in [1_000, u64::MAX] {
        poll(&wf, &coalition, claimed).problem(409);
        show(&wf, &coalition, forged.clone()).problem(401);
        show(&wf, &coalition, old_signed.clone()).ok();
    }
    coalition.post(path::HELD_ONTOLOGY).anonymous().body("{}").problem(409);

    let recovery = coalition.get(RECOVERY).ok();
    assert_eq!((&recovery["restored"], &recovery["differences"]), (&json!(false), &json!([])));
    assert!(coalition.is_ready());
    assert!(coalition.post("/api/v1/members/wf/suspend").ok()["unknown_directory"].is_u64());
    assert!(coalition.post("/api/v1/recovery/discard").ok()["directory"].as_u64().unwrap() < 1_000);
    coalition.settle(&[&qd]);
    assert_eq!(summary(&wf.ask(&qd, &wf.request(&["qd"], "eve", "query"))), "qd denied query:forbidden");
}

#[test]
fn after_a_decision_two_members_that_lie_together_can_be_suspended() {
    let coalition = coalition();
    let liars = ["wf", "yt"].map(|id| ScriptedMember::join(&coalition, id));
    let lie = |number| liars.iter().for_each(|liar| drop(poll(liar, &coalition, number).problem(409)));
    lie(1_000);
    assert!(!coalition.is_ready());
    coalition.post(&format!("{RECOVERY}/discard")).ok();
    lie(2_000);
    assert!(coalition.is_ready());
    coalition.post("/api/v1/members/wf/suspend").ok();
}

#[test]
fn a_lost_directory_counts_even_if_it_is_large_and_its_member_has_yet_to_store_it() {
    let mut coalition = coalition();
    let [wf, yt] = ["wf", "yt"].map(|id| ScriptedMember::join(&coalition, id));
    let (stored, _) = fetch(&wf, &coalition, 0);
    coalition.run(&["backup", "copy"]).ok();
    let long_name = "x".repeat(200);
    yt.send(&coalition, path::PUBLICATIONS, &yt.publication(&[long_name.as_str(); 10_000])).ok();
    coalition.post("/api/v1/members/yt/suspend").ok();
    let (unstored, signed) = fetch(&wf, &coalition, stored.number);
    restore_files(&mut coalition);

    let mut poll = ExtendedPoll::new(Poll { after: stored.number, ontology: None });
    poll.unstored = Some(unstored.number);
    wf.send(&coalition, path::DIRECTORY, &wf.message(&["coalition"], poll)).problem(409);
    show(&wf, &coalition, signed).ok();
    assert_eq!(differences(&coalition.get(RECOVERY).ok()).len(), 1);
    assert!(!coalition.is_ready());
}

#[test]
fn a_member_that_was_away_during_the_decision_is_not_overtaken_if_it_has_a_later_directory() {
    let mut coalition = coalition();
    let [liar, early, late] = ["liar", "early", "late"].map(|id| ScriptedMember::join(&coalition, id));
    coalition.run(&["backup", "copy"]).ok();
    edit(&coalition, "later").ok();
    let (_, earlier_signed) = fetch(&early, &coalition, 0);
    coalition.post("/api/v1/members/liar/suspend").ok();
    let (latest, latest_signed) = fetch(&late, &coalition, 0);

    restore_files(&mut coalition);
    poll(&liar, &coalition, 1_000).problem(409);
    show(&early, &coalition, earlier_signed.clone()).ok();
    coalition.post("/api/v1/recovery/discard").ok();
    show(&early, &coalition, earlier_signed).ok();
    assert!(coalition.is_ready());

    poll(&late, &coalition, latest.number).problem(409);
    show(&late, &coalition, latest_signed).ok();
    assert!(differences(&coalition.get(RECOVERY).ok()).contains(&"suspension liar".to_owned()));
    assert!(!coalition.is_ready());
}

/// Returns a named token and the admin token, both of which the backup has and the server no longer takes.
fn back_up_and_revoke(server: &Server) -> [String; 2] {
    let named = server.post("/api/v1/tokens").json(json!({"name": "leaver", "scopes": ["admin"]})).ok();
    server.run(&["sign-in"]).ok();
    server.run(&["backup", "copy"]).ok();
    server.delete("/api/v1/tokens/leaver").ok();
    [text(&named["token"]).to_owned(), server.admin_token()]
}

fn restore_by_the_manual(server: &mut Server, revoked: &[String]) {
    assert!(server.run(&["after-restore"]).exited(1).stderr.contains("already using"));
    put_back_files(server);
    server.run(&["after-restore"]).ok();
    server.start();
    for token in revoked {
        server.get("/api/v1/tokens").token(token).problem(401);
    }
    assert_eq!(server.count("sessions"), 0);
    assert_eq!(server.audited("server.restored")[0]["detail"]["ended"]["named tokens"], 1);
}

#[test]
fn after_the_manuals_steps_nobody_keeps_a_grant_that_a_restored_home_cannot_vouch_for() {
    let (coalition, mut jn, qd) = with_jn_and_qd();
    let partners = coalition.add_partner("Acme").ask(&["query"])["answers"][0].clone();
    let known = jn.obtain("carol", "query");
    let revoked = back_up_and_revoke(&jn);
    jn.put("/api/v1/users/jo").json(json!({"roles": "clerk"})).ok();
    let forgotten = jn.obtain("jo", "query");
    restore_by_the_manual(&mut jn, &revoked);

    eventually("both grants end", || !qd.honours(&known) && !qd.honours(&forgotten));
    assert!(qd.honours(&partners) && qd.honours(&jn.obtain("carol", "query")));
}

#[test]
fn after_the_manuals_steps_a_restored_provider_honours_nothing_that_was_revoked_and_keeps_its_holdings() {
    let (_coalition, jn, mut qd) = with_jn_and_qd();
    let answer = jn.obtain("carol", "bargaining");
    let revoked = back_up_and_revoke(&qd);
    qd.delete(&format!("/api/v1/grants/{}", text(&answer["grant"]))).ok();
    restore_by_the_manual(&mut qd, &revoked);

    assert!(!qd.honours(&answer));
    assert_eq!(summary(&jn.ask("carol", &["inspection"])), "qd denied inspection:conflict");
    assert!(qd.honours(&jn.obtain("carol", "bargaining")));
}

#[test]
fn after_the_manuals_steps_a_restored_coalition_takes_no_old_token_or_invitation() {
    let mut coalition = coalition();
    let invitation = coalition.invite("wf");
    let revoked = back_up_and_revoke(&coalition);
    ScriptedMember::new("wf").redeem(&coalition, &invitation).ok();
    restore_by_the_manual(&mut coalition, &revoked);

    ScriptedMember::new("wf").redeem(&coalition, &invitation).problem(403);
}
