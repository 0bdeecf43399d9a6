//! The page on which staff ask other members for access, in this member's own words.

use std::collections::{BTreeSet, HashSet};

use actix_web::web::Data;
use coalition_engine::{MappingKind, StaffMember};
use coalition_service::http::{Api, Body};
use coalition_service::pages::{Form, PageFailure, Rendered, Visit, Visitor, answer_cards, empty, prose};
use coalition_service::{Kind, clock};
use maud::{Markup, html};

use super::plan::Application;
use super::request;
use crate::agent::{Agent, State};
use crate::sections::ASK;

const MAX_WORDS: usize = 60;

pub(super) fn routes(api: &mut Api) {
    api.show(ASK, async |visit: Visit, agent: Data<Agent>| page(&visit, &agent, &visit.query(), None));
    api.submit(ASK, submit);
}

/// Staff ask for themselves. A token may name any user.
fn staff(visit: &Visit, form: &Form) -> Result<Option<StaffMember>, PageFailure> {
    match &visit.visitor {
        Visitor::Staff { staff, .. } => Ok(Some(staff.clone())),
        visitor if visitor.may_ask() => {
            Ok(form.has("user").then(|| StaffMember::new(form.get("user"), None)))
        }
        _ => Err(visit.refusal("staff, or a token with the scope `ask`")),
    }
}

/// What the user may ask for, each with a description: own permissions, then offered concepts that have no word here.
fn words<'a>(agent: &Agent, state: &'a State, staff: &StaffMember) -> Vec<(&'a str, &'a str)> {
    let (snapshot, ontology) = (&state.snapshot, state.snapshot.ontology());
    let own: Vec<_> = snapshot
        .policy()
        .mappings()
        .filter(|it| it.kind == MappingKind::Permission && !it.concepts.is_empty())
        .collect();
    let others =
        state.directory.iter().flat_map(|it| it.active()).filter(|(id, _)| agent.is_other_member(id));
    let open = others
        .flat_map(|(_, listing)| &listing.offers)
        .filter(|it| agent.membership.iter().any(|home| it.open_to.admits(&home.organisation())));
    let offered: BTreeSet<_> = open.map(|offer| offer.concept.as_str()).collect();
    let all: Vec<_> =
        own.iter().map(|it| it.name).chain(offered.iter().copied()).map(str::to_owned).collect();
    let entitled: HashSet<_> =
        snapshot.ask(staff, &all, clock::now()).entitlement.concepts.into_iter().collect();
    let is_entitled = |concept: &str| ontology.canonical(concept).is_some_and(|it| entitled.contains(it));
    let meaning = |concept: &str| ontology.concept(concept).and_then(|(_, it)| it.wording.description());
    let own: Vec<_> =
        own.into_iter().filter(|it| it.concepts.iter().all(|concept| is_entitled(concept))).collect();
    let worded: HashSet<_> = own.iter().flat_map(|it| it.concepts.iter().copied().chain([it.name])).collect();
    let foreign =
        offered.into_iter().filter(|it| is_entitled(it) && !worded.contains(it)).map(|it| (it, meaning(it)));
    let own = own.iter().map(|it| (it.name, it.description.or_else(|| meaning(it.concepts.first()?))));
    own.chain(foreign)
        .take(MAX_WORDS)
        .map(|(name, description)| (name, description.unwrap_or_default()))
        .collect()
}

fn page(visit: &Visit, agent: &Agent, form: &Form, answers: Option<Markup>) -> Rendered {
    let (staff, state) = (staff(visit, form)?, agent.state());
    let fields = |staff: &StaffMember| {
        let words = words(agent, &state, staff);
        html! {
            input type="hidden" name="user" value=(staff.user);
            @if words.is_empty() { (empty(&format!("The roles of {} entitle them to nothing that is offered", staff.user), prose("An admin can add to a role's `may_request` in the policy."))) }
            @else { fieldset {
                legend { "What does " (staff.user) " need?" }
                @for (name, description) in words { label.choice {
                    input type="checkbox" name="name" value=(name) checked[form.all("name").any(|it| it == name)];
                    span { (name) small { (description) } }
                } }
            } }
            (form.field("others", "Other names (optional)").hint("Your own permissions or roles, or concepts, with commas between").text())
            .pair {
                (form.field("members", "Members (optional)").hint("Empty for all that offer it").text())
                (form.field("ttl", "For how long (optional)").hint("Such as 2h; 15m if empty").text())
            }
            .actions { button.primary name="step" value="ask" { "Ask for access" } button name="step" value="try" { "See what would be granted" } }
        }
    };
    let content = html! {
        @if let Some(answers) = answers { (answers) h2 { "Ask again" } }
        @else { p.lead { "Ask in your own organisation's words. Each member that offers the same answers with a token for its service." } }
        @if !matches!(visit.visitor, Visitor::Staff { .. }) {
            form.card.row.narrow method="get" action=(ASK) { (form.field("user", "Ask for the user").required().text()) button { "Choose" } }
        }
        @if let Some(staff) = &staff { section.card.narrow { (visit.post(ASK, fields(staff))) } }
    };
    visit.page_with(form, "Ask for access", content)
}

async fn submit(visit: Visit, agent: Data<Agent>, body: Body) -> Rendered {
    staff(&visit, &Form::default())?;
    let form = visit.form(body).await?;
    let (staff, names) = (
        staff(&visit, &form)?,
        form.all("name").map(str::to_owned).chain(form.list("others")).collect::<Vec<_>>(),
    );
    let answers = async {
        let asker = visit.visitor.actor().zip(staff).filter(|_| !names.is_empty());
        let (actor, staff) =
            asker.ok_or_else(|| Kind::BadRequest.because("choose at least one thing to ask for"))?;
        let members = form.parse_list("members")?;
        let (members, dry_run) = ((!members.is_empty()).then_some(members), form.get("step") != "ask");
        let application =
            Application { staff, names, members, via: None, ttl: form.optional("ttl")?, dry_run };
        request::ask(&agent, actor, application).await
    };
    match answers.await {
        Ok(answers) => page(&visit, &agent, &form, Some(answer_cards(&answers))),
        Err(failure) => page(&visit, &agent, &form.failed(failure), None),
    }
}
