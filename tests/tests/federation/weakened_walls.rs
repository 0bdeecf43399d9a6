//! A provider's edit that makes its side of a wall guard less is announced there and at the coalition.

use coalition_protocol::path;
use coalition_tests::{Coalition, ScriptedMember, column, eventually, text};
use serde_json::{Value, json};

use crate::example::*;
use crate::pages::Visitor;
use crate::walls::{Rivals, WALL};

const WALLED: &str = "
permissions:
  browse: {concept: query}
  read-files: {concept: detailed_query, routes: 'GET /files/{id}'}
";

fn remapped() -> String {
    edited(WALLED, "detailed_query", "archiving")
}

fn rivals() -> Rivals {
    let rivals = Rivals::join(coalition()).walled();
    assert_eq!(rivals.sd.apply(WALLED)["weakened_walls"], json!([]));
    rivals
}

fn notices(coalition: &Coalition) -> Vec<Value> {
    coalition.list("/api/v1/walls")[0]["guards_less"].as_array().unwrap().clone()
}

#[test]
fn the_provider_is_told_what_leaves_the_side_wherever_it_edits() {
    let Rivals { coalition, sd, .. } = &rivals();
    let expected = json!([{
        "wall": "rivals", "concept": "detailed_query",
        "permissions": ["read-files"], "routes": ["GET /files/{id}"], "actions": [],
    }]);
    assert_eq!(sd.put("/api/v1/policy?dry_run=true").body(&remapped()).ok()["weakened_walls"], expected);

    sd.write("next.yaml", &remapped());
    let admin = Visitor::with_token(sd, &sd.admin_token());
    let table = admin.get("/").body;
    let rows = table.split(r#"name="row" value=""#).skip(1).map(|rest| rest.split('"').next().unwrap());
    let row = rows.last().unwrap();
    for shown in [
        sd.run(&["apply", "next.yaml", "--dry-run"]).ok(),
        admin.submit("/policy", &[("version", "2"), ("text", &remapped()), ("step", "review")]).body,
        admin
            .submit("/", &[("version", "2"), ("row", row), ("concept", "archiving"), ("open_to", "members")])
            .body,
    ] {
        assert!(shown.contains("guards less") && shown.contains("rivals"), "{shown}");
    }
    assert!(sd.audited("wall.weakened").is_empty() && notices(coalition).is_empty());

    assert!(sd.run(&["apply", "next.yaml"]).ok().contains("Routes that leave it: `GET /files/{id}`"));
    assert_eq!(sd.audited("wall.weakened")[0]["detail"], expected[0]);
}

#[test]
fn the_coalitions_admin_sees_it_until_acknowledged_and_learns_no_names() {
    let Rivals { coalition, sd, .. } = &mut rivals();
    // The offers stay as they are, so only the report can show it.
    let leaking = format!("{WALLED}  peek: {{concept: query, routes: GET /files/secret}}\n");
    sd.apply(&leaking);
    eventually("the coalition has heard", || notices(coalition).len() == 1);
    coalition.restart();
    let first = notices(coalition).remove(0);
    assert_eq!([&first["member"], &first["concept"], &first["cause"]], ["sd", "detailed_query", "reported"]);
    assert!(coalition.run(&["walls"]).ok().contains("`sd:detailed_query` guards less"));
    assert_eq!(column(&coalition.audited("wall.weakened"), "actor"), ["sd"]);
    let stored = coalition.stored();
    assert!(["read-files", "peek", "/files"].iter().all(|name| !stored.contains(name)));

    assert!(coalition.run(&["walls", "acknowledge", "rivals"]).ok().contains("sd:detailed_query"));
    sd.restart();
    sd.apply(&format!("{leaking}  bid: {{concept: bidding}}\n"));
    assert!(notices(coalition).is_empty());
    assert_eq!(coalition.audited("wall.weakened").len(), 1);

    sd.apply(&remapped());
    eventually("the coalition has heard again", || notices(coalition).len() == 1);
    coalition.post(&format!("{WALL}/notices/{}/acknowledge", text(&first["id"]))).problem(404);
    let admin = Visitor::with_token(coalition, &coalition.admin_token());
    assert!(admin.get("/admin/walls").body.contains("guards less"));
    let second = notices(coalition).remove(0);
    admin.submit(
        "/admin/walls",
        &[("step", "acknowledge"), ("wall", "rivals"), ("notice", text(&second["id"]))],
    );
    assert!(!admin.get("/admin/walls").body.contains("guards less"));
    assert_eq!(coalition.audited("wall.acknowledged").len(), 2);
}

#[test]
fn the_notice_arrives_although_the_coalition_was_down_and_the_edit_is_undone() {
    let Rivals { coalition, sd, .. } = &mut rivals();
    coalition.kill();
    sd.write("policy.yaml", &remapped());
    sd.restart();
    sd.apply(WALLED);
    sd.restart();
    coalition.start();
    eventually("the coalition has heard", || column(&notices(coalition), "cause") == ["reported"]);
}

#[test]
fn withdrawing_an_offer_is_no_weakening_until_it_returns_under_another_concept() {
    let Rivals { coalition, sd, .. } = &mut rivals();
    assert_eq!(sd.apply("permissions: {browse: {concept: query}}")["weakened_walls"], json!([]));
    let unoffered = json!([{"member": "sd", "concept": "detailed_query"}]);
    eventually("it is published", || coalition.list("/api/v1/walls")[0]["unoffered"] == unoffered);
    assert!(notices(coalition).is_empty());

    sd.restart();
    let returned = sd.apply(&remapped().replace("read-files", "read-docs"));
    assert_eq!(returned["weakened_walls"][0]["permissions"], json!(["read-docs"]));
}

#[test]
fn a_member_that_reports_nothing_is_judged_by_its_offers() {
    let (coalition, wf, _qd) = with_wf_and_qd();
    let publish = |member: &ScriptedMember, concepts: &[&str]| {
        member.send(&coalition, path::PUBLICATIONS, &member.publication(concepts)).ok();
    };
    publish(&wf, &["bargaining", "bidding"]);
    coalition.run(&["walls", "set", "rivals", "qd:trading", "wf:trading"]).ok();
    for (concepts, causes) in [
        (&["trading", "bidding", "query"][..], &[][..]),
        (&["bidding", "archiving"], &["fewer_offers"]),
        (&["archiving"], &["fewer_offers", "nothing_offered"]),
    ] {
        publish(&wf, concepts);
        assert_eq!(column(&notices(&coalition), "cause"), causes);
    }
}
