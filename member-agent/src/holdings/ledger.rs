//! The holdings that bear on some requests, read at once and kept in step with what is then granted.

use std::collections::{HashMap, HashSet};

use coalition_engine::{Admitted, Applicant, Holding, Policy, Pool, SideName};
use coalition_service::Result;
use coalition_service::database::Connection;
use jiff::Timestamp;
use uuid::Uuid;

use super::store::{self, Added, PoolKey};

#[derive(Default)]
pub(crate) struct Ledger {
    /// For each pool, when each side that it holds expires.
    pools: HashMap<PoolKey, HashMap<String, Timestamp>>,
    unsaved: Vec<Added>,
}

impl Ledger {
    pub(crate) async fn read(connection: &mut Connection, requests: &[Admitted<'_>]) -> Result<Self> {
        let wanted: HashSet<_> = requests.iter().flat_map(pools_of).map(|(key, _)| key).collect();
        let mut ledger = Self::default();
        for (key, side, expires_at) in store::in_pools(connection, wanted).await? {
            ledger.pools.entry(key).or_default().insert(side, expires_at);
        }
        Ok(ledger)
    }

    /// For one of the requests that it was read for.
    pub(crate) fn bearing_on(&self, request: &Admitted<'_>) -> Vec<Holding> {
        let mut holdings = Vec::new();
        for (key, pool) in pools_of(request) {
            for (side, &expires_at) in self.pools.get(&key).into_iter().flatten() {
                let side = SideName { conflict: key.conflict.clone(), side: side.clone() };
                holdings.push(Holding { pool: pool.clone(), side, expires_at });
            }
        }
        holdings
    }

    /// Adds the sides that a grant holds under `policy`.
    pub(crate) fn add(
        &mut self,
        policy: &Policy,
        grant: Uuid,
        applicant: &Applicant,
        permissions: &[String],
        expires_at: Timestamp,
    ) {
        for side in policy.sides_of(permissions) {
            let keys =
                Pool::all_of(applicant).into_iter().map(|it| PoolKey::new(&side.conflict, applicant, &it));
            let pools: Vec<_> = keys.collect();
            for key in &pools {
                let held = self.pools.entry(key.clone()).or_default().entry(side.side.clone());
                held.and_modify(|latest| *latest = expires_at.max(*latest)).or_insert(expires_at);
            }
            self.unsaved.push(Added { side, subject: applicant.subject(), grant, pools, expires_at });
        }
    }

    /// Saving what is stored already changes nothing.
    pub(crate) async fn save(self, connection: &mut Connection) -> Result<()> {
        store::add(connection, &self.unsaved).await
    }
}

fn pools_of(request: &Admitted<'_>) -> Vec<(PoolKey, Pool)> {
    let needed = request.holdings_needed().into_iter();
    let pools = needed.flat_map(|(conflict, pools)| pools.into_iter().map(move |pool| (conflict, pool)));
    pools.map(|(conflict, pool)| (PoolKey::new(conflict, request.applicant(), &pool), pool)).collect()
}
