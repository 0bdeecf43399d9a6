//! A member's agent.

use std::ops::{Deref, DerefMut};

use serde_json::{Value, json};

use crate::call::Call;
use crate::program::Program;
use crate::server::Server;
use crate::summary::text;

pub struct Agent(Server);

impl Agent {
    /// It has yet to be started.
    pub fn new(name: &str, policy: &str, flags: &[&str]) -> Self {
        let server = Server::new(Program::Agent, name, &[&["--policy", "policy.yaml"], flags].concat());
        server.write("policy.yaml", policy);
        Self(server)
    }

    /// See [`Server::replica`].
    pub fn replica(&self) -> Self {
        Self(self.0.replica())
    }

    pub fn request(&self, body: Value) -> Call {
        self.post("/api/v1/requests").json(body)
    }

    /// Asks, directly, every member that offers one of the names.
    #[track_caller]
    pub fn ask(&self, user: &str, names: &[&str]) -> Value {
        self.request(json!({"user": user, "ask": names})).ok()
    }

    /// The one answer to a request that must be granted in full.
    #[track_caller]
    pub fn obtain(&self, user: &str, name: &str) -> Value {
        let result = self.ask(user, &[name]);
        match &result["answers"].as_array().unwrap()[..] {
            [answer] if answer["status"] == "granted" => answer.clone(),
            _ => panic!("expected one grant, found {result:#}"),
        }
    }

    #[track_caller]
    pub fn apply(&self, policy: &str) -> Value {
        self.put("/api/v1/policy").body(policy).ok()
    }

    pub fn live_grants(&self) -> Vec<Value> {
        self.list("/api/v1/grants?limit=1000")
    }

    /// Whether the token in one of this agent's answers is still good.
    #[track_caller]
    pub fn honours(&self, answer: &Value) -> bool {
        let found = self.post("/oauth/introspect").form(&[("token", text(&answer["access_token"]))]).ok();
        found["active"].as_bool().unwrap()
    }
}

impl Deref for Agent {
    type Target = Server;

    fn deref(&self) -> &Server {
        &self.0
    }
}

impl DerefMut for Agent {
    fn deref_mut(&mut self) -> &mut Server {
        &mut self.0
    }
}
