//! The holdings that bear on some requests, read at once and kept in step with what is then granted.

use std::collections::{BTreeSet, HashMap, HashSet};

use coalition_engine::{Admitted, Applicant, Holding, Pool, Request, Scope, SideMove, SideName};
use coalition_service::Result;
use coalition_service::database::Connection;
use coalition_service::lineages::{LINEAGE_KEYS, Lineages, MAX_NARROW_ROLES, ROLE_KEYS};
use jiff::Timestamp;

use super::new_holdings::{NewHoldings, PoolKey};
use super::store::{self, PoolRange};

#[derive(Default)]
pub(crate) struct Ledger {
    /// For each pool, when each side that it holds expires.
    pools: HashMap<PoolKey, HashMap<String, Timestamp>>,
    /// The organisation and the key of each of those pools.
    recorded: HashMap<String, HashSet<String>>,
    /// By organisation.
    lineages: HashMap<String, Lineages>,
}

/// All that a request's conflicts are checked against.
pub(crate) struct PoolHoldings {
    /// The request, with one role in its lineage for all that hold the same.
    pub(crate) request: Request,
    pub(crate) held: Vec<Holding>,
}

impl PoolHoldings {
    pub(crate) fn none(request: &Request) -> Self {
        let applicant = match &request.applicant {
            Applicant::Staff { lineage, .. } => with_lineage(&request.applicant, lineage.iter().take(1)),
            partner @ Applicant::Partner(_) => partner.clone(),
        };
        Self { request: with_applicant(request, applicant), held: Vec::new() }
    }
}

impl Ledger {
    pub(crate) async fn read(connection: &mut Connection, requests: &[Admitted<'_>]) -> Result<Self> {
        let mut ledger = Self::default();
        ledger.read_more(connection, requests, &[]).await?;
        Ok(ledger)
    }

    /// Adds what is stored for the requests, as it would be after the `moves`.
    pub(crate) async fn read_more(
        &mut self,
        connection: &mut Connection,
        requests: &[Admitted<'_>],
        moves: &[SideMove],
    ) -> Result<()> {
        let mut wanted = BTreeSet::new();
        for request in requests {
            for (conflict, scope) in request.conflicts() {
                let arriving =
                    moves.iter().filter(|it| it.to.as_ref().is_some_and(|to| to.conflict == conflict));
                for name in arriving.map(|side_move| side_move.from.conflict.as_str()).chain([conflict]) {
                    wanted.extend(ranges(name, scope, request.applicant()));
                }
            }
        }
        let moves: HashMap<_, _> = moves.iter().map(|SideMove { from, to }| (from, to)).collect();
        for (key, side, expires_at) in store::in_pools(connection, wanted).await? {
            let stored = SideName { conflict: key.conflict, side };
            let Some(SideName { conflict, side }) =
                moves.get(&stored).map_or(Some(&stored), |to| to.as_ref())
            else {
                continue;
            };
            let lineages = self.lineages.entry(key.organisation.clone()).or_default();
            lineages.load(connection, &key.organisation, &key.pool).await?;
            self.note(
                PoolKey { conflict: conflict.clone(), organisation: key.organisation, pool: key.pool },
                side,
                expires_at,
            );
        }
        Ok(())
    }

    /// For one of the requests that it was read for. `admitted` is that request.
    pub(crate) fn bearing_on(&self, request: &Request, admitted: &Admitted<'_>) -> PoolHoldings {
        let organisation = request.applicant.organisation().to_string();
        let (Some(recorded), Some(lineages)) =
            (self.recorded.get(&organisation), self.lineages.get(&organisation))
        else {
            return PoolHoldings::none(request);
        };
        let pools = lineages.keys_of(Pool::all_of(&request.applicant), |key| recorded.contains(key));
        let mut held = Vec::new();
        for (conflict, _) in admitted.conflicts() {
            let mut key = PoolKey {
                conflict: conflict.to_owned(),
                organisation: organisation.clone(),
                pool: String::new(),
            };
            for (pool, stored_under) in
                pools.iter().flat_map(|(pool, keys)| keys.iter().map(move |key| (pool, key)))
            {
                stored_under.clone_into(&mut key.pool);
                for (side, &expires_at) in self.pools.get(&key).into_iter().flatten() {
                    let side = SideName { conflict: conflict.to_owned(), side: side.clone() };
                    held.push(Holding { pool: pool.clone(), side, expires_at });
                }
            }
        }
        let roles =
            pools.iter().filter_map(|(pool, _)| if let Pool::Role(role) = pool { Some(role) } else { None });
        PoolHoldings { request: with_applicant(request, with_lineage(&request.applicant, roles)), held }
    }

    pub(crate) fn add(&mut self, new: &NewHoldings) {
        self.lineages.entry(new.organisation.clone()).or_default().add(&new.pools);
        for (key, side) in new.in_each_pool() {
            self.note(key, side, new.expires_at);
        }
    }

    fn note(&mut self, key: PoolKey, side: &str, expires_at: Timestamp) {
        self.recorded.entry(key.organisation.clone()).or_default().insert(key.pool.clone());
        let latest = self.pools.entry(key).or_default().entry(side.to_owned()).or_insert(expires_at);
        *latest = expires_at.max(*latest);
    }
}

/// Where the holdings are that count for an applicant under one conflict.
fn ranges(conflict: &str, scope: Scope, applicant: &Applicant) -> Vec<PoolRange> {
    let single = |pool: Pool| [pool.to_string(), pool.to_string()];
    let mut bounds = Vec::new();
    match applicant {
        Applicant::Partner(_) => bounds.push(single(Pool::Organisation)),
        Applicant::Staff { user, lineage, .. } => {
            bounds.push(single(Pool::User(user.clone())));
            match scope {
                Scope::User => {}
                Scope::Organisation => bounds.push(single(Pool::Organisation)),
                Scope::Hierarchy if lineage.len() > MAX_NARROW_ROLES => {
                    bounds.extend([LINEAGE_KEYS, ROLE_KEYS].map(|keys| keys.map(str::to_owned)));
                }
                Scope::Hierarchy => {
                    bounds.push(LINEAGE_KEYS.map(str::to_owned));
                    bounds.extend(lineage.iter().cloned().map(Pool::Role).map(single));
                }
            }
        }
    }
    let organisation = applicant.organisation().to_string();
    let range =
        |pools| PoolRange { conflict: conflict.to_owned(), organisation: organisation.clone(), pools };
    bounds.into_iter().map(range).collect()
}

fn with_lineage<'a>(applicant: &Applicant, roles: impl Iterator<Item = &'a String>) -> Applicant {
    match applicant {
        Applicant::Staff { organisation, user, .. } => Applicant::Staff {
            organisation: organisation.clone(),
            user: user.clone(),
            lineage: roles.cloned().collect(),
        },
        Applicant::Partner(_) => applicant.clone(),
    }
}

fn with_applicant(request: &Request, applicant: Applicant) -> Request {
    Request { applicant, credentials: request.credentials.clone(), concepts: request.concepts.clone() }
}
