//! The members that the comparisons of grants start from.

use std::fmt::Write;

use coalition_tests::{Agent, Coalition};
use serde_json::{Value, json};

use crate::load::{Exchange, Load};
use crate::race::Entrant;

pub(crate) const REQUESTS: &str = "/api/v1/requests";
pub(crate) const TOKEN: &str = r#""access_token""#;
pub(crate) const USERS: usize = 1_000;
pub(crate) const UNLIMITED: [&str; 6] =
    ["--member-rate", "off", "--partner-rate", "off", "--partner-quota", "off"];

pub(crate) fn coalition() -> Coalition {
    Coalition::start("concepts: {query: {}}", &UNLIMITED)
}

/// Its users have a role with a senior, so each grant counts in four pools.
pub(crate) fn home(coalition: &Coalition) -> Agent {
    let mut policy = "roles: {buyer: {may_request: query}, manager: {inherits: buyer}}\nusers:\n".to_owned();
    (0..USERS).for_each(|n| _ = writeln!(policy, "  u{n}: {{roles: buyer}}"));
    coalition.admit("home", &policy, &UNLIMITED)
}

/// What it offers is a side of the first of its conflicts, if it has any.
pub(crate) fn provider(coalition: &Coalition, id: &str, conflicts: usize, flags: &[&str]) -> Agent {
    let mut policy = "roles: {visitor: {permissions: a0}}\npermissions:\n".to_owned();
    policy += "  a0: {concept: query, open_to: everyone, routes: 'GET /items/{id}'}\n";
    (1..conflicts).for_each(|n| _ = writeln!(policy, "  a{n}: {{}}"));
    (0..conflicts).for_each(|n| _ = writeln!(policy, "  b{n}: {{}}"));
    policy += "conflicts:\n";
    (0..conflicts).for_each(|n| {
        _ = writeln!(policy, "- {{name: c{n}, permissions: [a{n}, b{n}], remember: forever}}");
    });
    coalition.admit(id, &policy, &[&UNLIMITED, flags].concat())
}

/// One request from each user. Its reply must hold a token from each of the members.
pub(crate) fn requests(token: &str, members: &[&str], via: &str) -> Vec<Exchange> {
    let body =
        |n| -> Value { json!({"user": format!("u{n}"), "ask": ["query"], "members": members, "via": via}) };
    (0..USERS).map(|n| Exchange::post(REQUESTS, token, &body(n), (TOKEN, members.len()))).collect()
}

/// The home's users, asking one provider directly.
pub(crate) fn asking(name: &str, home: &Agent, provider: &Agent, callers: usize) -> Entrant {
    let exchanges = requests(&home.admin_token(), &[provider.name()], "direct");
    let processes = vec![home.process_id(), provider.process_id()];
    Entrant { name: name.to_owned(), load: Load { address: home.address(), exchanges, callers }, processes }
}
