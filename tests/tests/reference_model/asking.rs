//! The model of asking: what a user may send abroad, and with which credentials and lineage.

use coalition_engine::Reason;

use crate::matching::Doubt;
use crate::names::Name;
use crate::world::{Set, World, concept_name, sorted};

/// Every list is sorted.
#[derive(Debug, PartialEq)]
pub(crate) struct Sent {
    pub(crate) concepts: Vec<String>,
    pub(crate) credentials: Vec<String>,
    pub(crate) lineage: Vec<String>,
    pub(crate) denied: Vec<(String, Reason)>,
}

impl World {
    fn mapped_through(&self, roles: &Set) -> Set {
        let of_roles = roles.iter().map(|&it| &self.roles[it].concepts);
        let permissions = roles.iter().flat_map(|&it| &self.roles[it].permissions);
        of_roles.chain(permissions.map(|&it| &self.permissions[it].concepts)).flatten().copied().collect()
    }

    fn meaning(&self, name: &str) -> Option<Set> {
        let permission = self.permissions.iter().find(|it| it.name == name).map(|it| it.concepts.clone());
        let role =
            self.roles.iter().position(|it| it.name == name).map(|it| self.mapped_through(&self.juniors(it)));
        let concept = (0..self.concepts.len()).find(|&it| concept_name(it) == name).map(|it| Set::from([it]));
        [permission, role, concept].into_iter().flatten().find(|concepts| !concepts.is_empty())
    }

    fn entitles(&self, roles: &Set, concept: usize) -> bool {
        let is_within = |uppers: &Set| uppers.iter().any(|&upper| self.is_at_or_below(concept, upper));
        is_within(&self.mapped_through(roles))
            || roles.iter().any(|&it| self.roles[it].may_request.as_ref().is_none_or(is_within))
    }

    pub(crate) fn ask(&self, user: Name, named_role: Option<usize>, names: &[String], now: i64) -> Sent {
        let (mut roles, off) = (self.assigned(user, Some(now), Doubt::Excludes), self.off_at(now));
        if let Some(named) = named_role {
            roles = &self.active(&roles, &off) & &Set::from([named]);
        }
        let through = |role: usize| self.active(&Set::from([role]), &off);
        let asked: Set = names.iter().filter_map(|name| self.meaning(name)).flatten().collect();
        let (entitled, refused): (Set, Set) = asked
            .iter()
            .copied()
            .partition(|&concept| roles.iter().any(|&role| self.entitles(&through(role), concept)));
        let acting =
            roles.iter().filter(|&&role| asked.iter().any(|&concept| self.entitles(&through(role), concept)));
        let inherited = acting.clone().flat_map(|&role| through(role));
        let credentials: Set = inherited.flat_map(|role| self.roles[role].credentials.clone()).collect();

        let unknown = names.iter().filter(|name| self.meaning(name).is_none());
        let mut denied = sorted(
            (unknown.map(|name| (name.clone(), Reason::UnknownConcept)))
                .chain(refused.into_iter().map(|concept| (concept_name(concept), Reason::NotEntitled))),
        );
        denied.dedup();
        Sent {
            concepts: sorted(entitled.into_iter().map(concept_name)),
            credentials: sorted(credentials.into_iter().map(concept_name)),
            lineage: self.role_names(&acting.flat_map(|&role| self.seniors(role)).collect()),
            denied,
        }
    }
}
