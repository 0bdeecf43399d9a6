//! A home and a provider with many live grants between them, which several comparisons can share.

use std::cell::Cell;
use std::fmt::Write;
use std::time::{Duration, Instant};

use anyhow::ensure;
use coalition_tests::{Agent, Call, Coalition, Mock, Response};
use serde_json::{Value, json};

use crate::coalitions::{REQUESTS, TOKEN, USERS};
use crate::load::{Exchange, Load};
use crate::noisy_partner;

/// The live grants of the testbed that is [`Shared`].
pub(crate) const LIVE_GRANTS: usize = 100_000;
const LONGEST_CHANGE: Duration = Duration::from_secs(300);
const CALLERS: usize = 64;
/// A partner keeps its usual limit. Many of the tokens that the gateway is shown are revoked.
const FLAGS: [&str; 4] = ["--member-rate", "off", "--anonymous-rate", "off"];
const STAFF_ROLES: &str = "roles: {buyer: {may_request: query}, manager: {inherits: buyer}}\n";

pub(crate) struct Testbed {
    pub(crate) coalition: Coalition,
    pub(crate) home: Agent,
    pub(crate) provider: Agent,
    /// What the provider's gateway stands in front of.
    service: Mock,
    hired: Cell<usize>,
}

impl Testbed {
    /// The users from `u0` on each get one grant.
    pub(crate) fn start(live_grants: usize) -> anyhow::Result<Self> {
        let coalition = Coalition::start("concepts: {query: {}, catalogue: {}}", &FLAGS);
        let service = Mock::start();
        service.answer(Response::new(200, ""));
        let home = coalition.admit("home", &home_policy(live_grants.max(USERS)), &FLAGS);
        let provider = admit_provider(&coalition, &service, "provider");
        coalition.settle(&[&home, &provider]);

        let testbed = Self { coalition, home, provider, service, hired: Cell::new(0) };
        if live_grants > 0 {
            let started = Instant::now();
            testbed.requests(live_grants, CALLERS).run_while(|sent| sent < live_grants)?;
            println!("  made {live_grants} live grants in {:.0?}", started.elapsed());
        }
        Ok(testbed)
    }

    /// Requests to the provider from the first `users` in turn.
    pub(crate) fn requests(&self, users: usize, callers: usize) -> Load {
        let token = self.home.admin_token();
        let exchange =
            |number| Exchange::post(REQUESTS, &token, &request(&user(number), &self.provider), (TOKEN, 1));
        Load { address: self.home.address(), exchanges: (0..users).map(exchange).collect(), callers }
    }

    /// Another member with the provider's policy.
    pub(crate) fn add_provider(&self, id: &str) -> Agent {
        let added = admit_provider(&self.coalition, &self.service, id);
        self.coalition.settle(&[&self.home, &self.provider, &added]);
        added
    }

    /// Another member, whose only user is `u0`.
    pub(crate) fn add_home(&self, id: &str) -> Agent {
        let added = self.coalition.admit(id, &home_policy(1), &FLAGS);
        self.coalition.settle(&[&self.provider, &added]);
        added
    }

    /// Adds a user to the home, and gives their id.
    pub(crate) fn hire(&self) -> String {
        let id = format!("hired-{}", self.hired.replace(self.hired.get() + 1));
        self.home.put(&format!("/api/v1/users/{id}")).json(json!({"roles": ["buyer"]})).ok();
        id
    }
}

/// Keeps the testbed with [`LIVE_GRANTS`] between comparisons, since making them takes most of a minute.
#[derive(Default)]
pub(crate) struct Shared(Cell<Option<Testbed>>);

impl Shared {
    /// The one that was kept, or else a new one.
    pub(crate) fn take(&self) -> anyhow::Result<Testbed> {
        self.0.take().map_or_else(|| Testbed::start(LIVE_GRANTS), Ok)
    }

    /// Its grants must still be live.
    pub(crate) fn keep(&self, testbed: Testbed) {
        self.0.set(Some(testbed));
    }
}

pub(crate) fn user(number: usize) -> String {
    format!("u{number}")
}

fn request(user: &str, provider: &Agent) -> Value {
    json!({"user": user, "ask": ["query"], "members": [provider.name()], "ttl": "2h"})
}

/// The provider's answer to a user's request, whatever it is.
pub(crate) fn ask(home: &Agent, user: &str, provider: &Agent) -> Value {
    home.request(request(user, provider)).ok()["answers"][0].take()
}

/// The answer to a request that must be granted.
pub(crate) fn obtain(home: &Agent, user: &str, provider: &Agent) -> anyhow::Result<Value> {
    let answer = ask(home, user, provider);
    ensure!(answer["status"] == "granted", "`{user}` was not granted access: {answer}");
    Ok(answer)
}

/// A call that may have every live grant to go through. `path` may ask for a dry run.
pub(crate) fn policy_change(provider: &Agent, path: &str, policy: &str) -> Call {
    provider.put(path).body(policy).timeout(LONGEST_CHANGE)
}

fn admit_provider(coalition: &Coalition, service: &Mock, id: &str) -> Agent {
    let gateway = ["--upstream", &service.url(), "--gateway-listen", "127.0.0.1:0"];
    coalition.admit(id, &provider_policy("Read items", 0), &[FLAGS, gateway].concat())
}

fn home_policy(users: usize) -> String {
    let mut policy = format!("{STAFF_ROLES}users:\n");
    for number in 0..users {
        _ = writeln!(policy, "  {}: {{roles: buyer}}", user(number));
    }
    policy
}

/// Every live grant is of `read`, which has the description, and is a side of each conflict.
pub(crate) fn provider_policy(description: &str, conflicts: usize) -> String {
    let (mut permissions, mut roles) = noisy_partner::catalogue();
    permissions.insert(
        "read".to_owned(),
        json!({"concept": "query", "routes": "GET /items/{id}", "description": description}),
    );
    roles.insert("visitor".to_owned(), json!({"permissions": "read"}));
    let mut listed = Vec::new();
    for number in 0..conflicts {
        let other_side = format!("audit-{number}");
        listed.push(json!({"name": format!("c{number}"), "permissions": ["read", other_side]}));
        permissions.insert(other_side, json!({}));
    }
    json!({"permissions": permissions, "roles": roles, "conflicts": listed}).to_string()
}
