//! Markup stays text, whether it comes in a file or is typed into a field.

use std::collections::{BTreeSet, VecDeque};

use coalition_tests::{Agent, Coalition, text};
use serde_json::{Value, json};

use crate::browser::Browser;
use crate::inspection::MARKUP;

const LINKS: &str = "return [...document.querySelectorAll('a[href]:not([download])')]
    .map(it => new URL(it.getAttribute('href'), location)).map(it => [it.pathname, it.pathname + it.search, [...it.searchParams.keys()].join()])";
const FORMS: &str = "return [...document.forms].map(form => ({
    fields: [...form.querySelectorAll('input[type=text], input[type=search], input[type=password], textarea')],
    isSecret: form.querySelector('[type=password]') != null,
    button: form.querySelector('button'),
    kind: form.getAttribute('action').split('?')[0] + [...form.querySelectorAll('[name]')].map(it => it.name),
})).filter(form => form.fields.length)";
const SHOWS: &str = "return document.body.innerText.includes(arguments[0])
    || [...document.querySelectorAll('input:not([type=hidden]), textarea, svg title')]
        .some(it => (it.value ?? it.textContent).includes(arguments[0]))";

/// Markup, as a name that differs from others by `what` it names.
fn marked(what: &str) -> String {
    format!("{what}{MARKUP}")
}

/// `qd` offers two concepts that conflict. `jn`'s user and a partner each hold one of them.
fn marked_coalition() -> (Coalition, Agent, Agent, String) {
    let [upper, lower, other, first, second, role, senior, user, conflict] =
        ["upper", "lower", "other", "first", "second", "role", "senior", "user", "conflict"].map(marked);
    let ontology = json!({"name": MARKUP, "concepts": {
        &upper: {"description": MARKUP, "labels": [MARKUP]},
        &lower: {"description": MARKUP, "is_a": upper},
        &other: {"disjoint_with": upper},
    }});
    let provider = json!({
        "permissions": {
            &first: {"concept": lower, "description": MARKUP, "open_to": "everyone"},
            &second: {"concept": other, "open_to": "everyone"},
            marked("upper "): {"description": MARKUP},
        },
        "roles": {&role: {"permissions": first}, &senior: {"inherits": role}},
        "conflicts": [{"name": conflict, "permissions": [first, second]}],
    });
    let home = json!({"roles": {&role: {"may_request": "*"}}, "users": {&user: {"roles": role}}});
    let coalition = Coalition::start(&ontology.to_string(), &[]);
    let [jn, qd] = [("jn", home), ("qd", provider)].map(|(id, it)| coalition.admit(id, &it.to_string(), &[]));
    let sides = json!([{"member": "qd", "concept": lower}, {"member": "jn", "concept": other}]);
    coalition.put("/api/v1/walls/rivals").json(json!({"sides": sides})).ok();
    coalition.settle(&[&jn, &qd]);
    jn.obtain(&user, &other);
    let partner = coalition.add_partner(&marked("partner"));
    assert_eq!(partner.ask(&[&lower])["answers"][0]["status"], "granted");
    (coalition, jn, qd, partner.token)
}

/// Goes to each kind of page that links lead to, and sends each kind of form with markup in all its fields.
/// Returns the paths of the pages that showed markup as text when they were opened.
#[track_caller]
fn explore(browser: &Browser, origin: &str, met: &mut BTreeSet<String>) -> Vec<String> {
    let list = |script| serde_json::from_value::<Vec<Value>>(browser.driver.run(script, json!([]))).unwrap();
    let shows = |words: &str| browser.driver.run(SHOWS, json!([words])) == true;
    let (mut waiting, mut showing) = (VecDeque::from([json!(["/", "/"])]), BTreeSet::new());
    while let Some(link) = waiting.pop_front() {
        let url = format!("{origin}{}", text(&link[1]));
        browser.open(&url);
        showing.extend(shows(MARKUP).then(|| text(&link[0]).to_owned()));
        waiting.extend(list(LINKS).into_iter().filter(|it| met.insert(format!("{} {}", it[0], it[2]))));

        while let Some(form) = list(FORMS).into_iter().find(|it| met.insert(it["kind"].to_string())) {
            let typed = marked(&format!("typed{}", met.len()));
            form["fields"].as_array().unwrap().iter().for_each(|field| browser.type_into(field, &typed));
            browser.leave(|| browser.driver.act_on(&form["button"], "click", json!({})));
            assert_eq!(shows(&typed), form["isSecret"] == false, "{}: {}", form["kind"], browser.text());
            browser.open(&url);
        }
    }
    showing.into_iter().collect()
}

