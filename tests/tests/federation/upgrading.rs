//! Data that an earlier schema stored opens whole.
//!
//! Each folder in `fixtures` is named after the coalition's schema. It has dumps of a coalition and of its member
//! `qd`, with secrets that guard nothing else. The partner Acme holds a side of a conflict and one of a wall. Add a
//! folder for each released schema, and never change one.

use std::fs;
use std::path::Path;

use coalition_tests::{Program, Server, column, eventually, summary};
use serde_json::json;

fn fixture(schema: u32, file: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("fixtures/schema-{schema}/{file}")))
        .unwrap()
}

fn stored(schema: u32, program: Program, name: &str) -> Server {
    let mut server = Server::new(program, name, &[]);
    server.database = None;
    fs::create_dir(server.data()).unwrap();
    server.write("data/sealing-secret", &fixture(schema, &format!("{name}/sealing-secret")));
    server.write("data/database.sqlite", "");
    server.tamper(&fixture(schema, &format!("{name}/database.sql")));
    server
}

fn go_on_from(schema: u32) -> [Server; 2] {
    let mut coalition = stored(schema, Program::Coalition, "coalition");
    let mut qd = stored(schema, Program::Agent, "qd");
    coalition.start();
    let moved = format!("json_set(value, '$.coalition', '{}')", coalition.url());
    qd.tamper(&format!("UPDATE state SET value = {moved} WHERE name = 'membership'"));
    qd.start();
    eventually("qd has published its URL", || {
        column(&coalition.list("/api/v1/members"), "url") == [qd.url()]
    });

    let request = json!({"concepts": ["bargaining", "inspection", "archiving"]});
    let result = coalition.post("/api/v1/requests").token(&fixture(schema, "acme-token")).json(request).ok();
    assert_eq!(summary(&result), "qd partial trade-off inspection:conflict archiving:conflict");
    assert_eq!(qd.audited("grant.made").len(), 2);
    assert!(qd.get("/api/v1/users/ann").ok().to_string().contains("clerk"));
    for server in [&coalition, &qd] {
        server.run(&["audit", "verify"]).ok();
    }
    [coalition, qd]
}

#[test]
fn a_coalition_and_a_member_from_schema_6_go_on_where_they_stopped() {
    go_on_from(6);
}

#[test]
fn those_from_schema_10_also_keep_their_rotated_keys_and_a_partners_grants() {
    let [coalition, qd] = go_on_from(10);
    assert_eq!(column(&coalition.list("/api/v1/keys"), "stage"), ["retired", "signing"]);
    assert_eq!(column(&qd.list("/api/v1/keys"), "stage"), ["superseded", "signing"]);
    assert_eq!(coalition.count("partner_grants"), 2);
}

#[test]
fn those_from_schema_11_also_keep_a_membership_and_the_tag_of_a_renamed_user() {
    let [_coalition, qd] = go_on_from(11);
    assert_eq!(qd.list("/api/v1/groups/archivists/members"), ["beatrice"]);
    assert_eq!(qd.get("/api/v1/users/beatrice").send().header("etag"), "\"4-XWr3BL2QLuqHfrQ5\"");
    assert_eq!(qd.count("renamed_users"), 2);
}

#[test]
fn those_from_schema_15_also_keep_a_leaver_and_the_directories_that_were_sent() {
    let [coalition, qd] = go_on_from(15);
    assert_eq!(qd.count("user_revocations WHERE user_id = 'cy'"), 1);
    assert!(coalition.is_ready());
}

#[test]
fn two_servers_cannot_share_a_sqlite_file() {
    let mut first = coalition_tests::Agent::new("first", "version: 1", &[]);
    first.database = None;
    first.start();
    let mut second = first.replica();
    second.database = Some(first.database_url());
    assert!(
        second.try_start().is_err() && second.log().contains("replicas need PostgreSQL"),
        "{}",
        second.log()
    );
}
