//! What the servers say to each other and to their users: wire types, signatures and the directory.

mod answer;
mod api;
mod base_url;
mod directory;
mod envelope;
mod extended_directory;
mod invitation;
mod keys;
mod lodging;
mod messages;
mod party;
mod publishing;
mod recovery;
mod rejection;
mod reservation;
mod revocations;
mod routing;
mod software;
mod token;
mod wall_reports;

pub use answer::{Answer, RoleName, Status};
pub use api::{Answers, MAX_NAMES, Page, ProblemDocument, check_request, check_user};
pub use base_url::{BaseUrl, InvalidUrl};
pub use directory::{Directory, DirectoryUpdate, Listing, Standing};
pub use envelope::{Envelope, LEEWAY, LIFETIME, Message};
pub use extended_directory::{ExtendedDirectory, ExtendedPoll};
pub use invitation::{InvalidInvitation, Invitation};
pub use keys::{Algorithm, Endorsement, KeyError, KeySet, PublicKey, Signed, SigningKey, digest};
pub use lodging::{Head, Heads, HeadsWanted};
pub use messages::{AccessRequest, Join, Poll, Publication, Receipt, Relayed, Reply, Revocation, path};
pub use party::Party;
pub use publishing::{ExtendedPublication, PublicationReceipt, SideReport};
pub use recovery::{HeldDirectory, HeldDirectoryReply};
pub use rejection::Rejection;
pub use reservation::{Claim, Release, Reservation, Verdict};
pub use revocations::{RevocationBatch, UserRevocation, subject_digest};
pub use routing::{Delivery, Routing};
pub use software::{Feature, MissingFeature, Software};
pub use token::AccessToken;
pub use wall_reports::{
    GrantReport, PendingReport, ReleaseBatch, ReportBatch, ReportVerdict, ReportVerdicts,
};
