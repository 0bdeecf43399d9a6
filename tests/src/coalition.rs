//! A running coalition, and its partners.

use std::ops::{Deref, DerefMut};

use serde_json::{Value, json};

use crate::agent::Agent;
use crate::call::Call;
use crate::program::Program;
use crate::server::Server;
use crate::summary::text;
use crate::waiting::eventually;

pub struct Coalition(Server);

impl Coalition {
    #[track_caller]
    pub fn start(ontology: &str, flags: &[&str]) -> Self {
        let mut coalition = Self::new(ontology, flags);
        coalition.0.start();
        coalition
    }

    /// It has yet to be started.
    pub fn new(ontology: &str, flags: &[&str]) -> Self {
        let flags = [&["--ontology", "ontology.yaml"], flags].concat();
        let server = Server::new(Program::Coalition, "coalition", &flags);
        server.write("ontology.yaml", ontology);
        Self(server)
    }

    /// See [`Server::replica`].
    pub fn replica(&self) -> Self {
        Self(self.0.replica())
    }

    #[track_caller]
    pub fn invite(&self, member: &str) -> String {
        text(&self.post("/api/v1/invitations").json(json!({"member": member})).ok()["invitation"]).to_owned()
    }

    /// Invites a member and starts its agent.
    #[track_caller]
    pub fn admit(&self, member: &str, policy: &str, flags: &[&str]) -> Agent {
        let mut agent = Agent::new(member, policy, &[&["--join", &self.invite(member)], flags].concat());
        agent.start();
        agent
    }

    #[track_caller]
    pub fn add_partner(&self, name: &str) -> Partner {
        let added = self.post("/api/v1/partners").json(json!({"name": name})).ok();
        Partner { token: text(&added["token"]).to_owned(), portal: self.url() }
    }

    /// Waits until the agents have taken in every change made so far.
    #[track_caller]
    pub fn settle(&self, agents: &[&Agent]) {
        let number = self.gauge("directory_number");
        let has_it = |agent: &&Agent| agent.gauge("directory_number") >= number;
        eventually("the agents have the latest directory", || agents.iter().all(has_it));
    }
}

impl Deref for Coalition {
    type Target = Server;

    fn deref(&self) -> &Server {
        &self.0
    }
}

impl DerefMut for Coalition {
    fn deref_mut(&mut self) -> &mut Server {
        &mut self.0
    }
}

pub struct Partner {
    pub token: String,
    portal: String,
}

impl Partner {
    pub fn request(&self, body: Value) -> Call {
        Call::new("POST", &format!("{}/api/v1/requests", self.portal)).token(&self.token).json(body)
    }

    /// Asks every member that offers one of the concepts.
    #[track_caller]
    pub fn ask(&self, concepts: &[&str]) -> Value {
        self.request(json!({"concepts": concepts})).ok()
    }
}
