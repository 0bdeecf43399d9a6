//! The messages by which a provider tells the coalition of grants that are older than a side of a wall.
//! They are for a coalition with [`Feature::WallReports`](crate::Feature::WallReports).

use coalition_engine::{Objection, WallSide};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::envelope::Message;
use crate::keys::Signed;
use crate::reservation::{Claim, Release};

/// A side whose provider has yet to report its earlier grants, as the directory lists it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PendingReport {
    /// A new one each time that the side may have come to guard more.
    pub id: Uuid,
    /// The wall's name.
    pub wall: String,
    /// Its member must report.
    pub side: WallSide,
    /// When the coalition began to wait.
    pub since: Timestamp,
    /// The coalition has stopped keeping the wall's other sides closed for it.
    pub is_overdue: bool,
}

/// One unexpired grant, and the sides that have come to stand before it. They are held whatever the verdict.
#[derive(Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct GrantReport {
    /// The [`AccessRequest`](crate::AccessRequest), as the applicant's home or the coalition signed it.
    pub request: Signed,
    /// The provider's own sides.
    pub claims: Vec<Claim>,
    /// When the grant ends.
    pub expires_at: Timestamp,
}

/// Some of a provider's earlier grants. One without any says that the provider is still looking.
#[derive(Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ReportBatch {
    /// Up to [`Self::MAX_GRANTS`], judged in this order.
    pub grants: Vec<GrantReport>,
    /// The ids of the [`PendingReport`]s for which nothing is left to report.
    #[serde(default)]
    pub completed: Vec<Uuid>,
}

/// The coalition's answer to a [`ReportBatch`].
#[derive(Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ReportVerdicts {
    /// The id of the batch's message.
    pub request: Uuid,
    /// One for each grant, in order.
    pub verdicts: Vec<ReportVerdict>,
}

/// What the coalition makes of one reported grant.
#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ReportVerdict {
    /// Its sides are held. These are the ones that put its holder on too many, if any do.
    Recorded(Vec<(Claim, Objection)>),
    /// Nothing is held, for this fault in the request behind it.
    Rejected(String),
}

/// Several [`Release`]s, under one receipt.
#[derive(Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ReleaseBatch {
    /// Up to [`Self::MAX_RELEASES`].
    pub releases: Vec<Release>,
}

impl PendingReport {
    /// One that is not overdue.
    pub fn new(id: Uuid, wall: String, side: WallSide, since: Timestamp) -> Self {
        Self { id, wall, side, since, is_overdue: false }
    }

    /// The side, as its provider names it.
    pub fn claim(&self) -> Claim {
        Claim { wall: self.wall.clone(), concept: self.side.concept.clone() }
    }
}

impl GrantReport {
    /// For the grant that `request` led to.
    pub fn new(request: Signed, claims: Vec<Claim>, expires_at: Timestamp) -> Self {
        Self { request, claims, expires_at }
    }
}

impl ReportBatch {
    /// The most grants in one batch.
    pub const MAX_GRANTS: usize = 256;

    /// See the fields.
    pub fn new(grants: Vec<GrantReport>, completed: Vec<Uuid>) -> Self {
        Self { grants, completed }
    }
}

impl ReportVerdicts {
    /// For the batch whose message has the id `request`.
    pub fn new(request: Uuid, verdicts: Vec<ReportVerdict>) -> Self {
        Self { request, verdicts }
    }
}

impl ReleaseBatch {
    /// The most releases in one batch.
    pub const MAX_RELEASES: usize = 128;

    /// See the field.
    pub fn new(releases: Vec<Release>) -> Self {
        Self { releases }
    }
}

impl Message for ReportBatch {
    const KIND: &str = "coalition-report-batch+jwt";
}

impl Message for ReportVerdicts {
    const KIND: &str = "coalition-report-verdicts+jwt";
}

impl Message for ReleaseBatch {
    const KIND: &str = "coalition-release-batch+jwt";
}