#[test]
#[ignore = "needs Chromium"]
fn markup_stays_text_on_the_coalitions_pages() {
    let ((coalition, _jn, _qd, token), browser) = (marked_coalition(), Browser::on_a_phone());
    let (origin, mut met) = (coalition.url(), BTreeSet::new());
    assert_eq!(explore(&browser, &origin, &mut met), ["/", "/concepts", "/concepts/concept"]);
    browser.open(&origin).follow("Become a partner").fill("Organisation's name", &marked("newcomer"));
    browser.press("Sign up").shows(&marked("newcomer"));

    met.clear();
    browser.sign_in(&coalition, &token).follow(&format!("Request {}", marked("other")));
    browser.press("Request access").shows_in(".answer", &format!("{} conflict", marked("other")));
    let shown = explore(&browser, &origin, &mut met);
    assert_eq!(shown, ["/", "/concepts", "/concepts/concept", "/grants", "/request"]);

    let wall = marked("wall");
    browser.sign_in_as_admin(&coalition).follow("Walls").fill("Name", &wall);
    browser.fill("Sides", &format!("jn:{}\nqd:{}", marked("lower"), marked("other"))).press("Save the wall");
    browser.shows_in("[role=status]", &wall).click(&format!("Take down {wall}")).shows(&format!("{wall}?"));
    browser.open(&origin).follow("Ontology").follow(&marked("lower")).fill("New name", &marked("renamed"));
    browser.press("Review the renaming").shows_row(&marked("lower")).press("Save");
    browser.fill("Description", &marked("new")).fill("Other words for it", &marked("word"));
    browser.press("Review the change").press("Save");
    assert_eq!(browser.value("Description"), marked("new"));
    let shown = explore(&browser, &origin, &mut met).join(" ").replace("/admin", "");
    assert_eq!(
        shown,
        "/ /audit /ontology /ontology/concept /ontology/graph /ontology/new /ontology/version /partners /register /walls"
    );
}

#[test]
#[ignore = "needs Chromium"]
fn markup_stays_text_on_the_consoles_pages() {
    let ((_coalition, jn, qd, _), browser) = (marked_coalition(), Browser::on_a_phone());
    browser.sign_in_as_admin(&jn).follow("Ask for access").fill("Ask for the user", &marked("user"));
    browser.press("Choose").click(&marked("other")).fill("Other names (optional)", MARKUP);
    browser.press("Ask for access").shows_in(".answer", &marked("second")).shows("Not sent to any member");

    browser.sign_in_as_admin(&qd).shows_in(".suggestion", &marked("upper"));
    browser.follow("Reach").fill("Member or partner", "jn").press("Show").shows_row(&marked("conflict"));
    browser.follow("Try").fill("Member or partner", "jn").fill("User", MARKUP).fill("Credentials", MARKUP);
    browser.fill("Concepts", &marked("upper")).press("Try the request").shows_row(&marked("first"));
    browser.fill("Subject", &marked("user:")).fill("Action", MARKUP).fill("Resource", &marked("record:"));
    browser.press("Try the decision").shows("The decision denied");
    let policy = json!({"permissions": {marked("third"): {}}}).to_string();
    browser.follow("Policy").attach("Or upload a file in its place", policy).press("Check and review");
    browser.shows_row(&marked("user")).shows_in("ins", "<b/injected>");

    let shown = explore(&browser, &qd.url(), &mut BTreeSet::new());
    assert_eq!(
        shown.join(" "),
        "/ /audit /grants /grants/generated-roles /holdings /policy /policy/version /roles"
    );
}
