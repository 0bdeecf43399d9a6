//! Lists that take more than one page.

use serde_json::json;

use crate::browser::Browser;
use crate::example::*;

const ROWS_PER_PAGE: usize = 50;

#[test]
#[ignore = "needs Chromium"]
fn acting_on_a_row_keeps_the_place_in_its_list() {
    let (coalition, browser) = (coalition(), Browser::on_a_desk());
    let qd = coalition.admit(
        "qd",
        &edited(QD, "concept: inspection", "concept: inspection, open_to: everyone"),
        &[],
    );
    let sides = json!([{"member": "qd", "concept": "query"}, {"member": "qd", "concept": "bidding"}]);
    for number in 0..ROWS_PER_PAGE + 3 {
        coalition.add_partner(&format!("p{number:02}")).ask(&["inspection"]);
        coalition.put(&format!("/api/v1/walls/w{number:02}")).json(json!({"sides": sides})).ok();
    }
    let rows = || browser.texts("tbody tr").len();

    browser.sign_in_as_admin(&coalition).follow("Walls").follow("Next page");
    browser.click("Take down w52").press("Yes, take down").follow("Change w51").press("Save the wall");
    assert_eq!(browser.listed(), ["w50", "w51"]);

    browser.sign_in_as_admin(&qd).follow("Holdings").follow("Next page");
    browser.click(&format!("Clear monitor for {}", browser.listed()[0])).press("Yes, clear");
    assert_eq!(rows(), 2);
    browser.follow("Grants").follow("Next page").press(&format!("Revoke {}", browser.listed()[0]));
    assert_eq!(rows(), 1);

    browser.open(&coalition.url()).follow("Partners").follow("Next page");
    browser.click("Suspend p51").press("Yes, suspend").shows_row("p51 suspended");
    assert_eq!(rows(), 3);
    browser.follow("First page");
    assert_eq!(rows(), ROWS_PER_PAGE);
}
