//! The pools that a home's roles stand for, from one policy to the next.

mod pools;
mod succession;

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;
use pools::{Pools, RemovedRole};
use serde::{Deserialize, Serialize};
use succession::Succession;
pub(in crate::conflicts) use succession::newly_renamed_from;

use super::change::NameChange;
use crate::policy::Policy;

/// The most pools of former roles that one role stands for.
const MAX_TAKEN_OVER: usize = 1_000;
/// The same for all roles together, and the most roles that one edit compares for want of a rare trait.
const MAX_IN_ALL: usize = 200_000;

/// Keeps a role's pool whole when the role is renamed or removed.
///
/// A home calls [`follow`](Self::follow) on every new policy, stores the history, and sends what
/// [`pools`](Self::pools) makes of each lineage. A role that says `renamed_from` goes on under its first name. Without
/// that, the roles most like a vanished one take over its pool, and its juniors stay in the pool in any case. A role
/// declines with `separate_from`.
///
/// ```
/// use coalition_engine::{Policy, RoleHistory};
///
/// let earlier = Policy::parse("roles: {trader: {}, boss: {inherits: trader}}")?.value;
/// let later = Policy::parse("roles: {trader: {}, chief: {inherits: trader, renamed_from: boss}}")?.value;
/// let mut history = RoleHistory::default();
/// history.follow(&earlier, &later)?;
/// assert_eq!(history.pools(&["chief".into(), "trader".into()]), ["boss", "trader"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RoleHistory {
    /// The roles that stand for anything but the pool of their own name.
    roles: BTreeMap<String, Pools>,
    /// The oldest first, and juniors before their seniors.
    #[serde(with = "indexmap::map::serde_seq")]
    removed: IndexMap<String, RemovedRole>,
    /// How many pools have been given a name that is no role's.
    generated: u64,
}

/// An edit would make lineages too long.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TooManyFormerRoles {
    /// For the role of this name.
    #[error(
        "the role `{0}` would be in the pools of more than {MAX_TAKEN_OVER} former roles; list those that no longer \
         matter in its `separate_from`, or write `separate_from: '*'`"
    )]
    OfOneRole(String),
    /// For all roles together. It names the former role at which the limit was reached.
    #[error(
        "too many roles could be `{0}` and other former roles; give the renamed ones `renamed_from`, and the new \
         ones `separate_from: '*'`"
    )]
    InAll(String),
}

impl RoleHistory {
    /// Takes in the step from the policy that it last followed to the next, and says what was taken for a rename.
    /// After an error the history is as it was.
    pub fn follow(
        &mut self,
        earlier: &Policy,
        later: &Policy,
    ) -> Result<Vec<NameChange>, TooManyFormerRoles> {
        if std::ptr::eq(earlier.roles(), later.roles()) {
            return Ok(Vec::new());
        }
        let (next, changes) = Succession::run(self, earlier, later)?;
        *self = next;
        Ok(changes)
    }

    /// The names to send for the roles of a [lineage](crate::Asked::lineage), in order.
    pub fn pools(&self, lineage: &[String]) -> Vec<String> {
        let mut pools = BTreeSet::new();
        for role in lineage {
            match self.roles.get(role) {
                Some(known) => pools.extend(known.all()),
                None => pools.extend([role.as_str()]),
            }
        }
        pools.into_iter().map(str::to_owned).collect()
    }

    fn pools_of(&self, role: &str) -> Pools {
        self.roles.get(role).cloned().unwrap_or_else(|| Pools::named(role))
    }
}
