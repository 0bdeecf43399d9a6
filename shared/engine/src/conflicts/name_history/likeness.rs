//! Which roles of a new policy could be a role of an earlier one.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use serde::{Deserialize, Serialize};

use crate::policy::{Policy, Role};
use crate::spelling::folded;
use crate::table::{Id, RoleId};

/// A trait that more roles than this have gained says nothing while there is a rarer one.
const COMMON: usize = 64;

/// Something that a role keeps when only its name changes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Trait {
    Junior(String),
    Permission(String),
    Concept(String),
    Credential(String),
    MayRequest(String),
    Description(String),
    Group(String),
    Holder(String),
}

pub(super) type Traits = BTreeSet<Trait>;

impl Trait {
    /// Whether it puts people in the role's pool.
    fn confers_membership(&self) -> bool {
        matches!(self, Self::Junior(_) | Self::Group(_) | Self::Holder(_))
    }
}

/// What the role's own entry says.
fn definition(policy: &Policy, role: &Role) -> Traits {
    let mut traits = Traits::new();
    traits.extend(role.inherits.iter().map(|&id| Trait::Junior(policy.roles().name(id).to_owned())));
    traits.extend(role.own.iter().map(|id| Trait::Permission(policy.permissions().name(id).to_owned())));
    traits.extend(role.concepts.iter().map(|concept| Trait::Concept(folded(&concept.text))));
    traits.extend(role.credentials.iter().map(|concept| Trait::Credential(folded(&concept.text))));
    traits.extend(role.may_request.iter().map(|concept| Trait::MayRequest(folded(&concept.text))));
    if role.may_request_anything {
        traits.insert(Trait::MayRequest("*".to_owned()));
    }
    traits.extend(role.description.clone().map(Trait::Description));
    traits
}

/// Each role's traits, in the order of the policy's table.
fn traits_by_role(policy: &Policy) -> Vec<Traits> {
    let mut all: Vec<_> = policy.roles().iter().map(|(_, role)| definition(policy, role)).collect();
    for (name, group) in policy.groups().table.named() {
        for role in &group.confers {
            all[role.index()].insert(Trait::Group(name.to_owned()));
        }
    }
    for (id, user) in policy.users().iter() {
        for assignment in &user.assignments {
            all[assignment.role.index()].insert(Trait::Holder(id.to_owned()));
        }
    }
    all
}

/// Whether no role comes, goes or loses part of its definition, so that none can have changed its name.
pub(super) fn keeps_every_role(earlier: &Policy, later: &Policy) -> bool {
    let is_kept = |(name, before): (&str, &Role)| {
        let after = later.roles().get(name);
        after.is_some_and(|after| definition(earlier, before).is_subset(&definition(later, after)))
    };
    earlier.roles().len() == later.roles().len() && earlier.roles().named().all(is_kept)
}

/// The roles of two policies, by their traits.
pub(super) struct Likeness<'a> {
    earlier: &'a Policy,
    later: &'a Policy,
    before: Vec<Traits>,
    after: Vec<Traits>,
    /// The later roles that have a trait which the earlier role of their name lacked.
    gained_by: HashMap<Trait, Vec<RoleId>>,
}

impl<'a> Likeness<'a> {
    pub(super) fn between(earlier: &'a Policy, later: &'a Policy) -> Self {
        let mut likeness = Self {
            earlier,
            later,
            before: traits_by_role(earlier),
            after: traits_by_role(later),
            gained_by: HashMap::new(),
        };
        let mut gained_by = HashMap::<_, Vec<_>>::new();
        for (id, _) in later.roles().iter().filter(|(_, role)| !role.former_names.is_separate_from("*")) {
            let had = likeness.had(id);
            for gained in likeness.has(id).iter().filter(|own| had.is_none_or(|had| !had.contains(own))) {
                gained_by.entry(gained.clone()).or_default().push(id);
            }
        }
        likeness.gained_by = gained_by;
        likeness
    }

    pub(super) fn of_earlier(&self, id: RoleId) -> &Traits {
        &self.before[id.index()]
    }

    fn has(&self, id: RoleId) -> &Traits {
        &self.after[id.index()]
    }

    /// What the name of a later role stood for before, unless it is new.
    fn had(&self, id: RoleId) -> Option<&Traits> {
        self.earlier.roles().id(self.later.roles().name(id)).map(|id| self.of_earlier(id))
    }

    fn shared(&self, traits: &Traits, id: RoleId) -> usize {
        traits.intersection(self.has(id)).count()
    }

    /// The eligible roles that gained the most of the traits.
    fn closest<'t>(
        &self,
        traits: impl Iterator<Item = &'t Trait>,
        is_eligible: impl Fn(RoleId) -> bool,
    ) -> BTreeSet<RoleId> {
        let gainers: Vec<_> = traits.filter_map(|own| self.gained_by.get(own)).collect();
        let mut telling: Vec<_> = gainers.iter().filter(|roles| roles.len() <= COMMON).collect();
        if telling.is_empty() {
            telling.extend(gainers.iter().min_by_key(|roles| roles.len()));
        }
        let mut scores = BTreeMap::<RoleId, usize>::new();
        for &id in telling.into_iter().copied().flatten().filter(|&&id| is_eligible(id)) {
            *scores.entry(id).or_default() += 1;
        }
        let best = scores.values().copied().max();
        scores.into_iter().filter(|&(_, score)| Some(score) == best).map(|(id, _)| id).collect()
    }

    /// How many roles a search for these traits has to compare, when none of the traits is rare.
    pub(super) fn comparisons(&self, traits: &Traits) -> usize {
        let fewest = traits.iter().filter_map(|own| self.gained_by.get(own)).map(Vec::len).min();
        fewest.filter(|&count| count > COMMON).unwrap_or(0)
    }

    /// For a role whose name is gone: those most like it, and those that took in the rest of its people.
    pub(super) fn successors_of_removed(&self, traits: &Traits) -> BTreeSet<RoleId> {
        let closest = self.closest(traits.iter(), |_| true);
        let is_left_out =
            |own: &&Trait| own.confers_membership() && !closest.iter().any(|&id| self.has(id).contains(own));
        let others = traits.iter().filter(is_left_out).filter_map(|own| self.gained_by.get(own)).flatten();
        others.chain(&closest).copied().collect()
    }

    /// The traits that the later role of the same name no longer has.
    pub(super) fn lost(&self, traits: &Traits, namesake: RoleId) -> Traits {
        traits.difference(self.has(namesake)).cloned().collect()
    }

    /// For a role whose name stays, as in a swap: those that are now more like it than its namesake is.
    pub(super) fn successors_of_displaced(&self, traits: &Traits, namesake: RoleId) -> BTreeSet<RoleId> {
        // A role that only grows has taken people in, which is an ordinary reassignment.
        let is_new_or_redefined = |id| self.had(id).is_none_or(|had| !had.is_subset(self.has(id)));
        let mut closest = self.closest(self.lost(traits, namesake).iter(), is_new_or_redefined);
        closest.retain(|&id| {
            let of_its_old_self = self.had(id).map_or(0, |had| self.shared(had, id));
            self.shared(traits, id) > self.shared(traits, namesake).max(of_its_old_self)
        });
        closest
    }

    /// For a role that an earlier edit removed: the new roles that have at least half of its traits.
    pub(super) fn successors_of_long_gone(&self, traits: &Traits) -> BTreeSet<RoleId> {
        let mut closest = self.closest(traits.iter(), |id| self.had(id).is_none());
        closest.retain(|&id| 2 * self.shared(traits, id) >= traits.len());
        closest
    }
}
