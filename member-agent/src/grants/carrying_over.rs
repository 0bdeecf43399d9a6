//! Carrying holdings over to a new policy: renaming them with their sides, and recording those that a new conflict
//! finds in earlier grants.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::sync::Arc;

use coalition_engine::{Policy, Renames, SideMove, SideName};
use coalition_service::audit::{self, Actor};
use coalition_service::database::{Connection, Transaction};
use coalition_service::{Result, clock, state};
use serde_json::json;

use super::change_time::after_all_grants;
use super::scan::Scan;
use crate::agent::Agent;
use crate::holdings::{self, Ledger, NewHoldings};
use crate::pending_recheck::Backfill;

const RENAMES: &str = "renamed_permissions";

/// What a change of policy does to holdings. The default is for no change.
#[derive(Default)]
pub(crate) struct CarryOver {
    /// The earlier policy and the later one.
    policies: Option<[Arc<Policy>; 2]>,
    pub(super) moves: Vec<SideMove>,
    /// The sides that someone held, and that no longer exist.
    pub(crate) dropped: Vec<SideName>,
    pub(crate) backfill: Option<Backfill>,
}

impl CarryOver {
    /// `affected` are the permissions whose grants the change can make lapse.
    pub(crate) async fn plan(
        connection: &mut Connection,
        from: &Arc<Policy>,
        to: &Arc<Policy>,
        affected: &BTreeSet<String>,
    ) -> Result<Self> {
        if Arc::ptr_eq(from, to) {
            return Ok(Self::default());
        }
        let now = clock::settled();
        let mut moves = to.moves_since(from);
        moves.extend(moves_of_former_sides(connection, &moves, to).await?);
        let mut dropped = Vec::new();
        for side_move in moves.iter().filter(|side_move| side_move.to.is_none()) {
            let horizon = from.remembers(&side_move.from.conflict).unwrap_or_default().horizon(now);
            if holdings::is_held(connection, &side_move.from, horizon).await? {
                dropped.push(side_move.from.clone());
            }
        }
        let backfill = to.look_back_since(from).map(|remember| {
            let on_sides =
                affected.iter().filter(|&name| !to.sides_of(std::slice::from_ref(name)).is_empty());
            Backfill { horizon: remember.horizon(now).as_second(), permissions: on_sides.cloned().collect() }
        });
        Ok(Self { policies: Some([from, to].map(Arc::clone)), moves, dropped, backfill })
    }

    pub(crate) fn changes_holdings(&self) -> bool {
        !self.moves.is_empty() || self.backfill.is_some()
    }

    /// All but the backfill, which follows in steps.
    pub(crate) async fn store(&self, transaction: &mut Transaction) -> Result<()> {
        let Some([from, to]) = &self.policies else { return Ok(()) };
        for SideName { conflict, side } in &self.dropped {
            audit::record(transaction, &Actor::server(), "holding.dropped", conflict, json!({"side": side}))
                .await?;
        }
        holdings::rename_all(transaction, &self.moves).await?;
        let mut renames = renamed_permissions(transaction).await?;
        if renames.add(from, to, after_all_grants(transaction).await?) {
            state::set(transaction, RENAMES, &renames).await?;
        }
        Ok(())
    }

    /// For a dry run: the holdings that the backfill would record.
    pub(super) async fn backfilled(&self, agent: &Agent) -> Result<Ledger> {
        let mut ledger = Ledger::default();
        let (Some([from, to]), Some(backfill)) = (&self.policies, &self.backfill) else { return Ok(ledger) };
        let mut renames = renamed_permissions(&mut *agent.service.database.read().await?).await?;
        renames.add(from, to, after_all_grants(&mut *agent.service.database.read().await?).await?);
        let mut steps = BackfillSteps::new(backfill, to, renames, &self.moves);
        while let Some(holdings) = steps.next(agent).await? {
            for new in &holdings {
                ledger.add(new);
            }
        }
        Ok(ledger)
    }
}

/// Records the holdings of earlier grants. The caller has the turn to recheck, so the conflicts stay as they are.
pub(crate) async fn backfill(agent: &Agent, backfill: &Backfill) -> Result<()> {
    let state = agent.state();
    let renames = renamed_permissions(&mut *agent.service.database.read().await?).await?;
    let mut steps = BackfillSteps::new(backfill, state.snapshot.policy(), renames, &[]);
    while let Some(holdings) = steps.next(agent).await? {
        if !holdings.is_empty() {
            let mut transaction = agent.service.database.write().await?;
            holdings::add(&mut transaction, &holdings).await?;
            transaction.commit().await?;
        }
    }
    Ok(())
}

struct BackfillSteps<'a> {
    backfill: &'a Backfill,
    policy: &'a Policy,
    renames: Renames,
    /// Those that are not stored yet.
    moves: &'a [SideMove],
    scan: Scan,
}

impl<'a> BackfillSteps<'a> {
    fn new(backfill: &'a Backfill, policy: &'a Policy, renames: Renames, moves: &'a [SideMove]) -> Self {
        let scan = Scan::expiring_after(clock::from_second(backfill.horizon));
        let scan = scan.at_least_with(&renames.with_former_names(&backfill.permissions));
        Self { backfill, policy, renames, moves, scan }
    }

    async fn next(&mut self, agent: &Agent) -> Result<Option<Vec<NewHoldings>>> {
        let mut connection = agent.service.database.read().await?;
        let Some(grants) = self.scan.next_step(&mut connection).await? else { return Ok(None) };
        let mut found = Vec::new();
        for grant in grants {
            let mut permissions = self.renames.apply(grant.permissions(), grant.granted_at);
            permissions.retain(|name| self.backfill.permissions.contains(name));
            let sides = self.policy.sides_of(&permissions);
            found.extend(NewHoldings::of(grant.id, &grant.request.applicant, sides, grant.expires_at));
        }
        holdings::leave_out_cleared(&mut connection, &mut found, self.moves).await?;
        Ok(Some(found))
    }
}

pub(super) async fn renamed_permissions(connection: &mut Connection) -> Result<Renames> {
    Ok(state::get(connection, RENAMES).await?.unwrap_or_default())
}

/// Holdings of sides that an earlier edit replaced still count, so they go wherever their conflict goes.
async fn moves_of_former_sides(
    connection: &mut Connection,
    moves: &[SideMove],
    policy: &Policy,
) -> Result<Vec<SideMove>> {
    let mut successors = BTreeMap::<&String, Option<&String>>::new();
    for SideMove { from, to } in moves {
        let successor = successors.entry(&from.conflict).or_default();
        *successor = successor.or(to.as_ref().map(|to| &to.conflict));
    }
    let moved: HashSet<_> = moves.iter().map(|side_move| &side_move.from).collect();
    let mut more = Vec::new();
    for (conflict, successor) in successors {
        let stays = successor.map_or_else(|| policy.remembers(conflict).is_some(), |name| name == conflict);
        if stays {
            continue;
        }
        for side in holdings::sides_held(connection, conflict).await? {
            let to = successor.map(|name| SideName { conflict: name.clone(), side: side.clone() });
            let from = SideName { conflict: conflict.clone(), side };
            if !moved.contains(&from) {
                more.push(SideMove { from, to });
            }
        }
    }
    Ok(more)
}
