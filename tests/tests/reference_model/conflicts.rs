//! The model of conflicts: what holds a side, whose grants are pooled, and which policies are valid.

use coalition_engine::Properties;

use crate::granting::{Grant, Outsider};
use crate::matching::Doubt;
use crate::membership::above;
use crate::names::{ACTION_NAMES, Entity, Name, is_near};
use crate::rules::{Effect, Resources, Rule, Subjects, Target, is_same_target};
use crate::world::{Conflict, ORGANISATIONS, OpenTo, Scope, Set, World, is_partner};

impl World {
    fn own_permissions(&self, conflict: &Conflict, side: usize) -> Set {
        if !conflict.between_roles {
            return Set::from([side]);
        }
        let others = conflict.sides.iter().filter(|&&other| other != side);
        &self.authorised(side) - &others.flat_map(|&other| self.authorised(other)).collect()
    }

    /// What is on another side too tells neither from the other.
    fn telling_targets(&self, conflict: &Conflict, side: usize) -> Vec<Target> {
        let targets = |side| {
            let own = self.own_permissions(conflict, side);
            own.into_iter().flat_map(|permission| self.permissions[permission].targets())
        };
        let elsewhere: Vec<_> =
            conflict.sides.iter().copied().filter(|&other| other != side).flat_map(targets).collect();
        targets(side).filter(|&own| !elsewhere.iter().any(|&other| is_same_target(own, other))).collect()
    }

    fn covers_side(&self, wider: Target, conflict: &Conflict, side: usize) -> bool {
        self.telling_targets(conflict, side).into_iter().any(|target| self.gives(wider, target))
    }

    fn holds(&self, permission: usize, conflict: &Conflict, side: usize) -> bool {
        self.own_permissions(conflict, side).contains(&permission)
            || self.permissions[permission]
                .targets()
                .into_iter()
                .any(|it| self.covers_side(it, conflict, side))
    }

    fn sides_held(&self, conflict: &Conflict, permissions: &Set) -> Set {
        let is_held = |&side: &usize| permissions.iter().any(|&it| self.holds(it, conflict, side));
        conflict.sides.iter().copied().filter(is_held).collect()
    }

    /// The requested permissions that one conflict refuses.
    pub(crate) fn refused_by(
        &self,
        conflict: &Conflict,
        who: &Outsider,
        requested: &Set,
        earlier: &[Grant],
        now: i64,
    ) -> Set {
        let counts = |grant: &&Grant| conflict.remember.is_none_or(|extra| now < grant.expiry + extra);
        let counting: Vec<_> =
            earlier.iter().filter(counts).map(|grant| (&grant.who, &grant.permissions)).collect();
        let asked = self.sides_held(conflict, requested);
        let mut refused = Set::new();
        for pool in pools(conflict.scope, who, &counting) {
            let losing = losing_sides(conflict.at_most, &self.sides_held(conflict, &pool), &asked);
            let loses = |&&it: &&usize| losing.iter().any(|&side| self.holds(it, conflict, side));
            refused.extend(requested.iter().filter(loses).copied());
        }
        refused
    }

    /// The sides that someone with these roles and groups holds, of each conflict in which they are too many.
    fn sides_too_many(&self, user: Option<Name>, assigned: &Set, groups: &Set) -> Vec<(&Conflict, Set)> {
        let roles = self.active(assigned, &Set::new());
        let is_theirs = |rule: &&Rule| match rule.subjects {
            Subjects::Any => true,
            Subjects::User(named) => user == Some(named),
            Subjects::Group(group) => groups.contains(&group),
            Subjects::Role(role) => roles.contains(&role),
            Subjects::Organisation(_) | Subjects::Credential(_) => false,
        };
        let permits = self.rules.iter().filter(|it| it.effect != Effect::Deny).filter(is_theirs);
        let permitted: Vec<_> = permits.flat_map(Rule::targets).collect();
        let mut too_many = Vec::new();
        for conflict in self.conflicts.iter().filter(|conflict| !conflict.exempt_staff) {
            let by_permission = self.sides_held(conflict, &self.covered_by(&roles));
            let is_held = |&side: &usize| {
                by_permission.contains(&side)
                    || (conflict.between_roles && roles.contains(&side))
                    || permitted.iter().any(|&target| self.covers_side(target, conflict, side))
            };
            let held: Set = conflict.sides.iter().copied().filter(is_held).collect();
            if held.len() > conflict.at_most {
                too_many.push((conflict, held));
            }
        }
        too_many
    }

