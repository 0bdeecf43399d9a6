//! The OAuth routes.

use actix_web::web::{Data, Json};
use actix_web::{HttpRequest, HttpResponse};
use coalition_protocol::{AccessToken, path};
use coalition_service::audit::Actor;
use coalition_service::http::{Api, Body, Operation, basic_password, bearer, peer};
use coalition_service::tokens::{Caller, Scope};
use coalition_service::{Failure, Kind};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Value, json};

use super::error::{ErrorBody, OAuthError};
use super::exchange::{self, Exchanged};
use super::form::{ExchangeForm, Form, TokenForm};
use crate::agent::Agent;
use crate::grants;

const TOKEN: &str = "/oauth/token";
const INTROSPECT: &str = "/oauth/introspect";
const REVOKE: &str = "/oauth/revoke";

pub(crate) fn routes(api: &mut Api) {
    api.get("/.well-known/oauth-authorization-server", "Describe the OAuth routes (RFC 8414)", metadata);
    in_oauths_way::<ExchangeForm>(api.post(TOKEN, "Exchange a sign-in token for a grant (RFC 8693)", token));
    let introspection = api.post(INTROSPECT, "Tell whether a token is live (RFC 7662)", introspect);
    in_oauths_way::<TokenForm>(introspection.needs_scope(Scope::Introspect));
    let revocation = api.post(REVOKE, "Revoke a token (RFC 7009)", revoke);
    in_oauths_way::<TokenForm>(revocation.needs("an admin's token, or the token itself").gives_nothing());
}

fn in_oauths_way<F: JsonSchema>(operation: &mut Operation) {
    operation.takes_as::<F>("application/x-www-form-urlencoded").fails_as::<ErrorBody>("application/json");
}

fn authorise(agent: &Agent, request: &HttpRequest, scope: Scope) -> Result<Caller, Failure> {
    agent.service.authorise(bearer(request).or(basic_password(request).as_deref()), scope)
}

/// RFC 8414.
async fn metadata(agent: Data<Agent>) -> Json<Value> {
    let url = &agent.service.url;
    Json(json!({
        "issuer": url,
        "jwks_uri": url.join(path::KEYS),
        "response_types_supported": [],
        "grant_types_supported": [exchange::GRANT_TYPE],
        "token_endpoint": url.join(TOKEN),
        "token_endpoint_auth_methods_supported": ["none"],
        "introspection_endpoint": url.join(INTROSPECT),
        "introspection_endpoint_auth_methods_supported": ["Bearer", "client_secret_basic"],
        "revocation_endpoint": url.join(REVOKE),
        "revocation_endpoint_auth_methods_supported": ["client_secret_basic"],
    }))
}

async fn token(request: HttpRequest, agent: Data<Agent>, body: Body) -> Result<Json<Exchanged>, OAuthError> {
    let form = Form::read(body).await?;
    match exchange::signed_in(&agent, &form).await {
        Ok(signed_in) => exchange::exchange(&agent, &form, signed_in).await.map(Json),
        Err(refusal) => {
            agent.service.limits.check_anonymous(peer(&request))?;
            Err(refusal)
        }
    }
}

#[derive(Serialize, JsonSchema)]
struct Introspection {
    active: bool,
    #[serde(flatten)]
    claims: Option<AccessToken>,
}

/// RFC 7662.
async fn introspect(
    request: HttpRequest,
    agent: Data<Agent>,
    body: Body,
) -> Result<Json<Introspection>, OAuthError> {
    // The RFC prescribes 401 even for a caller that is known, but lacks the scope.
    authorise(&agent, &request, Scope::Introspect).map_err(|failure| match failure.kind {
        Kind::Forbidden => Kind::Unauthenticated.because(failure),
        _ => failure,
    })?;
    let form = Form::read(body).await?;
    let token = form.required("token")?;
    let live = async {
        let claims = grants::claims(&agent, token)?;
        grants::live(&agent, &agent.state(), claims.grant).await.map(|_| claims)
    };
    match live.await {
        Err(failure @ Failure { kind: Kind::Internal | Kind::Unavailable, .. }) => Err(failure.into()),
        other => Ok(Json(Introspection { active: other.is_ok(), claims: other.ok() })),
    }
}

/// RFC 7009. An admin may revoke any token, and a holder its own.
async fn revoke(request: HttpRequest, agent: Data<Agent>, body: Body) -> Result<HttpResponse, OAuthError> {
    let holder = bearer(&request).and_then(|token| grants::claims(&agent, token).ok());
    let actor = match &holder {
        Some(holder) => {
            agent.service.limits.check_revocation(&holder.organisation)?;
            Actor::new(&holder.subject)
        }
        None => authorise(&agent, &request, Scope::Admin)?.actor(),
    };
    if let Ok(AccessToken { grant, .. }) = grants::claims(&agent, Form::read(body).await?.required("token")?)
    {
        if holder.is_some_and(|holder| holder.grant != grant) {
            return Err(Kind::Forbidden.because("a token can revoke only itself").into());
        }
        grants::revoke(&agent, &actor, grant).await?;
    }
    Ok(HttpResponse::Ok().finish())
}
