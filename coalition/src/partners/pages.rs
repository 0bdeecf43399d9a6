//! The pages on which partners sign up, and on which admins approve them.

use actix_web::web::Data;
use coalition_protocol::digest;
use coalition_service::audit::Actor;
use coalition_service::http::{Api, Body, peer};
use coalition_service::pages::{
    Form, Holder, Rendered, Tone, Visit, badge, button, empty, grave_button, notice, table, time,
};
use coalition_service::{Kind, Result};
use maud::{Markup, html};

use super::{Change, Enrolled, NewPartner, Partner, Status, store};
use crate::coalition::Coalition;
use crate::sections::{PARTNERS, SIGN_UP};

pub(super) fn routes(api: &mut Api) {
    api.show(SIGN_UP, async |visit: Visit| sign_up_page(&visit, &Form::default()));
    api.submit(SIGN_UP, sign_up);
    api.show(PARTNERS, async |visit: Visit, coalition: Data<Coalition>| {
        list(&visit, &coalition, Form::default(), None).await
    });
    api.submit(PARTNERS, act);
}

fn new_partner(form: &Form) -> Result<NewPartner> {
    Ok(NewPartner { name: form.get("name").to_owned(), id: form.optional("short")? })
}

fn fields(form: &Form) -> Markup {
    html! {
        (form.field("name", "Organisation's name").required().text())
        (form.field("short", "Id (optional)").hint("How members will know it, such as acme. It is made from the name if left empty.").text())
    }
}

fn token_card(Enrolled { partner, token }: &Enrolled) -> Markup {
    html! {
        section.card {
            h2 { "The token of " (partner.name) }
            p { "Copy it now: it is not shown again. It signs in here, and programs send it to the API." }
            pre.copy tabindex="0" { (token) }
        }
    }
}

fn sign_up_page(visit: &Visit, form: &Form) -> Rendered {
    let content = html! {
        p.lead { "A partner can ask members for what they have opened to partners, and needs no software of its own. An admin approves each sign-up." }
        section.card.narrow { (visit.post(SIGN_UP, html! { (fields(form)) button.primary { "Sign up" } })) }
    };
    visit.page_with(form, "Become a partner", content)
}

async fn sign_up(mut visit: Visit, coalition: Data<Coalition>, body: Body) -> Rendered {
    let form = visit.form(body).await?;
    let enrolled = async {
        coalition.service.limits.check_sign_up(peer(&visit.request))?;
        super::enrol(&coalition, None, new_partner(&form)?).await
    };
    let enrolled = match enrolled.await {
        Ok(enrolled) => enrolled,
        Err(failure) => return sign_up_page(&visit, &form.failed(failure)),
    };
    let holder = Holder::Partner { id: enrolled.partner.id.clone(), digest: digest(&enrolled.token) };
    // The token must be shown whatever becomes of the session.
    if let Err(error) = visit.change_holder(Some(holder)).await {
        tracing::warn!(%error, "could not sign a new partner in");
    }
    let waiting = html! { "An admin has yet to approve you. Meanwhile you can " a href="/" { "search what is offered" } "." };
    visit.page("You have signed up", html! { (notice(Tone::Wary, waiting)) (token_card(&enrolled)) })
}

async fn list(visit: &Visit, coalition: &Coalition, form: Form, added: Option<Enrolled>) -> Rendered {
    visit.admin()?;
    let mut connection = coalition.service.database.read().await?;
    let (pending, paging) = (store::pending(&mut connection).await?, visit.paging());
    let known = super::list(&mut connection, &paging).await?;
    let mut settled = known.items.iter().filter(|partner| partner.status != Status::Pending).peekable();
    let row = |Partner { id, name, status, created_at }: &Partner| {
        let (tone, buttons) = match status {
            Status::Pending => (
                Tone::Wary,
                html! { (button(Tone::Good, "approve", "Approve", id)) (button(Tone::Bad, "reject", "Reject", id)) },
            ),
            Status::Approved => (
                Tone::Good,
                grave_button(
                    "suspend",
                    "Suspend",
                    id,
                    "All its grants end, and resuming does not bring them back.",
                ),
            ),
            Status::Suspended => (Tone::Bad, button(Tone::Plain, "resume", "Resume", id)),
        };
        let actions = visit.post(
            &visit.here(),
            html! { input type="hidden" name="partner" value=(id); .actions { (buttons) } },
        );
        [html! { (name) }, html! { span.name { (id) } }, badge(tone, status), time(*created_at), actions]
    };
    let headings = ["Name", "Id", "Status", "Since", ""];
    let content = html! {
        p.lead { "Organisations outside the coalition, for which it vouches. Suspending one ends all its grants." }
        @if let Some(added) = &added { (token_card(added)) }
        h2 { "Waiting for approval" }
        @if pending.is_empty() { (empty("No one is waiting", html! { "Sign-ups from the portal appear here." })) }
        @else { (table(headings, pending.iter().map(row))) }
        h2 { "Approved and suspended" }
        @if settled.peek().is_some() { (table(headings, settled.map(row))) }
        @else { (empty("No partners here", html! { "Approve a sign-up, or add a partner below." })) }
        (visit.pager(PARTNERS, &known))
        section.card.narrow {
            h2 { "Add a partner" }
            (visit.post(PARTNERS, html! { (fields(&form)) button.primary name="step" value="add" { "Add" } }))
        }
    };
    visit.page_with(&form, "Partners", content)
}

async fn act(visit: Visit, coalition: Data<Coalition>, body: Body) -> Rendered {
    let (actor, form) = (visit.admin()?, visit.form(body).await?);
    let failure = if form.get("step") == "add" {
        match async { super::enrol(&coalition, Some(actor), new_partner(&form)?).await }.await {
            Ok(added) => return list(&visit, &coalition, Form::default(), Some(added)).await,
            Err(failure) => failure,
        }
    } else {
        match change(&coalition, &actor, &form).await {
            Ok(done) => return visit.done(&visit.here(), &format!("{done} `{}`.", form.get("partner"))),
            Err(failure) => failure,
        }
    };
    list(&visit, &coalition, form.failed(failure), None).await
}

async fn change(coalition: &Coalition, actor: &Actor, form: &Form) -> Result<&'static str> {
    let id = form.parse("partner")?;
    let (change, done) = match form.get("step") {
        "approve" => (Change::Approve, "Approved"),
        "suspend" => (Change::Suspend, "Suspended"),
        "resume" => (Change::Resume, "Resumed"),
        "reject" => return super::reject(coalition, actor, &id).await.map(|()| "Rejected"),
        _ => return Err(Kind::BadRequest.because("press one of the buttons")),
    };
    super::change(coalition, actor, &id, change).await.map(|_| done)
}
