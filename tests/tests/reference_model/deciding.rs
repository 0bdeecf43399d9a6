//! The model of deciding: try every rule and every permission on the question, and every deny on
//! each thing that the question could be taken for.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use coalition_engine::Properties;

use crate::conditions::Variables;
use crate::granting::Handed;
use crate::matching::Doubt;
use crate::names::{self, ACTION_NAMES, Entity, Name, composed, decoded, entity, is_near, route};
use crate::relations::{Atom, Class, Fact};
use crate::routes::{Path, is_method};
use crate::rules::{Effect, Resources, Rule, Subjects, Target};
use crate::spellings::Known;
use crate::world::{Set, World};

#[derive(Clone, Debug)]
pub(crate) struct Query {
    pub(crate) user: Name,
    pub(crate) action: usize,
    pub(crate) resource: Entity,
    pub(crate) of_user: Properties,
    pub(crate) of_resource: Properties,
    pub(crate) context: Properties,
}

impl Query {
    pub(crate) fn new(user: Name, action: usize, resource: Entity) -> Self {
        let none = Properties::new;
        Self { user, action, resource, of_user: none(), of_resource: none(), context: none() }
    }
}

/// One thing that a query could be taken for.
#[derive(Clone, Copy)]
struct Reading<'a> {
    query: &'a Query,
    user: Name,
    /// What facts call the user.
    alias: Name,
    action: usize,
    resource: Entity,
    /// The resource whose stored properties a condition sees.
    stored_as: Entity,
}

/// One action of a rule that applies, and the reading in which it does.
#[derive(Clone, Copy)]
pub(crate) struct Applying<'a> {
    pub(crate) rule: &'a Rule,
    pub(crate) target: Target,
    user: Name,
    alias: Name,
    action: usize,
    pub(crate) by: Entity,
}

/// All that a decision depends on besides the query.
#[derive(Clone)]
pub(crate) struct Setting<'a> {
    pub(crate) world: &'a World,
    pub(crate) known: Known<'a>,
    /// Without an hour, every assignment holds.
    now: Option<i64>,
    off: Set,
    /// With a grant, its holder asks in place of the query's user.
    pub(crate) grant: Option<&'a Handed<'a>>,
    /// Whether a fault counts for the subject, as it does when an invariant sets a ceiling.
    is_lenient: bool,
    /// All that follows where no properties are sent: without what is in doubt, and with it.
    plain_facts: [OnceCell<BTreeSet<Fact>>; 2],
}

impl World {
    pub(crate) fn at(&self, now: i64) -> Setting<'_> {
        Setting { now: Some(now), off: self.off_at(now), ..self.on_duty() }
    }

    /// With every role on, and every assignment running.
    pub(crate) fn on_duty(&self) -> Setting<'_> {
        Setting {
            world: self,
            known: Known::of(self),
            now: None,
            off: Set::new(),
            grant: None,
            is_lenient: false,
            plain_facts: Default::default(),
        }
    }
}

impl<'a> Setting<'a> {
    pub(crate) fn for_grant(self, grant: &'a Handed<'a>) -> Self {
        Self { grant: Some(grant), plain_facts: Default::default(), ..self }
    }

    pub(crate) fn lenient(self) -> Self {
        Self { is_lenient: true, ..self }
    }

    pub(crate) fn permits(&self, query: &Query) -> bool {
        self.is_given(query)
            && !self.could_hide_a_route(query)
            && self.denies(query).into_iter().all(|deny| self.is_outranked(deny, query))
    }

    /// Whether it would be permitted if there were no denies. An outsider's name is never local.
    pub(crate) fn is_given(&self, query: &Query) -> bool {
        if self.grant.is_none() && query.user.contains(['/', ':']) {
            return false;
        }
        let asked = self.as_asked(query);
        let is_given_by = |effect| self.grant.is_none() && !self.applying(effect, asked).is_empty();
        !self.permissions_used(query).is_empty()
            || is_given_by(Effect::Permit)
            || is_given_by(Effect::Exception)
    }

    /// Services read some paths in different ways, so no deny can be ruled out for them.
    fn could_hide_a_route(&self, query: &Query) -> bool {
        Path::of(query.resource).is_some_and(|path| path.is_ambiguous())
            && self.world.rules.iter().any(|rule| rule.effect == Effect::Deny)
            && self.known.resources.iter().any(|known| known.kind == "route")
    }

