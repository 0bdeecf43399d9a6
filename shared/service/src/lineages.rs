//! Storing a wide lineage once. A side that it holds is recorded under the lineage's id, and not under each role.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::{Arc, LazyLock};

use coalition_engine::{Applicant, Organisation, Pool};
use coalition_protocol::digest;
use quick_cache::Weighter;
use quick_cache::sync::Cache;

use crate::database::Connection;
use crate::{Result, row};

/// The bounds of the keys that are lineages' ids, and of those that are roles' pools.
pub const LINEAGE_KEYS: [&str; 2] = ["lineage:", "lineage;"];
pub const ROLE_KEYS: [&str; 2] = ["role:", "role;"];
/// A lineage with more roles is wide, and so is one that would take more rows for all the sides of one grant.
pub const MAX_NARROW_ROLES: usize = 32;
const MAX_NARROW_ROWS: usize = 128;
const MAX_CACHED_ROLES: u64 = 200_000;

type Roles = Arc<HashSet<String>>;

/// An id is a digest of its roles, so what is remembered is never out of date.
static CACHE: LazyLock<Cache<String, Roles, ByRoles>> =
    LazyLock::new(|| Cache::with_weighter(100, MAX_CACHED_ROLES, ByRoles));

#[derive(Clone)]
struct ByRoles;

impl Weighter<String, Roles> for ByRoles {
    fn weight(&self, _: &String, roles: &Roles) -> u64 {
        1 + roles.len() as u64
    }
}

/// The keys under which an applicant's holdings are recorded.
pub struct PoolKeys {
    pub keys: Vec<String>,
    /// The one among them that is a lineage's id.
    wide: Option<(Organisation, String, Roles)>,
}

impl PoolKeys {
    /// For a grant that holds so many sides.
    pub fn of(applicant: &Applicant, sides: usize) -> Self {
        let mut keys = Vec::new();
        let mut roles = Vec::new();
        for pool in Pool::all_of(applicant) {
            match pool {
                Pool::Role(role) => roles.push(role),
                other => keys.push(other.to_string()),
            }
        }
        if roles.len() <= MAX_NARROW_ROLES && (roles.len() <= 1 || roles.len() * sides <= MAX_NARROW_ROWS) {
            keys.extend(roles.into_iter().map(|role| Pool::Role(role).to_string()));
            return Self { keys, wide: None };
        }
        let id = format!("{}{}", LINEAGE_KEYS[0], digest(roles.join("\n")));
        keys.push(id.clone());
        let roles = CACHE.get(&id).unwrap_or_else(|| Arc::new(roles.into_iter().collect()));
        CACHE.insert(id.clone(), Arc::clone(&roles));
        Self { keys, wide: Some((applicant.organisation(), id, roles)) }
    }
}

/// Stores the wide lineages among them, unless they are stored already.
pub async fn save<'a>(connection: &mut Connection, all: impl Iterator<Item = &'a PoolKeys>) -> Result<()> {
    let wide = all.filter_map(|keys| keys.wide.as_ref());
    let mut new: HashMap<_, _> =
        wide.map(|(organisation, id, roles)| ((organisation.to_string(), id.clone()), roles)).collect();
    let select = "SELECT organisation, id FROM ({rows}) AS wanted CROSS JOIN lineages
         WHERE organisation = column1 AND id = column2";
    let wanted = new.keys().map(|(organisation, id)| row![&**organisation, &**id]).collect();
    for stored in connection.fetch_for::<2, (String, String)>(select, wanted).await? {
        new.remove(&stored);
    }
    let mut rows = Vec::new();
    for ((organisation, id), roles) in new {
        rows.push(row![organisation, id, serde_json::to_string(&**roles)?]);
    }
    connection.execute_for("INSERT INTO lineages (organisation, id, roles) {rows}", rows).await
}

pub async fn ids_of(connection: &mut Connection, organisation: &Organisation) -> Result<Vec<String>> {
    let select = sqlx::query_scalar("SELECT id FROM lineages WHERE organisation = $1");
    Ok(select.bind(organisation.to_string()).fetch_all(connection).await?)
}

/// Some wide lineages, by their ids.
#[derive(Default)]
pub struct Lineages(BTreeMap<String, Roles>);

impl Lineages {
    /// Does nothing for a key that is no lineage's id.
    pub async fn load(&mut self, connection: &mut Connection, organisation: &str, key: &str) -> Result<()> {
        if !key.starts_with(LINEAGE_KEYS[0]) || self.0.contains_key(key) {
            return Ok(());
        }
        let roles = match CACHE.get(key) {
            Some(roles) => roles,
            None => {
                let select =
                    sqlx::query_scalar("SELECT roles FROM lineages WHERE organisation = $1 AND id = $2");
                let json: String = select.bind(organisation).bind(key).fetch_one(connection).await?;
                let roles = Arc::new(serde_json::from_str(&json)?);
                CACHE.insert(key.to_owned(), Arc::clone(&roles));
                roles
            }
        };
        self.0.insert(key.to_owned(), roles);
        Ok(())
    }

    pub fn add(&mut self, keys: &PoolKeys) {
        self.0.extend(keys.wide.iter().map(|(_, id, roles)| (id.clone(), Arc::clone(roles))));
    }

    /// Each of the pools, with the keys under which its sides may be recorded. `is_recorded` tells whether a pool's
    /// own key may be. Of roles that have the very same keys, one stands for all.
    pub fn keys_of(&self, pools: Vec<Pool>, is_recorded: impl Fn(&str) -> bool) -> Vec<(Pool, Vec<String>)> {
        let mut seen = HashSet::new();
        let mut found = Vec::new();
        for pool in pools {
            let is_within = |roles: &Roles| matches!(&pool, Pool::Role(role) if roles.contains(role));
            let lineages: Vec<_> =
                self.0.iter().filter(|(_, roles)| is_within(roles)).map(|(id, _)| id).collect();
            let own = Some(pool.to_string()).filter(|key| is_recorded(key));
            if own.is_some() || !matches!(pool, Pool::Role(_)) || seen.insert(lineages.clone()) {
                found.push((pool, own.into_iter().chain(lineages.into_iter().cloned()).collect()));
            }
        }
        found
    }
}
