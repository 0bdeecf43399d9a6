//! A wall over live grants stays closed until its providers have reported them.

use coalition_engine::{Applicant, Period};
use coalition_protocol::{
    AccessRequest, Claim, Envelope, Feature, GrantReport, KeySet, Poll, Release, ReleaseBatch, ReportBatch,
    ReportVerdict, ReportVerdicts, Reservation, Signed, SigningKey, Software, path,
};
use coalition_tests::{
    Agent, Call, Coalition, Mock, Response, ScriptedMember, all_at_once, column, eventually, new_key, now,
    summary, text,
};
use serde_json::{Value, json};

use crate::directory::behind_a_proxy;
use crate::example::*;
use crate::features::{announce, directory};
use crate::pages::Visitor;
use crate::walls::{Rivals, WALL, granted, refused};

const WITH_ARCHIVE: &str = "
permissions:
  read-files: {concept: detailed_query}
  read-archive: {concept: archiving}
";

fn closed(member: &str) -> String {
    format!("{member} denied detailed_query:wall_unreachable")
}

/// Everything reaches the coalition but `qd`'s reports.
fn hold_back_reports(proxy: &Mock, coalition: &Coalition) {
    let url = coalition.url();
    proxy.behave(move |request| {
        let sender = Envelope::<ReportBatch>::claimed_issuer(&Signed::from(request.body.clone()));
        let is_held = request.path == path::REPORT_BATCHES && sender.unwrap().to_string() == "qd";
        Some(if is_held { Response::new(503, "") } else { request.send_to(&url) })
    });
}

fn unreported(coalition: &Coalition) -> Vec<Value> {
    coalition.list("/api/v1/walls")[0]["unreported"].as_array().unwrap().clone()
}

/// Carol has a grant at `qd` that has come to be behind the wall, and its report is held back.
fn is_closed_until_qd_reports(rivals: &Rivals, proxy: &Mock) {
    assert_eq!([rivals.ask("carol", "sd"), rivals.would_get("root", "sd")], [closed("sd"), closed("sd")]);
    proxy.forward_to(rivals.coalition.url());
    eventually("all have reported", || unreported(&rivals.coalition).is_empty());
    assert_eq!([rivals.ask("carol", "sd"), rivals.ask("root", "sd")], [refused("sd"), granted("sd")]);
}

/// Carol holds `qd`'s archive, which is not yet behind the wall.
fn with_an_unwalled_grant() -> (Rivals, Mock) {
    let (coalition, proxy) = behind_a_proxy();
    let rivals = Rivals::join(coalition).walled();
    rivals.qd.apply(WITH_ARCHIVE);
    rivals.coalition.settle(&[&rivals.jn]);
    rivals.jn.obtain("carol", "archiving");
    eventually("all have reported", || unreported(&rivals.coalition).is_empty());
    hold_back_reports(&proxy, &rivals.coalition);
    (rivals, proxy)
}

#[test]
fn a_wall_over_few_grants_is_in_force_and_open_as_soon_as_it_is_set() {
    let rivals = Rivals::join(coalition());
    assert_eq!(rivals.ask("carol", "qd"), granted("qd"));
    rivals.coalition.run(&["walls", "set", "rivals", "qd:detailed_query", "sd:detailed_query"]).ok();
    assert_eq!([rivals.ask("carol", "sd"), rivals.ask("root", "sd")], [refused("sd"), granted("sd")]);
}

