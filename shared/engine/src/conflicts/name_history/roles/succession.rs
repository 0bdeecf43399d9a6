//! Working out, for one edit, which roles of the new policy stand for the pools of the old one's.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::pools::{Pools, RemovedRole};
use super::{MAX_IN_ALL, MAX_TAKEN_OVER, RoleHistory, TooManyFormerRoles};
use crate::conflicts::name_history::change::nearest;
use crate::conflicts::name_history::change::{NameChange, NameChangeKind};
use crate::conflicts::name_history::likeness::{self, Likeness, Trait, Traits};
use crate::policy::Policy;
use crate::table::RoleId;

/// How many removed roles can still be recognised when they come back, and by how many traits each.
const MAX_REMOVED: usize = 10_000;
const MAX_TRAITS_KEPT: usize = 100;

type Result<T> = std::result::Result<T, TooManyFormerRoles>;

pub(super) struct Succession<'a> {
    history: &'a RoleHistory,
    earlier: &'a Policy,
    later: &'a Policy,
    next: RoleHistory,
    /// For each former role that has been settled, the later roles that have its place.
    successors: HashMap<&'a str, BTreeSet<RoleId>>,
    /// The roles whose own pool starts with this edit.
    unused: Vec<&'a str>,
    /// Counts towards [`MAX_IN_ALL`].
    spent: usize,
    changes: Vec<NameChange>,
}

impl<'a> Succession<'a> {
    pub(super) fn run(
        history: &'a RoleHistory,
        earlier: &'a Policy,
        later: &'a Policy,
    ) -> Result<(RoleHistory, Vec<NameChange>)> {
        let mut succession = Self {
            history,
            earlier,
            later,
            next: history.clone(),
            successors: HashMap::new(),
            unused: Vec::new(),
            spent: history.roles.values().map(Pools::count_taken_over).sum(),
            changes: Vec::new(),
        };
        succession.next.roles.retain(|name, _| later.roles().id(name).is_some());
        let declared = succession.declarations();
        succession.follow_declarations(&declared)?;
        succession.start_pools(&declared)?;
        if !likeness::keeps_every_role(earlier, later) {
            let likeness = Likeness::between(earlier, later);
            succession.follow_long_gone(&likeness)?;
            succession.follow_undeclared(&likeness)?;
        }
        succession.relieve_juniors();
        succession.separate();
        succession.finish()
    }

