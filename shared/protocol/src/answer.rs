//! One provider's answer to a request.

use std::collections::BTreeMap;
use std::fmt;

use coalition_engine::{Denial, MemberId, Outcome, Policy, Time};
use jiff::Timestamp;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::base_url::BaseUrl;
use crate::keys::Signed;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Granted,
    Partial,
    Denied,
    Unreachable,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct RoleName {
    pub name: String,
    pub generated: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Answer {
    pub member: MemberId,
    pub status: Status,
    /// Absent, like the token, when nothing was granted or the request was a dry run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub grant: Option<Uuid>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<Time>")]
    pub expires_at: Option<Timestamp>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub access_token: Option<Signed>,
    pub roles: Vec<RoleName>,
    pub permissions: Vec<String>,
    pub denied: Vec<Denial>,
    /// Where to use the token.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gateway: Option<BaseUrl>,
    /// The routes of each granted permission that has any.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub routes: BTreeMap<String, Vec<String>>,
    /// Why the member was unreachable.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub detail: Option<String>,
}

impl Answer {
    pub fn denied(member: MemberId, denied: Vec<Denial>) -> Self {
        Self {
            member,
            status: Status::Denied,
            grant: None,
            expires_at: None,
            access_token: None,
            roles: Vec::new(),
            permissions: Vec::new(),
            denied,
            gateway: None,
            routes: BTreeMap::new(),
            detail: None,
        }
    }

    pub(crate) fn unreachable(member: MemberId, detail: String) -> Self {
        Self { status: Status::Unreachable, detail: Some(detail), ..Self::denied(member, Vec::new()) }
    }

    /// For an audit log.
    pub fn without_token(&self) -> Self {
        Self { access_token: None, routes: BTreeMap::new(), ..self.clone() }
    }

    /// All of an answer but the grant's id and token.
    pub fn of(member: MemberId, outcome: &Outcome, policy: &Policy, expires_at: Timestamp) -> Self {
        let refusal = Self::denied(member, outcome.denied.clone());
        if outcome.permissions.is_empty() {
            return refusal;
        }
        let routed = outcome.permissions.iter().filter(|name| !policy.routes(name).is_empty());
        Self {
            status: if outcome.denied.is_empty() { Status::Granted } else { Status::Partial },
            expires_at: Some(expires_at),
            roles: outcome
                .roles
                .iter()
                .map(|it| RoleName { name: it.name.clone(), generated: it.generated })
                .collect(),
            permissions: outcome.permissions.clone(),
            routes: routed
                .map(|it| (it.clone(), policy.routes(it).iter().map(ToString::to_string).collect()))
                .collect(),
            ..refusal
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(out)
    }
}
