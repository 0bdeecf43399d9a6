//! A policy that is edited one entry at a time, between new texts and new ontologies, against the
//! same policy written out.

use std::collections::BTreeSet;

use coalition_engine::{
    CarriedEdits, Compilation, EntryEdit, Outsider, Problems, Snapshot, Tolerance, compile,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::TestCaseResult;

use super::deciding::{compare, compare_searches};
use super::routes::compare_at_gateway;
use super::{Tally, check};
use crate::deciding::Query;
use crate::editing::{Change, Edited, Fault};
use crate::generators::{
    self, NEAR_SPELLINGS, PLAIN, Plan, ROUTES, RULE_NAMES, Revision, Vocabulary, queries, revisions,
    with_plain_relations, with_rules,
};
use crate::granting::Application;
use crate::invariants::{Demand, Invariant};
use crate::names::{self, action};
use crate::rules::{Effect, Resources, Rule, Subjects};
use crate::time::at;
use crate::world::{Concept, World};

/// What an agent keeps, beside what the model makes of the same history.
struct Agent {
    edits: Vec<EntryEdit>,
    snapshot: Snapshot,
    model: Edited,
    written_out: World,
    faults: BTreeSet<Fault>,
}

fn as_stored() -> Tolerance<'static> {
    Tolerance::NOTHING.unknown_concepts().broken_invariants()
}

fn problems<T>(result: &Result<T, Problems>) -> Option<String> {
    result.as_ref().err().map(ToString::to_string)
}

impl Agent {
    fn new(text: World) -> Result<Self, Problems> {
        let snapshot = compile(&text.text(), &[], Some(text.ontology())).accept(Tolerance::NOTHING)?.value;
        let model = Edited { text: text.clone(), changes: Vec::new() };
        Ok(Self { edits: Vec::new(), snapshot, model, written_out: text, faults: BTreeSet::new() })
    }

    fn compile(&self, text: &World, edits: &[EntryEdit]) -> Compilation {
        compile(&text.text(), edits, Some(self.snapshot.ontology().clone()))
    }

    fn edit(&mut self, change: &Change, tally: &Tally) -> TestCaseResult {
        if matches!(change, Change::Membership(user, ..) if !self.written_out.users.contains_key(user)) {
            return Ok(());
        }
        let changes = self.model.entailed_by(change);
        let batch: Vec<_> = changes.iter().map(|change| self.model.text.edit(change)).collect();
        let mut edits = self.edits.clone();
        edits.retain(|earlier| batch.iter().all(|edit| edit.entry != earlier.entry));
        edits.extend(batch.clone());
        let tolerance = || Tolerance::NOTHING.faults_of(&self.snapshot);
        let anew = self.compile(&self.model.text, &edits).accept(tolerance());
        let alone = Compilation::of_edits(&self.snapshot, &batch).map(|alone| alone.accept(tolerance()));
        if let Some(alone) = &alone {
            prop_assert_eq!(
                alone.is_ok(),
                anew.is_ok(),
                "{:?} {:?} {:?}",
                change,
                problems(alone),
                problems(&anew)
            );
        }
        tally.note("taken in without compiling anew", alone.is_some());

        let model = self.model.with_changes(&changes);
        let written_out = model.written_out();
        let faults = written_out.faults();
        if let Some(is_accepted) = self.must_be_accepted(&written_out, &faults, tally) {
            prop_assert_eq!(anew.is_ok(), is_accepted, "{:?} {:?} {:?}", change, faults, problems(&anew));
        }
        if let Ok(accepted) = alone.unwrap_or(anew) {
            *self = Self { edits, snapshot: accepted.value, model, written_out, faults };
        }
        Ok(())
    }

