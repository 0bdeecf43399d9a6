//! Several servers on one host, in one browser.

use crate::browser::Browser;
use crate::example::*;

#[test]
#[ignore = "needs Chromium"]
fn servers_on_one_host_keep_separate_sessions() {
    let ((coalition, jn, qd), browser) = (with_jn_and_qd(), Browser::on_a_desk());
    let signed_in = || [&*coalition, &*jn, &*qd].map(|it| browser.open(&it.url()).offers("Sign out"));
    browser.sign_in_as_admin(&coalition);
    assert_eq!(signed_in(), [true, false, false]);
    browser.sign_in_as_admin(&jn).open(qd.run(&["sign-in"]).ok().trim());
    assert_eq!(signed_in(), [true; 3]);
    assert_eq!(browser.driver.run("return document.cookie", serde_json::json!([])), "");
    browser.open(&jn.url()).press("Sign out");
    assert_eq!(signed_in(), [true, false, true]);
}
