//! The page on which admins watch, invite and suspend members.

use actix_web::web::Data;
use coalition_service::Result;
use coalition_service::http::{Api, Body};
use coalition_service::pages::{
    Form, Rendered, Tone, Visit, address, badge, button, count, empty, grave_button, notice, table, time,
};
use maud::{Markup, html};

use super::health::Health;
use super::{Invited, Member, NewInvitation, Status, joining};
use crate::coalition::Coalition;
use crate::directory;
use crate::sections::{MEMBERS, RECOVERY, REGISTER};

pub(super) fn routes(api: &mut Api) {
    api.show(MEMBERS, async |visit: Visit, coalition: Data<Coalition>| {
        list(&visit, &coalition, Form::default(), None).await
    });
    api.submit(MEMBERS, act);
}

async fn list(visit: &Visit, coalition: &Coalition, form: Form, invited: Option<Invited>) -> Rendered {
    visit.admin()?;
    let (query, mut members) = (visit.query(), super::all(coalition).await?);
    let (total, unwell) = (members.len(), members.iter().filter(|it| it.health != Health::Current).count());
    let noticed_at = directory::restore_noticed_at(&mut *coalition.service.database.read().await?).await?;
    let awaits_decision =
        noticed_at.is_some() || members.iter().any(|member| member.unknown_directory.is_some());
    let part = query.get("q").to_lowercase();
    members.retain(|it| {
        it.id.as_str().to_lowercase().contains(&part)
            && (!query.has("unwell") || it.health != Health::Current)
    });
    let page = visit.paging().slice(members)?;
    let content = html! {
        @if awaits_decision { (notice(Tone::Bad, html! {
            "Changes do not reach every member: this coalition seems to have lost some, as when it is restored from a backup. "
            a href=(RECOVERY) { "See what members have, and decide" } "."
        })) }
        p.lead { (count(total, "member")) @if unwell > 0 { ", of which " (unwell) " offline or behind" } ". A member is up to date if its agent has the latest directory." }
        @if let Some(invited) = &invited { (invitation(invited)) }
        .columns {
            section.card { (visit.post(MEMBERS, html! { .row {
                (form.field("invitee", "Id of a member to invite").required().text())
                button.primary name="step" value="invite" { "Invite" }
            } })) }
            form.card.row method="get" action=(MEMBERS) {
                (query.field("q", "Find a member").input("search")) (query.field("unwell", "Offline or behind").checkbox())
                button { "Filter" }
            }
        }
        @if total == 0 { (empty("No member has joined", html! { "Invite the first one above. It appears here when its agent starts." })) }
        @else if page.items.is_empty() { (empty("No member fits", html! { a href=(MEMBERS) { "Show all members" } })) }
        @else { (table(["Member", "Standing", "Health", "Agent", "Offers", ""], page.items.iter().map(|member| row(visit, member)))) }
        (visit.pager(MEMBERS, &page))
    };
    visit.page_with(&form, "Members", content)
}

fn row(visit: &Visit, member: &Member) -> [Markup; 6] {
    let Member { id, url, status, concepts, health, seen_at, version, features, unknown_directory } = member;
    let (standing, action) = match status {
        Status::Active => (
            badge(Tone::Good, "active"),
            grave_button(
                "suspend",
                "Suspend",
                id,
                "All grants to and from it end, and resuming does not bring them back.",
            ),
        ),
        Status::Suspended => (badge(Tone::Bad, "suspended"), button(Tone::Plain, "resume", "Resume", id)),
    };
    let health = match health {
        Health::Current => badge(Tone::Good, "up to date"),
        Health::Behind if unknown_directory.is_some() => badge(Tone::Bad, "unknown directory"),
        Health::Behind => badge(Tone::Wary, "behind"),
        Health::Offline => {
            html! { (badge(Tone::Bad, "offline")) small { @match seen_at { Some(at) => { "Last seen " (time(*at)) } None => "Never seen", } } }
        }
    };
    [
        html! { strong { (id) } small { (url) } },
        standing,
        health,
        html! { (version.as_deref().unwrap_or("not announced")) @if !features.is_empty() { small { (features.join(", ")) } } },
        html! { a href=(address(REGISTER, &[("member", id.as_str())])) { (count(concepts.len(), "concept")) } },
        visit.post(
            &visit.here(),
            html! { input type="hidden" name="member" value=(id); .actions { (action) } },
        ),
    ]
}

fn invitation(Invited { invitation, member, expires_at, replaces }: &Invited) -> Markup {
    html! {
        section.card {
            h2 { "The invitation for " (member) }
            @if *replaces { (notice(Tone::Wary, html! { "This id is a member's already. The agent that joins with this invitation takes its place." })) }
            p { "Hand it over privately; it is not shown again. It works once, until " (time(*expires_at)) ". The member gives it to " code { "member-agent serve" } " as " code { "--join" } "." }
            pre.copy tabindex="0" { (invitation) }
        }
    }
}

async fn act(visit: Visit, coalition: Data<Coalition>, body: Body) -> Rendered {
    let (actor, form) = (visit.admin()?, visit.form(body).await?);
    let set = async |status| -> Result<_> {
        super::set_status(&coalition, &actor, &form.parse("member")?, status).await
    };
    let invite = async || {
        joining::invite(&coalition, &actor, NewInvitation { member: form.parse("invitee")?, ttl: None }).await
    };
    let done = match form.get("step") {
        "suspend" => set(Status::Suspended).await.map(|_| "Suspended"),
        "resume" => set(Status::Active).await.map(|_| "Resumed"),
        _ => match invite().await {
            Ok(invited) => return list(&visit, &coalition, Form::default(), Some(invited)).await,
            Err(failure) => Err(failure),
        },
    };
    match done {
        Ok(done) => visit.done(&visit.here(), &format!("{done} `{}`.", form.get("member"))),
        Err(failure) => list(&visit, &coalition, form.failed(failure), None).await,
    }
}
