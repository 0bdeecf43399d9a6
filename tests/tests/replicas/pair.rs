//! `qd` as two replicas, and a member that asks it.

use coalition_tests::{Agent, Coalition, Postgres, Relay, ScriptedMember, summary};
use serde_json::json;

use crate::example::*;

pub(crate) struct Pair {
    pub(crate) qd: [Agent; 2],
    /// The test plays it, so that it can choose the replica.
    pub(crate) wf: ScriptedMember,
    pub(crate) coalition: Coalition,
    /// Between the second replica and the database.
    pub(crate) link: Relay,
    pub(crate) postgres: Postgres,
}

impl Pair {
    pub(crate) fn start() -> Self {
        let (postgres, link, coalition) = (Postgres::start(), Relay::start(), coalition());
        let (wf, database) = (ScriptedMember::join(&coalition, "wf"), postgres.database());
        link.forward_to(vec![postgres.address()]);
        let mut first = Agent::new("qd", QD, &["--join", &coalition.invite("qd")]);
        first.database = Some(database.clone());
        first.start();
        let mut second = first.replica();
        second.database =
            Some(database.replace(&postgres.address().to_string(), &link.address().to_string()));
        second.start();
        Self { qd: [first, second], wf, coalition, link, postgres }
    }

    pub(crate) fn ask(&self, replica: usize, user: &str, concept: &str) -> String {
        summary(&self.wf.ask(&self.qd[replica], &self.wf.request(&["qd"], user, concept)))
    }

    /// The status and the decision, on whether `ann` may read a file.
    pub(crate) fn decide(&self, replica: usize) -> (u16, Option<bool>) {
        let question = json!({
            "subject": {"type": "user", "id": "ann"},
            "action": {"name": "read"},
            "resource": {"type": "file", "id": "1"},
        });
        let response = self.qd[replica].post("/access/v1/evaluation").json(question).send();
        (response.status, response.json()["decision"].as_bool())
    }
}
