//! A member's admin at the console of its agent.

use coalition_tests::{Agent, column, summary};

use crate::browser::Browser;
use crate::example::*;

const EDITOR: &str = "The policy, in YAML or JSON";
const UNMAPPED: &str = "  purge: {}
  archive: {} # old files
  search: {}";
const GROUPS: &str = "groups: {sales_team: {}}\ncollections: {sales: {}}\n";

fn policy(agent: &Agent) -> String {
    agent.get("/api/v1/policy").send().body
}

#[test]
#[ignore = "needs Chromium"]
fn an_admin_maps_in_place_judges_suggestions_and_sees_what_outsiders_reach() {
    let (coalition, jn, qd) = with_jn_and(&(edited(QD, "  purge: {}", UNMAPPED) + GROUPS));
    let (acme, browser) = (coalition.add_partner("Acme"), Browser::on_a_phone());
    browser.sign_in_as_admin(&qd).shows_in(".suggestion", "Suggested: archiving");
    browser.shows_in(".suggestion small", "archive").press("Accept archiving for archive");
    browser.shows("Saved archiving for archive");
    assert!(policy(&qd).contains("archive: {concept: archiving} # old files"), "{}", policy(&qd));

    let before = policy(&qd);
    browser.press("Reject query for search");
    assert!(!browser.offers("Accept query for search") && policy(&qd) == before);
    browser.press("Bring back 1 rejected suggestion");
    assert!(browser.offers("Accept query for search") && qd.audited("suggestion.restored").len() == 1);
    browser.press("Accept the rule for sales_team");
    assert!(policy(&qd).contains("collection: sales"), "{}", policy(&qd));

    let (concept, open_to) = ("The permission purge / Concept", "The permission purge / Open to");
    browser.fill(concept, "broker").fill(open_to, "not an id").press("Save purge");
    browser.shows_in(".entry:target .problems", "not an id");
    assert!(browser.has_in_view("[role=alert]") && browser.has_in_view(".entry:target"));
    assert_eq!([concept, open_to].map(|label| browser.value(label)), ["broker", "not an id"]);
    browser.fill(open_to, "jn, partner:acme").press("Save purge").shows("Saved the mapping of purge");
    assert_eq!(browser.value(open_to), "jn, partner:acme");
    assert!(browser.has_in_view("[role=status]") && browser.has_in_view(".entry:target"));
    coalition.settle(&[&jn, &qd]);
    let ask = || summary(&acme.request(serde_json::json!({"concepts": ["broker"], "members": ["qd"]})).ok());
    assert_eq!(ask(), "qd granted purge");

    browser.follow("Reach").fill("Member or partner", "partner:acme").press("Show");
    assert_eq!(browser.listed(), ["browse", "purge"]);
    browser.fill("Member or partner", "partner:other").press("Show");
    assert_eq!(browser.listed(), ["browse"]);
    browser.fill("Member or partner", "jn").press("Show");
    browser.shows_row("POST /trades The credential broker conflict trade-or-inspect");

    browser.follow("Mappings").fill("Find a permission, role or concept", "purge").press("Filter");
    assert!(!browser.offers("Save browse"));
    browser.fill(open_to, "nobody").press("Save purge").shows("Grants revoked 1").shows_row("partner:acme");
    assert_eq!(qd.live_grants().len(), 1);
    browser.press("Save");
    assert!(qd.live_grants().is_empty());

    browser.follow("Roles").shows_row("trade-or-inspect trade-off monitor");
    assert_eq!(browser.texts("svg a.wary text"), ["dealer", "inspector"]);
    assert_eq!(browser.texts(".diagram [role=group] path.clash").len(), 1);
}