    /// Every deny that applies, outranked or not.
    pub(crate) fn denies(&self, query: &Query) -> Vec<Applying<'a>> {
        let asked = self.as_asked(query);
        let mut denies = Vec::new();
        for resource in self.known.resources_near(asked.resource) {
            let about = self.about(asked, resource);
            for alias in self.known.subjects_near(asked.user) {
                let user = if self.world.users.contains_key(alias) { alias } else { asked.user };
                for action in self.known.actions_near(asked.action, resource) {
                    denies.extend(self.applying(Effect::Deny, Reading { user, alias, action, ..about }));
                }
            }
        }
        denies
    }

    fn as_asked<'q>(&self, query: &'q Query) -> Reading<'q> {
        let user = self.grant.map_or(query.user, |grant| grant.application.who.name());
        let is_request =
            self.grant.is_some() && is_method(query.action) && Path::of(query.resource).is_some();
        let id = if is_request { decoded(query.resource.id) } else { composed(query.resource.id) };
        let resource = entity(query.resource.kind, id);
        let asked = Reading { query, user, alias: user, action: query.action, resource, stored_as: resource };
        self.about(asked, resource)
    }

    /// What is not stored has the properties of what was asked, or of the deciding route.
    fn about<'q>(&self, asked: Reading<'q>, resource: Entity) -> Reading<'q> {
        let as_route = is_near(asked.resource.kind, "route").then_some(route(decoded(asked.resource.id)));
        let mut lenders: Vec<_> = [resource].into_iter().chain(as_route).chain([asked.resource]).collect();
        lenders.extend(self.deciding_route(asked.query));
        let stored_as = lenders.into_iter().find(|lender| self.world.resources.contains_key(lender));
        Reading { resource, stored_as: stored_as.unwrap_or(resource), ..asked }
    }

    /// As the first of the outsider's permissions writes it. Staff do not pass the gateway, so they have none.
    fn deciding_route(&self, query: &Query) -> Option<Entity> {
        let request = Path::of(query.resource).filter(|_| self.grant.is_some() && is_method(query.action))?;
        let held = self.permissions(query.user);
        let deciding = self.world.deciding(ACTION_NAMES[query.action], &request);
        let own = deciding.into_iter().filter(|(_, permission)| held.contains(permission));
        let (first, _) = own.min_by_key(|&(_, permission)| &self.world.permissions[permission].name)?;
        Some(route(first.path))
    }

    fn is_outranked(&self, deny: Applying<'_>, query: &Query) -> bool {
        let asked = self.as_asked(query);
        let denied =
            Reading { user: deny.user, alias: deny.alias, action: deny.action, ..self.about(asked, deny.by) };
        let Some(request) =
            Path::of(route(asked.resource.id)).filter(|_| is_near(asked.resource.kind, "route"))
        else {
            let mut exceptions = self.applying(Effect::Exception, asked).into_iter();
            return exceptions.any(|exception| {
                self.world.is_more_specific(exception, deny) && self.holds_for(exception.rule, denied)
            });
        };

        // A path that the policy does not name stands for the deciding route.
        let deciding = self.deciding_route(query).unwrap_or(asked.resource);
        let is_named = |resource| resource != deciding && self.known.resources.contains(&resource);
        let scope = |resource: Entity| Path::new(if is_named(resource) { resource.id } else { deciding.id });
        let is_exact = |resource: Entity| {
            resource.kind == asked.resource.kind && request.lies_within(&Path::new(resource.id))
        };
        let is_vaguer =
            deny.by != deciding && (!is_named(deny.by) || scope(deny.by).rank() < scope(deciding).rank());
        let is_on_every_route =
            [Resources::Any, Resources::Type(deciding.kind)].contains(&deny.rule.resources);
        let is_general = is_on_every_route && !deny.rule.is_conditional();
        if is_general && is_vaguer {
            return true;
        }

        // An exception on `GET` lifts a deny on `GET` from `HEAD` too.
        let mut actions = vec![asked.action];
        if ACTION_NAMES[asked.action] == "HEAD" && ACTION_NAMES[deny.action] == "GET" {
            actions.push(deny.action);
        }
        let is_denied_as_spelt =
            deny.alias == asked.user && actions.contains(&deny.action) && is_exact(deny.by);
        let outranks = |exception: Applying<'_>| {
            let own = scope(exception.by);
            let is_within = own.lies_within(&scope(deny.by));
            let is_narrower = !scope(deny.by).lies_within(&own);
            let is_on_deciding_id =
                matches!(exception.rule.resources, Resources::One(_)) && own == scope(deciding);
            (is_within || (is_general && is_on_deciding_id && !exception.rule.is_conditional()))
                && self.world.is_more_specific(exception, deny)
                && (is_vaguer
                    || (is_narrower && is_denied_as_spelt)
                    || self.holds_for(exception.rule, denied))
        };
        let routes =
            self.known.resources_near(asked.resource).into_iter().filter(|&resource| is_exact(resource));
        routes.map(|resource| self.about(asked, resource)).any(|reading| {
            let for_action =
                |&action: &usize| self.applying(Effect::Exception, Reading { action, ..reading });
            actions.iter().flat_map(for_action).any(outranks)
        })
    }

    fn holds_for(&self, rule: &Rule, reading: Reading<'_>) -> bool {
        self.conditions_hold(rule, reading) && !self.is_set_aside(rule, reading)
    }

    fn applying(&self, effect: Effect, reading: Reading<'_>) -> Vec<Applying<'a>> {
        let mut applying = Vec::new();
        for rule in self.world.rules.iter().filter(|rule| rule.effect == effect) {
            for target in rule.targets() {
                if self.covers(effect, target, reading)
                    && self.binds(rule, reading)
                    && self.holds_for(rule, reading)
                {
                    let Reading { user, alias, action, resource, .. } = reading;
                    applying.push(Applying { rule, target, user, alias, action, by: resource });
                }
            }
        }
        applying
    }

    /// Properties that are sent never get staff round a conflict: neither those that would put them on
    /// too many sides, nor those that would put a side's resource in a collection.
    fn is_set_aside(&self, rule: &Rule, reading: Reading<'_>) -> bool {
        let world = self.world;
        if rule.effect == Effect::Deny || self.grant.is_some() || world.conflicts.is_empty() {
            return false;
        }
        let sent = &reading.query.of_user;
        let is_stored_in =
            world.includes(rule.resources, reading.resource, &Properties::new(), Doubt::Excludes);
        (!sent.is_empty()
            && rule
                .targets()
                .into_iter()
                .any(|target| world.is_on_a_side_too_many(target, reading.user, sent)))
            || (!is_stored_in && world.is_about_a_side(reading.action, reading.resource))
    }

    fn roles(&self, user: Name, doubt: Doubt) -> Set {
        self.world.active(&self.world.assigned(user, self.now, doubt), &self.off)
    }

    pub(crate) fn permissions(&self, user: Name) -> Set {
        match self.grant {
            Some(grant) => &self.world.covered_by(&grant.roles) | &grant.rest,
            None => {
                let roles = self.roles(user, Doubt::Excludes);
                roles.into_iter().flat_map(|role| self.world.roles[role].permissions.clone()).collect()
            }
        }
    }

    /// The subject's permissions that give what is asked.
    fn permissions_used(&self, query: &Query) -> Set {
        let held = self.permissions(query.user);
        if let Some(request) = Path::of(query.resource)
            && self.grant.is_some()
            && is_method(query.action)
        {
            return self.world.opening(&held, ACTION_NAMES[query.action], &request);
        }
        let asked = self.as_asked(query);
        let gives = |&permission: &usize| {
            let targets = self.world.permissions[permission].targets();
            targets.into_iter().any(|target| self.covers(Effect::Permit, target, asked))
        };
        held.into_iter().filter(gives).collect()
    }

    fn covers(&self, effect: Effect, (action, resources): Target, reading: Reading<'_>) -> bool {
        self.world.flows_to(effect, action, reading.action)
            && self.world.includes(resources, reading.resource, &reading.query.of_resource, effect.doubt())
    }

    fn binds(&self, rule: &Rule, reading: Reading<'_>) -> bool {
        let Some(Handed { application, roles, rest }) = self.grant else {
            return self.is_among(rule.subjects, reading.user, &reading.query.of_user, rule.effect.doubt());
        };
        let world = self.world;
        let is_deny = rule.effect == Effect::Deny;
        match rule.subjects {
            Subjects::Any => is_deny,
            Subjects::User(_) | Subjects::Group(_) => false,
            Subjects::Role(role) => {
                let is_handed = !roles.is_disjoint(&world.seniors(role));
                let generated = rest & &world.authorised(role);
                is_deny && (is_handed || !generated.is_disjoint(&self.permissions_used(reading.query)))
            }
            Subjects::Organisation(named) if is_deny => is_near(named, application.who.organisation),
            Subjects::Organisation(named) => named == application.who.organisation,
            Subjects::Credential(concept) => {
                application.credentials.iter().any(|&credential| world.is_a(credential, concept))
            }
        }
    }

    pub(crate) fn is_among(&self, subjects: Subjects, user: Name, sent: &Properties, doubt: Doubt) -> bool {
        match subjects {
            Subjects::Any => true,
            Subjects::User(named) => named == user,
            Subjects::Group(group) => self.world.groups_of(user, sent, doubt).contains(&group),
            Subjects::Role(role) => self.roles(user, doubt).contains(&role),
            Subjects::Organisation(_) | Subjects::Credential(_) => false,
        }
    }

    fn conditions_hold(&self, rule: &Rule, reading: Reading<'_>) -> bool {
        let is_deny = rule.effect == Effect::Deny;
        let on_fault = is_deny != self.is_lenient;
        let is_true = rule.when.is_none_or(|condition| {
            let variables = Variables {
                is_subject: &|id| match self.grant {
                    Some(_) => id == "g",
                    None => id == reading.user || (is_deny && self.known.is_taken_for_user(reading.user, id)),
                },
                subject: &self.world.user_properties(reading.user, &reading.query.of_user),
                is_resource: &|id| {
                    id == reading.resource.id || (is_deny && self.known.is_taken_for(reading.resource, id))
                },
                resource: &self.world.resource_properties(reading.stored_as, &reading.query.of_resource),
                context: &reading.query.context,
            };
            condition.value(&variables).unwrap_or(on_fault)
        });
        is_true && rule.via.is_none_or(|relation| self.relates(relation, reading, rule.effect.doubt()))
    }

    fn relates(&self, relation: usize, reading: Reading<'_>, doubt: Doubt) -> bool {
        let fact = (names::user(reading.alias), relation, reading.resource);
        let all_facts = || self.world.all_facts(|class| self.members(class, reading, doubt));
        let is_as_stored = reading.query.of_user.is_empty()
            && reading.query.of_resource.is_empty()
            && reading.alias == reading.user;
        let mut atoms = self.world.derivations.iter().flat_map(|derivation| &derivation.body);
        if is_as_stored || !atoms.any(|atom| matches!(atom, Atom::In(..))) {
            return self.plain_facts[doubt as usize].get_or_init(all_facts).contains(&fact);
        }
        all_facts().contains(&fact)
    }

    fn members(&self, class: Class, reading: Reading<'_>, doubt: Doubt) -> Vec<Entity> {
        let none = Properties::new();
        let users_among = |subjects| {
            let users: BTreeSet<Name> = self.world.users.keys().copied().chain([reading.user]).collect();
            let sent = |user| if user == reading.user { &reading.query.of_user } else { &none };
            let among = users.into_iter().filter(|&user| self.is_among(subjects, user, sent(user), doubt));
            let with_alias = |user| if user == reading.user { [user, reading.alias] } else { [user; 2] };
            among.flat_map(with_alias).map(names::user).collect()
        };
        match class {
            Class::Role(role) => users_among(Subjects::Role(role)),
            Class::Group(group) => users_among(Subjects::Group(group)),
            Class::Collection(collection) => {
                let sent =
                    |resource| if resource == reading.resource { &reading.query.of_resource } else { &none };
                let is_member = |&resource: &Entity| {
                    self.world.collections_of(resource, sent(resource), doubt).contains(&collection)
                };
                self.known.resources.iter().copied().chain([reading.resource]).filter(is_member).collect()
            }
        }
    }
}
