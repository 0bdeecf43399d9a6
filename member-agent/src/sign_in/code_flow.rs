//! OpenID Connect's authorisation code flow, with PKCE.
//!
//! The state, the nonce and the verifier all derive from the browser's cookie. So nothing is stored, any replica
//! can finish what another began, and a code is of no use in another browser.

use coalition_protocol::digest;
use coalition_service::pages::{Holder, Visit};
use coalition_service::secrets::random_token;
use coalition_service::{Failure, Kind, Result};
use reqwest::Method;
use serde::Deserialize;
use url::Url;

use crate::agent::Agent;
use crate::issuer::discovery::{self, Discovered, MAX_DOCUMENT_BYTES};
use crate::issuer::{Client, SignIn, refuse};

pub(super) const CALLBACK: &str = "/sign-in/callback";

fn set_up(agent: &Agent) -> Result<(&SignIn, &Client)> {
    let both = agent.sign_in.as_ref().and_then(|it| Some((it, it.settings.client.as_ref()?)));
    both.ok_or_else(|| Kind::NotFound.because("this member has not set up `sign_in` with a `client_id`"))
}

async fn endpoints(agent: &Agent, sign_in: &SignIn) -> Result<(Url, Url)> {
    let Discovered { authorization_endpoint, token_endpoint, .. } =
        discovery::fetch(&agent.service, &sign_in.settings).await.map_err(unavailable)?;
    let (authorisation, token) = authorization_endpoint
        .zip(token_endpoint)
        .ok_or_else(|| unavailable(anyhow::anyhow!("it names no endpoints for the code flow")))?;
    agent.service.trust.check(&authorisation).map_err(|plain| unavailable(plain.into()))?;
    Ok((authorisation, token))
}

fn unavailable(error: anyhow::Error) -> Failure {
    tracing::warn!(error = format!("{error:#}"), "could not sign in through the issuer");
    Kind::Unavailable
        .because("your organisation's sign-in service did not answer as it should; the agent's log says why")
}

/// Where to send the browser.
pub(super) async fn start(visit: &Visit, agent: &Agent, next: &str) -> Result<Url> {
    let (sign_in, client) = set_up(agent)?;
    let ((mut url, _), attempt) = (endpoints(agent, sign_in).await?, format!("{}.{next}", random_token()?));
    url.query_pairs_mut().extend_pairs([
        ("response_type", "code"),
        ("client_id", &client.id),
        ("redirect_uri", &agent.service.url.join(CALLBACK)),
        ("scope", &client.scope),
        ("state", &format!("{}.{attempt}", visit.secret_for(&format!("state:{attempt}")))),
        ("nonce", &visit.secret_for(&format!("nonce:{attempt}"))),
        ("code_challenge", &digest(visit.secret_for(&format!("verifier:{attempt}")))),
        ("code_challenge_method", "S256"),
    ]);
    Ok(url)
}

/// The page that the returning user wanted. Like any `next`, it is unchecked.
pub(super) fn destination(visit: &Visit) -> String {
    visit.query().raw("state").splitn(3, '.').nth(2).unwrap_or_default().to_owned()
}

/// Who signed in.
pub(super) async fn finish(visit: &Visit, agent: &Agent) -> Result<Holder> {
    let ((sign_in, client), query) = (set_up(agent)?, visit.query());
    let (proof, attempt) = query.raw("state").split_once('.').unwrap_or_default();
    if digest(proof) != digest(visit.secret_for(&format!("state:{attempt}"))) {
        return Err(
            Kind::Forbidden.because("this sign-in was not begun in this browser, or is over; begin again")
        );
    } else if query.has("error") {
        return Err(Kind::Forbidden
            .because(format!("your organisation did not sign you in: `{}`", query.get("error"))));
    }
    let token =
        redeem(agent, sign_in, client, query.raw("code"), &visit.secret_for(&format!("verifier:{attempt}")))
            .await?;
    let claims = sign_in.verify(&agent.service, &token, std::slice::from_ref(&client.id)).await?;
    if claims["nonce"] != visit.secret_for(&format!("nonce:{attempt}")) {
        return Err(refuse("it is from another sign-in"));
    }
    let staff = sign_in.staff_of(&claims, agent.state().snapshot.policy())?;
    Ok(Holder::Staff { is_admin: client.admins.contains(&staff.user), staff })
}

/// The ID token.
async fn redeem(
    agent: &Agent,
    sign_in: &SignIn,
    client: &Client,
    code: &str,
    verifier: &str,
) -> Result<String> {
    #[derive(Deserialize)]
    struct Tokens {
        id_token: String,
    }
    let (service, (_, url)) = (&agent.service, endpoints(agent, sign_in).await?);
    let mut request = service.client.request(Method::POST, url.into(), service.deadline.into()).form(&[
        ("grant_type", "authorization_code"),
        ("code", code),
        ("redirect_uri", &service.url.join(CALLBACK)),
        ("client_id", &client.id),
        ("code_verifier", verifier),
    ]);
    if let Some(secret) = &client.secret {
        let encoded = |text: &str| url::form_urlencoded::byte_serialize(text.as_bytes()).collect::<String>();
        request = request.basic_auth(encoded(&client.id), Some(encoded(secret)));
    }
    let reply =
        service.client.fetch(request, MAX_DOCUMENT_BYTES).await.map_err(|error| unavailable(error.into()))?;
    let tokens = serde_json::from_slice::<Tokens>(&reply)
        .map_err(|_| unavailable(anyhow::anyhow!("its reply has no `id_token`")))?;
    Ok(tokens.id_token)
}
