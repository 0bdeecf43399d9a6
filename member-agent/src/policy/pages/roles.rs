//! The role hierarchy, drawn, with its conflicts marked.

use std::collections::{HashMap, VecDeque};

use actix_web::web::Data;
use coalition_engine::{ConflictOutline, Policy, Remember, RoleOutline};
use coalition_service::pages::{
    Diagram, Line, Rendered, Tone, Visit, address, badge, capped_table, empty, names, table,
};
use maud::{Markup, html};

use crate::agent::Agent;
use crate::sections::{POLICY, ROLES};

const LEGEND: [(Line, &str); 2] =
    [(Line::Solid, "inherits, from left to right"), (Line::Clash, "opposite sides of a conflict")];

pub(super) async fn page(visit: Visit, agent: Data<Agent>) -> Rendered {
    visit.admin()?;
    let (state, query) = (agent.state(), visit.query());
    let (policy, part) = (state.snapshot.policy(), query.get("q").to_lowercase());
    let page = visit.paging().slice(
        policy.inheritance().map(|(name, _)| name).filter(|name| name.to_lowercase().contains(&part)),
    )?;
    let conflict = |ConflictOutline { name, sides, at_most, scope, remember }: ConflictOutline<'_>| {
        let remembers =
            html! { @if remember == Remember::default() { "until the grant ends" } @else { (remember) } };
        [html! { strong { (name) } }, names(sides), html! { (at_most) }, html! { (scope) }, remembers]
    };
    let content = html! {
        p.lead { "A role has the permissions of all that it inherits. Those in amber hold a side of a conflict." }
        form.card.row method="get" action=(ROLES) role="search" { (query.field("q", "Find a role").input("search")) button { "Find" } }
        @if page.items.is_empty() { (empty("No role to show", html! { a href=(ROLES) { "Show all roles" } ", or add some to the " a href=(POLICY) { "policy" } "." })) }
        @else {
            section.card { (draw(policy, &page.items)) }
            (table(["Role", "Inherits", "Own permissions", "Holds"], page.items.iter().filter_map(|name| policy.role(name)).map(row)))
        }
        (visit.pager(ROLES, &page))
        h2 { "Conflicts" }
        @if policy.conflicts().len() == 0 { (empty("There are no conflicts", html! { "To keep anyone from holding two duties at once, add one to the " a href=(POLICY) { "policy" } "." })) }
        @else { (capped_table(["Conflict", "Sides", "At most", "Scope", "Remembers"], policy.conflicts().map(conflict), 0)) }
    };
    visit.page("Roles", content)
}

fn row(RoleOutline { name, inherits, permissions, sides }: RoleOutline<'_>) -> [Markup; 4] {
    let held = html! {
        @if sides.is_empty() { span.quiet { "no side" } }
        @for (conflict, side) in sides { div { (badge(Tone::Wary, "side")) " " (side) " of " (conflict) } }
    };
    [html! { strong { (name) } }, names(inherits), names(permissions), held]
}

/// The listed roles, and as many of their kin as fit.
fn draw(policy: &Policy, listed: &[&str]) -> Markup {
    let mut kin = HashMap::<_, Vec<_>>::new();
    for (senior, junior) in
        policy.inheritance().flat_map(|(senior, juniors)| juniors.map(move |junior| (senior, junior)))
    {
        kin.entry(senior).or_default().push(junior);
        kin.entry(junior).or_default().push(senior);
    }
    let (mut diagram, mut drawn, mut waiting) =
        (Diagram::default(), Vec::new(), VecDeque::from(listed.to_vec()));
    while let Some(name) = waiting.pop_front().filter(|_| drawn.len() < Diagram::MAX_NODES) {
        let Some(role) = policy.role(name).filter(|_| !diagram.has(name)) else { continue };
        diagram.add(
            role.name,
            address(ROLES, &[("q", name)]),
            if role.sides.is_empty() { Tone::Plain } else { Tone::Wary },
        );
        waiting.extend(kin.get(name).into_iter().flatten());
        drawn.push(role);
    }
    drawn.iter().for_each(|role| {
        role.inherits.iter().for_each(|junior| diagram.join(role.name, junior, Line::Solid))
    });
    // A side is marked where it enters the hierarchy, and not again at each senior.
    let inherits = |role: &RoleOutline<'_>, side| {
        drawn.iter().any(|it| role.inherits.contains(&it.name) && it.sides.contains(side))
    };
    let sources: Vec<_> = drawn
        .iter()
        .flat_map(|role| {
            role.sides.iter().filter(move |side| !inherits(role, side)).map(|side| (role.name, side))
        })
        .collect();
    for (one, (conflict, side)) in &sources {
        let opposed = sources.iter().filter(|(_, it)| it.0 == *conflict && it.1 != *side);
        opposed.for_each(|(other, _)| diagram.join(one, other, Line::Clash));
    }
    diagram.draw("Roles, and how they inherit and conflict", &LEGEND)
}
