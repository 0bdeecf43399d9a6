//! Staff signing in to the console through their organisation's issuer.

use coalition_tests::{Agent, column};

use crate::browser::Browser;
use crate::example::*;
use crate::inspection::MARKUP;
use crate::sign_in_service::SignInService;

#[test]
#[ignore = "needs Chromium"]
fn staff_sign_in_through_the_issuer_and_only_a_whole_exchange_lets_them_in() {
    let ((coalition, qd), service) = (with_qd(), SignInService::start());
    let mut jn = Agent::new("jn", JN, &["--join", &coalition.invite("jn"), "--settings", "settings.yaml"]);
    service.settings().iter().for_each(|(file, text)| jn.write(file, text));
    jn.start();
    coalition.settle(&[&jn, &qd]);
    let (browser, roles) = (Browser::on_a_desk(), format!("{}/roles?q=trade", jn.url()));
    let sign_in =
        |user| browser.follow("Sign in with your organisation").fill("Account", user).press("Go on");

    for (parameter, value, complaint) in [
        ("state", "another.attempt./", "not begun in this browser"),
        ("nonce", "another", "from another sign-in"),
        ("code_challenge", "another", "did not answer as it should"),
        ("client_id", "another", "did not sign you in: invalid_request"),
    ] {
        browser.open(&roles).shows_in("h1", "Sign in");
        service.mistake(parameter, value);
        sign_in("root").alerts(complaint);
        assert!(!browser.offers("Sign out"), "{parameter}");
    }
    assert_eq!(
        sign_in("root").shows("user:root").url(),
        roles,
        "a second try leads where the first would have"
    );

    browser.press("Sign out");
    sign_in("alice").shows_in("h1", "Ask for access");
    assert_eq!(browser.texts("header nav a"), ["Ask for access"]);
    assert!(!browser.offers("Ask for the user") && !browser.offers("inspection"));
    browser.click("haggle").press("Ask for access").shows_in(".answer", "qd granted");
    assert_eq!(column(&qd.live_grants(), "subject"), ["jn/alice"]);
    browser.open(&roles).alerts("for an admin");

    browser.follow("Sign in");
    sign_in(MARKUP).shows_in("header", MARKUP).shows("entitle them to nothing");
}
