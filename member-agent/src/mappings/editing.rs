//! A row or an accepted suggestion, written into the policy's text. Its comments and layout stay.

use actix_web::web::Data;
use coalition_engine::document::{self, Yaml};
use coalition_engine::{Mapping, Report, Suggestions};
use coalition_service::audit::Actor;
use coalition_service::http::Body;
use coalition_service::pages::{Form, Rendered, Visit};
use coalition_service::{Kind, Result};

use super::accepted::{self, Accepted};
use super::suggestions::{self, id_of_mapping, id_of_rule};
use super::table;
use crate::agent::Agent;
use crate::policy;

enum Outcome {
    /// With the row to go back to, and what to say.
    Done(String, String),
    /// Someone would lose by it, so the admin must look first.
    Review(String),
}

pub(super) async fn submit(visit: Visit, agent: Data<Agent>, body: Body) -> Rendered {
    let (actor, form) = (visit.admin()?, visit.form(body).await?);
    match act(&agent, &actor, &form).await {
        Ok(Outcome::Done(row, notice)) => visit.done(&format!("{}#{row}", visit.here()), &notice),
        Ok(Outcome::Review(text)) => {
            policy::propose(
                &visit,
                &agent,
                Form::default().with("version", form.get("version")).with("text", text),
            )
            .await
        }
        Err(failure) => table::page(&visit, &agent, &form.failed(failure)).await,
    }
}

async fn act(agent: &Data<Agent>, actor: &Actor, form: &Form) -> Result<Outcome> {
    let (state, mut terms) = (agent.state(), form.edit_by(actor.clone()));
    if form.get("step") == "restore" {
        suggestions::forget_rejections(&agent.service, actor).await?;
        return Ok(Outcome::Done(String::new(), "The rejected suggestions are back.".to_owned()));
    }
    terms.check(state.policy_version)?;
    let source = policy::current(&mut *agent.service.database.read().await?).await?.text;
    let gone = || Kind::NotFound.because("that is no longer in the policy");
    let (row, subject, text) = if form.has("row") {
        let mapping = state
            .snapshot
            .policy()
            .mappings()
            .find(|it| table::anchor(it.kind, it.name) == form.get("row"))
            .ok_or_else(gone)?;
        (
            form.get("row").to_owned(),
            format!("the mapping of `{}`", mapping.name),
            remapped(&source, &mapping, form)?,
        )
    } else {
        let suggested = agent.suggester.of(&state.snapshot).await?;
        let (row, subject, accepted) = find(&suggested, form.get("suggestion")).ok_or_else(gone)?;
        if form.get("step") != "accept" {
            suggestions::reject(&agent.service, actor, form.get("suggestion"), &subject.replace('`', ""))
                .await?;
            return Ok(Outcome::Done(row, format!("Rejected {subject}.")));
        }
        (row, subject, accepted::written_into(&source, &[accepted])?)
    };
    if !policy::replace(agent, &terms, text.clone()).await?.withdrawn.is_nothing() {
        return Ok(Outcome::Review(text));
    }
    terms.dry_run = false;
    let version = policy::replace(agent, &terms, text).await?.version;
    Ok(Outcome::Done(row, format!("Saved {subject}. The policy is at version {version}.")))
}

/// Its row, what to call it, and what accepting it writes.
fn find<'a>(suggestions: &'a Suggestions, id: &str) -> Option<(String, String, Accepted<'a>)> {
    let mut mappings = suggestions
        .mappings
        .iter()
        .flat_map(|of| of.candidates.iter().map(move |it| (of, it.concept.as_str())));
    if let Some((of, concept)) = mappings.find(|(of, concept)| id_of_mapping(of, concept) == id) {
        return Some((
            table::anchor(of.kind, &of.name),
            format!("`{concept}` for `{}`", of.name),
            Accepted::Mapping { of, concept },
        ));
    }
    let rule = suggestions.rules.iter().find(|rule| id_of_rule(rule) == id)?;
    Some((
        String::new(),
        format!("the rule for `{}` on `{}`", rule.group, rule.collection),
        Accepted::Rule(rule),
    ))
}

/// Only the fields that were changed are written.
fn remapped(source: &str, mapping: &Mapping<'_>, form: &Form) -> Result<String> {
    if !form.has("open_to") {
        return Err(Kind::BadRequest
            .because("say whom it is open to: `members`, `everyone`, `nobody`, or members' ids"));
    }
    let root = document::parse(source, &mut Report::default()).map_err(coalition_engine::Problems::from)?;
    let (mut policy, stored) = (Yaml::from(&root), table::filled(mapping));
    let entry = accepted::entry(&mut policy, mapping.kind, mapping.name);
    for key in ["concept", "open_to", "requires"].into_iter().filter(|key| form.get(key) != stored.get(key)) {
        match &form.list(key)[..] {
            [] if key != "open_to" => entry.shift_remove(key),
            [only] => entry.insert(key.to_owned(), only.as_str().into()),
            names => entry
                .insert(key.to_owned(), Yaml::List(names.iter().map(|name| name.as_str().into()).collect())),
        };
    }
    Ok(document::rewrite(source, &policy))
}
