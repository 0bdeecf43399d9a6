//! The faults that no page may have.

use coalition_tests::{Mock, Response};
use serde_json::json;

use crate::browser::Browser;
use crate::driver::Driver;

/// Wherever it is not escaped, it leaves an element with the attribute `injected`.
pub(crate) const MARKUP: &str = r#""'></title></textarea><b/injected>&lt;"#;

const SCRIPT: &str = r"
    const all = selector => [...document.querySelectorAll(selector)], root = document.documentElement;
    const tag = it => it.outerHTML.slice(0, 120);
    const isNamed = it => it.getAttribute('aria-label') || [...it.labels ?? []].some(label => label.textContent.trim());
    const status = performance.getEntriesByType('navigation')[0].responseStatus;
    const ids = all('[id]').map(it => it.id);
    const jutting = () => all('body *').filter(it => it.getBoundingClientRect().right > root.clientWidth).pop();
    return [
        ...status == 500 ? ['the server failed'] : [],
        ...all('[role=alert]').some(it => it.textContent.includes('to correct')) && !all('.problems').length
            ? ['it does not say what to correct'] : [],
        ...all('[injected], script').map(it => `text became markup: ${tag(it)}`),
        ...all('input:not([type=hidden]), select, textarea').filter(it => !isNamed(it)).map(it => `no label: ${tag(it)}`),
        ...ids.filter((id, place) => ids.indexOf(id) != place).map(id => `an id is used twice: ${id}`),
        ...root.scrollWidth > root.clientWidth ? [`it scrolls sideways: ${tag(jutting() ?? root)}`] : [],
    ];";

pub(crate) fn faults(driver: &Driver) -> Vec<String> {
    serde_json::from_value(driver.run(SCRIPT, json!([]))).unwrap()
}

#[test]
#[ignore = "needs Chromium"]
fn the_inspection_finds_each_fault_in_a_page_that_has_it() {
    let (site, Browser { driver }) = (Mock::start(), Browser::on_a_phone());
    let injected = "text became markup";
    for (status, body, expected) in [
        (500, "<p>Sorry".to_owned(), "the server failed"),
        (200, format!("<p>{MARKUP}"), injected),
        (200, format!("<title>{MARKUP}</title>"), injected),
        (200, format!("<a href=\"{MARKUP}\">Go</a>"), injected),
        (200, format!("<label>Notes <textarea>{MARKUP}</textarea></label>"), injected),
        (200, "<label><input></label>".to_owned(), "no label"),
        (200, "<p role=alert>There is an error to correct.".to_owned(), "it does not say"),
        (200, "<p id=a><p id=a>".to_owned(), "an id is used twice"),
        (200, "<p style='width: 376px'>Wide".to_owned(), "it scrolls sideways"),
    ] {
        site.answer(Response::new(status, &format!("<!DOCTYPE html>{body}")));
        driver.send("url", json!({"url": site.url()}));
        let found = faults(&driver);
        assert!(matches!(&found[..], [only] if only.starts_with(expected)), "{body}: {found:?}");
    }
}
