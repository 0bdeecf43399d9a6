//! The pages on which a partner asks for access, and looks its grants up.

use actix_web::web::Data;
use coalition_protocol::Answer;
use coalition_service::http::{Api, Body};
use coalition_service::pages::{
    Form, Rendered, Tone, Visit, address, answer_cards, badge, empty, names, notice, prose, role_names,
    table, time,
};
use coalition_service::{Kind, Result, clock};
use maud::{Markup, html};

use super::grants;
use super::meaning::Unsettled;
use super::portal::{self, PortalRequest, Reply};
use crate::coalition::Coalition;
use crate::partners;
use crate::sections::{GRANTS, REQUEST};

pub(super) fn routes(api: &mut Api) {
    api.show(REQUEST, show);
    api.submit(REQUEST, ask);
    api.show(GRANTS, list);
}

async fn show(visit: Visit, coalition: Data<Coalition>) -> Rendered {
    let obstacle = partners::signed_in(&visit, &coalition).await?.check_standing().err();
    let waiting = html! { @if let Some(obstacle) = obstacle { (notice(Tone::Wary, html! { (prose(&obstacle.detail)) ", so it cannot ask for access yet." })) } };
    page(&visit, &visit.query(), "Request access", waiting)
}

fn page(visit: &Visit, form: &Form, title: &str, above: Markup) -> Rendered {
    let concepts: Vec<_> = form.all("concept").collect();
    let fields = html! {
        @if concepts.is_empty() {
            (form.field("text", "What do you need?").hint("In plain words, such as: look up listed projects").required().text())
        } @else {
            fieldset {
                legend { "Concepts" }
                @for concept in concepts { label.choice { input type="checkbox" name="concept" value=(concept) checked; span.name { (concept) } } }
            }
        }
        .pair {
            (form.field("members", "Members (optional)").hint("Empty for all that offer it").text())
            (form.field("ttl", "For how long (optional)").hint("Such as 2h; 15m if empty").text())
        }
        .actions {
            button.primary name="step" value="ask" { "Request access" }
            button name="step" value="try" { "See what I would get" }
        }
    };
    visit.page_with(form, title, html! { (above) section.card.narrow { (visit.post(REQUEST, fields)) } })
}

fn request(form: &Form) -> Result<PortalRequest> {
    let concepts: Vec<_> = form.all("concept").map(str::to_owned).collect();
    if concepts.is_empty() && !form.has("text") {
        return Err(Kind::BadRequest.because("choose a concept, or say what you need"));
    }
    let members: Vec<_> = form.parse_list("members")?;
    Ok(PortalRequest {
        text: concepts.is_empty().then(|| form.get("text").to_owned()),
        concepts: (!concepts.is_empty()).then_some(concepts),
        members: (!members.is_empty()).then_some(members),
        ttl: form.optional("ttl")?,
        dry_run: form.get("step") != "ask",
    })
}

async fn ask(visit: Visit, coalition: Data<Coalition>, body: Body) -> Rendered {
    let (partner, form) = (partners::signed_in(&visit, &coalition).await?, visit.form(body).await?);
    let reply = async {
        partner.check_standing()?;
        portal::ask(&coalition, &partner, request(&form)?).await
    };
    match reply.await {
        Err(failure) => page(&visit, &form.failed(failure), "Request access", html! {}),
        Ok(Reply { answers, unsettled }) => {
            let title = if form.get("step") == "ask" { "The members' answers" } else { "What you would get" };
            page(
                &visit,
                &form,
                title,
                html! { (answer_cards(&answers)) (doubts(&unsettled)) h2 { "Ask again" } },
            )
        }
    }
}

fn doubts(Unsettled { candidates, unmatched }: &Unsettled) -> Markup {
    html! {
        @if !candidates.is_empty() || !unmatched.is_empty() {
            section.card {
                h2 { "Not understood for certain" }
                @if !unmatched.is_empty() { p { "Nothing fits " (names(unmatched)) } }
                ul.plain { @for found in candidates {
                    li { "Did you mean " a href=(address(REQUEST, &[("concept", &found.concept)])) { (found.concept) } "? " span.quiet { (found.description.as_deref().unwrap_or_default()) } }
                } }
            }
        }
    }
}

async fn list(visit: Visit, coalition: Data<Coalition>) -> Rendered {
    let partner = partners::signed_in(&visit, &coalition).await?;
    let (page, now) = (grants::list(&coalition.service, &partner.id, &visit.paging()).await?, clock::now());
    let row = |answer: &Answer| {
        let end = answer.expires_at.unwrap_or(now);
        [
            html! { strong { (answer.member) } },
            if now < end { badge(Tone::Good, "not expired") } else { badge(Tone::Plain, "expired") },
            role_names(answer.roles.iter().map(|role| (&*role.name, role.generated))),
            names(&answer.permissions),
            time(end),
        ]
    };
    let content = html! {
        p.lead { "A member can end a grant sooner, and a suspension ends them all; neither shows here. Tokens are not kept, so if one is lost, ask again." }
        @if page.items.is_empty() { (empty("You have no grants", html! { a href="/" { "Search for what you need" } ", then request access." })) }
        @else { (table(["Member", "Status", "Roles", "Permissions", "Ends"], page.items.iter().map(row))) }
        (visit.pager(GRANTS, &page))
    };
    visit.page("Your grants", content)
}