    /// An edit answers for the faults that it brings. The manual leaves open whether a subject or a
    /// resource that the policy did not know before inherits the failure of "any other".
    fn must_be_accepted(&self, after: &World, faults: &BTreeSet<Fault>, tally: &Tally) -> Option<bool> {
        if faults.is_empty() || !faults.is_subset(&self.faults) {
            tally.note("an edit is refused for a new fault", !faults.is_empty());
            return Some(faults.is_empty());
        }
        let before = &self.written_out;
        let had = before.on_duty().lenient();
        let has = after.on_duty().lenient();
        let mut verdict = Some(true);
        for invariant in &after.invariants {
            let earlier = before.counterexamples(invariant);
            for (row, column) in after.counterexamples(invariant) {
                let (user, resource) = if invariant.per_resource { (column, row) } else { (row, column) };
                let is_new = |action| {
                    let query = Query::new(user.id, action, resource);
                    let becomes_certain =
                        || after.on_duty().permits(&query) && !before.on_duty().permits(&query);
                    (has.permits(&query) && !had.permits(&query)) || becomes_certain()
                };
                let is_gained = invariant.demand.is_ceiling()
                    && invariant.capped_actions(&has, resource).into_iter().any(is_new);
                let was_known = if invariant.per_resource {
                    had.known.resources.contains(&row)
                } else {
                    before.users.contains_key(row.id)
                };
                let had_failed = earlier.iter().any(|(failed, _)| *failed == row);
                if is_gained || (was_known && !had_failed) {
                    return Some(false);
                }
                if !had_failed {
                    verdict = None;
                }
            }
        }
        verdict
    }

    fn apply(&mut self, text: World, tally: &Tally) -> TestCaseResult {
        let carried = CarriedEdits::between(self.edits.clone(), &self.model.text.text(), &text.text());
        let result = self.compile(&text, &carried.kept).accept(Tolerance::NOTHING);
        let model = self.model.with_text(text);
        prop_assert_eq!(carried.kept.len(), model.changes.len(), "{:?} {:?}", carried.kept, model.changes);
        prop_assert_eq!(carried.kept.len() + carried.superseded.len(), self.edits.len());

        let written_out = model.written_out();
        let faults = written_out.faults();
        // The manual leaves open whether edits can make up for a text that is wrong by itself.
        if faults.is_empty() && model.text.names_an_unknown_user() {
            return Ok(());
        }
        prop_assert_eq!(result.is_ok(), faults.is_empty(), "{:?} {:?}", faults, problems(&result));
        let Ok(accepted) = result else { return Ok(()) };
        tally.note("an edit outlasts a text", !carried.kept.is_empty());
        tally.note("a text supersedes an edit", !carried.superseded.is_empty());
        *self = Self { edits: carried.kept, snapshot: accepted.value, model, written_out, faults };
        Ok(())
    }

    fn receive(&mut self, concepts: Vec<Concept>) -> TestCaseResult {
        self.model.text.concepts = concepts;
        self.written_out = self.model.written_out();
        self.faults = self.written_out.faults();
        let compilation = || Compilation::of_ontology(&self.snapshot, Some(self.written_out.ontology()));
        prop_assert_eq!(compilation().accept(Tolerance::NOTHING).is_ok(), self.faults.is_empty());
        self.snapshot = compilation().accept(as_stored())?.value;
        Ok(())
    }

    /// The last text, with the planned changes written into it.
    fn next_text(&self, plans: &[Plan], edited: Option<&Change>, first_rule: Option<Rule>) -> World {
        let mut text = self.model.text.clone();
        for change in plans.iter().filter_map(|plan| plan.change_in(&self.model.text)).chain(edited.cloned())
        {
            change.make_in(&mut text);
        }
        text.rules.splice(..0, first_rule);
        as_text(text)
    }
}

/// A text lists only its own users in groups. It has no rule twice, so that each can be told by what it says.
fn as_text(mut world: World) -> World {
    for group in &mut world.groups {
        group.members.retain(|member| world.users.contains_key(member.id));
    }
    for rule in std::mem::take(&mut world.rules) {
        if !world.rules.contains(&rule) {
            world.rules.push(rule);
        }
    }
    world
}

/// Keeps the conflicts if it can, and the first invariant that holds, and names some rules.
fn made_valid(mut world: World, invariants: Vec<Invariant>) -> World {
    world.close_empty_sides();
    for (rule, name) in world.rules.iter_mut().skip(1).step_by(2).zip(RULE_NAMES) {
        rule.name = Some(name);
    }
    if !world.faults().is_empty() {
        world.conflicts.clear();
    }
    for invariant in invariants {
        world.invariants.push(invariant);
        if !world.faults().is_empty() {
            world.invariants.pop();
        } else {
            break;
        }
    }
    as_text(world)
}

