//! The sides that one grant holds, on their way to being recorded.

use coalition_engine::{Applicant, SideName};
use coalition_service::lineages::PoolKeys;
use jiff::Timestamp;
use uuid::Uuid;

/// A pool, under one conflict, as it is stored.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct PoolKey {
    pub(super) conflict: String,
    pub(super) organisation: String,
    pub(super) pool: String,
}

pub(crate) struct NewHoldings {
    pub(super) sides: Vec<SideName>,
    pub(super) organisation: String,
    pub(super) subject: String,
    pub(super) grant: Uuid,
    pub(super) pools: PoolKeys,
    pub(super) expires_at: Timestamp,
}

impl NewHoldings {
    /// Nothing if there are no sides.
    pub(crate) fn of(
        grant: Uuid,
        applicant: &Applicant,
        sides: Vec<SideName>,
        expires_at: Timestamp,
    ) -> Option<Self> {
        if sides.is_empty() {
            return None;
        }
        Some(Self {
            organisation: applicant.organisation().to_string(),
            subject: applicant.subject(),
            grant,
            pools: PoolKeys::of(applicant, sides.len()),
            sides,
            expires_at,
        })
    }

    pub(super) fn in_each_pool(&self) -> impl Iterator<Item = (PoolKey, &str)> {
        self.sides.iter().flat_map(move |SideName { conflict, side }| {
            self.pools.keys.iter().map(move |pool| {
                let key = PoolKey {
                    conflict: conflict.clone(),
                    organisation: self.organisation.clone(),
                    pool: pool.clone(),
                };
                (key, side.as_str())
            })
        })
    }
}
