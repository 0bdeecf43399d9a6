//! The model of rules: what their parts cover, and which of two is the more specific.

use crate::conditions::Condition;
use crate::deciding::Applying;
use crate::matching::Doubt;
use crate::membership::{above, conferred};
use crate::names::{Entity, Name};
use crate::routes::Path;
use crate::world::{Set, World, closure};
use coalition_engine::Properties;

#[derive(Clone, Debug)]
pub(crate) struct Action {
    pub(crate) is_a: Set,
    pub(crate) implies: Set,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Effect {
    Permit,
    Exception,
    Deny,
}

impl Effect {
    pub(crate) fn doubt(self) -> Doubt {
        if self == Self::Deny { Doubt::Includes } else { Doubt::Excludes }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Subjects {
    Any,
    User(Name),
    Group(usize),
    Role(usize),
    Organisation(Name),
    Credential(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Resources {
    Any,
    Type(Name),
    One(Entity),
    Collection(usize),
    Concept(usize),
}

/// An action, or else any, on some resources.
pub(crate) type Target = (Option<usize>, Resources);

/// The names of a route's parameters do not matter.
fn is_same_resource(one: Entity, other: Entity) -> bool {
    one == other || Path::of(one).is_some_and(|path| Path::of(other) == Some(path))
}

pub(crate) fn is_same_target(one: Target, other: Target) -> bool {
    match (one.1, other.1) {
        (Resources::One(own), Resources::One(theirs)) => one.0 == other.0 && is_same_resource(own, theirs),
        _ => one == other,
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Rule {
    pub(crate) name: Option<Name>,
    pub(crate) effect: Effect,
    pub(crate) subjects: Subjects,
    /// None stands for any.
    pub(crate) actions: Set,
    pub(crate) resources: Resources,
    pub(crate) when: Option<Condition>,
    pub(crate) via: Option<usize>,
}

impl Rule {
    pub(crate) fn on_everything(effect: Effect) -> Self {
        let actions = Set::new();
        Self {
            name: None,
            effect,
            subjects: Subjects::Any,
            actions,
            resources: Resources::Any,
            when: None,
            via: None,
        }
    }

    pub(crate) fn is_conditional(&self) -> bool {
        self.when.is_some() || self.via.is_some()
    }

    /// A rule with several actions is one rule for each.
    pub(crate) fn targets(&self) -> Vec<Target> {
        let any = self.actions.is_empty().then_some(None);
        self.actions.iter().copied().map(Some).chain(any).map(|action| (action, self.resources)).collect()
    }
}

impl World {
    fn actions_where(&self, test: impl Fn(&Action) -> bool) -> Set {
        (0..self.actions.len()).filter(|&it| test(&self.actions[it])).collect()
    }

    /// Both effects flow to an action's kinds. A permit flows along `implies`, and a deny against it.
    pub(crate) fn flows_to(&self, effect: Effect, from: Option<usize>, action: usize) -> bool {
        let next = |from: usize| {
            let kinds = self.actions_where(|it| it.is_a.contains(&from));
            match effect {
                Effect::Deny => &kinds | &self.actions_where(|it| it.implies.contains(&from)),
                _ => self.actions.get(from).map_or(Set::new(), |declared| &kinds | &declared.implies),
            }
        };
        from.is_none_or(|from| closure([from], next).contains(&action))
    }

    fn has_concept(&self, collections: Set, concept: usize) -> bool {
        conferred(&self.collections, collections).into_iter().any(|it| self.is_at_or_below(it, concept))
    }

    pub(crate) fn includes(
        &self,
        resources: Resources,
        resource: Entity,
        sent: &Properties,
        doubt: Doubt,
    ) -> bool {
        let collections = || self.collections_of(resource, sent, doubt);
        match resources {
            Resources::Any => true,
            Resources::Type(kind) => resource.kind == kind,
            Resources::One(one) => one == resource,
            Resources::Collection(collection) => collections().contains(&collection),
            Resources::Concept(concept) => self.has_concept(collections(), concept),
        }
    }

    /// Both cover what is asked, so a single resource is within the other, unless that is a narrower route.
    fn resources_within(&self, narrow: Resources, wide: Resources) -> bool {
        use Resources::{Any, Collection, Concept, One};
        match (narrow, wide) {
            (One(own), One(other)) => {
                Path::of(own).zip(Path::of(other)).is_none_or(|(own, other)| own.lies_within(&other))
            }
            (One(_), _) => true,
            (Collection(lower), Collection(upper)) => above(&self.collections, [lower]).contains(&upper),
            (Collection(collection), Concept(concept)) => self.has_concept(Set::from([collection]), concept),
            (Concept(lower), Concept(upper)) => self.is_at_or_below(lower, upper),
            _ => wide == Any || narrow == wide,
        }
    }

    /// Both cover the one who asks, so a single user is within the other.
    fn subjects_within(&self, narrow: Subjects, wide: Subjects) -> bool {
        use Subjects::{Any, Credential, Group, Role, User};
        match (narrow, wide) {
            (User(_), _) => true,
            (Group(lower), Group(upper)) => above(&self.groups, [lower]).contains(&upper),
            (Group(group), Role(role)) => !conferred(&self.groups, [group]).is_disjoint(&self.seniors(role)),
            (Role(senior), Role(junior)) => self.juniors(senior).contains(&junior),
            (Credential(lower), Credential(upper)) => self.is_a(lower, upper),
            _ => wide == Any || narrow == wide,
        }
    }

    /// Compares two rules that apply to one question.
    pub(crate) fn is_more_specific(&self, narrow: Applying<'_>, wide: Applying<'_>) -> bool {
        let uppers =
            |action: usize| self.actions.get(action).map_or(Set::new(), |declared| declared.is_a.clone());
        let is_within = |inner: Applying<'_>, outer: Applying<'_>| {
            let is_a_kind =
                |upper| inner.target.0.is_some_and(|action| closure([action], uppers).contains(&upper));
            self.subjects_within(inner.rule.subjects, outer.rule.subjects)
                && outer.target.0.is_none_or(is_a_kind)
                && self.resources_within(inner.target.1, outer.target.1)
        };
        is_within(narrow, wide) && !is_within(wide, narrow)
    }

    /// Whether a permit of the first gives all of the second, under this ontology or a later one.
    pub(crate) fn gives(&self, (from, wide): Target, (action, narrow): Target) -> bool {
        let none = &Properties::new();
        let is_within = match (narrow, wide) {
            (Resources::One(one), Resources::One(other)) => is_same_resource(one, other),
            (Resources::One(one), Resources::Concept(_)) => {
                !conferred(&self.collections, self.collections_of(one, none, Doubt::Excludes)).is_empty()
            }
            (Resources::One(one), _) => self.includes(wide, one, none, Doubt::Excludes),
            _ => self.resources_within(narrow, wide),
        };
        action.map_or(from.is_none(), |action| self.flows_to(Effect::Permit, from, action)) && is_within
    }
}
