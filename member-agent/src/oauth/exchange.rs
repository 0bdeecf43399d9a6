//! Token exchange (RFC 8693): a user's sign-in token for a provider's access token.

use std::collections::{BTreeSet, HashSet};

use std::sync::Arc;

use coalition_engine::{Denial, MemberId, Snapshot, StaffMember};
use coalition_protocol::{Answer, Answers, Status};
use coalition_service::audit::Actor;
use coalition_service::{Kind, clock};
use schemars::JsonSchema;
use serde::Serialize;

use super::error::OAuthError;
use super::form::Form;
use crate::agent::Agent;
use crate::asking::{self, Application};

pub(super) const GRANT_TYPE: &str = "urn:ietf:params:oauth:grant-type:token-exchange";
const ACCESS_TOKEN: &str = "urn:ietf:params:oauth:token-type:access_token";
const ID_TOKEN: &str = "urn:ietf:params:oauth:token-type:id_token";
const JWT: &str = "urn:ietf:params:oauth:token-type:jwt";

#[derive(Serialize, JsonSchema)]
pub(super) struct Exchanged {
    issued_token_type: &'static str,
    token_type: &'static str,
    expires_in: i64,
    /// The names asked that were granted in full.
    scope: String,
    /// Has the `access_token`.
    #[serde(flatten)]
    answer: Answer,
}

/// An exchange whose subject token is good.
pub(super) struct SignedIn {
    staff: StaffMember,
    issued_token_type: &'static str,
}

pub(super) async fn signed_in(agent: &Agent, form: &Form) -> Result<SignedIn, OAuthError> {
    let issued_token_type = check_kinds(form)?;
    let unset = || OAuthError::new("unsupported_grant_type", "this member has not set up `sign_in`");
    let (sign_in, state) = (agent.sign_in.as_ref().ok_or_else(unset)?, agent.state());
    let identified =
        sign_in.identify(&agent.service, state.snapshot.policy(), form.required("subject_token")?).await;
    let staff = identified.map_err(|failure| match failure.kind {
        Kind::InvalidToken => OAuthError::new("invalid_request", failure),
        _ => failure.into(),
    })?;
    Ok(SignedIn { staff, issued_token_type })
}

pub(super) async fn exchange(
    agent: &Arc<Agent>,
    form: &Form,
    signed_in: SignedIn,
) -> Result<Exchanged, OAuthError> {
    let (SignedIn { staff, issued_token_type }, state) = (signed_in, agent.state());
    let actor = Actor::new(format_args!("user:{}", staff.user));
    coalition_service::http::identify(actor.as_str());
    agent.service.limits.members.check(actor.as_str())?;

    let provider = provider(form)?;
    agent.membership().map_err(|alone| OAuthError::new("invalid_target", alone))?;
    if !state
        .valid_directory(clock::now())?
        .active()
        .any(|(id, _)| *id == provider && agent.is_other_member(id))
    {
        return Err(OAuthError::new("invalid_target", format!("`{provider}` is not another active member")));
    }
    let names: Vec<_> =
        form.optional("scope")?.unwrap_or_default().split_whitespace().map(str::to_owned).collect();
    if names.is_empty() {
        return Err(OAuthError::new(
            "invalid_scope",
            "`scope` must list the names asked, with spaces between",
        ));
    }

    let application = Application {
        staff,
        names: names.clone(),
        members: Some(vec![provider]),
        via: None,
        ttl: None,
        dry_run: false,
    };
    let Answers { answers, mut denied, .. } = asking::ask(agent, actor, application).await?;
    let Some(mut answer) = answers.into_iter().next() else {
        return Err(OAuthError::nothing_granted(denied));
    };
    if answer.status == Status::Unreachable {
        let detail = answer.detail.unwrap_or_default();
        return Err(Kind::Unavailable
            .because(format!("`{}` is unreachable: {detail}", answer.member))
            .into());
    }
    denied.append(&mut answer.denied);
    let Some(expires_at) = answer.expires_at else { return Err(OAuthError::nothing_granted(denied)) };
    Ok(Exchanged {
        issued_token_type,
        token_type: "Bearer",
        expires_in: (expires_at.as_second() - clock::now().as_second()).max(0),
        scope: granted_names(&state.snapshot, &names, &denied).join(" "),
        answer: Answer {
            status: if denied.is_empty() { Status::Granted } else { Status::Partial },
            denied,
            ..answer
        },
    })
}

/// Returns the type of token to issue.
fn check_kinds(form: &Form) -> Result<&'static str, OAuthError> {
    let refuse = |detail| Err(OAuthError::new("invalid_request", detail));
    if form.required("grant_type")? != GRANT_TYPE {
        return Err(OAuthError::new(
            "unsupported_grant_type",
            format!("the only grant type is {GRANT_TYPE}"),
        ));
    }
    if ![ACCESS_TOKEN, ID_TOKEN, JWT].contains(&form.required("subject_token_type")?) {
        return refuse("`subject_token_type` must be that of an access token, an ID token or a JWT");
    }
    if form.all("actor_token").chain(form.all("actor_token_type")).next().is_some() {
        return refuse("a grant is for one person, so there can be no `actor_token`");
    }
    match form.optional("requested_token_type")? {
        None | Some(ACCESS_TOKEN) => Ok(ACCESS_TOKEN),
        Some(JWT) => Ok(JWT),
        Some(_) => refuse("`requested_token_type` must be that of an access token or a JWT"),
    }
}

/// `audience` may repeat, but one provider signs a token, so it must name one member.
fn provider(form: &Form) -> Result<MemberId, OAuthError> {
    let refuse = |detail: &str| OAuthError::new("invalid_target", detail);
    if form.all("resource").next().is_some() {
        return Err(refuse("name the provider by its id in `audience`, not by `resource`"));
    }
    match Vec::from_iter(form.all("audience").collect::<BTreeSet<_>>())[..] {
        [] => Err(OAuthError::new("invalid_request", "`audience` must be the provider's id")),
        [only] => only.parse().map_err(|_| refuse("`audience` must be the provider's id")),
        _ => Err(refuse("a token is for one provider; exchange once for each")),
    }
}

fn granted_names<'a>(snapshot: &Snapshot, names: &'a [String], denied: &[Denial]) -> Vec<&'a str> {
    let (refused, mut seen) =
        (denied.iter().map(|it| it.concept.as_str()).collect::<HashSet<_>>(), HashSet::new());
    let is_whole = |name: &&str| {
        let concepts = snapshot.concepts_meant_by(name);
        !concepts.is_empty() && !concepts.iter().any(|concept| refused.contains(concept))
    };
    names.iter().map(String::as_str).filter(|name| seen.insert(*name)).filter(is_whole).collect()
}
