//! The page that says what a chosen member's staff, or a partner, could be granted.

use actix_web::web::Data;
use coalition_engine::{Organisation, Reachable};
use coalition_service::Result;
use coalition_service::pages::{
    Rendered, Tone, Visit, badge, choices, count, empty, names, notice, prose, table,
};
use maud::{Markup, html};

use crate::agent::{Agent, State};
use crate::sections::{MAPPINGS, REACH};
use crate::walls;

/// The other members, for a field that names an outsider's organisation.
pub(crate) fn outsiders(agent: &Agent, state: &State) -> Markup {
    let members = state
        .directory
        .iter()
        .flat_map(|directory| directory.members.keys())
        .filter(|id| agent.is_other_member(id));
    choices("outsiders", members.map(|id| id.as_str()).chain(["partner:anyone"]))
}

pub(super) async fn page(visit: Visit, agent: Data<Agent>) -> Rendered {
    visit.admin()?;
    let (state, mut query) = (agent.state(), visit.query());
    let found = match query.optional("organisation") {
        Ok(Some(organisation)) => reach(&visit, &agent, &state, &organisation)?,
        Ok(None) => empty(
            "Choose an outsider",
            prose(
                "Name a member, or a partner as `partner:ID`. Any id that your policy does not name stands for all partners.",
            ),
        ),
        Err(failure) => {
            query = query.failed(failure);
            html! {}
        }
    };
    let content = html! {
        p.lead { "The most that an organisation's people could be granted here. Schedules and deny rules can narrow it further." }
        form.card.row method="get" action=(REACH) {
            (query.field("organisation", "Member or partner").offering("outsiders").required().text()) button.primary { "Show" }
        }
        (outsiders(&agent, &state))
        (found)
    };
    visit.page_with(&query, "What can outsiders reach?", content)
}

fn reach(visit: &Visit, agent: &Agent, state: &State, organisation: &Organisation) -> Result<Markup> {
    let all = state.snapshot.reachable_by(organisation);
    let (total, page) = (all.len(), visit.paging().slice(all)?);
    let row = |Reachable { permission, through, conflicts }: &Reachable<'_>| {
        let walls = walls::claims(agent, state, &[permission.name.to_owned()], organisation);
        let conditions = html! {
            @if !permission.requires.is_empty() { div { "The credential " (names(&permission.requires)) } }
            @for conflict in conflicts { div { (badge(Tone::Wary, "conflict")) " " (conflict) } }
            @for claim in &walls { div { (badge(Tone::Wary, "wall")) " " (claim.wall) } }
            @if permission.requires.is_empty() && conflicts.is_empty() && walls.is_empty() { span.quiet { "none" } }
        };
        let about = html! { strong { (permission.name) } @if let Some(description) = permission.description { small { (description) } } };
        [about, names(through), names(state.snapshot.policy().routes(permission.name)), conditions]
    };
    Ok(html! {
        @if let Err(why) = state.suspensions(&agent.restrictions.current(), &[organisation]) { (notice(Tone::Wary, html! { (prose(&why)) ", so for now it is granted nothing." })) }
        h2 { (organisation) " can reach " (count(total, "permission")) }
        @if total == 0 { (empty("Nothing is open to it", html! { "To offer something, " a href=(MAPPINGS) { "map a permission" } " and open it to them." })) }
        @else { (table(["Permission", "By asking for", "Routes", "Conditions"], page.items.iter().map(row))) }
        (visit.pager(REACH, &page))
    })
}
