//! All that can be asked of a [`Policy`] and a [`Snapshot`]. Each method hands over to the module that does the work,
//! and those modules see no more of the two than any other part of the engine does.

use std::collections::BTreeSet;

use jiff::Timestamp;

use crate::asking::{self, Asked, Entitlement, Home, StaffMember};
use crate::conflicts::{self, SideMove, SideName};
use crate::deciding::{Decider, Source};
use crate::granting::{self, Admitted, GrantedRole, Request, Timing};
use crate::organisation::Organisation;
use crate::outline::{self, ConflictOutline, Mapping, Reachable, RoleOutline};
use crate::policy::Policy;
use crate::remember::Remember;
use crate::snapshot::Snapshot;
use crate::verification::{self, Impact};
#[cfg(feature = "words")]
use crate::{SuggestedRule, Suggestions, WordNet, suggestion};

impl Snapshot {
    /// What answers questions as of one instant.
    pub fn decider(&self, now: Timestamp) -> Decider<'_> {
        Decider::at(self, now)
    }

    /// Starts on an outsider's request: finds the permissions that its concepts stand for, and sets aside those that
    /// are not open to the applicant or need a credential. [`Admitted::decide`] finishes it.
    pub fn admit<'a>(&'a self, request: &'a Request) -> Admitted<'a> {
        Admitted::new(self, request)
    }

    /// When a grant of these roles must end: at `wanted`, or as a schedule that it relies on does.
    pub fn expiry(&self, roles: &[GrantedRole], now: Timestamp, wanted: Timestamp) -> Timestamp {
        Timing::of(self).expiry(roles, now, wanted)
    }

    /// A grant that stood under `earlier` passes [`Admitted::recheck`] here too, unless it has one of these permissions.
    pub fn permissions_affected_since(&self, earlier: &Self) -> BTreeSet<String> {
        granting::affected_permissions(self, earlier)
    }

    /// Whether a wall's side with this concept guards any of the permissions, however they were asked for.
    pub fn guards_any(&self, concept: &str, permissions: &[String], organisation: &Organisation) -> bool {
        conflicts::guards_any(self, concept, permissions, organisation)
    }

    /// What one of the member's own users may ask of other members. Each name is a local permission, an alias of
    /// one, a local role or a common concept, tried in that order.
    pub fn ask(&self, staff: &StaffMember, names: &[String], now: Timestamp) -> Asked {
        Home::of(self).ask(staff, names, now)
    }

    /// How much of an earlier request the user could still send today. Names stay as they were sent, even if a
    /// concept has been renamed since.
    pub fn remaining(&self, staff: &StaffMember, sent: &Entitlement, now: Timestamp) -> Entitlement {
        Home::of(self).remaining(staff, sent, now)
    }

    /// The first instant up to `wanted` at which a schedule or an assignment takes some of a request away.
    pub fn entitled_until(
        &self,
        staff: &StaffMember,
        sent: &Entitlement,
        now: Timestamp,
        wanted: Timestamp,
    ) -> Timestamp {
        Home::of(self).entitled_until(staff, sent, now, wanted)
    }

    /// The concepts that asking for a name asks for.
    pub fn concepts_meant_by(&self, name: &str) -> Vec<&str> {
        Home::of(self).concepts_meant_by(name)
    }

    /// What an organisation's people could be granted with the right credentials, at the right time and with
    /// nothing held.
    pub fn reachable_by(&self, organisation: &Organisation) -> Vec<Reachable<'_>> {
        outline::reachable_by(self, organisation)
    }

    /// What the member's own subjects gain and lose by the change from `earlier`.
    /// [`OutsiderImpact`](crate::OutsiderImpact) tells the same of outsiders.
    pub fn impact_since(&self, earlier: &Self) -> Impact {
        Impact::between(earlier, self)
    }

    /// The rule or permission that already says all that this rule says, if one does.
    pub fn implying(&self, rule: &str) -> Option<Source> {
        verification::implying(self, rule)
    }

    /// Concepts for what the policy leaves unmapped, and the [rules](Self::suggested_rules) that its groups and
    /// collections call for. WordNet, if it is given, adds synonyms.
    #[cfg(feature = "words")]
    pub fn suggestions(&self, wordnet: Option<&WordNet>) -> Suggestions {
        suggestion::suggestions(self, wordnet)
    }

    /// The best first. Nothing that the policy already permits or denies is among them.
    #[cfg(feature = "words")]
    pub fn suggested_rules(&self, wordnet: Option<&WordNet>) -> Vec<SuggestedRule> {
        suggestion::suggested_rules(self, wordnet)
    }
}

impl Policy {
    /// Its permissions, then its roles, as they are written.
    pub fn mappings(&self) -> impl Iterator<Item = Mapping<'_>> {
        outline::mappings(self)
    }

    /// Each role, with those that it inherits directly.
    pub fn inheritance(&self) -> impl ExactSizeIterator<Item = (&str, impl Iterator<Item = &str>)> {
        outline::inheritance(self)
    }

    /// One role, if it has one of that name.
    pub fn role(&self, name: &str) -> Option<RoleOutline<'_>> {
        outline::role(self, name)
    }

    /// Its conflicts, as they are written.
    pub fn conflicts(&self) -> impl ExactSizeIterator<Item = ConflictOutline<'_>> {
        outline::conflicts(self)
    }

    /// The users of `earlier` who are gone, lack one of the roles that they had, or have one for other dates. With
    /// `only`, no other user is looked at.
    pub fn users_losing_roles_since<'a>(&self, earlier: &'a Self, only: Option<&'a str>) -> Vec<&'a str> {
        asking::users_losing_roles(self, earlier, only)
    }

    /// The sides that a grant of these permissions holds.
    pub fn sides_of(&self, permissions: &[String]) -> Vec<SideName> {
        conflicts::sides_of(self, permissions)
    }

    /// How long a conflict remembers, if the policy has it.
    pub fn remembers(&self, conflict: &str) -> Option<Remember> {
        self.conflict_table().get(conflict).map(|conflict| conflict.remember)
    }

    /// How holdings that were recorded under `earlier` must be renamed. The moves happen all at once, since two
    /// sides may swap names.
    pub fn moves_since(&self, earlier: &Self) -> Vec<SideMove> {
        conflicts::moves_since(self, earlier)
    }

    /// If any conflict is new or changed, grants made under `earlier` may hold sides that were never recorded.
    /// This is how far back they must be looked at.
    pub fn look_back_since(&self, earlier: &Self) -> Option<Remember> {
        conflicts::look_back_since(self, earlier)
    }
}
