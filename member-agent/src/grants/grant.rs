//! One grant, as it is stored and as an admin sees it.

use std::collections::BTreeSet;
use std::fmt;

use coalition_engine::{GrantedRole, Organisation, Outsider, Request, Time};
use coalition_protocol::{Claim, Signed, subject_digest};
use jiff::Timestamp;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

#[derive(Debug)]
pub(crate) struct Grant {
    pub(super) id: Uuid,
    /// The id of the message that asked for it.
    pub(super) message: Uuid,
    /// What was asked, less whatever the home agent has since taken back.
    pub(super) request: Request,
    pub(super) roles: Vec<GrantedRole>,
    /// The message itself, as it was signed. Only a scan for walls reads it.
    pub(super) evidence: Signed,
    /// The sides of walls that the coalition holds for it.
    pub(super) claims: Vec<Claim>,
    /// How often its two organisations had been suspended. If that grows, the grant ends.
    pub(super) suspensions: u32,
    pub(super) granted_at: Timestamp,
    pub(super) expires_at: Timestamp,
    pub(super) revocation: Option<(Timestamp, String)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "GrantStatus")]
pub(crate) enum Status {
    Live,
    Expired,
    Revoked,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct GrantView {
    pub(crate) id: Uuid,
    pub(crate) status: Status,
    pub(crate) subject: String,
    pub(crate) organisation: Organisation,
    pub(crate) concepts: Vec<String>,
    pub(crate) roles: Vec<GrantedRole>,
    pub(crate) permissions: Vec<String>,
    #[schemars(with = "Time")]
    pub(crate) granted_at: Timestamp,
    #[schemars(with = "Time")]
    pub(crate) expires_at: Timestamp,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<Time>")]
    pub(crate) revoked_at: Option<Timestamp>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) revoked_because: Option<String>,
}

/// A grant that a change ends.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Revoked {
    pub(crate) grant: Uuid,
    pub(crate) subject: String,
    pub(crate) because: String,
}

impl Revoked {
    pub(super) fn of(grant: &Grant, because: String) -> Self {
        Self { grant: grant.id, subject: grant.request.applicant.subject(), because }
    }
}

impl Grant {
    pub(crate) fn holder(&self) -> Outsider<'_> {
        Outsider { request: &self.request, roles: &self.roles }
    }

    pub(super) fn is_live(&self, now: Timestamp) -> bool {
        self.revocation.is_none() && now < self.expires_at
    }

    /// What its home calls the holder in a revocation.
    pub(super) fn holder_digest(&self) -> String {
        subject_digest(&self.request.applicant.subject())
    }

    /// One may come more than once.
    pub(super) fn permission_names(&self) -> impl Iterator<Item = &str> {
        self.roles.iter().flat_map(|role| &role.permissions).map(String::as_str)
    }

    pub(super) fn permissions(&self) -> Vec<String> {
        let all: BTreeSet<_> = self.permission_names().collect();
        all.into_iter().map(str::to_owned).collect()
    }

    pub(super) fn view(&self, now: Timestamp) -> GrantView {
        let (revoked_at, revoked_because) = self.revocation.clone().unzip();
        GrantView {
            id: self.id,
            status: match revoked_at {
                Some(_) => Status::Revoked,
                None if self.is_live(now) => Status::Live,
                None => Status::Expired,
            },
            subject: self.request.applicant.subject(),
            organisation: self.request.applicant.organisation(),
            concepts: self.request.concepts.clone(),
            roles: self.roles.clone(),
            permissions: self.permissions(),
            granted_at: self.granted_at,
            expires_at: self.expires_at,
            revoked_at,
            revoked_because,
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(out)
    }
}
