//! The pages on which an admin sees and ends grants and holdings.

use std::collections::BTreeMap;

use actix_web::web::Data;
use coalition_service::http::{Api, Body};
use coalition_service::pages::{
    Form, Rendered, Tone, Visit, badge, button, capped_table, empty, grave_button, names, prose, role_names,
    table, time,
};
use coalition_service::{Result, clock};
use maud::{Markup, html};

use super::grant::{GrantView, Status};
use super::scan::Scan;
use super::{listing, revoking};
use crate::agent::Agent;
use crate::holdings::{self, Held, HeldKey};
use crate::sections::{GRANTS, HOLDINGS, MAPPINGS, ROLES};

const GENERATED: &str = "/grants/generated-roles";

pub(super) fn routes(api: &mut Api) {
    api.show(GRANTS, grants);
    api.submit(GRANTS, revoke);
    api.show(GENERATED, generated_roles);
    api.show(HOLDINGS, async |visit: Visit, agent: Data<Agent>| held(&visit, &agent, &Form::default()).await);
    api.submit(HOLDINGS, clear);
}

async fn grants(visit: Visit, agent: Data<Agent>) -> Rendered {
    visit.admin()?;
    let query = visit.query();
    let page = listing::page(&agent, query.has("all"), &visit.paging()).await?;
    let content = html! {
        .heading {
            p.lead { "What this member has granted to outsiders. A revoked token stops working at the gateway on its next request." }
            .actions {
                a.button href=(GENERATED) { "Generated roles" }
                @if query.has("all") { a.button href=(GRANTS) { "Only live grants" } } @else { a.button href={ (GRANTS) "?all=true" } { "Ended grants too" } }
            }
        }
        @if page.items.is_empty() { (empty("There are no grants", html! { "They appear when outsiders ask for something that you have " a href=(MAPPINGS) { "mapped" } "." })) }
        @else { (table(["Holder", "Roles", "Permissions", "Status", "Ends", ""], page.items.iter().map(|grant| row(&visit, grant)))) }
        (visit.pager(GRANTS, &page))
    };
    visit.page(if query.has("all") { "All grants" } else { "Live grants" }, content)
}

fn row(visit: &Visit, grant: &GrantView) -> [Markup; 6] {
    let tone = match grant.status {
        Status::Live => Tone::Good,
        Status::Expired => Tone::Plain,
        Status::Revoked => Tone::Bad,
    };
    let revoking = html! { input type="hidden" name="grant" value=(grant.id); .actions { (button(Tone::Bad, "revoke", "Revoke", &grant.subject)) } };
    [
        html! { strong { (grant.subject) } small.id { (grant.id) } },
        role_names(grant.roles.iter().map(|role| (&*role.name, role.generated))),
        names(&grant.permissions),
        html! { (badge(tone, grant.status)) @if let Some(because) = &grant.revoked_because { small { (prose(because)) } } },
        time(grant.expires_at),
        html! { @if grant.status == Status::Live { (visit.post(&visit.here(), revoking)) } },
    ]
}

async fn revoke(visit: Visit, agent: Data<Agent>, body: Body) -> Rendered {
    let (actor, form) = (visit.admin()?, visit.form(body).await?);
    revoking::revoke(&agent, &actor, form.parse("grant")?).await?;
    visit.done(&visit.here(), &format!("Revoked the grant `{}`.", form.get("grant")))
}

async fn generated_roles(visit: Visit, agent: Data<Agent>) -> Rendered {
    visit.admin()?;
    let (mut connection, mut scan, mut roles) =
        (agent.service.database.read().await?, Scan::live(clock::now()), BTreeMap::new());
    while let Some(grant) = scan.next(&mut connection).await? {
        for role in grant.roles.into_iter().filter(|role| role.generated) {
            roles.entry(role.name).or_insert((role.permissions, 0)).1 += 1;
        }
    }
    let rows = roles.iter().map(|(name, (permissions, grants))| {
        [role_names([(name.as_str(), true)]), names(permissions), html! { (grants) }]
    });
    let content = html! {
        p.lead { "When none of your roles fits what was granted, one is made for exactly the rest. It goes when its last grant does." }
        @if roles.is_empty() { (empty("No role is generated now", html! { "Your own roles cover all " a href=(GRANTS) { "live grants" } "." })) }
        @else { (capped_table(["Role", "Permissions", "Live grants"], rows, 0)) }
    };
    visit.page("Generated roles", content)
}

async fn held(visit: &Visit, agent: &Agent, form: &Form) -> Rendered {
    visit.admin()?;
    let page = holdings::list(
        &mut *agent.service.database.read().await?,
        agent.state().snapshot.policy(),
        &visit.paging(),
        clock::now(),
    )
    .await?;
    let row = |Held { key: HeldKey { conflict, subject, side }, counts_until }: &Held| {
        let clearing = html! {
            @for (name, value) in [("conflict", conflict), ("subject", subject), ("side", side)] { input type="hidden" name=(name) value=(value); }
            .actions { (grave_button("clear", "Clear", format_args!("{side} for {subject}"), &format!("Their live grants on this side end, and they may take another side of {conflict}."))) }
        };
        [
            html! { strong { (subject) } },
            html! { (conflict) },
            names([side]),
            counts_until.map_or(html! { "for ever" }, time),
            visit.post(&visit.here(), clearing),
        ]
    };
    let content = html! {
        p.lead { "The sides of conflicts that outsiders hold, which keep them from the other sides. Clearing one also revokes their live grants on it." }
        @if page.items.is_empty() { (empty("No one holds a side", html! { "A holding appears when a grant touches one of your " a href=(ROLES) { "conflicts" } "." })) }
        @else { (table(["Holder", "Conflict", "Side", "Counts until", ""], page.items.iter().map(row))) }
        (visit.pager(HOLDINGS, &page))
    };
    visit.page_with(form, "Holdings", content)
}

async fn clear(visit: Visit, agent: Data<Agent>, body: Body) -> Rendered {
    let (actor, form) = (visit.admin()?, visit.form(body).await?);
    let [conflict, subject, side] = ["conflict", "subject", "side"].map(|name| form.raw(name).to_owned());
    let (done, key) = (format!("Cleared `{side}` for `{subject}`."), HeldKey { conflict, subject, side });
    let cleared: Result<()> = revoking::clear_holding(&agent, &actor, &key).await;
    match cleared {
        Ok(()) => visit.done(&visit.here(), &done),
        Err(failure) => held(&visit, &agent, &form.failed(failure)).await,
    }
}
