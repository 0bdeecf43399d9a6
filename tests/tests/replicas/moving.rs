//! From SQLite to PostgreSQL, and back by a backup.

use std::fs;

use coalition_tests::{Postgres, Server, summary};
use serde_json::json;

use crate::example::*;

fn move_to(server: &mut Server, database: String) {
    server.kill();
    server.run(&["move-database", "--to", &database]).ok();
    server.database = Some(database);
    server.start();
}

#[test]
#[ignore = "needs PostgreSQL"]
fn moved_servers_keep_their_keys_grants_holdings_and_log() {
    let (postgres, (mut coalition, jn, mut qd)) = (Postgres::start(), with_jn_and_qd());
    let (acme, answer) = (coalition.add_partner("株式会社 \"Acme\""), jn.obtain("alice", "bargaining"));
    (0..60).for_each(|user| drop(qd.put(&format!("/api/v1/users/u{user}")).json(json!({})).ok()));
    let lists = ["audit", "grants", "holdings", "policy/edits", "keys"].map(|list| format!("/api/v1/{list}"));
    let stored = |qd: &Server| lists.iter().map(|list| qd.list(list)).collect::<Vec<_>>();
    let before = stored(&qd);

    move_to(&mut coalition, postgres.database());
    move_to(&mut qd, postgres.database());
    assert_eq!(stored(&qd), before);
    assert!(qd.honours(&answer));
    assert_eq!(summary(&jn.ask("bob", &["inspection"])), "qd denied inspection:conflict");
    assert_eq!(summary(&acme.ask(&["query"])), "qd granted browse");

    let before = stored(&qd);
    qd.run(&["backup", "copy"]).ok();
    qd.kill();
    fs::remove_dir_all(qd.data()).unwrap();
    fs::rename(qd.data().with_file_name("copy"), qd.data()).unwrap();
    qd.database = None;
    qd.start();
    assert_eq!(stored(&qd), before);
    qd.run(&["audit", "verify"]).ok();
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_move_needs_a_stopped_server_and_an_empty_database_and_has_no_way_back_by_mistake() {
    let (postgres, mut first, mut second) = (Postgres::start(), coalition(), coalition());
    let database = postgres.database();
    let refusal = |server: &Server| server.run(&["move-database", "--to", &database]).exited(1).stderr;
    assert!(refusal(&first).contains("another server is already using"));
    move_to(&mut first, database.clone());
    second.kill();
    assert!(refusal(&second).contains("name an empty one"));
    second.start();

    first.kill();
    first.database = None;
    assert!(first.try_start().is_err() && first.log().contains("keeps its data in PostgreSQL"));
}
