//! A partner's way from a search to a call on a member's service.

use std::process::Command;

use coalition_tests::{Finished, Mock, Response, column, text};
use jiff::Timestamp;

use crate::browser::Browser;
use crate::example::*;

#[test]
#[ignore = "needs Chromium"]
fn a_partner_searches_signs_up_is_granted_access_and_uses_it() {
    let (coalition, service) = (coalition(), Mock::start());
    service.answer(Response::new(200, "three projects"));
    let policy = edited(QD, "{concept: query,", "{concept: query, routes: ['GET /projects'],");
    let qd =
        coalition.admit("qd", &policy, &["--gateway-listen", "127.0.0.1:0", "--upstream", &service.url()]);
    let _sd = coalition.admit("sd", SD, &[]);
    let browser = Browser::on_a_phone();

    browser.open(&coalition.url()).fill("What do you need?", "the weather").press("Search");
    browser.shows("No concept fits these words");
    browser.fill("What do you need?", "look up listed projects").press("Search").shows_row("qd sd Request");
    assert_eq!(browser.listed(), ["query"]);
    browser.follow("Concepts");
    assert_eq!(browser.listed(), ["detailed_query", "query"]);
    browser.follow("All concepts").shows_row("inspection none");
    browser.follow("query").shows("Offered by qd sd").shows("查询").shows_row("detailed_query sd");
    browser.follow("Request query").shows_in("h1", "Sign in");

    browser
        .follow("Become a partner")
        .fill("Organisation's name", "Acme Ltd")
        .fill("Id (optional)", "no good");
    browser.press("Sign up").alerts("no good");
    assert_eq!(browser.value("Organisation's name"), "Acme Ltd");
    browser.fill("Id (optional)", "acme").press("Sign up").shows("An admin has yet to approve you");
    let token = browser.texts("pre").concat();
    browser.follow("Request access").shows("cannot ask for access yet");
    browser.fill("What do you need?", "a query").press("Request access").alerts("approval");
    assert!(qd.live_grants().is_empty());

    coalition.post("/api/v1/partners/acme/approve").ok();
    browser.press("Sign out").follow("Search").follow("Request query").fill("Token", &token).press("Sign in");
    browser.press("See what I would get").shows_in(".answer", "sd would be granted");
    browser.follow("Your grants").shows("You have no grants");

    browser.follow("Request access").fill("What do you need?", "a query and bidding");
    browser.fill("Members (optional)", "qd").fill("For how long (optional)", "soon");
    browser.press("Request access").alerts("soon");
    browser.fill("For how long (optional)", "10m").press("Request access");
    let grants = qd.live_grants();
    assert_eq!(column(&grants, "subject"), ["partner:acme"]);
    let [start, end] =
        ["granted_at", "expires_at"].map(|it| text(&grants[0][it]).parse::<Timestamp>().unwrap());
    assert_eq!(end.as_second() - start.as_second(), 600);
    let end = end.strftime("%Y-%m-%d %H:%M UTC");
    assert_eq!(browser.texts(".answer h2"), ["qd partly granted"]);
    browser.shows_in(".answer", &format!("Roles visitor Permissions browse Ends {end}"));
    browser.shows_in(".answer", "Refused bidding forbidden");

    let line = browser.texts(".answer pre").concat();
    let run = || Finished::of(Command::new("sh").args(["-c", &line]).env("no_proxy", "*")).ok();
    assert_eq!(run(), "three projects");
    assert_eq!(service.received()[0].path, "/projects");
    browser.follow("Your grants").shows_row(&format!("qd not expired visitor browse {end}"));

    qd.delete(&format!("/api/v1/grants/{}", text(&grants[0]["id"]))).ok();
    assert!(run().contains("401"));
    assert_eq!(service.received().len(), 1);
}