#[test]
fn no_rival_side_is_granted_before_the_reports_are_in_even_across_restarts() {
    let (coalition, proxy) = behind_a_proxy();
    let rivals = Rivals::join(coalition);
    assert_eq!(rivals.ask("carol", "qd"), granted("qd"));
    hold_back_reports(&proxy, &rivals.coalition);
    let mut rivals = rivals.walled();
    eventually("only qd is awaited", || column(&unreported(&rivals.coalition), "member") == ["qd"]);
    rivals.coalition.restart();
    rivals.qd.restart();

    let coalition = &rivals.coalition;
    let page = Visitor::with_token(coalition, &coalition.admin_token()).get("/admin/walls").body;
    for shown in [page, coalition.run(&["walls"]).ok()] {
        assert!(
            shown.contains("has yet to report its earlier grants; the other sides are closed"),
            "{shown}"
        );
    }
    let answer = rivals.jn.request(json!({"user": "carol", "ask": ["query"], "members": ["sd"]})).ok();
    assert_eq!(summary(&answer), "sd partial browse query:wall_unreachable");
    assert!(answer.to_string().contains("still counting"), "{answer}");
    assert_eq!(rivals.would_get("carol", "qd"), granted("qd"));
    is_closed_until_qd_reports(&rivals, &proxy);
}

#[test]
fn a_wall_that_gains_a_side_awaits_that_side() {
    let (rivals, proxy) = with_an_unwalled_grant();
    rivals
        .coalition
        .run(&["walls", "set", "rivals", "qd:detailed_query", "sd:detailed_query", "qd:archiving"])
        .ok();
    assert_eq!(column(&unreported(&rivals.coalition), "concept"), ["archiving"]);
    assert_eq!(rivals.would_get("carol", "qd"), closed("qd"));
    is_closed_until_qd_reports(&rivals, &proxy);
}

#[test]
fn a_wall_that_is_set_again_awaits_the_grants_made_while_it_was_down() {
    let (rivals, proxy) = with_an_unwalled_grant();
    rivals.coalition.delete(WALL).ok();
    rivals.coalition.settle(&[&rivals.qd]);
    assert_eq!(rivals.ask("carol", "qd"), granted("qd"));
    is_closed_until_qd_reports(&rivals.walled(), &proxy);
}

#[test]
fn an_ontology_that_brings_a_grant_behind_a_side_closes_the_wall_before_its_provider_knows() {
    let (mut rivals, proxy) = with_an_unwalled_grant();
    rivals.qd.kill();
    rivals.coalition.put("/api/v1/concepts/archiving").json(json!({"is_a": ["detailed_query"]})).ok();
    assert_eq!(rivals.ask("carol", "sd"), closed("sd"));
    rivals.qd.start();
    is_closed_until_qd_reports(&rivals, &proxy);
}

#[test]
fn a_mapping_that_brings_a_grant_behind_a_side_closes_the_wall_though_the_offers_stay() {
    let (rivals, proxy) = with_an_unwalled_grant();
    rivals.qd.apply(&edited(WITH_ARCHIVE, "concept: archiving", "concept: [archiving, detailed_query]"));
    is_closed_until_qd_reports(&rivals, &proxy);
}

#[test]
fn an_unrelated_change_neither_closes_the_wall_nor_has_the_grants_reported_again() {
    let (mut rivals, proxy) = with_an_unwalled_grant();
    assert_eq!(rivals.ask("carol", "qd"), granted("qd"));
    // Any reading of the grants would now find one to report.
    rivals.qd.tamper("UPDATE grants SET claims = '[]'");

    rivals.coalition.put("/api/v1/concepts/weather").body("{}").ok();
    rivals.coalition.put("/api/v1/concepts/inspection").json(json!({"is_a": ["weather"]})).ok();
    rivals
        .coalition
        .run(&["walls", "set", "rivals", "qd:detailed_query", "sd:detailed_query", "--scope", "user"])
        .ok();
    rivals.qd.apply(&format!("{WITH_ARCHIVE}  forecast: {{concept: weather}}\n"));
    rivals.qd.restart();
    rivals.coalition.settle(&[&rivals.qd, &rivals.sd]);

    assert!(unreported(&rivals.coalition).is_empty());
    assert_eq!(rivals.ask("root", "sd"), granted("sd"));
    assert!(proxy.received().iter().all(|request| request.path != path::REPORT_BATCHES));
}

