//! What a user does and sees: controls are found by their labels, and pages are read as they are shown.

use std::fs;

use coalition_tests::{Server, eventually, text};
use serde_json::{Value, json};

use crate::driver::Driver;
use crate::inspection;

/// Defines `nameOf`, which gives what a control is called, without a field's hint.
pub(crate) const NAME_OF: &str = r"
    const nameOf = control => {
        const label = control.labels?.[0], words = (label?.querySelector('span') ?? label ?? control).cloneNode(true);
        words.querySelectorAll('small').forEach(hint => hint.remove());
        const name = control.getAttribute('aria-label') ?? (words.querySelector('title') ?? words).textContent;
        return name.replace(/\s+/g, ' ').trim();
    };";
const FIELDS: &str = "input, select, textarea";

pub(crate) struct Browser {
    pub(crate) driver: Driver,
}

impl Browser {
    pub(crate) fn on_a_phone() -> Self {
        Self::of_width(375)
    }

    pub(crate) fn on_a_desk() -> Self {
        Self::of_width(1280)
    }

    /// A window cannot be made as narrow as a phone.
    fn of_width(width: u32) -> Self {
        let driver = Driver::start();
        let screen = json!({"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": false});
        driver
            .send("goog/cdp/execute", json!({"cmd": "Emulation.setDeviceMetricsOverride", "params": screen}));
        Self { driver }
    }

    #[track_caller]
    pub(crate) fn open(&self, url: &str) -> &Self {
        self.driver.send("url", json!({"url": url}));
        self.inspect()
    }

    #[track_caller]
    pub(crate) fn sign_in(&self, server: &Server, token: &str) -> &Self {
        self.open(&format!("{}/sign-in", server.url())).fill("Token", token).press("Sign in")
    }

    #[track_caller]
    pub(crate) fn sign_in_as_admin(&self, server: &Server) -> &Self {
        self.sign_in(server, &server.admin_token())
    }

    /// Does something that must lead to another page, and waits for that.
    #[track_caller]
    pub(crate) fn leave(&self, by: impl FnOnce()) -> &Self {
        self.driver.run("document.isLeft = true", json!([]));
        by();
        let script =
            json!({"script": "return !document.isLeft && document.readyState == 'complete'", "args": []});
        eventually("the next page is there", || {
            self.driver.try_send("execute/sync", script.clone()) == Ok(json!(true))
        });
        self.inspect()
    }

    #[track_caller]
    fn inspect(&self) -> &Self {
        let faults = inspection::faults(&self.driver);
        assert!(faults.is_empty(), "{}: {faults:#?}", self.url());
        self
    }

    /// The visible controls with this name. `GROUP / NAME` looks within the group of that name.
    fn all(&self, kinds: &str, name: &str) -> Vec<Value> {
        let script = "
            const [kinds, group, name] = arguments;
            const named = (within, kinds, name) =>
                [...within?.querySelectorAll(kinds) ?? []].filter(it => it.checkVisibility() && nameOf(it) == name);
            return named(group ? named(document, '[role=group]', group)[0] : document, kinds, name);";
        let (group, name) = name.split_once(" / ").unwrap_or(("", name));
        serde_json::from_value(self.driver.run(&[NAME_OF, script].concat(), json!([kinds, group, name])))
            .unwrap()
    }

    /// Links of one name lead to one place, but any other control must have a name of its own.
    #[track_caller]
    fn find(&self, kinds: &str, name: &str) -> Value {
        let mut found = self.all(kinds, name);
        let is_clear = found.len() == 1 || kinds == "a" && !found.is_empty();
        assert!(is_clear, "{} of `{kinds}` are called `{name}` in: {}", found.len(), self.text());
        found.remove(0)
    }

    pub(crate) fn offers(&self, name: &str) -> bool {
        !self.all("a, button, input, select, textarea", name).is_empty()
    }

    #[track_caller]
    pub(crate) fn follow(&self, link: &str) -> &Self {
        let link = self.find("a", link);
        self.leave(|| self.driver.act_on(&link, "click", json!({})))
    }

