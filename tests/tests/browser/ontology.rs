//! An admin browsing and changing the ontology.

use coalition_tests::Coalition;
use serde_json::{Value, json};

use crate::browser::Browser;
use crate::example::*;

const TURTLE: &str = "
@prefix : <http://example.org/trade#> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:query a owl:Class .
:haulage a owl:Class ; rdfs:subClassOf :query .
";
const GO_AHEAD: &str = "I have read this, and want to go ahead";

fn definition(coalition: &Coalition, concept: &str) -> Option<Value> {
    let response = coalition.get(&format!("/api/v1/concepts/{concept}")).send();
    (response.status != 404).then(|| response.ok())
}

#[test]
#[ignore = "needs Chromium"]
fn an_admin_sees_the_impact_of_each_change_of_a_concept_before_it_is_saved() {
    let ((coalition, _qd), browser) = (with_qd(), Browser::on_a_phone());
    let versions = || coalition.list("/api/v1/ontology/versions").len();
    browser.sign_in_as_admin(&coalition).follow("Ontology").shows_in(".tree ul", "bargaining");
    browser.fill("Find a concept", "detail").press("Find").shows_row("query › detailed_query");
    assert_eq!(browser.listed(), ["detailed_query"]);
    browser.follow("Graph").follow("trading").shows_in("h1", "trading");

    browser
        .follow("Add a concept below it")
        .fill("Name", "auction")
        .fill("Description", "Sell to\nthe highest");
    browser
        .fill("Other words for it", "sale, by bids\n拍卖")
        .fill("Part of", "nowhere")
        .press("Review the change");
    browser.shows_in(".problems", "nowhere");
    let typed = || ["Name", "Description", "Other words for it", "Is a"].map(|label| browser.value(label));
    assert_eq!(typed(), ["auction", "Sell to\nthe highest", "sale, by bids\n拍卖", "trading"]);
    browser.fill("Part of", "").press("Review the change").shows("Added (1) auction").press("Go back");
    assert_eq!(typed(), ["auction", "Sell to\nthe highest", "sale, by bids\n拍卖", "trading"]);
    assert_eq!(versions(), 1);
    browser.press("Review the change").press("Save").shows("version 2").shows_in("h1", "auction");
    let added = definition(&coalition, "auction").unwrap();
    assert_eq!(added["description"], "Sell to\nthe highest");
    assert_eq!([&added["labels"], &added["is_a"]], [&json!(["sale, by bids", "拍卖"]), &json!(["trading"])]);

    browser.follow("trading").fill("Is a", "query").fill("Description", "Buy and sell");
    browser.press("Review the change").shows_row("qd bargaining widened").shows("would stand for more");
    assert_eq!(versions(), 2);
    browser.press("Save");
    let edited = definition(&coalition, "trading").unwrap();
    assert_eq!([&edited["is_a"], &edited["description"]], [&json!(["query"]), &json!("Buy and sell")]);

    browser
        .follow("bidding")
        .fill("New name", "query")
        .press("Review the renaming")
        .shows_in(".problems", "another concept");
    assert_eq!(browser.value("New name"), "query");
    browser.fill("New name", "tendering").press("Review the renaming").shows_row("qd bidding renamed");
    browser.press("Save").shows_in("h1", "tendering").shows("Mapped by qd Formerly bidding");

    browser.press("Review the deletion").shows("is mapped by qd").shows_row("removed").click("Save");
    assert!(definition(&coalition, "tendering").is_some());
    browser.click(GO_AHEAD).press("Save").shows("version 5").lacks("tendering");
    assert_eq!(definition(&coalition, "tendering"), None);

    browser.follow("archiving").fill("Description", "Keep for years").press("Review the change");
    coalition.put("/api/v1/concepts/storage").body("{}").ok();
    browser.press("Save").alerts("version is 6");
    assert_eq!((browser.value("Description").as_str(), versions()), ("Keep for years", 6));
}

#[test]
#[ignore = "needs Chromium"]
fn an_admin_imports_a_file_compares_versions_and_rolls_back() {
    let (coalition, browser) = (coalition(), Browser::on_a_phone());
    browser.sign_in_as_admin(&coalition).follow("Ontology").follow("Import a file");
    browser.press("Review the import").alerts("Choose a file");
    let faulty = "concepts:\n  a: {is_a: missing}\n";
    browser.attach("A file", faulty).press("Review the import").shows_in(".problems pre", "line 2");
    assert_eq!(
        (browser.texts("mark"), browser.value("Or its text")),
        (vec!["missing".into()], faulty.into())
    );
    browser.attach("A file", b"\xff\xfe\x00\xd8a").press("Review the import").alerts("cannot be read");

    browser.attach("A file", b"concepts: {caf\xe9: {}}").press("Review the import");
    browser.shows("Added (1) café").shows_in(".problems", "read as Windows-1252").press("Go back");

    browser
        .attach("A file", TURTLE)
        .press("Review the import")
        .shows("Added (1) haulage")
        .shows("Removed (7)");
    assert_eq!(definition(&coalition, "haulage"), None);
    browser.press("Save").shows("2 concepts, in version 2");
    assert_eq!(definition(&coalition, "haulage").unwrap()["is_a"], json!(["query"]));

    browser.follow("History").shows_row("Version 2 in force").follow("Version 2").shows_row("haulage absent");
    assert!(!browser.offers("Roll back to this version"));
    browser.follow("All versions").follow("Version 1").fill("Compare with version", "2").press("Compare");
    browser.shows("Removed (1) haulage").press("Roll back to this version").shows("Added (7)");
    browser
        .press("Go back")
        .press("Roll back to this version")
        .press("Save")
        .shows("8 concepts, in version 3");
    assert_eq!(definition(&coalition, "haulage"), None);
    assert_eq!(definition(&coalition, "bidding").unwrap()["part_of"], json!(["trading"]));
}
