//! Old grants and reservations go, and what conflicts and walls remember stays.

use coalition_tests::{Agent, Coalition, eventually, summary};
use serde_json::{Value, json};

use crate::example::*;
use crate::walls::{Rivals, WALL, granted, refused};

const BRIEFLY: [&str; 2] = ["--keep", "1s"];

fn with_jn_and_forgetful(qd_policy: &str) -> (Coalition, Agent, Agent) {
    let coalition = coalition();
    let (jn, qd) = (coalition.admit("jn", JN, &[]), coalition.admit("qd", qd_policy, &BRIEFLY));
    coalition.settle(&[&jn, &qd]);
    (coalition, jn, qd)
}

/// For a grant that is soon over.
fn borrow(jn: &Agent, user: &str, concept: &str, member: &str) -> String {
    summary(&jn.request(json!({"user": user, "ask": [concept], "members": [member], "ttl": "1s"})).ok())
}

fn all_grants(agent: &Agent) -> Vec<Value> {
    agent.list("/api/v1/grants?all=true")
}

#[test]
fn expired_grants_go_with_their_holdings_and_live_ones_stay() {
    let (_coalition, jn, qd) = with_jn_and_forgetful(QD);
    let live = jn.obtain("dave", "inspection");
    assert_eq!(borrow(&jn, "alice", "bargaining", "qd"), "qd granted trade-off");
    eventually("the expired grant is pruned", || all_grants(&qd).len() == 1);

    assert!(qd.honours(&live));
    for table in ["holdings", "pools"] {
        assert_eq!(qd.count(&format!("{table} WHERE side = 'trade-off'")), 0);
        assert!(qd.count(&format!("{table} WHERE side = 'monitor'")) > 0);
    }
    assert_eq!(qd.audited("grant.made").len(), 2);
}

#[test]
fn a_conflict_still_remembers_a_pruned_grant_by_one_holding() {
    for remember in ["forever", "1h"] {
        let (_coalition, jn, qd) = with_jn_and_forgetful(&qd_with(&format!("remember: {remember}")));
        let long = json!({"user": "alice", "ask": ["bargaining"], "ttl": "4s"});
        assert_eq!(summary(&jn.request(long).ok()), "qd granted trade-off");
        let of_one_grant = qd.count("holdings");
        borrow(&jn, "alice", "bargaining", "qd");
        borrow(&jn, "john", "bargaining", "qd");
        eventually("the grants are pruned", || all_grants(&qd).is_empty());

        assert!(qd.count("holdings WHERE subject = 'jn/alice'") == of_one_grant);
        qd.delete("/api/v1/holdings?conflict=trade-or-inspect&subject=jn/john&side=trade-off").ok();
        assert_eq!(summary(&jn.ask("bob", &["inspection"])), "qd denied inspection:conflict");
    }
}

#[test]
fn a_wall_keeps_the_sides_that_it_remembers_and_no_others() {
    let rivals = Rivals::join(Coalition::start(ONTOLOGY, &BRIEFLY)).walled();
    let (coalition, jn) = (&rivals.coalition, &rivals.jn);
    assert_eq!(borrow(jn, "alice", "detailed_query", "qd"), granted("qd"));
    eventually("the reservation is pruned", || coalition.count("reservations") == 0);

    let mut wall = coalition.get(WALL).ok();
    wall["remember"] = json!("forever");
    coalition.put(WALL).json(wall.clone()).ok();
    coalition.settle(&[&rivals.qd, &rivals.sd]);
    let long = json!({"user": "alice", "ask": ["detailed_query"], "members": ["qd"], "ttl": "4s"});
    assert_eq!(summary(&jn.request(long).ok()), granted("qd"));
    let of_one_grant = coalition.count("reservations");
    assert_eq!(borrow(jn, "alice", "detailed_query", "qd"), granted("qd"));
    coalition.delete(WALL).ok();
    eventually("one reservation is left", || coalition.count("reservations") == of_one_grant);

    coalition.put(WALL).json(wall).ok();
    coalition.settle(&[&rivals.qd, &rivals.sd]);
    assert_eq!(rivals.ask("alice", "sd"), refused("sd"));
}