#[test]
fn a_silent_provider_closes_the_wall_for_a_while_and_its_grants_count_when_it_is_back() {
    let mut rivals = Rivals::join(coalition());
    assert_eq!(rivals.ask("carol", "qd"), granted("qd"));
    rivals.qd.kill();
    rivals.coalition.run(&["walls", "set", "rivals", "qd:detailed_query", "sd:detailed_query"]).ok();
    assert_eq!(rivals.ask("root", "sd"), closed("sd"));

    eventually("the wall opens", || rivals.would_get("root", "sd") == granted("sd"));
    let late = unreported(&rivals.coalition).remove(0);
    assert_eq!(json!([late["member"], late["closes_wall"]]), json!(["qd", false]));
    assert_eq!(rivals.coalition.audited("wall.report_overdue")[0]["detail"]["cause"], "silent");

    rivals.qd.start();
    eventually("qd has reported", || unreported(&rivals.coalition).is_empty());
    assert_eq!(rivals.ask("carol", "sd"), refused("sd"));
}

#[test]
fn suspending_a_provider_that_does_not_report_opens_the_wall() {
    let (rivals, _proxy) = with_an_unwalled_grant();
    rivals.coalition.delete(WALL).ok();
    let rivals = rivals.walled();
    assert_eq!(rivals.ask("root", "sd"), closed("sd"));
    rivals.coalition.post("/api/v1/members/qd/suspend").ok();
    assert_eq!(rivals.ask("root", "sd"), granted("sd"));
}

#[test]
fn many_grants_are_reported_in_few_messages() {
    let (coalition, proxy) = behind_a_proxy();
    let rivals = Rivals::join(coalition);
    let wf = ScriptedMember::join(&rivals.coalition, "wf");
    rivals.coalition.settle(&[&rivals.qd, &rivals.sd]);
    rivals.qd.apply(SD);
    let ask = |provider: &Agent, user: &str| {
        summary(&wf.ask(provider, &wf.request(&[provider.name()], user, "detailed_query")))
    };
    all_at_once(&[0, 1, 2, 3, 4, 5], |thread| {
        (0..50).for_each(|number| assert_eq!(ask(&rivals.qd, &format!("{thread}-{number}")), granted("qd")));
    });

    proxy.forward_to(rivals.coalition.url());
    rivals.coalition.run(&["walls", "set", "rivals", "qd:detailed_query", "sd:detailed_query"]).ok();
    eventually("all have reported", || unreported(&rivals.coalition).is_empty());
    let messages = proxy.received().iter().filter(|request| request.path != path::DIRECTORY).count();
    assert!(messages < 10, "{messages}");
    assert_eq!(rivals.qd.count("grants WHERE claims <> '[]'"), 300);
    assert_eq!([ask(&rivals.sd, "0-0"), ask(&rivals.sd, "5-49")], [refused("sd"), refused("sd")]);
    rivals.coalition.run(&["audit", "verify"]).ok();
}

/// The test plays `wf`, which asks, and `zj`, which has two sides of a wall with `sd`.
struct Scripted {
    coalition: Coalition,
    wf: ScriptedMember,
    zj: ScriptedMember,
    sd: Agent,
}

impl Scripted {
    /// `before_the_wall` is what `zj` does first.
    fn start(before_the_wall: impl FnOnce(&Coalition, &ScriptedMember)) -> Self {
        let coalition = coalition();
        let [wf, zj] = ["wf", "zj"].map(|id| ScriptedMember::join(&coalition, id));
        let sd = coalition.admit("sd", SD, &[]);
        before_the_wall(&coalition, &zj);
        coalition.run(&["walls", "set", "rivals", "zj:query", "zj:trading", "sd:detailed_query"]).ok();
        coalition.settle(&[&sd]);
        Self { coalition, wf, zj, sd }
    }

