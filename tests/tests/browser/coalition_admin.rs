//! An admin looking after the coalition's members, partners, walls and log.

use coalition_tests::{Agent, column};
use serde_json::json;

use crate::browser::Browser;
use crate::example::*;

#[test]
#[ignore = "needs Chromium"]
fn an_admin_looks_after_members_partners_and_walls_and_finds_it_all_in_the_log() {
    let ((coalition, _qd), browser) = (with_qd(), Browser::on_a_phone());
    let statuses = |of: &str| column(&coalition.list(&format!("/api/v1/{of}")), "status").join(" ");
    browser.open(&format!("{}/admin/members", coalition.url())).fill("Token", "wrong").press("Sign in");
    browser.alerts("not a valid token").fill("Token", &coalition.admin_token()).press("Sign in");

    browser.shows_in("h1", "Members").fill("Id of a member to invite", "s d").press("Invite").alerts("s d");
    assert_eq!(browser.value("Id of a member to invite"), "s d");
    browser.fill("Id of a member to invite", "sd").press("Invite");
    let mut sd = Agent::new("sd", SD, &["--join", &browser.texts("pre").concat()]);
    sd.start();
    browser.follow("Members").shows_row("4 concepts").fill("Find a member", "SD").press("Filter");
    assert_eq!(browser.listed(), ["sd"]);
    browser.click("Suspend sd").shows("resuming does not bring them back").click("Cancel");
    assert_eq!(statuses("members"), "active active");
    browser.click("Suspend sd").press("Yes, suspend").shows("Suspended sd");
    assert_eq!((statuses("members").as_str(), browser.listed()), ("active suspended", vec!["sd".into()]));
    browser.press("Resume sd");
    assert_eq!(statuses("members"), "active active");

    browser.follow("Register");
    assert_eq!(browser.texts("thead th"), ["Concept", "Members", "qd", "sd"]);
    assert_eq!(browser.texts("tbody td:last-child"), ["", "", "●", "", ""]);
    browser.shows_row("bidding 1 ○").fill("Concept", "query").fill("Member", "qd").press("Filter");
    assert_eq!(browser.texts("tbody tr"), ["query 1 ●"]);

    for name in ["Acme", "Bolt"] {
        coalition.post("/api/v1/signups").anonymous().json(json!({"name": name})).ok();
    }
    browser.follow("Partners").press("Approve acme").press("Reject bolt").shows("No one is waiting");
    assert_eq!(statuses("partners"), "approved");
    browser.click("Suspend acme").press("Yes, suspend");
    assert_eq!(statuses("partners"), "suspended");
    browser.press("Resume acme").fill("Organisation's name", "Cog").press("Add");
    assert_eq!(statuses("partners"), "approved approved");
    coalition.get("/api/v1/grants").token(&browser.texts("pre").concat()).ok();

    let wall = || coalition.get("/api/v1/walls/rivals");
    browser.follow("Walls").fill("Name", "rivals").fill("Sides", "qd:query\nsd").fill("Remember for", "12h");
    browser.choose("Whose grants count together", "The whole organisation").press("Save the wall");
    browser.alerts("member:concept");
    assert_eq!(browser.value("Sides"), "qd:query\nsd");
    browser.fill("Sides", "qd:query\nsd:nowhere").press("Save the wall").shows("nowhere");
    browser.fill("Sides", "qd:query\nsd:detailed_query").press("Save the wall");
    browser.shows_row("rivals qd:query sd:detailed_query 1 organisation 12h");
    let mut expected = wall().ok();
    browser.follow("Change rivals").fill("Remember for", "forever").press("Save the wall");
    expected["remember"] = json!("forever");
    assert_eq!(wall().ok(), expected);
    browser.click("Take down rivals").press("Yes, take down").shows("There are no walls");
    wall().problem(404);

    browser.follow("Audit").fill("Action", "wall").fill("Actor", "admin").press("Filter");
    assert_eq!(browser.texts("tbody .badge"), ["wall.deleted", "wall.set", "wall.set"]);
    browser.fill("Action", "partner").fill("Subject", "bolt").fill("Actor", "admin").press("Filter");
    assert_eq!(browser.texts("tbody .badge"), ["partner.rejected"]);
    browser.open(&format!("{}/admin/audit?to=2001-01-01", coalition.url())).shows("No record fits");
    browser.follow("Verify the log").shows("The log is whole");
    let first = coalition.list("/api/v1/audit").remove(0);
    browser.click("Show record 1").shows(first["hash"].as_str().unwrap());
    coalition.tamper(match coalition.database {
        None => "DROP TRIGGER audit_is_never_changed",
        Some(_) => "DROP TRIGGER audit_is_append_only ON audit",
    });
    coalition.tamper("UPDATE audit SET subject = 'another' WHERE sequence = 2");
    browser.follow("Verify the log").shows("The log did not pass");
}
