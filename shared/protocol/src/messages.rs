//! The messages that servers exchange, and the paths they are posted to.

use std::collections::BTreeSet;

use coalition_engine::{Applicant, Entitlement, MemberId, Offer, Period, Request};
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::answer::Answer;
use crate::api::{check_request, check_user};
use crate::base_url::BaseUrl;
use crate::envelope::{Envelope, Message};
use crate::keys::{PublicKey, Signed};
use crate::lodging::{Head, Heads, HeadsWanted};
use crate::party::Party;
use crate::reservation::{Release, Reservation, Verdict};

pub mod path {
    /// On both servers, and public.
    pub const KEYS: &str = "/.well-known/jwks.json";

    pub const JOIN: &str = "/federation/v1/join";
    pub const PUBLICATIONS: &str = "/federation/v1/publications";
    pub const DIRECTORY: &str = "/federation/v1/directory";
    /// Where a member shows a [`HeldDirectory`](crate::HeldDirectory).
    pub const HELD_DIRECTORY: &str = "/federation/v1/held-directory";
    /// Where a member then sends that directory's ontology, if it is wanted.
    pub const HELD_ONTOLOGY: &str = "/federation/v1/held-ontology";
    pub const RELAY: &str = "/federation/v1/relay";
    pub const RESERVATIONS: &str = "/federation/v1/reservations";
    pub const RELEASES: &str = "/federation/v1/releases";
    /// Takes a [`ReportBatch`](crate::ReportBatch).
    pub const REPORT_BATCHES: &str = "/federation/v1/report-batches";
    /// Takes a [`ReleaseBatch`](crate::ReleaseBatch).
    pub const RELEASE_BATCHES: &str = "/federation/v1/release-batches";
    pub const LODGE: &str = "/federation/v1/lodge";
    pub const LODGED: &str = "/federation/v1/lodged";

    pub const REQUESTS: &str = "/federation/v1/requests";
    pub const RELAYED: &str = "/federation/v1/relayed";
    pub const REVOCATIONS: &str = "/federation/v1/revocations";
    pub const REVOCATION_BATCHES: &str = "/federation/v1/revocation-batches";

    /// Starts the routes that proxies ask, which answer only 200, 401 or 403.
    pub const FORWARD_AUTH: &str = "/forward-auth/";
}

/// An invited member registers its key, and proves that it has it by signing this.
#[derive(Serialize, Deserialize)]
pub struct Join {
    pub secret: String,
    pub key: PublicKey,
    pub url: BaseUrl,
}

/// A member states its address, its keys and all that it offers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Publication {
    pub url: BaseUrl,
    pub offers: Vec<Offer>,
    /// Empty to leave them as they are.
    #[serde(default)]
    pub keys: Vec<PublicKey>,
}

/// A member waits for a directory newer than the one it has.
#[derive(Debug, Serialize, Deserialize)]
pub struct Poll {
    pub after: u64,
    /// The digest of the ontology that it has.
    pub ontology: Option<String>,
}

/// A member asks for one of its users, or the coalition for a partner.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AccessRequest {
    pub request: Request,
    pub ttl: Option<Period>,
    pub dry_run: bool,
    /// Those of its providers that have a side of a wall, since each provider's copy is addressed to it alone.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub providers: BTreeSet<MemberId>,
}

/// The coalition passes a member's [`AccessRequest`] on to one of the providers that it names.
///
/// Whoever posts a request gets its token. So a provider takes one that others have seen as well
/// only inside this, which no other provider can make.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Relayed {
    pub request: Signed,
}

/// A provider answers an [`AccessRequest`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Reply {
    pub request: Uuid,
    pub answer: Answer,
}

/// A home agent takes back some or all of an earlier request.
#[derive(Debug, Serialize, Deserialize)]
pub struct Revocation {
    pub request: Uuid,
    pub remaining: Entitlement,
}

/// A server confirms that it has acted on a message, durably.
#[derive(Debug, Serialize, Deserialize)]
pub struct Receipt {
    pub request: Uuid,
}

impl Poll {
    /// How long the coalition holds a poll open when nothing changes.
    pub const WAIT: Period = Period::from_seconds(10);
}

impl AccessRequest {
    const MAX_LINEAGE: usize = 10_000;

    /// Whether the request is within the limits that every provider keeps to.
    pub fn check(&self) -> Result<(), String> {
        let Request { applicant, credentials, concepts } = &self.request;
        check_request("concepts", concepts, None, self.ttl)?;
        if !credentials.is_empty() {
            check_request("credentials", credentials, None, None)?;
        }
        let Applicant::Staff { user, lineage, .. } = applicant else { return Ok(()) };
        if lineage.len() > Self::MAX_LINEAGE {
            return Err(format!("the lineage has more than {} roles", Self::MAX_LINEAGE));
        }
        lineage.iter().try_for_each(|role| check_user("lineage", role)).and(check_user("user", user))
    }
}

impl Envelope<AccessRequest> {
    /// A member speaks for its own staff alone, and only the coalition for partners.
    pub fn speaks_for_applicant(&self) -> bool {
        match &self.body.request.applicant {
            Applicant::Staff { organisation, .. } => self.issuer.member() == Some(organisation),
            Applicant::Partner(_) => self.issuer == Party::Coalition,
        }
    }
}

macro_rules! kinds {
    ($($message:ty => $kind:literal),* $(,)?) => {$(
        impl Message for $message {
            const KIND: &str = $kind;
        }
    )*};
}

kinds! {
    Join => "coalition-join+jwt",
    Publication => "coalition-publication+jwt",
    Poll => "coalition-poll+jwt",
    AccessRequest => "coalition-request+jwt",
    Relayed => "coalition-relayed+jwt",
    Reply => "coalition-reply+jwt",
    Revocation => "coalition-revocation+jwt",
    Reservation => "coalition-reservation+jwt",
    Verdict => "coalition-verdict+jwt",
    Release => "coalition-release+jwt",
    Head => "coalition-head+jwt",
    HeadsWanted => "coalition-heads-wanted+jwt",
    Heads => "coalition-heads+jwt",
    Receipt => "coalition-receipt+jwt",
}
