//! The rules that bind outsiders, and what they can tell apart.

use std::collections::{BTreeSet, HashMap};

use crate::condition::{Input, InputUse, Usage};
use crate::policy::{Effect, Policy, Rule, SubjectSelector};
use crate::table::RuleId;

/// A part of a question for which a probe may have only a stand-in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Unknown {
    /// The grant's id, and whatever is sent with a request. No probe knows these.
    Request,
    Organisation,
    User,
    /// Those that no policy names.
    Credentials,
    Method,
    /// Its type and id.
    Resource,
    ResourceProperties,
}

/// The denies and the exceptions of one policy that can apply to an outsider.
#[derive(Default)]
pub(super) struct OutsiderRules<'a> {
    by_name: HashMap<&'a str, OutsiderRule<'a>>,
    /// The rules whose conditions give a stand-in an answer that need not hold for all that it stands for.
    open_ended: Vec<(RuleId, Vec<Unknown>)>,
}

pub(super) struct OutsiderRule<'a> {
    pub(super) rule: &'a Rule,
    /// The keys of the resource's properties that its condition reads. `None` is all of them.
    pub(super) property_keys: Vec<Option<&'a str>>,
}

/// What the outsiders' rules of both policies name, in their selectors or in their conditions.
#[derive(Default)]
pub(super) struct RuleTerms<'a> {
    pub(super) organisations: BTreeSet<&'a str>,
    /// Such as `jn/alice`.
    pub(super) subjects: BTreeSet<&'a str>,
    pub(super) credentials: BTreeSet<&'a str>,
    pub(super) grant_ids: BTreeSet<&'a str>,
    pub(super) actions: BTreeSet<&'a str>,
    pub(super) resource_types: BTreeSet<&'a str>,
    pub(super) resource_ids: BTreeSet<&'a str>,
    /// It matters which roles a grant was handed.
    pub(super) depend_on_roles: bool,
    /// A condition reads them, so that a further role may give access as well as take it.
    pub(super) read_roles: bool,
    pub(super) depend_on_facts: bool,
    /// A condition can tell any two holders apart by their names.
    pub(super) read_any_subject: bool,
    pub(super) read_resources: bool,
}

impl<'a> OutsiderRules<'a> {
    /// Adds what the rules name to `terms`.
    pub(super) fn of(policy: &'a Policy, terms: &mut RuleTerms<'a>) -> Self {
        let mut rules = Self::default();
        for (id, rule) in policy.rules().iter().filter(|(_, rule)| binds_outsiders(rule)) {
            terms.note_selectors(policy, rule);
            let mut unknowns = Vec::new();
            let mut property_keys = Vec::new();
            for input_use in rule.when.iter().flat_map(|condition| condition.input_uses()) {
                if matches!(input_use.input, Input::ResourceProperties) {
                    property_keys.push(input_use.key);
                }
                unknowns.extend(terms.note_input(input_use));
            }
            if !unknowns.is_empty() {
                rules.open_ended.push((id, unknowns));
            }
            rules.by_name.insert(policy.rules().name(id), OutsiderRule { rule, property_keys });
        }
        rules
    }

    pub(super) fn is_empty(&self) -> bool {
        self.by_name.is_empty()
    }

    pub(super) fn get(&self, name: &str) -> Option<&OutsiderRule<'a>> {
        self.by_name.get(name)
    }

    /// The rules whose conditions cannot be settled without the parts that are unknown, in order.
    pub(super) fn unsettled(&self, is_unknown: impl Fn(Unknown) -> bool) -> Vec<RuleId> {
        let unsettled = self.open_ended.iter().filter(|(_, parts)| parts.iter().copied().any(&is_unknown));
        unsettled.map(|&(id, _)| id).collect()
    }

    pub(super) fn open_ended_count(&self) -> usize {
        self.open_ended.len()
    }
}

fn binds_outsiders(rule: &Rule) -> bool {
    match rule.effect {
        Effect::Deny => !matches!(rule.who, SubjectSelector::User(_) | SubjectSelector::Group(_)),
        Effect::Permit => rule.is_exception && rule.who.is_outside(),
    }
}

impl<'a> RuleTerms<'a> {
    fn note_selectors(&mut self, policy: &'a Policy, rule: &Rule) {
        match rule.who {
            SubjectSelector::Organisation(id) => {
                self.organisations.extend([policy.named().organisations.name(id)])
            }
            SubjectSelector::Concept(id) => self.credentials.extend([policy.named().topics.name(id)]),
            SubjectSelector::Role(_) => self.depend_on_roles = true,
            SubjectSelector::Anyone | SubjectSelector::User(_) | SubjectSelector::Group(_) => {}
        }
        let reached =
            policy.actions().reach(rule.effect).at_or_below_any(rule.actions.iter().flatten().copied());
        self.actions.extend(reached.iter().map(|id| policy.actions().names.name(id)));
        self.depend_on_facts |= rule.via.is_some();
    }

    /// A name that an input is compared with gets a probe of its own, so a stand-in answers for all
    /// other names. Any other use of the input depends on the part that is returned.
    fn note_input(&mut self, InputUse { input, key, usage }: InputUse<'a>) -> Option<Unknown> {
        // Reading a key that is missing is a fault, and so in doubt already. Asking whether it is there is not.
        let hides_absence = key.is_none() || matches!(usage, Usage::Presence);
        self.read_resources |=
            matches!(input, Input::ResourceType | Input::ResourceId | Input::ResourceProperties);
        let (names, unknown) = match (input, key) {
            (Input::SubjectType, _) => return None,
            (Input::SubjectId, _) => (&mut self.grant_ids, Unknown::Request),
            (Input::SubjectProperties, Some("organisation")) => {
                (&mut self.organisations, Unknown::Organisation)
            }
            (Input::SubjectProperties, Some("credentials")) => (&mut self.credentials, Unknown::Credentials),
            (Input::SubjectProperties, Some("subject")) => {
                self.read_any_subject |= matches!(usage, Usage::Other);
                (&mut self.subjects, Unknown::User)
            }
            (Input::SubjectProperties, Some("roles")) => {
                self.depend_on_roles = true;
                self.read_roles = true;
                return None;
            }
            (Input::SubjectProperties | Input::ActionProperties | Input::Context, _) => {
                return hides_absence.then_some(Unknown::Request);
            }
            (Input::ActionName, _) => (&mut self.actions, Unknown::Method),
            (Input::ResourceType, _) => (&mut self.resource_types, Unknown::Resource),
            (Input::ResourceId, _) => (&mut self.resource_ids, Unknown::Resource),
            (Input::ResourceProperties, _) => return hides_absence.then_some(Unknown::ResourceProperties),
        };
        match usage {
            Usage::ComparedWith(texts) => {
                names.extend(texts);
                None
            }
            Usage::Presence => None,
            Usage::Other => Some(unknown),
        }
    }
}
