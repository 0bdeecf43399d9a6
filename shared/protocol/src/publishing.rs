//! What a member publishes besides its listing. A receiver that knows only the listing ignores the rest.

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::envelope::Message;
use crate::messages::{Publication, Receipt};
use crate::reservation::Claim;
use crate::software::Software;

/// A [`Publication`] with what the member has to say of its agent and its sides of walls. Either can be read as the other.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ExtendedPublication {
    /// The member's address, keys and offers.
    #[serde(flatten)]
    pub listing: Publication,
    /// The sides that the member knew of when it last changed its policy. The coalition judges any other side by
    /// the offers alone.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub wall_sides: Vec<SideReport>,
    /// The agent's version and features. Without it, the member's listing has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub agent: Option<Software>,
    /// The sides that a change at the member has made guard more, and whose earlier grants it has yet to report.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unreported_sides: Vec<Claim>,
}

/// Whether one of a member's sides has come to guard less. It names no permission and no route.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SideReport {
    /// The wall, and the side's concept.
    #[serde(flatten)]
    pub side: Claim,
    /// A new id for each edit that made it guard less. The latest is repeated in every publication.
    pub weakening: Option<Uuid>,
}

/// The [`Receipt`] for an [`ExtendedPublication`]. Either can be read as the other.
#[derive(Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PublicationReceipt {
    /// The id of the publication's message.
    pub request: Uuid,
    /// False from a coalition that ignored `wall_sides`, which must be sent again once it is upgraded.
    #[serde(default)]
    pub has_wall_sides: bool,
}

impl ExtendedPublication {
    /// A listing, with the reports on the member's sides.
    pub fn new(listing: Publication, wall_sides: Vec<SideReport>) -> Self {
        Self { listing, wall_sides, agent: None, unreported_sides: Vec::new() }
    }
}

impl SideReport {
    /// For a side that has yet to guard less.
    pub fn new(side: Claim) -> Self {
        Self { side, weakening: None }
    }
}

impl PublicationReceipt {
    /// From a coalition that has stored all of the publication.
    pub fn new(request: Uuid) -> Self {
        Self { request, has_wall_sides: true }
    }
}

impl Message for ExtendedPublication {
    const KIND: &str = Publication::KIND;
}

impl Message for PublicationReceipt {
    const KIND: &str = Receipt::KIND;
}