#[test]
#[ignore = "needs Chromium"]
fn an_admin_corrects_a_policy_in_place_and_sees_its_impact_and_history() {
    let ((_coalition, jn, qd), browser) = (with_jn_and_qd(), Browser::on_a_phone());
    jn.obtain("bob", "inspection");
    browser.sign_in_as_admin(&qd).follow("Policy");
    assert_eq!(browser.value(EDITOR), QD);

    let faulty = edited(QD, "permissions: monitor}", "permissions: monitr}");
    browser.fill(EDITOR, &faulty).press("Check and review").alerts("Nothing was saved");
    browser.shows_in(".problems pre", "line 11").shows_in(".problems .quiet", "monitor");
    assert_eq!((browser.texts("mark"), browser.value(EDITOR)), (vec!["monitr".to_owned()], faulty));

    let closed = edited(QD, "{concept: inspection}", "{concept: archiving}");
    browser.fill(EDITOR, &closed).press("Check and review").shows_row("jn/bob");
    browser.shows("Newly offered archiving No longer offered inspection Grants revoked 1").press("Go back");
    assert_eq!((browser.value(EDITOR), policy(&qd)), (closed.clone(), QD.to_owned()));
    browser.press("Check and review").press("Save").shows("Version 2 is in force");
    assert_eq!((policy(&qd), qd.live_grants().len()), (closed, 0));

    browser.attach("Or upload a file in its place", b"permissions: {caf\xe9: {}}").press("Check and review");
    browser.shows_in("ins", "café").shows_in(".problems", "read as Windows-1252").press("Go back");
    browser
        .attach("Or upload a file in its place", SD)
        .press("Check and review")
        .shows_in("ins", "read-files");
    qd.apply(JN);
    browser.press("Save").alerts("version is 3");
    assert_eq!((browser.value(EDITOR), policy(&qd)), (SD.to_owned(), JN.to_owned()));
    browser.press("Check and review").press("Save");
    assert_eq!(policy(&qd), SD);

    browser.follow("History").shows_row("Version 4 in force").follow("Version 2");
    assert_eq!(
        browser.texts("del, ins"),
        ["− monitor: {concept: inspection}", "+ monitor: {concept: archiving}"]
    );
    browser.follow("All versions").follow("Version 1").follow("Open it in the editor");
    browser.press("Check and review").press("Save");
    assert_eq!(policy(&qd), QD);
}

#[test]
#[ignore = "needs Chromium"]
fn an_admin_asks_for_staff_tries_requests_and_ends_grants_and_holdings() {
    let ((_coalition, jn, qd), browser) = (with_jn_and(&qd_with("remember: 30d")), Browser::on_a_phone());
    browser.sign_in_as_admin(&jn).follow("Ask for access").fill("Ask for the user", "alice").press("Choose");
    assert!(!browser.offers("inspection"));
    browser.press("Ask for access").alerts("at least one");
    browser.click("haggle").press("See what would be granted").shows("qd would be granted");
    assert!(qd.live_grants().is_empty());
    browser.press("Ask for access").shows_in(".answer", "Permissions trade-off");
    let token = browser.texts(".answer pre").concat();
    let is_honoured = || qd.honours(&serde_json::json!({"access_token": token}));
    assert!(is_honoured());

    browser.sign_in_as_admin(&qd).follow("Grants").shows_row("trade-off live");
    assert_eq!(browser.listed(), ["jn/alice"]);
    let grant = qd.live_grants().remove(0);
    let role = column(grant["roles"].as_array().unwrap(), "name").concat();
    browser.follow("Generated roles").shows_row(&format!("{role} trade-off 1"));

    browser
        .follow("Try")
        .fill("Member or partner", "jn")
        .fill("User", "alice")
        .fill("Concepts", "inspection");
    browser.press("Try the request").shows_in(".answer", "inspection conflict");
    browser.fill("User", "dave").press("Try the request").shows("would be granted").shows_row("yes");
    assert_eq!(qd.live_grants().len(), 1);
    browser.fill("Subject", &format!("grant:{}", grant["id"].as_str().unwrap()));
    browser.fill("Action", "POST").fill("Resource", "/trades").press("Try the decision").alerts("type:id");
    browser.fill("Resource", "route:/trades").press("Try the decision").shows("The decision permitted");
    browser.shows_in(".answer", "trade-off").fill("Action", "DELETE").press("Try the decision");
    browser.shows("The decision denied");

    browser.follow("Grants").press("Revoke jn/alice").shows("There are no grants");
    assert!(!is_honoured());
    browser.follow("Ended grants too").shows_row("revoked");
    assert_eq!(summary(&jn.ask("bob", &["inspection"])), "qd denied inspection:conflict");
    browser.follow("Holdings").shows_row("jn/alice trade-or-inspect trade-off");
    browser.click("Clear trade-off for jn/alice").press("Yes, clear").shows("No one holds a side");
    assert_eq!(summary(&jn.ask("bob", &["inspection"])), "qd granted monitor");
    browser.follow("Audit").shows_row("holding.cleared").follow("Verify the log").shows("The log is whole");
}
