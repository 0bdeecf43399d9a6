//! What a home sends abroad for roles and users that have been renamed.

use std::collections::BTreeSet;

use coalition_engine::{NameChange, NameChangeKind, Policy, RoleHistory, Snapshot, StaffMember, UserHistory};
use coalition_engine::{Ontology, TooManyFormerRoles};

/// A home, whose histories are stored and read back after every version.
#[derive(Default)]
struct Home {
    policy: std::sync::Arc<Policy>,
    roles: RoleHistory,
    users: UserHistory,
}

const JUNIORS: &str =
    "trader: {may_request: deal, description: t}, auditor: {may_request: deal, description: a}";
const STAFF: &str = "alice: {roles: trader}, bob: {roles: auditor}";

impl Home {
    fn try_apply(&mut self, roles: &str, users: &str) -> Result<Vec<NameChange>, TooManyFormerRoles> {
        let later = Policy::parse(&format!("roles: {{{roles}}}\nusers: {{{users}}}")).unwrap().value;
        let mut changes = self.roles.follow(&self.policy, &later)?;
        self.roles = serde_json::from_str(&serde_json::to_string(&self.roles).unwrap()).unwrap();
        let mut followed = self.users.clone();
        changes.extend(followed.follow(&self.policy, &later));
        for (id, record) in followed.changed_since(&self.users.clone()).into_iter().rev() {
            self.users.restore(id, serde_json::from_value(serde_json::json!(record)).unwrap());
        }
        self.policy = later.into();
        Ok(changes)
    }

    /// The changes, each as `kind from>to`.
    fn apply(&mut self, roles: &str, users: &str) -> Vec<String> {
        let written = |change: NameChange| format!("{:?} {}>{}", change.kind, change.from, change.to);
        self.try_apply(roles, users).unwrap().into_iter().map(written).collect()
    }

    fn with_seniors(&mut self, seniors: &str) -> Vec<String> {
        self.apply(&format!("{JUNIORS}, {seniors}"), STAFF)
    }

    fn with_users(&mut self, users: &str) -> Vec<String> {
        self.apply(JUNIORS, users)
    }

    fn pools(&self, user: &str) -> BTreeSet<String> {
        let ontology = Ontology::parse("concepts: {deal: {}}").unwrap().value;
        let snapshot = Snapshot::new(self.policy.clone(), ontology.into()).value;
        let asked =
            snapshot.ask(&StaffMember::new(user, None), &["deal".into()], jiff::Timestamp::UNIX_EPOCH);
        assert!(!asked.lineage.is_empty(), "{user} can ask for nothing");
        self.roles.pools(&asked.lineage).into_iter().collect()
    }

    fn counts_against(&self, held_in: &BTreeSet<String>, user: &str) -> bool {
        !self.pools(user).is_disjoint(held_in)
    }

    fn known_as(&self, user: &str) -> String {
        self.users.known_as(user, &self.policy).unwrap()
    }
}

fn under_boss() -> (Home, BTreeSet<String>) {
    let mut home = Home::default();
    home.with_seniors("boss: {inherits: [trader, auditor]}");
    let held = home.pools("alice");
    (home, held)
}

#[test]
fn no_way_of_renaming_or_removing_a_senior_splits_its_pool() {
    let chief = "chief: {inherits: [trader, auditor]}";
    let declared = "chief: {inherits: [trader, auditor], renamed_from: boss}";
    let both = format!("boss: {{inherits: [trader, auditor]}}, {chief}");
    for versions in [
        &[chief][..],
        &[declared, chief],
        &[chief, declared],
        &[declared, "boss: {inherits: [trader, auditor]}"],
        &[declared, "head: {inherits: [trader, auditor], renamed_from: boss}"],
        &["", chief],
        &[&both, chief],
        &[&format!("boss: {{}}, {chief}")],
        &["east: {inherits: trader}, west: {inherits: auditor}"],
    ] {
        let (mut home, held) = under_boss();
        for seniors in versions {
            home.with_seniors(seniors);
            assert!(home.counts_against(&held, "bob"), "{versions:?} at {seniors}");
        }
    }
}

