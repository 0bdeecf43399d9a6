//! The model of granting: translate, filter, check conflicts, and try every set of roles.

use coalition_engine::Reason;

use crate::names::Name;
use crate::rules::{Effect, Subjects};
use crate::world::{Set, World, concept_name};

/// A partner's `user` and `lineage` mean nothing.
#[derive(Clone, Debug)]
pub(crate) struct Outsider {
    pub(crate) organisation: &'static str,
    pub(crate) user: usize,
    pub(crate) lineage: Set,
}

impl Outsider {
    /// As facts call them.
    pub(crate) fn name(&self) -> Name {
        match self.organisation {
            "jn" => ["jn/0", "jn/1", "jn/2"][self.user],
            "sd" => ["sd/0", "sd/1", "sd/2"][self.user],
            partner => partner,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Application {
    pub(crate) who: Outsider,
    pub(crate) credentials: Set,
    /// A position past the ontology's end is an unknown concept.
    pub(crate) concepts: Set,
}

#[derive(Debug)]
pub(crate) struct Grant {
    pub(crate) who: Outsider,
    pub(crate) permissions: Set,
    pub(crate) expiry: i64,
}

/// The roles of a grant, and the permissions of its generated role.
pub(crate) struct Handed<'a> {
    pub(crate) application: &'a Application,
    pub(crate) roles: Set,
    pub(crate) rest: Set,
}

#[derive(Debug)]
pub(crate) struct Answer {
    pub(crate) requested: Set,
    pub(crate) granted: Set,
    pub(crate) denied: Vec<(String, Reason)>,
}

/// A cover by its number of roles, their seniority and their names: the least is the best.
pub(crate) type Rank = (usize, usize, Vec<String>);

impl World {
    pub(crate) fn stands_for(&self, concept: usize, organisation: &str) -> Set {
        let is_mapped = |concepts: &Set| concepts.iter().any(|&it| self.is_at_or_below(it, concept));
        let direct = (0..self.permissions.len()).filter(|&it| is_mapped(&self.permissions[it].concepts));
        let roles = (0..self.roles.len())
            .filter(|&it| is_mapped(&self.roles[it].concepts) && self.roles[it].open_to.admits(organisation));
        direct.chain(roles.flat_map(|role| self.authorised(role))).collect()
    }

    fn is_dormant(&self, permission: usize, off: &Set) -> bool {
        let listing: Set =
            (0..self.roles.len()).filter(|&it| self.roles[it].permissions.contains(&permission)).collect();
        !listing.is_empty() && listing.is_subset(off)
    }

    fn filter(&self, position: usize, application: &Application, off: &Set) -> Option<Reason> {
        let permission = &self.permissions[position];
        let is_met = |&required: &usize| application.credentials.iter().any(|&it| self.is_a(it, required));
        if !permission.open_to.admits(application.who.organisation) {
            Some(Reason::Forbidden)
        } else if !permission.requires.is_empty() && !permission.requires.iter().any(is_met) {
            Some(Reason::NotQualified)
        } else {
            self.is_dormant(position, off).then_some(Reason::NotNow)
        }
    }

    pub(crate) fn answer(&self, application: &Application, earlier: &[Grant], now: i64) -> Answer {
        let Application { who, concepts, .. } = application;
        let off = self.off_at(now);
        let wanted = concepts.iter().flat_map(|&concept| self.stands_for(concept, who.organisation));
        let requested: Set = wanted.filter(|&it| self.filter(it, application, &off).is_none()).collect();
        let refused = self.conflicts.iter().flat_map(|it| self.refused_by(it, who, &requested, earlier, now));
        let granted = &requested - &refused.collect();

        let mut denied = Vec::new();
        for &concept in concepts {
            let meant = self.stands_for(concept, who.organisation);
            let mut reasons: Vec<_> = (&meant - &granted)
                .iter()
                .map(|&it| self.filter(it, application, &off).unwrap_or(Reason::Conflict))
                .filter(|&reason| reason != Reason::Forbidden || meant.is_disjoint(&granted))
                .collect();
            if concept >= self.concepts.len() {
                reasons.push(Reason::UnknownConcept);
            } else if meant.is_empty() {
                reasons.push(Reason::NotOffered);
            }
            denied.extend(reasons.into_iter().map(|reason| (concept_name(concept), reason)));
        }
        denied.sort();
        denied.dedup();
        Answer { requested, granted, denied }
    }

    pub(crate) fn is_candidate(&self, role: usize, organisation: &str, granted: &Set, off: &Set) -> bool {
        let has_permit = |role| {
            self.rules.iter().any(|it| it.effect != Effect::Deny && it.subjects == Subjects::Role(role))
        };
        let may_be_handed = |role: usize| {
            self.roles[role].open_to.admits(organisation) && !off.contains(&role) && !has_permit(role)
        };
        self.juniors(role).into_iter().all(may_be_handed) && self.authorised(role).is_subset(granted)
    }

    pub(crate) fn covered_by(&self, roles: &Set) -> Set {
        roles.iter().flat_map(|&role| self.authorised(role)).collect()
    }

    /// Every set of candidates that covers all that candidates can, best first.
    pub(crate) fn covers(&self, organisation: &str, granted: &Set, off: &Set) -> Vec<(Rank, Set)> {
        let candidates: Set = (0..self.roles.len())
            .filter(|&role| self.is_candidate(role, organisation, granted, off))
            .collect();
        let mut subsets = vec![Set::new()];
        for &role in &candidates {
            subsets.extend(subsets.clone().iter().map(|subset| subset | &Set::from([role])));
        }
        let coverable = self.covered_by(&candidates);
        let rank = |roles: &Set| {
            (roles.len(), roles.iter().map(|&role| self.juniors(role).len()).sum(), self.role_names(roles))
        };
        let covers = subsets.into_iter().filter(|roles| self.covered_by(roles) == coverable);
        crate::world::sorted(covers.map(|roles| (rank(&roles), roles)))
    }

    pub(crate) fn hand<'a>(&self, application: &'a Application, granted: &Set, now: i64) -> Handed<'a> {
        let (_, roles) = self.covers(application.who.organisation, granted, &self.off_at(now)).remove(0);
        Handed { application, rest: granted - &self.covered_by(&roles), roles }
    }

    /// The hour wanted, or the first in which a schedule that the grant relies on has ended.
    pub(crate) fn expiry(&self, handed: &Handed<'_>, now: i64, wanted: i64) -> i64 {
        let has_ended = |off: &Set| {
            handed.roles.iter().any(|&role| !self.juniors(role).is_disjoint(off))
                || handed.rest.iter().any(|&permission| self.is_dormant(permission, off))
        };
        let mut hours = (0..).zip(self.off_until(wanted));
        hours.find(|(hour, off)| *hour > now && has_ended(off)).map_or(wanted, |(hour, _)| hour)
    }
}