/// Asks about what was changed, where the query would otherwise seldom touch it.
fn aimed_at(change: &Change, query: &Query) -> Query {
    let mut query = query.clone();
    match *change {
        Change::User(user, _) | Change::Membership(user, ..) => query.user = user,
        Change::Resource(resource, _) => query.resource = resource,
        Change::Fact((from, _, to), _) => {
            query.user = if from.kind == "user" { from.id } else { query.user };
            query.resource = to;
        }
        Change::NamedRule(..) | Change::UnnamedRule(..) | Change::KeptDeny(_) => {}
    }
    query
}

fn compare_answers(
    snapshot: &Snapshot,
    world: &World,
    visitor: &Application,
    queries: &[Query],
) -> TestCaseResult {
    let decider = snapshot.decider(at(0));
    let staff = world.at(0);
    for query in queries {
        compare(&decider, &staff, query)?;
    }
    let request = visitor.request();
    let roles = snapshot.admit(&request).decide(&[], at(0)).roles;
    let decider = decider.for_outsider(Outsider { request: &request, roles: &roles });
    let handed = world.hand(visitor, &world.answer(visitor, &[], 0).granted, 0);
    let outsider = staff.for_grant(&handed);
    queries.iter().try_for_each(|query| compare_at_gateway(&decider, &outsider, query).map(drop))
}

fn note_change(change: &Change, agent: &Agent, tally: &Tally) {
    let kind = format!("{change:?}");
    let kind = kind.split('(').next().unwrap();
    let verb = if change.is_removal() { "removed" } else { "set" };
    tally.note(format!("{kind} {verb}"), agent.model.changes.contains(change));
}

fn edits_equal_the_policy_written_out(vocabulary: &'static Vocabulary, cases: u32) {
    // The model does not know the error for a side of a conflict in a near spelling.
    let conflicts = 0..=usize::from(vocabulary.is_plain());
    let worlds =
        with_plain_relations(with_rules(generators::world(conflicts, 0.0), vocabulary, 2..=6), vocabulary);
    let nobody_puts = Invariant {
        subjects: Subjects::Any,
        action: action("PUT"),
        resources: Resources::Any,
        per_resource: false,
        demand: Demand::None,
    };
    let invariants = vec(prop_oneof![2 => generators::invariant(vocabulary), 1 => Just(nobody_puts)], 2..=3);
    let inputs =
        (worlds, invariants, revisions(vocabulary), generators::application(), queries(vocabulary, 3));
    check(cases, inputs, |(world, invariants, revisions, mut visitor, queries), tally| {
        visitor.concepts.insert(0);
        let mut agent = Agent::new(made_valid(world, invariants))?;
        for revision in revisions {
            let mut queries = queries.clone();
            match revision {
                Revision::Edit(plan) => {
                    let Some(change) = plan.change_in(&agent.model.text) else { continue };
                    agent.edit(&change, tally)?;
                    if vocabulary.is_plain() {
                        note_change(&change, &agent, tally);
                    }
                    queries = queries.iter().map(|query| aimed_at(&change, query)).collect();
                }
                Revision::Text { plans, touches_edited, first_rule } => {
                    let changes = &agent.model.changes;
                    let edited =
                        touches_edited.filter(|_| !changes.is_empty()).map(|index| index.get(changes));
                    agent.apply(agent.next_text(&plans, edited, first_rule), tally)?;
                }
                Revision::Ontology(concepts) => agent.receive(concepts)?,
            }
            compare_answers(&agent.snapshot, &agent.written_out, &visitor, &queries)?;
        }

        let world = &agent.written_out;
        let restarted = agent.compile(&agent.model.text, &agent.edits).accept(as_stored())?.value;
        let written_out = agent.compile(world, &[]).accept(as_stored())?.value;
        for snapshot in [&restarted, &written_out] {
            compare_answers(snapshot, world, &visitor, &queries)?;
            let impact = agent.snapshot.impact_since(snapshot);
            prop_assert_eq!(impact.gaining + impact.losing, 0, "{:?}", impact);
        }
        compare_searches(&agent.snapshot.decider(at(0)), &world.at(0), &queries[0], &Tally::default())
    });
}