#[test]
fn an_edit_says_what_it_took_for_a_rename_and_separate_from_says_otherwise() {
    let (mut home, held) = under_boss();
    assert_eq!(home.with_seniors("chief: {inherits: [trader, auditor]}"), ["RolePresumedRenamed boss>chief"]);
    let held_since = home.pools("alice");
    let separate = "chief: {inherits: [trader, auditor], separate_from: boss}";
    assert_eq!(home.with_seniors(separate), ["RoleSeparated boss>chief"]);
    assert!(!home.counts_against(&held, "bob") && home.counts_against(&held_since, "bob"));

    let (mut home, held) = under_boss();
    assert_eq!(home.with_seniors(""), ["RoleKeepsPool boss>auditor", "RoleKeepsPool boss>trader"]);
    home.apply(&JUNIORS.replace("description: a", "description: a, separate_from: boss"), STAFF);
    assert!(!home.counts_against(&held, "bob"));
}

#[test]
fn a_whole_hierarchy_that_is_renamed_keeps_its_departments_apart() {
    let version = |prefix: &str| {
        let department = |n| {
            format!(
                "{prefix}a{n}: {{may_request: deal}}, {prefix}b{n}: {{may_request: deal}}, \
                 {prefix}boss{n}: {{inherits: [{prefix}a{n}, {prefix}b{n}]}}"
            )
        };
        let staff = |n| format!("alice{n}: {{roles: {prefix}a{n}}}, bob{n}: {{roles: {prefix}b{n}}}");
        (
            (0..100).map(department).collect::<Vec<_>>().join(", "),
            (0..100).map(staff).collect::<Vec<_>>().join(", "),
        )
    };
    for passes_through_nothing in [false, true] {
        let mut home = Home::default();
        home.apply(&version("x").0, &version("x").1);
        let held = home.pools("alice7");
        if passes_through_nothing {
            home.apply("", "");
        }
        assert_eq!(home.apply(&version("y").0, &version("y").1).len(), 300);
        assert!(home.counts_against(&held, "bob7") && !home.counts_against(&held, "bob8"));
    }
}

#[test]
fn two_roles_can_swap_names() {
    let roles = |first: &str, second: &str, declares: bool| {
        let line = |former| if declares { format!("renamed_from: {former}") } else { String::new() };
        format!(
            "{JUNIORS}, clerk: {{may_request: deal}}, {first}: {{inherits: [trader, auditor], {}}}, \
             {second}: {{inherits: clerk, {}}}",
            line(second),
            line(first)
        )
    };
    let staff = format!("{STAFF}, carol: {{roles: clerk}}");
    for declares in [true, false] {
        let mut home = Home::default();
        home.apply(&roles("east", "west", false), &staff);
        let held = home.pools("alice");
        for _ in 0..2 {
            home.apply(&roles("west", "east", declares), &staff);
            assert!(home.counts_against(&held, "bob"));
            assert_eq!(home.counts_against(&held, "carol"), !declares);
        }
    }
}

#[test]
fn a_new_role_with_a_name_that_was_given_up_has_a_pool_of_its_own() {
    let (mut home, held) = under_boss();
    let chief = "chief: {inherits: [trader, auditor], renamed_from: boss}";
    home.with_seniors(chief);
    for chief in [chief, "chief: {inherits: [trader, auditor]}", chief] {
        home.apply(
            &format!("{JUNIORS}, {chief}, boss: {{may_request: deal}}"),
            &format!("{STAFF}, carol: {{roles: boss}}"),
        );
        assert!(home.counts_against(&held, "bob") && !home.counts_against(&home.pools("alice"), "carol"));
    }
}

#[test]
fn moving_a_user_or_a_junior_is_no_rename() {
    let mut home = Home::default();
    let roles = |east, west| {
        format!("{JUNIORS}, clerk: {{}}, east: {{inherits: [{east}]}}, west: {{inherits: [{west}]}}")
    };
    home.apply(&roles("trader, auditor", "clerk"), STAFF);
    let changes =
        home.apply(&roles("trader", "clerk, auditor"), "alice: {roles: auditor}, bob: {roles: auditor}");
    assert_eq!(changes, [""; 0]);
}

#[test]
fn a_chain_of_renames_does_not_lengthen_a_lineage() {
    let (mut home, _) = under_boss();
    let mut held = Vec::new();
    for number in 0..50 {
        let line = if number % 5 == 4 { format!("renamed_from: boss{}", number - 1) } else { String::new() };
        home.with_seniors(&format!("boss{number}: {{inherits: [trader, auditor], {line}}}"));
        held.push(home.pools("alice"));
        assert!(home.pools("bob").len() <= 3);
        assert!(held.iter().all(|pools| home.counts_against(pools, "bob")));
    }
}

