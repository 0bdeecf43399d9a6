//! Decisions at an agent that has joined a coalition.

use coalition_tests::{Agent, Coalition, eventually, text};
use serde_json::{Value, json};

use crate::office::*;

const ONTOLOGY: &str = "concepts: {query: {}, papers: {}, deeds: {is_a: papers}}";
const PROVIDER: &str = "
permissions: {view: {concept: query, open_to: everyone, action: read, resource: {type: record}}}
resources: {record: {open: {}, secret: {}}}
collections: {deeds: {concept: deeds, members: 'record:secret'}}
rules:
  - {effect: deny, resource: {concept: papers}}
  - {effect: permit, action: [read, write]}
";

/// With the id of a partner's grant.
fn provider(flags: &[&str]) -> (Coalition, Agent, String) {
    let coalition = Coalition::start(ONTOLOGY, flags);
    let (agent, partner) = (coalition.admit("qd", PROVIDER, &[]), coalition.add_partner("acme"));
    coalition.settle(&[&agent]);
    let grant = text(&partner.ask(&["query"])["answers"][0]["grant"]).to_owned();
    (coalition, agent, grant)
}

fn reads(grant: &str) -> Value {
    question(&format!("grant:{grant} read record:open"))
}

#[test]
fn a_holder_has_what_the_grant_gives_until_it_is_revoked() {
    let (_coalition, agent, grant) = provider(&[]);
    let check = |is_live: bool| {
        assert_eq!(permits(&agent, reads(&grant)), is_live);
        let items =
            [json!({}), json!({"action": {"name": "write"}}), json!({"subject": entity("grant:other")})];
        let batch = with(reads(&grant), "evaluations", json!(vec![items; 10].concat()));
        assert_eq!(agent.post(EVALUATIONS).json(batch).ok(), decisions(&[is_live, false, false].repeat(10)));
        let found = agent.post("/access/v1/search/resource").json(reads(&grant)).ok();
        assert_eq!(found["results"], Value::from_iter(is_live.then(|| entity("record:open"))));
    };
    check(true);
    for stranger in ["00000000-0000-7000-8000-000000000000", "nonsense", "", &grant.replace('-', "")] {
        assert!(!permits(&agent, reads(stranger)), "{stranger}");
    }
    assert!(!permits(&agent, question("user:partner:acme read record:open")));
    agent.delete(&format!("/api/v1/grants/{grant}")).ok();
    check(false);
}

#[test]
fn a_database_that_fails_is_an_error_for_holders_and_nothing_to_staff() {
    let (_coalition, agent, grant) = provider(&[]);
    agent.tamper("ALTER TABLE grants RENAME TO lost");
    assert!(!refusal(agent.post(EVALUATION).json(reads(&grant)), 500).contains("grants"));
    refusal(agent.post(EVALUATIONS).json(json!({"evaluations": [reads(&grant)]})), 500);
    assert!(permits(&agent, question("user:bob read record:open")));
}

#[test]
fn past_the_directorys_validity_holders_are_denied_and_staff_are_not() {
    let (mut coalition, agent, grant) = provider(&["--directory-validity", "4s"]);
    coalition.kill();
    eventually("the holder is denied", || !permits(&agent, reads(&grant)));
    let explained = agent.post(EVALUATION).json(with(reads(&grant), "options.explain", json!(true))).ok();
    assert!(text(&explained["context"]["reason"]).contains("directory expired"), "{explained}");
    assert!(permits(&agent, question("user:bob read record:open")));
}

#[test]
fn rules_about_concepts_wait_for_the_ontology() {
    let (mut coalition, mut agent, _) = provider(&[]);
    let secret = question("user:bob read record:secret");
    coalition.kill();
    agent.kill();
    agent.tamper("DELETE FROM state WHERE name = 'directory'");
    agent.try_start().unwrap();
    assert!(refusal(agent.post(EVALUATION).json(secret.clone()), 503).contains("directory"));

    coalition.start();
    eventually("the agent is ready", || agent.is_ready());
    assert!(!permits(&agent, secret) && permits(&agent, question("user:bob read record:open")));
}
