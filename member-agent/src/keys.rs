//! The agent's own keys: showing them, and rotating them in step with the coalition and the live tokens.

use std::time::Duration;

use actix_web::HttpResponse;
use actix_web::web::{Data, Json, Path, Query};
use coalition_protocol::{KeySet, PublicKey, path};
use coalition_service::audit::Actor;
use coalition_service::database::Transaction;
use coalition_service::http::{Admin, Api};
use coalition_service::keys::{KEYS, Stage, Step, Terms};
use coalition_service::{Kind, Result, clock};
use jiff::Timestamp;

use crate::agent::Agent;
use crate::grants;

pub(crate) fn routes(api: &mut Api) {
    api.get(path::KEYS, "Give the public keys", show);
    api.post(
        &format!("{KEYS}/{{step}}"),
        "Rotate the keys by one step: `publish`, `switch` or `retire`",
        take,
    );
}

/// The one in use comes first, for verifiers that take no other.
async fn show(agent: Data<Agent>) -> Json<KeySet> {
    let keyring = agent.service.keys.current();
    let (mut keys, in_use) =
        (keyring.for_tokens.clone(), keyring.signing_tokens(agent.token_algorithm).public());
    keys.sort_by_key(|key| key != in_use);
    Json(KeySet { keys, succession: Vec::new() })
}

async fn take(
    Admin(actor): Admin,
    agent: Data<Agent>,
    step: Path<Step>,
    terms: Query<Terms>,
) -> Result<HttpResponse> {
    rotate(&agent, &actor, *step, *terms).await.map(|()| HttpResponse::NoContent().finish())
}

async fn rotate(agent: &Agent, actor: &Actor, step: Step, terms: Terms) -> Result<()> {
    let mut transaction = agent.service.database.write().await?;
    match step {
        Step::Switch => check_listed(agent)?,
        Step::Retire if !terms.force => check_no_token_is_live(agent, &mut transaction).await?,
        _ => {}
    }
    agent.service.rotate(transaction, actor, step, terms).await?;
    let mut changed = agent.changed.subscribe();
    agent.changed.send_replace(());
    let is_listed = |_: &()| listed(agent).is_none_or(|keys| keys == agent.service.keys.current().listed());
    if tokio::time::timeout(Duration::from(agent.service.deadline), changed.wait_for(is_listed))
        .await
        .is_err()
    {
        return Err(Kind::Unavailable.because(
            "that is done here, but the coalition has yet to list this member's keys; the agent will keep trying",
        ));
    }
    Ok(())
}

/// What the directory has for this member. `None` for an agent that works alone.
fn listed(agent: &Agent) -> Option<Vec<PublicKey>> {
    let party = agent.membership.as_ref()?.party();
    Some(agent.state().directory.as_ref().and_then(|directory| directory.keys_of(&party)).unwrap_or_default())
}

fn check_listed(agent: &Agent) -> Result<()> {
    let (keyring, listed) = (agent.service.keys.current(), listed(agent));
    if listed.is_some_and(|listed| keyring.at(Stage::Published).any(|(key, _)| !listed.contains(key))) {
        return Err(
            Kind::Clash.because("the coalition has yet to list the new key, so others would not know it")
        );
    }
    Ok(())
}

async fn check_no_token_is_live(agent: &Agent, transaction: &mut Transaction) -> Result<()> {
    let switched_at = agent.service.keys.current().at(Stage::Superseded).map(|(_, since)| since).max();
    let Some(switched_at) = switched_at else { return Ok(()) };
    // With times out of order, a grant that seems later than the switch may have come before it.
    let made_by = if clock::was_set_back() { Timestamp::MAX } else { switched_at };
    match grants::last_expiry(transaction, made_by, clock::settled()).await? {
        None => Ok(()),
        Some(end) => Err(Kind::Clash.because(format!(
            "tokens under the old key are live until {end}; retire it then, or give `--force` to end them now{}",
            clock::doubt()
        ))),
    }
}
