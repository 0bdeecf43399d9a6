//! Trying an outsider's request.

use std::sync::Arc;

use coalition_engine::{Applicant, Organisation, Request};
use coalition_protocol::AccessRequest;
use coalition_service::pages::{Form, Tone, answer_card, capped_table, choices, names, notice};
use coalition_service::{Kind, Result};
use maud::{Markup, html};

use crate::agent::Agent;
use crate::grants;

pub(super) fn fields(agent: &Agent, form: &Form) -> Markup {
    html! {
        .pair {
            (form.field("organisation", "Member or partner").hint("Such as jn, or partner:acme").offering("outsiders").required().text())
            (form.field("user", "User").hint("For a member only").text())
        }
        (form.field("concepts", "Concepts").hint("With commas between").offering("concepts").required().text())
        (form.field("credentials", "Credentials").hint("What the user's home roles count as").offering("concepts").text())
        button.primary name="step" value="request" { "Try the request" }
        (choices("concepts", agent.state().snapshot.ontology().concepts().map(|(name, _)| name)))
    }
}

pub(super) async fn outcome(agent: &Arc<Agent>, form: &Form) -> Result<Markup> {
    let organisation: Organisation = form.parse("organisation")?;
    let (applicant, credentials) = match organisation.clone() {
        Organisation::Partner(partner) => (Applicant::Partner(partner), Vec::new()),
        Organisation::Member(organisation) => {
            let user = if form.has("user") { form.get("user") } else { "anyone" }.to_owned();
            (Applicant::Staff { organisation, user, lineage: Vec::new() }, form.list("credentials"))
        }
    };
    let request = Request { applicant, credentials, concepts: form.list("concepts") };
    let request = AccessRequest { request, ttl: None, dry_run: true, providers: Default::default() };
    request.check().map_err(|fault| Kind::BadRequest.because(fault))?;
    let ((answer, claims), state) = (grants::dry_run(agent, &request).await?, agent.state());

    let is_asked = state.snapshot.ontology().at_or_below_any(&request.request.concepts);
    let mut reached = state.snapshot.reachable_by(&organisation);
    reached.retain(|it| it.through.iter().any(|concept| is_asked(concept)));
    let rows = reached.iter().map(|it| {
        let is_granted = answer.permissions.iter().any(|name| name == it.permission.name);
        [
            html! { strong { (it.permission.name) } },
            names(&it.through),
            names(&it.permission.requires),
            names(&it.conflicts),
            html! { @if is_granted { "yes" } @else { "no" } },
        ]
    });
    Ok(html! {
        (answer_card(&answer))
        @if !claims.is_empty() { (notice(Tone::Wary, html! { "The coalition must first agree, because of the wall " (names(claims.iter().map(|claim| &claim.wall))) })) }
        @if !reached.is_empty() {
            h2 { "What the concepts stand for, of all that is open to " (organisation) }
            (capped_table(["Permission", "Mapped to", "Requires", "In the conflicts", "Granted"], rows, 0))
            p.quiet { "A user's place in their home's hierarchy is not known here, so colleagues' holdings count only in conflicts whose scope is the organisation." }
        }
    })
}
