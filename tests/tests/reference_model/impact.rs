//! The model of a dry run: ask everything before and after, and take the difference.

use std::collections::BTreeSet;

use crate::deciding::Query;
use crate::granting::Application;
use crate::names::{Entity, Name, OTHER, action};
use crate::world::{Set, World};

/// All that staff hold and may do.
#[derive(Debug, Default)]
pub(crate) struct StaffAccess {
    pub(crate) permissions: BTreeSet<(Name, String)>,
    pub(crate) access: BTreeSet<(Name, usize, Entity)>,
}

/// What some grant could give one outsider.
pub(crate) struct Obtainable {
    pub(crate) permissions: Set,
    /// For each question.
    pub(crate) permitted: Vec<bool>,
}

impl World {
    /// Asks for every set of concepts in turn, with nothing held.
    pub(crate) fn obtainable(&self, outsider: &Application, questions: &[Query]) -> Obtainable {
        let granted_for = |concept| {
            self.answer(&Application { concepts: Set::from([concept]), ..outsider.clone() }, &[], 0).granted
        };
        // Without conflicts, concepts together are granted what each is granted alone.
        assert!(self.conflicts.is_empty());
        let mut grants = BTreeSet::from([Set::new()]);
        for alone in (0..self.concepts.len()).map(granted_for) {
            grants.extend(grants.clone().iter().map(|granted| granted | &alone));
        }

        let mut all = Obtainable { permissions: Set::new(), permitted: vec![false; questions.len()] };
        for granted in grants {
            let handed = self.hand(outsider, &granted, 0);
            let setting = self.on_duty().for_grant(&handed);
            for (permitted, query) in all.permitted.iter_mut().zip(questions) {
                *permitted = *permitted || setting.permits(query);
            }
            all.permissions.extend(granted);
        }
        all
    }

    /// About every user, action and resource that either world knows, and any other.
    pub(crate) fn staff_access(&self, other: &Self) -> StaffAccess {
        let setting = self.on_duty().lenient();
        let elsewhere = other.on_duty().known;
        let users: BTreeSet<Name> =
            self.users.keys().chain(other.users.keys()).copied().chain([OTHER]).collect();
        let mut actions = &setting.known.actions | &elsewhere.actions;
        actions.insert(action(OTHER));
        let resources = &setting.known.resources_and_others() | &elsewhere.resources_and_others();

        let mut all = StaffAccess::default();
        for user in users {
            let held = self.permission_names(&setting.permissions(user));
            all.permissions.extend(held.into_iter().map(|permission| (user, permission)));
            for &action in &actions {
                let is_permitted =
                    |&&resource: &&Entity| setting.permits(&Query::new(user, action, resource));
                all.access
                    .extend(resources.iter().filter(is_permitted).map(|&resource| (user, action, resource)));
            }
        }
        all
    }
}

impl StaffAccess {
    pub(crate) fn without(&self, other: &Self) -> Self {
        Self { permissions: &self.permissions - &other.permissions, access: &self.access - &other.access }
    }
}