    fn report(&self, request: &Envelope<AccessRequest>, key: &SigningKey, concept: &str) -> GrantReport {
        let claims = vec![Claim { wall: "rivals".into(), concept: concept.into() }];
        GrantReport::new(request.sign(key).unwrap(), claims, Period::from_seconds(600).after(now()))
    }

    fn genuine(&self, user: &str, concept: &str) -> GrantReport {
        self.report(&self.wf.request(&["zj"], user, concept), &self.wf.key, concept)
    }

    fn reservation(&self, report: GrantReport, is_granted: bool) -> Envelope<Reservation> {
        let GrantReport { request, claims, expires_at, .. } = report;
        self.zj.message(&["coalition"], Reservation { request, claims, expires_at, is_granted })
    }

    fn send(&self, from: &ScriptedMember, batch: ReportBatch) -> Call {
        from.send(&self.coalition, path::REPORT_BATCHES, &from.message(&["coalition"], batch))
    }

    fn ask_sd(&self, user: &str) -> String {
        let mut request = self.wf.request(&["sd"], user, "detailed_query");
        request.body.dry_run = true;
        summary(&self.wf.ask(&self.sd, &request))
    }
}

/// As an agent of the first release says which directory it has. The coalition may hold the poll open.
fn poll(coalition: &Coalition, member: &ScriptedMember, after: u64) {
    member
        .send(coalition, path::DIRECTORY, &member.message(&["coalition"], Poll { after, ontology: None }))
        .ok();
}

#[test]
fn a_provider_of_the_first_release_is_awaited_until_it_has_the_wall_and_its_single_reports_end() {
    let scripted @ Scripted { coalition, zj, .. } = &Scripted::start(|coalition, zj| poll(coalition, zj, 0));
    assert_eq!(scripted.ask_sd("wei"), closed("sd"));
    zj.send(coalition, path::RESERVATIONS, &scripted.reservation(scripted.genuine("wei", "query"), true))
        .ok();
    assert_eq!([scripted.ask_sd("wei"), scripted.ask_sd("li")], [refused("sd"), closed("sd")]);

    poll(coalition, zj, coalition.gauge("directory_number").cast_unsigned());
    eventually("the wall opens", || unreported(coalition).is_empty());
    assert_eq!(coalition.audited("wall.reported").last().unwrap()["detail"]["confirmed"], false);
    assert_eq!(scripted.ask_sd("li"), granted("sd"));

    zj.send(coalition, path::RESERVATIONS, &scripted.reservation(scripted.genuine("ann", "query"), true))
        .ok();
    zj.send(coalition, path::PUBLICATIONS, &zj.publication(&["bidding"])).ok();
    assert_eq!(column(&unreported(coalition), "concept"), ["query", "trading"]);
}

#[test]
fn only_its_own_provider_completes_a_report_and_only_the_latest_one_asked_for() {
    let scripted @ Scripted { coalition, wf, zj, .. } = &Scripted::start(|coalition, zj| {
        announce(coalition, zj, Software::new("9.1", &[Feature::WallReports])).ok();
        directory(coalition, zj);
    });
    let ids =
        || directory(coalition, zj).pending_reports.iter().map(|pending| pending.id).collect::<Vec<_>>();
    let first = ids();
    scripted.send(wf, ReportBatch::new(Vec::new(), first.clone())).ok();
    assert_eq!(column(&unreported(coalition), "concept"), ["query", "trading"]);

    coalition.put("/api/v1/concepts/archiving").json(json!({"is_a": ["trading"]})).ok();
    scripted.send(zj, ReportBatch::new(Vec::new(), first)).ok();
    assert_eq!(column(&unreported(coalition), "concept"), ["trading"]);
    scripted.send(zj, ReportBatch::new(Vec::new(), ids())).ok();
    assert_eq!(scripted.ask_sd("wei"), granted("sd"));
}

