//! The permissions whose grants a change can make lapse, so that no other grant need be read.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use crate::conflicts::{changed_conflicts, moves_since};
use crate::hierarchy::Hierarchy;
use crate::policy::Policy;
use crate::snapshot::Snapshot;
use crate::table::{ConceptId, Id, IdSet, PermissionId, RoleId};

pub(crate) fn affected_permissions(later: &Snapshot, earlier: &Snapshot) -> BTreeSet<String> {
    let is_same_ontology = Arc::ptr_eq(earlier.ontology(), later.ontology());
    let namesakes = (!is_same_ontology).then(|| earlier.ontology().namesakes_in(later.ontology()));
    let mut comparison = Comparison { earlier, later, namesakes, still_asked_as: HashMap::new() };

    let before = earlier.policy();
    let mut narrowed: IdSet<_> = before
        .permissions()
        .iter()
        .map(|(id, _)| id)
        .filter(|&id| !comparison.keeps_permission(id))
        .collect();
    for (id, role) in before.roles().iter() {
        if !comparison.keeps_role(id) {
            narrowed.add_all(&role.authorised);
        }
    }
    let mut names: BTreeSet<_> = before.permissions().sorted_names(narrowed.iter()).into_iter().collect();
    names.extend(later.policy().permissions().sorted_names(restricted(later.policy(), before).iter()));
    names
}

/// Those on a side of a conflict that has changed, and those that any schedule bears on.
fn restricted(later: &Policy, earlier: &Policy) -> IdSet<PermissionId> {
    let mut permissions = IdSet::default();
    let moves = moves_since(later, earlier);
    let mut changed: BTreeSet<&str> = changed_conflicts(later, earlier).map(|(name, _)| name).collect();
    changed.extend(moves.iter().filter_map(|side_move| Some(side_move.to.as_ref()?.conflict.as_str())));
    for (name, conflict) in later.conflict_table().named() {
        let has_same_terms = earlier
            .conflict_table()
            .get(name)
            .is_some_and(|old| old.at_most == conflict.at_most && old.scope == conflict.scope);
        if changed.contains(name) || !has_same_terms {
            for side in &conflict.sides {
                permissions.add_all(&side.permissions);
            }
        }
    }
    for role in later.above_scheduled().iter() {
        permissions.add_all(&later.roles()[role].authorised);
    }
    permissions
}

/// Its methods take the ids of the earlier snapshot.
struct Comparison<'a> {
    earlier: &'a Snapshot,
    later: &'a Snapshot,
    /// Nothing if the ontology is the same.
    namesakes: Option<Vec<Option<ConceptId>>>,
    still_asked_as: HashMap<ConceptId, Option<ConceptId>>,
}

impl Comparison<'_> {
    fn keeps_permission(&mut self, id: PermissionId) -> bool {
        let Self { earlier, later, .. } = *self;
        let old = &earlier.policy().permissions()[id];
        let Some(new_id) = later.policy().permissions().id(earlier.policy().permissions().name(id)) else {
            return false;
        };
        let new = &later.policy().permissions()[new_id];
        let old_concepts = earlier.concepts_of_permission(id);
        let new_concepts = later.concepts_of_permission(new_id);
        let is_still_met = |&required: &ConceptId| {
            let kinds = earlier.ontology().kinds.at_or_below(required);
            self.namesake(required).is_some_and(|namesake| new_concepts.requires.contains(&namesake))
                && self.all_stay_below(&later.ontology().kinds, kinds.map(|kind| (kind, required)))
        };
        let demands_no_more = new.requires.is_empty()
            || (!old.requires.is_empty() && old_concepts.requires.iter().all(is_still_met));
        demands_no_more
            && old.open_to == new.open_to
            && self.keeps_mappings(&old_concepts.mapped_to, &new_concepts.mapped_to)
    }

    fn keeps_role(&mut self, id: RoleId) -> bool {
        let Self { earlier, later, .. } = *self;
        let before = earlier.policy();
        let after = later.policy();
        let Some(new_id) = after.roles().id(before.roles().name(id)) else { return false };
        let old = &before.roles()[id];
        let new = &after.roles()[new_id];
        let is_kept = |permission| {
            let namesake = after.permissions().id(before.permissions().name(permission));
            namesake.is_some_and(|namesake| new.authorised.contains(namesake))
        };
        old.open_to == new.open_to
            && old.handed_to == new.handed_to
            && old.authorised.len() == new.authorised.len()
            && old.authorised.iter().all(is_kept)
            && (before.index().above_permits.contains(id) || !after.index().above_permits.contains(new_id))
            && self.keeps_mappings(
                &earlier.concepts_of_role(id).mapped_to,
                &later.concepts_of_role(new_id).mapped_to,
            )
    }

    fn keeps_mappings(&mut self, old: &[ConceptId], new: &[ConceptId]) -> bool {
        old.iter()
            .all(|&concept| self.still_asked_as(concept).is_some_and(|namesake| new.contains(&namesake)))
    }

    /// The later concept, if every name that stood for this one still stands for that.
    fn still_asked_as(&mut self, concept: ConceptId) -> Option<ConceptId> {
        if let Some(&known) = self.still_asked_as.get(&concept) {
            return known;
        }
        let uppers = self.earlier.ontology().below.at_or_above_any([concept]);
        let stays =
            self.all_stay_below(&self.later.ontology().below, uppers.iter().map(|upper| (concept, upper)));
        let namesake = self.namesake(concept).filter(|_| stays);
        self.still_asked_as.insert(concept, namesake);
        namesake
    }

    /// Each pair is a lower concept and an upper one.
    fn all_stay_below(
        &self,
        later: &Hierarchy<ConceptId>,
        mut pairs: impl Iterator<Item = (ConceptId, ConceptId)>,
    ) -> bool {
        self.namesakes.is_none()
            || pairs.all(|(lower, upper)| match (self.namesake(lower), self.namesake(upper)) {
                (Some(lower), Some(upper)) => later.is_at_or_below(lower, upper),
                _ => false,
            })
    }

    fn namesake(&self, concept: ConceptId) -> Option<ConceptId> {
        match &self.namesakes {
            Some(namesakes) => *namesakes.get(concept.index())?,
            None => Some(concept),
        }
    }
}