    #[track_caller]
    pub(crate) fn press(&self, button: &str) -> &Self {
        let button = self.find("button", button);
        self.leave(|| self.driver.act_on(&button, "click", json!({})))
    }

    /// For what stays on the page: a box to tick, a fold, or a button that asks first.
    #[track_caller]
    pub(crate) fn click(&self, name: &str) -> &Self {
        self.driver.act_on(&self.find("button, input, summary, option", name), "click", json!({}));
        self.inspect()
    }

    #[track_caller]
    pub(crate) fn fill(&self, label: &str, words: &str) -> &Self {
        self.type_into(&self.find(FIELDS, label), words);
        self
    }

    #[track_caller]
    pub(crate) fn type_into(&self, field: &Value, words: &str) {
        self.driver.run("arguments[0].focus(); arguments[0].select()", json!([field]));
        // As a paste does, since key after key takes seconds for a document.
        self.driver.send("goog/cdp/execute", json!({"cmd": "Input.insertText", "params": {"text": words}}));
    }

    #[track_caller]
    pub(crate) fn choose(&self, label: &str, option: &str) -> &Self {
        let script = "return [...arguments[0].options].find(it => it.text == arguments[1])";
        let option = self.driver.run(script, json!([self.find("select", label), option]));
        self.driver.act_on(&option, "click", json!({}));
        self
    }

    #[track_caller]
    pub(crate) fn attach(&self, label: &str, content: impl AsRef<[u8]>) -> &Self {
        let file = self.driver.folder().join("attached");
        fs::write(&file, content).unwrap();
        self.driver.act_on(&self.find("input", label), "value", json!({"text": file}));
        self
    }

    #[track_caller]
    pub(crate) fn value(&self, label: &str) -> String {
        text(&self.driver.run("return arguments[0].value", json!([self.find(FIELDS, label)]))).to_owned()
    }

    pub(crate) fn url(&self) -> String {
        text(&self.driver.run("return location.href", json!([]))).to_owned()
    }

    /// What each visible match of a CSS selector says, with one space between words.
    pub(crate) fn texts(&self, selector: &str) -> Vec<String> {
        let script = r"return [...document.querySelectorAll(arguments[0])].filter(it => it.checkVisibility())
            .map(it => (it.innerText ?? it.textContent).replace(/\s+/g, ' ').trim())";
        serde_json::from_value(self.driver.run(script, json!([selector]))).unwrap()
    }

    pub(crate) fn text(&self) -> String {
        self.texts("body").concat()
    }

    #[track_caller]
    pub(crate) fn shows(&self, words: &str) -> &Self {
        self.shows_in("body", words)
    }

    #[track_caller]
    pub(crate) fn shows_in(&self, selector: &str, words: &str) -> &Self {
        let found = self.texts(selector);
        assert!(found.iter().any(|it| it.contains(words)), "no `{words}` in {found:#?}, of: {}", self.text());
        self
    }

    #[track_caller]
    pub(crate) fn shows_row(&self, words: &str) -> &Self {
        self.shows_in("tbody tr", words)
    }

    #[track_caller]
    pub(crate) fn alerts(&self, words: &str) -> &Self {
        self.shows_in("[role=alert]", words)
    }

    #[track_caller]
    pub(crate) fn lacks(&self, words: &str) -> &Self {
        let shown = self.text();
        assert!(!shown.contains(words), "`{words}` is in: {shown}");
        self
    }

    /// Whether all of the first match of a CSS selector can be seen without scrolling.
    pub(crate) fn has_in_view(&self, selector: &str) -> bool {
        let script = "const box = document.querySelector(arguments[0]).getBoundingClientRect();
            return box.top >= 0 && box.bottom <= innerHeight";
        self.driver.run(script, json!([selector])) == true
    }

    /// The first cell of each row.
    pub(crate) fn listed(&self) -> Vec<String> {
        self.texts("tbody td:first-child strong")
    }
}