#[test]
fn an_edit_that_would_make_lineages_too_long_is_refused_until_it_says_what_it_means() {
    let many = |prefix: &str, count: usize, body: &str| {
        (0..count).map(|n| format!("{prefix}{n}: {{{body}}}")).collect::<Vec<_>>().join(", ")
    };
    let mut home = Home::default();
    home.apply(&format!("base: {{}}, {}", many("project", 1_001, "inherits: base")), "");
    assert_eq!(home.try_apply("base: {}", ""), Err(TooManyFormerRoles::OfOneRole("base".into())));
    home.apply("base: {separate_from: '*'}", "");

    home.apply(&many("old", 500, "may_request: deal"), "");
    let refused = home.try_apply(&many("new", 500, "may_request: deal"), "");
    assert!(matches!(refused, Err(TooManyFormerRoles::InAll(_))));
    home.apply(&many("new", 500, "may_request: deal, separate_from: '*'"), "");
}

#[test]
fn a_user_keeps_the_first_id_through_chains_swaps_and_renames_back() {
    let mut home = Home::default();
    home.with_users("alice, bob");
    for (users, alice, bob) in [
        ("alicia: {renamed_from: alice}, bob", "alicia", "bob"),
        ("ali: {renamed_from: alice}, bob", "ali", "bob"),
        ("ali, bob", "ali", "bob"),
        ("bob: {renamed_from: ali}, ali: {renamed_from: bob}", "bob", "ali"),
        ("bob: {renamed_from: ali}, ali: {renamed_from: bob}, carol", "bob", "ali"),
        ("alice: {renamed_from: bob}, ali", "alice", "ali"),
        ("alice, bob: {renamed_from: ali}", "alice", "bob"),
    ] {
        home.with_users(users);
        assert_eq!([home.known_as(alice), home.known_as(bob)], ["alice", "bob"], "{users}");
    }
    home.with_users("bob");
    home.with_users("bob, zoe: {renamed_from: alice}");
    assert_eq!(home.known_as("zoe"), "alice");
    assert_eq!(home.with_users("bob, alice"), ["UserPresumedRenamed zoe>alice"]);
    assert_eq!(home.known_as("alice"), "alice");
}

#[test]
fn a_namesake_is_never_the_same_subject() {
    let mut home = Home::default();
    home.with_users("alice");
    home.with_users("alicia: {renamed_from: alice}");
    assert!(home.users.known_as("alice", &home.policy).is_err());
    assert_eq!(home.with_users("alicia, alice"), ["UserNamesake alicia>alice"]);
    let second = home.known_as("alice");

    assert_eq!(home.with_users("alicia: {renamed_from: alice}, alice"), [""; 0]);
    home.with_users("ali: {renamed_from: alice}, alice");
    home.with_users("ali, liz: {renamed_from: alice}");
    home.with_users(&format!("ali, liz, alice, {second}"));
    assert_eq!([home.known_as("ali"), home.known_as("liz")], ["alice", &second]);
    let all: BTreeSet<_> = ["ali", "liz", "alice", &second].map(|id| home.known_as(id)).into();
    assert_eq!(all.len(), 4);
}

#[test]
fn an_id_that_stays_beside_its_successor_is_the_same_subject_until_it_says_otherwise() {
    let mut home = Home::default();
    home.with_users("alice");
    let changes = home.with_users("alice, alicia: {renamed_from: alice}");
    assert_eq!(changes, ["UserRenamed alice>alicia", "UserListedTwice alice>alicia"]);
    assert_eq!(home.known_as("alice"), "alice");
    home.with_users("alice: {separate_from: alicia}, alicia");
    assert_ne!(home.known_as("alice"), home.known_as("alicia"));
}

#[test]
fn a_look_alike_of_a_vanished_user_is_pointed_out() {
    for (later, is_alike) in [
        ("zoe: {roles: trader}", true),
        ("zoe: {properties: {mail: a@x}}", true),
        ("Alice@new.example", true),
        ("alicia", true),
        ("alicia: {roles: trader, renamed_from: alcie}", true),
        ("zoe: {roles: auditor}", false),
        ("zoe: {roles: trader, renamed_from: alice}", false),
        ("zoe: {roles: trader, separate_from: alice}", false),
    ] {
        let mut home = Home::default();
        home.with_users("alice: {roles: trader, properties: {mail: a@x}}");
        let changes = home.try_apply(JUNIORS, later).unwrap();
        assert_eq!(
            changes.iter().any(|change| change.kind == NameChangeKind::UserLookAlike),
            is_alike,
            "{later}"
        );
    }
}

#[test]
fn two_users_cannot_become_one() {
    let problems = Policy::parse("users: {carol: {renamed_from: [alice, bob]}}").unwrap_err();
    assert!(problems.to_string().contains("renamed from one id"), "{problems}");
}
