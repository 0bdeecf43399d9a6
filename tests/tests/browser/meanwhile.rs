//! Forms that are sent after something has changed behind them.

use serde_json::json;

use crate::browser::Browser;
use crate::example::*;

const EDITOR: &str = "The policy, in YAML or JSON";

#[test]
#[ignore = "needs Chromium"]
fn a_mapping_that_is_sent_again_does_not_reopen_what_another_admin_closed() {
    let ((_coalition, qd), browser) = (with_qd(), Browser::on_a_desk());
    let [concept, open_to] = ["Concept", "Open to"].map(|label| format!("The permission browse / {label}"));
    browser.sign_in_as_admin(&qd).fill(&concept, "detailed_query");
    qd.apply(&edited(QD, "query, open_to: everyone", "query, open_to: nobody"));

    browser.press("Save browse").alerts("version is 2");
    assert_eq!([browser.value(&concept), browser.value(&open_to)], ["detailed_query", "nobody"]);
    browser.press("Save browse");
    assert!(qd.get("/api/v1/policy").send().body.contains("{concept: detailed_query, open_to: nobody}"));
}

#[test]
#[ignore = "needs Chromium"]
fn a_concept_or_a_wall_that_is_sent_again_keeps_another_admins_change() {
    let ((coalition, _qd), browser) = (with_qd(), Browser::on_a_desk());
    browser.sign_in_as_admin(&coalition).open(&format!("{}/admin", coalition.url())).follow("archiving");
    browser.fill("Description", "Put away").press("Review the change");
    coalition.put("/api/v1/concepts/archiving").json(json!({"disjoint_with": ["query"]})).ok();
    browser.press("Go back").press("Review the change").alerts("version is 2");
    browser.press("Review the change").press("Save");
    let saved = coalition.get("/api/v1/concepts/archiving").ok();
    assert_eq!([&saved["description"], &saved["disjoint_with"]], [&json!("Put away"), &json!(["query"])]);

    let sides = ["query", "bidding", "inspection"].map(|concept| json!({"member": "qd", "concept": concept}));
    coalition.put("/api/v1/walls/rivals").json(json!({"sides": sides[..2]})).ok();
    browser.follow("Walls").follow("Change rivals").fill("Remember for", "60d");
    coalition.put("/api/v1/walls/rivals").json(json!({"sides": sides})).ok();
    browser.press("Save the wall").alerts("changed this wall").press("Save the wall");
    let saved = coalition.get("/api/v1/walls/rivals").ok();
    assert_eq!([&saved["sides"], &saved["remember"]], [&json!(sides), &json!("60d")]);
}

#[test]
#[ignore = "needs Chromium"]
fn a_change_that_would_do_more_than_was_shown_is_reviewed_again() {
    let ((coalition, jn, qd), browser) = (with_jn_and_qd(), Browser::on_a_desk());
    let closed = edited(QD, "{concept: inspection}", "{concept: inspection, open_to: nobody}");
    browser.sign_in_as_admin(&qd).follow("Policy").fill(EDITOR, &closed).press("Check and review");
    browser
        .shows("Grants revoked 0")
        .shows_row("monitor inspection; open to members inspection; open to nobody");
    jn.obtain("bob", "inspection");
    browser.press("Save").alerts("review it again").shows("Grants revoked 1");
    assert_eq!(qd.live_grants().len(), 1);
    browser.press("Save").shows("It revoked 1 grant");

    browser.sign_in_as_admin(&coalition).follow("Ontology").follow("archiving").press("Review the deletion");
    qd.apply(&edited(&closed, "purge: {}", "purge: {concept: archiving}"));
    browser.press("Save").alerts("review it again").shows_row("qd archiving removed");
    coalition.get("/api/v1/concepts/archiving").ok();
}

#[test]
#[ignore = "needs Chromium"]
fn a_form_from_an_earlier_session_can_be_sent_again() {
    let ((_coalition, qd), browser) = (with_qd(), Browser::on_a_desk());
    browser.sign_in_as_admin(&qd).follow("Policy").fill(EDITOR, &format!("{QD}# typed\n"));
    browser
        .driver
        .run("document.querySelector('main [name=csrf]').value = 'of an earlier session'", json!([]));
    browser.press("Check and review").alerts("nothing was done").press("Send it again").shows("# typed");
}
