//! Using the pages with no pointer.

use coalition_tests::column;
use serde_json::{Value, json};

use crate::browser::{Browser, NAME_OF};
use crate::example::*;

const TAB: &str = "\u{E004}";
const ENTER: &str = "\u{E007}";
const ESCAPE: &str = "\u{E00C}";
const MAX_TABS: usize = 40;

struct Keyboard<'a>(&'a Browser);

impl Keyboard<'_> {
    fn keys(&self, keys: &str) -> &Self {
        let stroke = |key| ["keyDown", "keyUp"].map(|kind| json!({"type": kind, "value": key}));
        let strokes: Vec<_> = keys.chars().flat_map(stroke).collect();
        self.0
            .driver
            .send("actions", json!({"actions": [{"type": "key", "id": "keys", "actions": strokes}]}));
        self
    }

    /// The name of what has the focus, and whether that shows.
    fn focus(&self) -> Value {
        let script = "const it = document.activeElement; return [nameOf(it), getComputedStyle(it).outlineStyle != 'none']";
        self.0.driver.run(&[NAME_OF, script].concat(), json!([]))
    }

    #[track_caller]
    fn tab_to(&self, name: &str) -> &Self {
        let found = (0..MAX_TABS).map(|_| self.keys(TAB).focus()).find(|focus| focus[0] == name);
        assert_eq!(found, Some(json!([name, true])), "in: {}", self.0.text());
        self
    }

    #[track_caller]
    fn enter(&self) -> &Self {
        self.0.leave(|| _ = self.keys(ENTER));
        self
    }
}

#[test]
#[ignore = "needs Chromium"]
fn a_partner_and_an_admin_need_only_the_keyboard() {
    let ((coalition, qd), browser) = (with_qd(), Browser::on_a_desk());
    let (acme, user) = (coalition.add_partner("Acme"), Keyboard(browser.open(&coalition.url())));
    user.tab_to("Skip to the content").keys(ENTER).keys(TAB);
    assert_eq!(user.focus(), json!(["What do you need?", true]));
    user.keys("listed projects").enter().tab_to("Request query").enter();
    user.tab_to("Token").keys(&acme.token).enter().tab_to("Members (optional)").keys("qd").enter();
    assert_eq!(column(&qd.live_grants(), "subject"), ["partner:acme"]);

    user.tab_to("Sign out").enter().tab_to("Token").keys(&coalition.admin_token()).enter();
    user.tab_to("Partners").enter().tab_to("Suspend acme").keys(ENTER);
    assert!(browser.offers("Yes, suspend"));
    user.keys(ESCAPE);
    assert!(!browser.offers("Yes, suspend"));
    user.keys(ENTER).tab_to("Yes, suspend").enter();
    assert_eq!(column(&coalition.list("/api/v1/partners"), "status"), ["suspended"]);
}
