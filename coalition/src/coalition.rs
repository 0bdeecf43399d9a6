//! The state that every capability of a running coalition shares.

use std::collections::HashMap;
use std::sync::Arc;

use coalition_engine::{MemberId, Organisation, Period};
use coalition_protocol::{Envelope, ExtendedDirectory, Message, Party, Rejection, Signed};
use coalition_service::audit::Actor;
use coalition_service::{Kind, Result, Service, clock};
use tokio::sync::watch;
use tokio::time::Instant;

use crate::vocabulary::Vocabulary;

pub(crate) struct Coalition {
    pub(crate) service: Arc<Service>,
    pub(crate) directory_validity: Period,
    /// Replaced only in a writer's turn, so a writer always sees what is stored, and what is `unstored`.
    pub(crate) published: watch::Sender<Arc<Published>>,
    pub(crate) followers: watch::Sender<HashMap<MemberId, Follower>>,
    /// Suspensions that are in effect and have yet to be stored, each with who made it.
    pub(crate) unstored: watch::Sender<Vec<(Actor, Organisation)>>,
}

/// The latest directory, and the ontology that it names.
pub(crate) struct Published {
    pub(crate) directory: ExtendedDirectory,
    pub(crate) signed: Signed,
    pub(crate) vocabulary: Arc<Vocabulary>,
}

/// A member that is polling for the directory.
pub(crate) struct Follower {
    pub(crate) has: u64,
    /// When to give up expecting its next poll.
    pub(crate) expected_until: Instant,
}

impl Coalition {
    pub(crate) fn published(&self) -> Arc<Published> {
        Arc::clone(&self.published.borrow())
    }

    pub(crate) fn has_unstored(&self) -> bool {
        !self.unstored.borrow().is_empty()
    }

    /// Authenticates a message from a member, suspended or not. Its id has yet to be spent.
    pub(crate) fn open<M: Message>(&self, signed: &Signed) -> Result<(MemberId, Envelope<M>)> {
        let published = self.published();
        let keys_of = |claimed: &Envelope<M>| published.directory.keys_of(&claimed.issuer);
        let message = Envelope::open(signed, &Party::Coalition, clock::now(), keys_of)?;
        let member = message.issuer.member().cloned().ok_or(Rejection::Forged)?;
        coalition_service::http::identify(("member", &member));
        Ok((member, message))
    }

    pub(crate) fn check_not_suspended(&self, member: &MemberId) -> Result<()> {
        match self.published().directory.members.get(member) {
            Some(listing) if !listing.standing.suspended => Ok(()),
            _ => Err(Kind::Forbidden.because(format!("`{member}` is suspended from the coalition"))),
        }
    }
}
