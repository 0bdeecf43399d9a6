//! Offers that are too large to publish, and publications that the coalition refuses.

use std::fmt::Write;

use coalition_tests::{Agent, Coalition, Finished, Program, eventually, text};
use serde_json::json;

use crate::example::*;
use crate::pages::Visitor;

const TOO_LARGE: &str = "too large to publish";
/// With each open to 1,000 members, this many concepts are just within the limit.
const MOST_CONCEPTS: usize = 47;

fn ontology(concepts: usize) -> String {
    (0..concepts).fold("concepts:\n".to_owned(), |text, number| text + &format!("  c{number}: {{}}\n"))
}

fn policy(concepts: usize) -> String {
    let members: Vec<_> = (0..1_000).map(|number| format!("m{number:062}")).collect();
    let mapped: Vec<_> = (0..concepts).map(|number| format!("c{number}")).collect();
    let mut policy = "permissions:\n".to_owned();
    writeln!(policy, "  wide: {}", json!({"concept": mapped, "open_to": members})).unwrap();
    policy
}

/// 0 if the call fails, as it can while an unoptimised coalition labours over megabytes on a busy machine.
fn listed_concepts(coalition: &Coalition) -> usize {
    let members = coalition.get("/api/v1/members").send().json();
    members["items"][0]["concepts"].as_array().map_or(0, Vec::len)
}

#[test]
fn offers_within_the_limit_are_published_and_larger_ones_are_refused_on_every_route() {
    let coalition = Coalition::start(&ontology(100), &[]);
    let mut qd = coalition.admit("qd", "version: 1", &[]);
    assert!(qd.apply(&policy(MOST_CONCEPTS)).get("unpublished").is_none());
    eventually("the offers are listed", || listed_concepts(&coalition) == MOST_CONCEPTS);

    let over = policy(MOST_CONCEPTS + 1);
    for path in ["/api/v1/policy", "/api/v1/policy?dry_run=true"] {
        assert!(qd.put(path).body(&over).problem(422).contains(TOO_LARGE));
    }
    let review =
        Visitor::with_token(&qd, &qd.admin_token()).submit("/policy", &[("text", &over), ("version", "2")]);
    assert!(review.body.contains(TOO_LARGE));
    qd.write("policy.yaml", &over);
    assert!(qd.run(&["apply", "policy.yaml"]).exited(1).stderr.contains(TOO_LARGE));

    qd.write("ontology.yaml", &ontology(100));
    let mut check = Program::Agent.command();
    check.current_dir(qd.data().parent().unwrap()).args([
        "check",
        "policy.yaml",
        "--ontology",
        "ontology.yaml",
    ]);
    assert!(Finished::of(&mut check).exited(1).stderr.contains(TOO_LARGE));

    qd.kill();
    assert!(qd.try_start().is_err() && qd.log().contains(TOO_LARGE));
}

#[test]
fn they_are_refused_at_a_first_start_too_when_the_ontology_has_yet_to_arrive() {
    let coalition = Coalition::start(&ontology(100), &[]);
    let mut qd = Agent::new("qd", &policy(100), &["--join", &coalition.invite("qd")]);
    assert!(qd.try_start().is_err() && qd.log().contains(TOO_LARGE));

    qd.write("policy.yaml", &policy(1));
    qd.start();
    assert_eq!(listed_concepts(&coalition), 1);
}

#[test]
fn offers_that_a_new_ontology_makes_too_large_are_reported_and_the_policy_can_still_be_changed() {
    let coalition = Coalition::start(&ontology(1), &[]);
    let mut qd = coalition.admit("qd", "version: 1", &[]);
    qd.write("policy.yaml", &policy(100));
    qd.restart();
    coalition.put("/api/v1/ontology?force=true").body(&ontology(100)).ok();

    eventually("the refusal is audited", || !qd.audited("publication.refused").is_empty());
    assert_eq!(qd.gauge("publication_failing"), 1);
    assert!(text(&qd.apply(&policy(99))["unpublished"]).contains(TOO_LARGE));

    qd.apply(&policy(2));
    eventually("the offers are listed", || {
        listed_concepts(&coalition) == 2 && qd.gauge("publication_failing") == 0
    });
}

#[test]
fn a_publication_that_the_coalition_refuses_is_shown_to_the_admin() {
    let (_coalition, mut qd) = with_qd();
    qd.flags.extend(["--url", "http://qd.example", "--allow-plain-http"].map(str::to_owned));
    qd.restart();

    let applied = qd.run(&["apply", "policy.yaml", "--allow-plain-http"]).exited(0);
    assert!(applied.stderr.contains("not published") && applied.stderr.contains("plain HTTP"), "{applied:?}");
    assert_eq!(qd.audited("publication.refused").len(), 1);
    assert!(
        Visitor::with_token(&qd, &qd.admin_token()).get("/policy").body.contains("offers are not published")
    );
    assert_eq!(qd.gauge("publication_failing"), 1);
}