#[test]
fn each_grant_in_a_batch_is_judged_after_the_earlier_ones_and_a_false_one_spoils_no_other() {
    let scripted @ Scripted { coalition, wf, zj, .. } = &Scripted::start(|_, _| {});
    // Its lineage fills a turn of the writer, so that the later grants are judged in another.
    let mut wide = wf.request(&["zj"], "wei", "query");
    if let Applicant::Staff { lineage, .. } = &mut wide.body.request.applicant {
        lineage.extend((0..2_500).map(|number| format!("role-{number}")));
    }
    let grants = vec![
        scripted.report(&wf.request(&["zj"], "li", "query"), &new_key(), "query"),
        scripted.report(&wide, &wf.key, "query"),
        scripted.genuine("wei", "trading"),
        scripted.genuine("ann", "query"),
        scripted.genuine("ann", "trading"),
    ];
    let batch = zj.message(&["coalition"], ReportBatch::new(grants, Vec::new()));
    let signed = text(&zj.send(coalition, path::REPORT_BATCHES, &batch).ok()).to_owned().into();
    let KeySet { keys, .. } = serde_json::from_value(coalition.get(path::KEYS).ok()).unwrap();
    let reply = Envelope::<ReportVerdicts>::open(&signed, &batch.issuer, now(), |_| Some(keys)).unwrap();

    let objections = |verdict: &ReportVerdict| match verdict {
        ReportVerdict::Recorded(refused) => Some(refused.len()),
        _ => None,
    };
    let objections: Vec<_> = reply.body.verdicts.iter().map(objections).collect();
    assert_eq!(objections, [None, Some(0), Some(1), Some(0), Some(1)]);
    assert_eq!([scripted.ask_sd("li"), scripted.ask_sd("ann")], [granted("sd"), refused("sd")]);

    zj.send(coalition, path::REPORT_BATCHES, &batch).problem(401);
    scripted
        .send(zj, ReportBatch::new(vec![scripted.genuine("li", "detailed_query")], Vec::new()))
        .problem(409);
    let too_many = (0..=ReportBatch::MAX_GRANTS).map(|_| scripted.genuine("li", "query")).collect();
    assert!(scripted.send(zj, ReportBatch::new(too_many, Vec::new())).problem(400).contains("up to 256"));
}

#[test]
fn one_message_gives_back_several_reservations() {
    let scripted @ Scripted { coalition, zj, .. } = &Scripted::start(|_, _| {});
    let [wei, li, ann] =
        ["wei", "li", "ann"].map(|user| scripted.reservation(scripted.genuine(user, "query"), false));
    for reservation in [&wei, &li] {
        zj.send(coalition, path::RESERVATIONS, reservation).ok();
    }
    let releases = vec![
        Release { reservation: wei.id, kept: Vec::new() },
        Release { reservation: li.id, kept: li.body.claims.clone() },
        Release { reservation: ann.id, kept: Vec::new() },
    ];
    zj.send(coalition, path::RELEASE_BATCHES, &zj.message(&["coalition"], ReleaseBatch::new(releases))).ok();

    zj.send(coalition, path::RESERVATIONS, &ann).problem(401);
    assert_eq!(
        ["wei", "li", "ann"].map(|user| scripted.ask_sd(user)),
        [granted("sd"), refused("sd"), granted("sd")]
    );
}

#[test]
fn a_dry_run_is_judged_while_the_coalition_can_spend_no_id() {
    let rivals = Rivals::join(coalition()).walled();
    assert_eq!(rivals.ask("carol", "qd"), granted("qd"));
    rivals.coalition.tamper("ALTER TABLE spent_ids RENAME TO elsewhere");
    assert_eq!(
        [rivals.would_get("carol", "sd"), rivals.would_get("root", "sd")],
        [refused("sd"), granted("sd")]
    );
    assert_eq!(rivals.ask("root", "sd"), closed("sd"));
}