#[test]
fn any_sequence_of_edits_equals_the_policy_written_out() {
    edits_equal_the_policy_written_out(&PLAIN, 60);
}

#[test]
fn edits_about_routes_equal_the_policy_written_out() {
    edits_equal_the_policy_written_out(&ROUTES, 30);
}

#[test]
fn edits_about_near_spellings_equal_the_policy_written_out() {
    edits_equal_the_policy_written_out(&NEAR_SPELLINGS, 30);
}

#[test]
fn a_fact_about_a_route_binds_as_soon_as_it_is_stated() {
    let worlds = with_rules(generators::world(0..=0, 1.0), &ROUTES, 0..=1);
    let facts = vec((select(ROUTES.resources), prop::bool::weighted(0.8)), 1..=3);
    check(
        40,
        (worlds, facts, generators::application(), queries(&ROUTES, 12)),
        |(mut world, facts, mut visitor, mut queries), tally| {
            world.make_relations_plain();
            world.rules.push(Rule::on_everything(Effect::Permit));
            world.rules.push(Rule {
                resources: Resources::Type("route"),
                via: Some(0),
                ..Rule::on_everything(Effect::Deny)
            });
            visitor.concepts.insert(0);
            queries.iter_mut().for_each(|query| query.user = "u0");
            let mut agent = Agent::new(as_text(world))?;
            for (route, is_stated) in facts {
                let is_new = !agent.written_out.on_duty().known.resources.contains(&route);
                for subject in ["u0", visitor.who.name()] {
                    agent.edit(
                        &Change::Fact((names::user(subject), 0, route), is_stated),
                        &Tally::default(),
                    )?;
                }
                compare_answers(&agent.snapshot, &agent.written_out, &visitor, &queries)?;

                let setting = agent.written_out.at(0);
                let is_stopped = |query: &Query| {
                    query.resource != route && setting.denies(query).iter().any(|deny| deny.by == route)
                };
                tally.note_until_enough("a route that nothing named stops another id", || {
                    is_new && queries.iter().any(is_stopped)
                });
            }
            Ok(())
        },
    );
}

/// Under the first ontology, where no concept is below another, the permit on a concept gives nothing.
#[test]
fn a_broken_invariant_stops_no_edit_that_takes_access_away_and_lets_none_make_it_worse() {
    let worlds = with_plain_relations(with_rules(generators::world(0..=0, 1.0), &PLAIN, 0..=2), &PLAIN);
    let inputs = (worlds, generators::invariant(&PLAIN), vec(generators::plan(&PLAIN), 1..=8));
    check(80, inputs, |(mut world, mut invariant, plans), tally| {
        let later_concepts = world.concepts.clone();
        world.concepts.fill(Concept { is_a: [].into(), part_of: [].into() });
        world.permissions.iter_mut().for_each(|permission| permission.target = None);
        for collection in &mut world.collections {
            collection.confers.remove(0);
        }
        world.collections[0].confers.insert(1);
        world.rules.push(Rule { resources: Resources::Concept(0), ..Rule::on_everything(Effect::Permit) });
        invariant.resources = Resources::Any;
        if !matches!(invariant.demand, Demand::AtMost(_)) {
            invariant.demand = Demand::None;
        }
        let mut agent = Agent::new(made_valid(world, vec![invariant]))?;
        let mut concepts = later_concepts;
        concepts[1].is_a.insert(0);
        agent.receive(concepts)?;
        for change in plans.iter().filter_map(|plan| plan.change_in(&agent.model.text)).collect::<Vec<_>>() {
            let was_broken = !agent.faults.is_empty();
            agent.edit(&change, tally)?;
            let is_accepted = agent.model.changes.contains(&change);
            tally.note("accepted while broken", was_broken && is_accepted && !agent.faults.is_empty());
            tally.note("refused while broken", was_broken && !is_accepted);
        }
        Ok(())
    });
}