    /// For each later role, the `renamed_from` that this edit adds.
    fn declarations(&self) -> BTreeMap<RoleId, BTreeSet<&'a str>> {
        let mut declared = BTreeMap::new();
        for (id, _) in self.later.roles().iter() {
            let name = self.later.roles().name(id);
            let acted_on = self.next.roles.get(name).map(|pools| &pools.declared);
            // A line that comes back, as when an older version is restored, is news only as part of a swap.
            let is_repeated = |former: &str| {
                acted_on.is_some_and(|names| names.contains(former))
                    && newly_renamed_from(self.earlier, self.later, former).next().is_none()
            };
            let formers: BTreeSet<_> = newly_renamed_from(self.earlier, self.later, name)
                .filter(|former| !is_repeated(former))
                .collect();
            if !formers.is_empty() {
                declared.insert(id, formers);
            }
        }
        declared
    }

    fn follow_declarations(&mut self, declared: &BTreeMap<RoleId, BTreeSet<&'a str>>) -> Result<()> {
        for (&id, formers) in declared {
            for &former in formers {
                self.successors.entry(former).or_default().insert(id);
            }
        }
        for (&id, formers) in declared {
            let name = self.later.roles().name(id);
            if let Some(first) = formers.first().filter(|_| self.is_vacant(name)) {
                let pools = self.pools_of_former(first);
                self.next.roles.insert(name.to_owned(), pools);
                self.pools_mut(name).declared.clear();
            }
            for (place, &former) in formers.iter().enumerate() {
                if place > 0 || !self.is_vacant(name) {
                    self.take_over(id, former, &self.pools_of_former(former).for_successor())?;
                }
                self.pools_mut(name).declared.insert(former.to_owned());
                let mut change = NameChangeKind::RoleRenamed.between(former, name);
                if self.earlier.roles().id(former).is_none() {
                    change =
                        change.doubted(nearest(former, self.earlier.roles().names(), self.changes.len()));
                }
                self.changes.push(change);
            }
        }
        for &former in declared.values().flatten() {
            if self.later.roles().id(former).is_none() {
                self.note_removed(former, self.pools_of_former(former), Traits::new());
            }
        }
        Ok(())
    }

    /// Whether the name is new, or the role that had it is declared to have another now.
    fn is_vacant(&self, name: &str) -> bool {
        self.earlier.roles().id(name).is_none() || self.successors.contains_key(name)
    }

    /// A name that is not on record was its own pool, if it was ever a role's.
    fn pools_of_former(&self, name: &str) -> Pools {
        match self.history.removed.get(name) {
            Some(removed) => removed.pools.clone(),
            None => self.history.pools_of(name),
        }
    }

    /// Gives a pool to each role with a vacant name that does not say where it comes from.
    fn start_pools(&mut self, declared: &BTreeMap<RoleId, BTreeSet<&'a str>>) -> Result<()> {
        let later = self.later;
        let ids = later.roles().iter().map(|(id, _)| id);
        let (starting, continuing): (Vec<_>, Vec<_>) =
            ids.partition(|id| !declared.contains_key(id) && self.is_vacant(later.roles().name(*id)));
        let owned: HashSet<String> =
            continuing.iter().map(|&id| self.next.pools_of(later.roles().name(id)).own).collect();
        for id in starting {
            let name = later.roles().name(id);
            let before = self.pools_of_former(name);
            if !owned.contains(&before.own) && !self.successors.contains_key(name) {
                if !self.history.removed.contains_key(name) {
                    self.unused.push(name);
                }
                if before != Pools::named(name) {
                    self.next.roles.insert(name.to_owned(), before);
                }
                continue;
            }

            // No name has a line break, so this pool is nobody else's.
            self.next.generated += 1;
            self.next.roles.insert(name.to_owned(), Pools::named(format!("{name}\n{}", self.next.generated)));
            self.unused.push(name);
            // A name that stays beside its successor may be the same role still, on its way out.
            if self.earlier.roles().id(name).is_some() {
                for successor in self.successors.get(name).cloned().unwrap_or_default() {
                    let kind = NameChangeKind::RolePresumedRenamed;
                    self.offer(id, later.roles().name(successor), &before.for_successor(), kind)?;
                }
            }
        }
        Ok(())
    }

    /// Finds the roles that earlier edits removed, and that this one brings back under other names.
    fn follow_long_gone(&mut self, likeness: &Likeness<'_>) -> Result<()> {
        let (history, later) = (self.history, self.later);
        if later.roles().names().all(|name| self.earlier.roles().id(name).is_some()) {
            return Ok(());
        }
        for (name, removed) in &history.removed {
            if self.successors.contains_key(name.as_str()) {
                continue;
            }
            if let Some(id) = later.roles().id(name) {
                self.successors.insert(name, BTreeSet::from([id]));
                continue;
            }
            let traits = self.in_later_terms(&removed.traits);
            // Nothing in this edit says that the role is back, so it is no reason to refuse the edit.
            if likeness.comparisons(&traits) > 0 {
                continue;
            }
            let successors = likeness.successors_of_long_gone(&traits);
            if successors.is_empty() {
                continue;
            }
            for &id in &successors {
                self.offer(id, name, &removed.pools.for_successor(), NameChangeKind::RolePresumedRenamed)?;
            }
            self.note_removed(name, removed.pools.clone(), Traits::new());
            self.successors.insert(name, successors);
        }
        Ok(())
    }

    /// Settles each earlier role that no `renamed_from` names. Juniors go first, since they tell their seniors apart.
    fn follow_undeclared(&mut self, likeness: &Likeness<'_>) -> Result<()> {
        let (earlier, later) = (self.earlier, self.later);
        for id in earlier.seniority().bottom_up() {
            let name = earlier.roles().name(id);
            if self.successors.contains_key(name) {
                continue;
            }
            let traits = self.in_later_terms(likeness.of_earlier(id));
            let pools = self.history.pools_of(name);
            let passed_on = pools.for_successor();
            let namesake = later.roles().id(name);
            let mut successors = match namesake {
                Some(namesake) => {
                    self.spend(name, likeness.comparisons(&likeness.lost(&traits, namesake)))?;
                    likeness.successors_of_displaced(&traits, namesake)
                }
                None => {
                    self.spend(name, likeness.comparisons(&traits))?;
                    likeness.successors_of_removed(&traits)
                }
            };
            for &successor in &successors {
                self.offer(successor, name, &passed_on, NameChangeKind::RolePresumedRenamed)?;
            }
            if namesake.is_none() {
                let kept = traits.iter().take(if successors.is_empty() { MAX_TRAITS_KEPT } else { 0 });
                self.note_removed(name, pools, kept.cloned().collect());
                for junior in self.juniors_left_out(&traits, &successors) {
                    self.offer(junior, name, &passed_on, NameChangeKind::RoleKeepsPool)?;
                    successors.insert(junior);
                }
            }
            if !successors.is_empty() {
                self.successors.insert(name, successors);
            }
        }
        Ok(())
    }

    fn juniors_left_out(&self, traits: &Traits, successors: &BTreeSet<RoleId>) -> Vec<RoleId> {
        let junior =
            |own: &Trait| if let Trait::Junior(name) = own { self.later.roles().id(name) } else { None };
        let is_left_out = |&id: &RoleId| {
            !successors.iter().any(|&successor| self.later.seniority().is_at_or_below(id, successor))
        };
        traits.iter().filter_map(junior).filter(is_left_out).collect()
    }

    /// The traits, with each junior replaced by the roles that have its place.
    fn in_later_terms(&self, traits: &Traits) -> Traits {
        let mut translated = Traits::new();
        for own in traits {
            let successors =
                if let Trait::Junior(name) = own { self.successors.get(name.as_str()) } else { None };
            match successors {
                Some(ids) => translated
                    .extend(ids.iter().map(|&id| Trait::Junior(self.later.roles().name(id).to_owned()))),
                None => translated.extend([own.clone()]),
            }
        }
        translated
    }

    /// A later role takes over the pools, unless it says that it is separate.
    fn offer(
        &mut self,
        id: RoleId,
        from: &str,
        pools: &BTreeSet<String>,
        kind: NameChangeKind,
    ) -> Result<()> {
        let name = self.later.roles().name(id);
        if self.later.roles()[id].former_names.is_separate_from(from) {
            self.changes.push(NameChangeKind::RoleSeparated.between(from, name));
            return self.spend(from, 1);
        }
        self.changes.push(kind.between(from, name));
        self.take_over(id, from, pools)
    }

    fn take_over(&mut self, id: RoleId, from: &str, pools: &BTreeSet<String>) -> Result<()> {
        self.spend(from, pools.len())?;
        self.pools_mut(self.later.roles().name(id)).take_over(from, pools);
        Ok(())
    }

    fn spend(&mut self, on: &str, amount: usize) -> Result<()> {
        self.spent += amount;
        if amount > 0 && self.spent > MAX_IN_ALL {
            return Err(TooManyFormerRoles::InAll(on.to_owned()));
        }
        Ok(())
    }

    fn pools_mut(&mut self, name: &str) -> &mut Pools {
        self.next.roles.entry(name.to_owned()).or_insert_with(|| Pools::named(name))
    }

    fn note_removed(&mut self, name: &str, pools: Pools, traits: Traits) {
        self.next.removed.insert(name.to_owned(), RemovedRole { pools, traits });
    }

    /// A junior that stayed in the pool of a removed role need not, once that role is back above it.
    fn relieve_juniors(&mut self) {
        let later = self.later;
        let mut relieved = Vec::new();
        for (name, pools) in &self.next.roles {
            let Some(id) = later.roles().id(name) else { continue };
            for (former, taken) in
                pools.predecessors().filter(|(former, _)| self.history.removed.contains_key(*former))
            {
                let carries_them = |&senior: &RoleId| {
                    let theirs = self.next.pools_of(later.roles().name(senior));
                    senior != id
                        && later.seniority().is_at_or_below(id, senior)
                        && taken.iter().all(|pool| theirs.all().any(|other| other == pool))
                };
                if self.successors.get(former.as_str()).is_some_and(|ids| ids.iter().any(carries_them)) {
                    relieved.push((name.clone(), former.clone()));
                }
            }
        }
        for (name, former) in relieved {
            self.pools_mut(&name).leave(&former);
        }
    }

    /// Takes roles out of the pools that they joined in earlier edits, where they now say `separate_from`.
    fn separate(&mut self) {
        for (name, pools) in &mut self.next.roles {
            let Some(role) = self.later.roles().get(name) else { continue };
            let formers = pools.predecessors().map(|(former, _)| former);
            let declined: Vec<_> =
                formers.filter(|former| role.former_names.is_separate_from(former)).cloned().collect();
            for former in declined {
                pools.leave(&former);
                self.changes.push(NameChangeKind::RoleSeparated.between(&former, name));
            }
        }
    }

    fn finish(self) -> Result<(RoleHistory, Vec<NameChange>)> {
        let Self { mut next, later, unused, changes, .. } = self;
        for name in unused {
            if let Some(pools) = next.roles.get_mut(name) {
                pools.note_unused();
            }
        }
        if let Some((name, _)) =
            next.roles.iter().find(|(_, pools)| pools.count_taken_over() > MAX_TAKEN_OVER)
        {
            return Err(TooManyFormerRoles::OfOneRole(name.clone()));
        }
        next.roles.retain(|name, pools| *pools != Pools::named(name.as_str()));
        next.removed.retain(|name, _| later.roles().id(name).is_none());
        next.removed.drain(..next.removed.len().saturating_sub(MAX_REMOVED));
        Ok((next, changes))
    }
}

/// The names in a later role's `renamed_from` that the earlier role of that name did not have there.
pub(in crate::conflicts) fn newly_renamed_from<'a>(
    earlier: &'a Policy,
    later: &'a Policy,
    name: &'a str,
) -> impl Iterator<Item = &'a str> {
    let written = |policy: &'a Policy| {
        policy.roles().get(name).map_or(&[][..], |role| role.former_names.renamed_from())
    };
    let before: HashSet<_> = written(earlier).iter().collect();
    written(later)
        .iter()
        .filter(move |former| *former != name && !before.contains(former))
        .map(String::as_str)
}
