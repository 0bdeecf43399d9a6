//! The register, with a row for each concept and a column for each member.

use std::collections::{BTreeMap, HashMap};

use actix_web::web::Data;
use coalition_engine::Audience;
use coalition_service::http::Paging;
use coalition_service::pages::{Rendered, Visit, count, empty};
use maud::{Markup, html};

use crate::coalition::Coalition;
use crate::sections::{MEMBERS, ONTOLOGY, REGISTER, concept_link};

const COLUMNS: usize = 25;
/// With more, members' ids are set upright.
const FEW_COLUMNS: usize = 10;
const MARKS: [(&str, &str); 3] =
    [("●", "open to partners too"), ("○", "open to members"), ("◇", "open to some by name")];

pub(super) async fn page(visit: Visit, coalition: Data<Coalition>) -> Rendered {
    visit.admin()?;
    let (published, query) = (coalition.published(), visit.query());
    let fits = |name: &str, field| name.to_lowercase().contains(&query.get(field).to_lowercase());
    let (mut rows, mut members) = (BTreeMap::<_, HashMap<_, _>>::new(), Vec::new());
    for (member, listing) in
        published.directory.active().filter(|(member, _)| fits(member.as_str(), "member"))
    {
        let offers = listing
            .offers
            .iter()
            .filter_map(|it| Some((published.vocabulary.ontology.canonical(&it.concept)?, &it.open_to)));
        let mut offers = offers.filter(|(concept, _)| fits(concept, "concept")).peekable();
        members.extend((offers.peek().is_some() || !query.has("concept")).then_some(member));
        for (concept, open_to) in offers {
            rows.entry(concept).or_default().insert(member, open_to);
        }
    }
    let totals = format!("{} and {}", count(rows.len(), "concept"), count(members.len(), "member"));
    let (rows, columns) =
        (visit.paging().slice(rows)?, Paging::of(query.get("columns"), COLUMNS).slice(members)?);
    let content = html! {
        p.lead { "What each active member maps directly to a concept: " (totals) "." }
        form.card.row method="get" action=(REGISTER) {
            (query.field("concept", "Concept").input("search")) (query.field("member", "Member").input("search"))
            button { "Filter" }
        }
        @if rows.items.is_empty() {
            (empty("Nothing is offered here", html! { "Clear the filters, or " a href=(MEMBERS) { "invite members" } " and have them map their permissions." }))
        } @else {
            p.actions.quiet { @for (mark, meaning) in MARKS { span.whole { (mark) " " (meaning) "\u{2003}" } } }
            .matrix.scroll.wide[columns.items.len() > FEW_COLUMNS] tabindex="0" role="group" aria-label="Concepts by member" {
                table {
                    thead { tr { th scope="col" { "Concept" } th scope="col" { "Members" } @for member in &columns.items { th scope="col" { span { (member) } } } } }
                    tbody { @for (concept, cells) in &rows.items { tr {
                        th scope="row" { (concept_link(ONTOLOGY, concept)) }
                        td.quiet { (cells.len()) }
                        @for member in &columns.items { td { @if let Some(open_to) = cells.get(member) { (mark(open_to)) } } }
                    } } }
                }
            }
        }
        nav.actions aria-label="Columns" {
            @if query.has("columns") { a.button href=(query.address_with(REGISTER, "columns", "")) { "First members" } }
            @if let Some(next) = &columns.next { a.button href=(query.address_with(REGISTER, "columns", next)) { "Next members" } }
        }
        (visit.pager(REGISTER, &rows))
    };
    visit.page("Register", content)
}

fn mark(open_to: &Audience) -> Markup {
    let [partners, members, named] = MARKS;
    let (mark, meaning) = if open_to.admits_any_partner() {
        partners
    } else if open_to.admits_any_member() {
        members
    } else {
        named
    };
    html! { span role="img" aria-label=(meaning) title={ "Open to " (open_to) } { (mark) } }
}
