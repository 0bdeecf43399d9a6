//! What a dry run says outsiders would gain and lose, against what any request of theirs could get.

use coalition_engine::{AccessChange, AudienceImpact, LiveGrants, OutsiderImpact, Properties};
use proptest::collection::vec;
use proptest::prelude::*;

use super::check;
use super::impact::before_and_after;
use crate::deciding::Query;
use crate::generators::{self, PLAIN, ROUTES, Vocabulary, queries};
use crate::granting::Application;
use crate::names::{ACTION_NAMES, Name, OTHER, action, route};
use crate::routes::Path;
use crate::rules::{Effect, Subjects};
use crate::spellings::Known;
use crate::world::{OpenTo, World, concept_name, is_partner};

const METHODS: [Name; 4] = ["GET", "HEAD", "POST", "PUT"];
const PATHS: [Name; 10] = [
    "/items",
    "/items/",
    "/items/7",
    "/items/7/",
    "/items/8",
    "/items/8/",
    "/items/8/notes",
    "/items/résumés/a",
    "/admin/7",
    "/admin",
];

/// The dry run tries every route again for each set of credentials, which is slow in a debug build.
fn ignore_credentials(world: &mut World) {
    world.permissions.iter_mut().for_each(|permission| permission.requires.clear());
    world.rules.retain(|rule| !matches!(rule.subjects, Subjects::Credential(_)));
}

fn names_organisation(world: &World, organisation: Name) -> bool {
    let audiences =
        world.permissions.iter().map(|one| &one.open_to).chain(world.roles.iter().map(|one| &one.open_to));
    let mut lists = audiences.filter(|open_to| matches!(open_to, OpenTo::Named(_)));
    lists.any(|open_to| open_to.admits(organisation))
        || world.rules.iter().any(|rule| {
            rule.effect != Effect::Permit && rule.subjects == Subjects::Organisation(organisation)
        })
}

/// The last item that covers the outsider.
fn speaking_for<'a>(
    impact: &'a OutsiderImpact,
    worlds: [&World; 2],
    outsider: &Application,
) -> Option<&'a AudienceImpact> {
    let organisation = outsider.who.organisation;
    let mut audiences = vec![organisation, outsider.who.name()];
    if !worlds.iter().any(|world| names_organisation(world, organisation)) {
        audiences.push(if is_partner(organisation) { "partner:*" } else { "*" });
    }
    let has = |wanted: &String| {
        let is_a_kind = |&held: &usize| {
            (0..=held).any(|upper| worlds[1].is_a(held, upper) && concept_name(upper) == *wanted)
        };
        outsider.credentials.iter().any(is_a_kind)
    };
    let covers = |item: &&AudienceImpact| {
        audiences.contains(&&*item.audience.to_string()) && item.credentials.iter().all(has)
    };
    impact.audiences.iter().rfind(covers)
}

fn lists(change: &AccessChange, known: [&Known<'_>; 2], query: &Query) -> bool {
    let asked = ACTION_NAMES[query.action];
    if let Some(request) = Path::of(query.resource) {
        let matches = |route: &String| {
            let (method, path) = route.split_once(' ').unwrap();
            [asked, "*"].contains(&method) && request.lies_within(&Path::new(path))
        };
        return change.routes.iter().any(|item| matches(&item.route) && !item.except.iter().any(matches));
    }
    let resource = query.resource;
    let id = if known.iter().any(|known| known.resources.contains(&resource)) { resource.id } else { OTHER };
    let kind =
        if known.iter().any(|known| known.kinds.contains(resource.kind)) { resource.kind } else { OTHER };
    change.actions.iter().any(|access| access.action == asked && access.resource == format!("{kind}:{id}"))
}

fn all_questions(vocabulary: &Vocabulary, context: &Properties) -> Vec<Query> {
    let (actions, resources) = if vocabulary.has_routes() {
        (&METHODS[..], PATHS.map(route).to_vec())
    } else {
        (vocabulary.actions, vocabulary.asked_resources())
    };
    let about = |name: &Name| {
        let action = action(name);
        resources
            .iter()
            .map(move |&resource| Query { context: context.clone(), ..Query::new(OTHER, action, resource) })
    };
    actions.iter().flat_map(about).collect()
}

/// Without conditions, the lists are exact. With them, whatever changes in some context is listed as
/// a change, or as a possible one.
fn outsider_impact_is_the_real_difference(vocabulary: &'static Vocabulary, cases: u32) {
    let outsiders = vec(generators::application(), 2);
    let inputs = (before_and_after(vocabulary), outsiders, queries(vocabulary, 1), prop::bool::weighted(0.3));
    check(cases, inputs, |((mut before, mut after), outsiders, contexts, has_conditions), tally| {
        for world in [&mut before, &mut after] {
            if vocabulary.has_routes() {
                ignore_credentials(world);
            }
            for rule in world.rules.iter_mut().filter(|_| !has_conditions) {
                rule.when = None;
            }
        }
        if !after.faults().is_empty() {
            return Ok(());
        }
        let impact = OutsiderImpact::between(&before.snapshot()?, &after.snapshot()?, &LiveGrants::default());
        prop_assert!(impact.is_complete);
        let known = [&Known::of(&before), &Known::of(&after)];
        let questions = all_questions(vocabulary, &contexts[0].context);
        let unchanged = AccessChange::default();

        for mut outsider in outsiders {
            if is_partner(outsider.who.organisation) {
                outsider.credentials.clear();
            }
            let had = before.obtainable(&outsider, &questions);
            let has = after.obtainable(&outsider, &questions);
            let item = speaking_for(&impact, [&before, &after], &outsider);
            let gains = item.map_or([&unchanged; 2], |item| [&item.gains, &item.possible_gains]);
            let losses = item.map_or([&unchanged; 2], |item| [&item.losses, &item.possible_losses]);
            for (what, [sure, possible], from, to) in
                [("gain", gains, &had, &has), ("lose", losses, &has, &had)]
            {
                let permissions = before.permission_names(&(&to.permissions - &from.permissions));
                prop_assert_eq!(
                    &sure.permissions,
                    &permissions,
                    "what {:?} would {}: {:?}",
                    outsider,
                    what,
                    impact
                );
                tally.note(format!("they {what} a permission"), !permissions.is_empty());
                for (position, query) in questions.iter().enumerate() {
                    let changes = to.permitted[position] && !from.permitted[position];
                    let is_listed = lists(sure, known, query);
                    let is_right = if has_conditions {
                        !changes || is_listed || lists(possible, known, query)
                    } else {
                        changes == is_listed && possible.is_empty()
                    };
                    prop_assert!(
                        is_right,
                        "{:?} would {} {:?}: {}, but {:?}",
                        outsider,
                        what,
                        query,
                        changes,
                        item
                    );
                    tally.note(
                        format!("they {what} access and no permission"),
                        changes && permissions.is_empty(),
                    );
                }
            }
        }
        Ok(())
    });
}

#[test]
fn a_dry_run_shows_exactly_which_actions_outsiders_gain_and_lose() {
    outsider_impact_is_the_real_difference(&PLAIN, 65);
}

#[test]
fn a_dry_run_shows_exactly_which_routes_outsiders_gain_and_lose() {
    outsider_impact_is_the_real_difference(&ROUTES, 45);
}
