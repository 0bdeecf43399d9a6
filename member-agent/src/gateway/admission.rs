//! The one check behind the proxy and forward auth: does this token open this request, now?

use std::sync::Arc;

use actix_web::HttpRequest;
use coalition_engine::Properties;
use coalition_protocol::AccessToken;
use coalition_service::http::{bearer, identify};
use coalition_service::{Kind, Result, clock};
use percent_encoding::percent_decode_str;
use serde_json::json;
use uuid::Uuid;

use crate::agent::{Agent, State};
use crate::grants::{Bearer, Bearers};

/// The proxy and forward auth share one.
pub(crate) struct Admission {
    pub(super) agent: Arc<Agent>,
    bearers: Bearers,
}

/// A caller whose grant is live.
pub(super) struct Holder {
    pub(super) bearer: Bearer,
    state: Arc<State>,
}

impl Admission {
    pub(crate) fn new(agent: Arc<Agent>) -> Self {
        Self { agent, bearers: Bearers::new() }
    }

    pub(super) async fn holder(&self, request: &HttpRequest) -> Result<Holder> {
        let missing =
            || Kind::Unauthenticated.because("send a grant's access token as `Authorization: Bearer TOKEN`");
        let (token, state) = (bearer(request).ok_or_else(missing)?, self.agent.state());
        let bearer = self.bearers.of(&self.agent, &state, token).await?;
        identify(&bearer.token.organisation);
        Ok(Holder { bearer, state })
    }
}

impl Holder {
    /// `target` is the path and query, as they were sent.
    pub(super) fn admit(self, method: &str, target: &str) -> Result<Arc<AccessToken>> {
        let (now, Bearer { token, grant }) = (clock::now(), self.bearer);
        let context = || {
            let path = target.split('?').next().map(|path| percent_decode_str(path).decode_utf8_lossy());
            Properties::from_iter([("time".to_owned(), json!(now)), ("path".to_owned(), json!(path))])
        };
        let decider = self.state.snapshot.decider(now).for_outsider(grant.holder());
        let opened = decider.opens(
            token.grant.as_hyphenated().encode_lower(&mut Uuid::encode_buffer()),
            method,
            target,
            context,
        );
        opened.map(|()| token).map_err(|refusal| Kind::Forbidden.because(refusal))
    }
}