    fn sides_too_many_of(&self, user: Name, sent: &Properties) -> Vec<(&Conflict, Set)> {
        let assigned = self.assigned(user, None, Doubt::Excludes);
        self.sides_too_many(Some(user), &assigned, &self.groups_of(user, sent, Doubt::Excludes))
    }

    pub(crate) fn a_role_holds_too_much(&self) -> bool {
        (0..self.roles.len())
            .any(|role| !self.sides_too_many(None, &Set::from([role]), &Set::new()).is_empty())
    }

    /// By rules alone. Its roles count once a stored user has them.
    pub(crate) fn a_group_holds_too_much(&self) -> bool {
        let groups = &self.groups;
        (0..groups.len())
            .any(|group| !self.sides_too_many(None, &Set::new(), &above(groups, [group])).is_empty())
    }

    pub(crate) fn a_user_holds_too_much(&self) -> bool {
        self.users.keys().any(|user| !self.sides_too_many_of(user, &Properties::new()).is_empty())
    }

    /// Whether a permit of the target holds one of the sides that these properties make too many.
    pub(crate) fn is_on_a_side_too_many(&self, target: Target, user: Name, sent: &Properties) -> bool {
        let mut too_many = self.sides_too_many_of(user, sent).into_iter();
        too_many
            .any(|(conflict, sides)| sides.into_iter().any(|side| self.covers_side(target, conflict, side)))
    }

    /// Whether a side that binds staff is about this very resource, and the action gives that side.
    pub(crate) fn is_about_a_side(&self, action: usize, resource: Entity) -> bool {
        self.conflicts.iter().filter(|conflict| !conflict.exempt_staff).any(|conflict| {
            let is_asked = |&(own, about): &Target| {
                let is_spelt_alike = own.is_some_and(|own| is_near(ACTION_NAMES[own], ACTION_NAMES[action]));
                about == Resources::One(resource)
                    && (is_spelt_alike || self.flows_to(Effect::Deny, own, action))
            };
            conflict.sides.iter().any(|&side| self.telling_targets(conflict, side).iter().any(is_asked))
        })
    }

    /// Closing a role is what lets a policy keep an empty side.
    pub(crate) fn close_empty_sides(&mut self) {
        self.empty_sides().into_iter().for_each(|role| self.roles[role].open_to = OpenTo::Nobody);
    }

    /// The roles that are a side which no permission holds.
    pub(crate) fn empty_sides(&self) -> Set {
        let empty = |conflict: &Conflict| -> Set {
            let sides = conflict.sides.iter().copied();
            sides.filter(|&side| self.own_permissions(conflict, side).is_empty()).collect()
        };
        self.conflicts.iter().flat_map(empty).collect()
    }

    /// Whether some outsider can ask for the role, or could be handed it or a senior.
    pub(crate) fn outsiders_can_reach(&self, role: usize) -> bool {
        ORGANISATIONS.iter().any(|organisation| {
            let offered = (0..self.concepts.len()).flat_map(|it| self.stands_for(it, organisation));
            let open: Set = offered.filter(|&it| self.permissions[it].open_to.admits(organisation)).collect();
            let is_handed = |senior| {
                self.is_candidate(senior, organisation, &open, &Set::new())
                    && !self.authorised(senior).is_empty()
            };
            let role_is_offered =
                !self.roles[role].concepts.is_empty() && self.roles[role].open_to.admits(organisation);
            role_is_offered || self.seniors(role).into_iter().any(is_handed)
        })
    }
}

/// The asked sides that a pool is refused.
pub(crate) fn losing_sides(at_most: usize, held: &Set, asked: &Set) -> Set {
    if held.len() > at_most {
        asked.clone()
    } else if (held | asked).len() > at_most {
        asked - held
    } else {
        Set::new()
    }
}

/// What each of the applicant's pools holds, given what each earlier applicant got.
pub(crate) fn pools(scope: Scope, who: &Outsider, earlier: &[(&Outsider, &Set)]) -> Vec<Set> {
    let pool = |belongs: &dyn Fn(&Outsider) -> bool| -> Set {
        let pooled =
            earlier.iter().filter(|(other, _)| other.organisation == who.organisation && belongs(other));
        pooled.flat_map(|(_, got)| got.iter().copied()).collect()
    };
    if scope == Scope::Organisation || is_partner(who.organisation) {
        return vec![pool(&|_| true)];
    }
    let mut pools = vec![pool(&|other| other.user == who.user)];
    if scope == Scope::Hierarchy {
        pools.extend(who.lineage.iter().map(|role| pool(&|other| other.lineage.contains(role))));
    }
    pools
}
