//! Named tokens for admins and applications.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use coalition_tests::{Server, column, eventually, text};
use serde_json::{Value, json};

use crate::example::*;
use crate::http::{ON_AN_AGENT, ON_BOTH, ON_THE_COALITION};

const LINKS: &str = "POST /api/v1/sign-in-links";
const TOKENS: &str = "/api/v1/tokens";

pub(crate) fn create(server: &Server, name: &str, scopes: &[&str]) -> String {
    text(&server.post(TOKENS).json(json!({"name": name, "scopes": scopes})).ok()["token"]).to_owned()
}

/// Those of the routes at which the token gets past the check of who is calling.
fn opened(server: &Server, token: &str, routes: &'static str) -> Vec<&'static str> {
    let opens = |route: &&str| {
        let (method, path) = route.split_once(' ').unwrap();
        !matches!(server.call(method, path).token(token).send().status, 401 | 403)
    };
    routes.split(',').chain(ON_BOTH.split(',')).map(str::trim).filter(opens).collect()
}

#[test]
fn each_scope_opens_its_own_routes_and_no_others() {
    let (coalition, qd) = with_qd();
    for (scopes, expected) in [
        (&["ask"][..], &["POST /api/v1/requests", LINKS][..]),
        (&["introspect"], &["POST /oauth/introspect"]),
        (&["decide"], &[]),
        (&["ask", "introspect"], &["POST /oauth/introspect", "POST /api/v1/requests", LINKS]),
    ] {
        let name = scopes.join("-");
        assert_eq!(opened(&qd, &create(&qd, &name, scopes), ON_AN_AGENT), expected);
    }
    for (server, routes) in [(&*qd, ON_AN_AGENT), (&*coalition, ON_THE_COALITION)] {
        let as_root = opened(server, &server.admin_token(), routes);
        assert!(as_root.len() > 10);
        assert_eq!(opened(server, &create(server, "ann", &["admin"]), routes), as_root);
    }
}

#[test]
fn the_coalition_gives_out_no_scope_for_which_it_has_no_route() {
    let coalition = coalition();
    for scope in ["ask", "decide", "introspect"] {
        let detail =
            coalition.post(TOKENS).json(json!({"name": "ann", "scopes": ["admin", scope]})).problem(400);
        assert_eq!(
            detail,
            format!("the scope `{scope}` is for a member's agent; this server has only `admin`")
        );
    }
    assert!(coalition.list(TOKENS).is_empty());
}

#[test]
fn a_missing_scope_is_named_and_is_a_401_only_where_rfc_7662_says_so() {
    let (_coalition, qd) = with_qd();
    let token = create(&qd, "shop", &["ask"]);
    assert!(qd.get("/api/v1/policy").token(&token).problem(403).contains("`shop` lacks the scope `admin`"));
    let refused = qd.post("/oauth/introspect").token(&token).form(&[("token", "x")]).send();
    assert_eq!((refused.status, refused.header("www-authenticate")), (401, "Bearer"));
    assert!(text(&refused.json()["error_description"]).contains("lacks the scope `introspect`"));
}

#[test]
fn an_oauth_client_may_send_its_token_as_a_basic_password() {
    let (_coalition, jn, qd) = with_jn_and_qd();
    let answer = jn.obtain("alice", "query");
    let introspect = |password: &str| {
        let header = format!("Basic {}", BASE64_STANDARD.encode(format!("shop:{password}")));
        let call = qd.post("/oauth/introspect").anonymous().header("authorization", &header);
        call.form(&[("token", text(&answer["access_token"]))]).send()
    };
    assert_eq!(introspect(&create(&qd, "shop", &["introspect"])).ok()["active"], true);
    assert_eq!(introspect("wrong").json()["error"], "invalid_client");
}

#[test]
fn a_token_expires_and_none_that_it_made_outlives_it() {
    let coalition = coalition();
    let brief = coalition.post(TOKENS).json(json!({"name": "brief", "scopes": ["admin"], "ttl": "5s"})).ok();
    let wish = json!({"name": "heir", "scopes": ["admin"], "ttl": "30d"});
    let heir = coalition.post(TOKENS).token(text(&brief["token"])).json(wish).ok();
    assert_eq!(heir["expires_at"], brief["expires_at"]);

    let list = |created: &Value| coalition.get(TOKENS).token(text(&created["token"]));
    eventually("the token expires", || list(&brief).send().status != 200);
    assert!(list(&brief).problem(401).contains("`brief` has expired"));
    assert!(list(&heir).problem(401).contains("`heir` has expired"));
}

#[test]
fn a_revoked_token_ends_at_once_and_for_good_while_others_go_on() {
    let mut coalition = coalition();
    let [ann, ben] = ["ann", "ben"].map(|name| create(&coalition, name, &["admin"]));
    coalition.delete("/api/v1/tokens/ann").token(&ben).ok();
    coalition.get(TOKENS).token(&ann).problem(401);
    coalition.delete("/api/v1/tokens/ann").problem(404);

    let new_ann = create(&coalition, "ann", &["admin"]);
    coalition.restart();
    let statuses = [ann, ben, new_ann].map(|token| coalition.get(TOKENS).token(&token).send().status);
    assert_eq!(statuses, [401, 200, 200]);
}

#[test]
fn revoking_a_token_ends_all_that_descend_from_it_even_after_a_restart() {
    let mut coalition = coalition();
    let make = |maker: &str, name: &str| {
        let wish = json!({"name": name, "scopes": ["admin"]});
        text(&coalition.post(TOKENS).token(maker).json(wish).ok()["token"]).to_owned()
    };
    let ann = create(&coalition, "ann", &["admin"]);
    let [ben, eve] = ["ben", "eve"].map(|name| make(&ann, name));
    let cat = make(&ben, "cat");
    let dan = make(&cat, "dan");
    coalition.restart();
    let makers: Value = coalition.list(TOKENS).iter().map(|token| token["made_by"].clone()).collect();
    assert_eq!(makers, json!([null, "ann", "ben", "cat", "ann"]));

    coalition.delete("/api/v1/tokens/ben").ok();
    let statuses = [ann, ben, cat, dan, eve].map(|token| coalition.get(TOKENS).token(&token).send().status);
    assert_eq!(statuses, [200, 401, 401, 401, 200]);
    let records = coalition.audited("token.revoked");
    assert_eq!(column(&records, "subject"), ["ben", "cat", "dan"]);
    assert_eq!(records[2]["detail"], json!({"along_with": "ben"}));

    create(&coalition, "ben", &["admin"]);
    coalition.restart();
    coalition.delete("/api/v1/tokens/ann").ok();
    assert_eq!(column(&coalition.list(TOKENS), "name"), ["ben"]);
}

#[test]
fn a_token_that_is_revoked_while_its_request_is_under_way_makes_nothing() {
    let coalition = coalition();
    let (ann, wish) = (create(&coalition, "ann", &["admin"]), r#"{"name": "heir", "scopes": ["admin"]}"#);
    let mut connection = TcpStream::connect(coalition.address()).unwrap();
    let head = format!(
        "POST {TOKENS} HTTP/1.1\r\nhost: localhost\r\nauthorization: Bearer {ann}\r\nexpect: 100-continue\r\n\
         content-type: application/json\r\ncontent-length: {}\r\n\r\n",
        wish.len()
    );
    connection.write_all(head.as_bytes()).unwrap();
    let lines = BufReader::new(connection.try_clone().unwrap()).lines().map(Result::unwrap);
    let mut statuses = lines.filter(|line| line.starts_with("HTTP/"));
    assert_eq!(statuses.next().unwrap(), "HTTP/1.1 100 Continue");

    coalition.delete("/api/v1/tokens/ann").ok();
    connection.write_all(wish.as_bytes()).unwrap();
    assert_eq!(statuses.next().unwrap(), "HTTP/1.1 401 Unauthorized");
    assert!(coalition.list(TOKENS).is_empty());
}

#[test]
fn the_audit_log_shows_a_tokens_name_and_nothing_keeps_the_token() {
    let (_coalition, jn, _qd) = with_jn_and_qd();
    let (ann, shop) = (create(&jn, "ann@jn", &["admin"]), create(&jn, "shop", &["ask"]));
    jn.request(json!({"user": "alice", "ask": ["query"]})).token(&shop).ok();
    jn.delete("/api/v1/tokens/shop").token(&ann).ok();

    assert_eq!(column(&jn.audited("token.created"), "subject"), ["ann@jn", "shop"]);
    assert_eq!(column(&jn.audited("request.sent"), "actor"), ["token:shop"]);
    assert_eq!(column(&jn.audited("token.revoked"), "actor"), ["token:ann@jn"]);
    let kept = jn.log() + &jn.get(TOKENS).send().body + &jn.stored();
    assert!(kept.contains("token:shop") && !kept.contains(&ann) && !kept.contains(&shop));
}

#[test]
fn a_bad_wish_for_a_token_is_refused_with_its_fault() {
    let coalition = coalition();
    create(&coalition, "ann", &["admin"]);
    for (wish, status, named) in [
        (json!({"name": "ann", "scopes": ["admin"]}), 409, "`ann`"),
        (json!({"name": "a/b", "scopes": ["admin"]}), 400, "`name`"),
        (json!({"name": "..", "scopes": ["admin"]}), 400, "`name`"),
        (json!({"name": "ben", "scopes": []}), 400, "`scopes`"),
        (json!({"name": "ben", "scopes": ["root"]}), 400, "`introspect`"),
        (json!({"name": "ben", "scopes": ["admin"], "ttl": 0}), 400, "`ttl`"),
        (json!({"name": "ben", "scopes": ["admin"], "expires": "1h"}), 400, "`expires`"),
    ] {
        let detail = coalition.post(TOKENS).json(wish).problem(status);
        assert!(detail.contains(named), "{named} is not in: {detail}");
    }
    assert_eq!(column(&coalition.list(TOKENS), "name"), ["ann"]);
}

#[test]
fn the_command_makes_lists_and_revokes_tokens_on_both_programs() {
    let (coalition, qd) = with_qd();
    for (server, scopes) in [(&*coalition, "admin"), (&*qd, "ask,introspect")] {
        let run = |line: &str| server.run(&line.split(' ').collect::<Vec<_>>());
        let ann = run("tokens create ann --scope admin").ok();
        let shop = run(&format!("tokens create shop --scope {scopes} --ttl 1h --json")).json();
        let time = |field: &str| text(&shop[field]).parse::<jiff::Timestamp>().unwrap().as_second();
        assert_eq!(time("expires_at") - time("created_at"), 3600);

        let table = run(&format!("tokens --token {}", ann.trim())).ok();
        assert!(table.contains(&scopes.replace(',', ", ")) && table.contains("(admin token)"), "{table}");
        run("tokens revoke shop").ok();
        assert_eq!(column(run("tokens --json").json().as_array().unwrap(), "name"), ["ann"]);
        assert!(run("tokens revoke shop").exited(1).stderr.contains("no token `shop`"));
        run("tokens create ben").exited(2);
    }
    assert!(
        qd.run(&["tokens", "--token", &create(&qd, "shop", &["ask"])]).exited(1).stderr.contains("lacks")
    );
}
