//! Released and present servers in one coalition, upgraded one at a time.
//!
//! `RELEASED_PROGRAMS` names the folder of the released programs, which `.ci/build-released` makes.

use std::path::PathBuf;

use coalition_tests::{Agent, Coalition, Partner, Server, eventually, summary};
use serde_json::{Value, json};

use crate::example::*;

const ROLES: &str = "
roles:
  clerk: {may_request: '*', credentials: broker}
";
const FILES: &str = "  read-files: {concept: detailed_query, open_to: everyone}\n  purge: {}\n";

#[derive(Clone, Copy, Debug)]
enum Role {
    Coalition,
    Home,
    /// Of the conflict, and of one side of the wall.
    Provider,
    /// Of the wall's other side.
    Rival,
}

struct Federation {
    coalition: Coalition,
    jn: Agent,
    qd: Agent,
    sd: Agent,
    /// What earlier rounds left, and every later one must find.
    rounds: Vec<Round>,
}

struct Round {
    /// Was added by an edit, and holds a side of the conflict and one of the wall.
    holder: String,
    trading: Value,
    walled: Value,
    /// Holds a grant, and leaves in the next round.
    next_leaver: (String, Value),
    partner: Partner,
    ended: Vec<Value>,
}

fn released() -> Option<PathBuf> {
    let folder = std::env::var_os("RELEASED_PROGRAMS").expect(
        "run `.ci/build-released target/released`, and set RELEASED_PROGRAMS to the full path of target/released/debug",
    );
    Some(folder.into())
}

impl Federation {
    /// `builds` are those of the coalition, the home and the two providers.
    fn start([coalition_build, builds @ ..]: [Option<PathBuf>; 4]) -> Self {
        let mut coalition = Coalition::new(ONTOLOGY, &[]);
        coalition.build = coalition_build;
        Server::start(&mut coalition);
        let qd_policy = edited(QD, "  purge: {}\n", FILES);
        let mut builds = builds.into_iter();
        let [jn, qd, sd] = [("jn", ROLES), ("qd", &qd_policy), ("sd", SD)].map(|(id, policy)| {
            let mut agent = Agent::new(id, policy, &["--join", &coalition.invite(id)]);
            agent.build = builds.next().unwrap();
            agent.start();
            agent
        });
        let sides = ["qd", "sd"].map(|member| json!({"member": member, "concept": "detailed_query"}));
        coalition.put("/api/v1/walls/rivals").json(json!({"sides": sides, "scope": "user"})).ok();
        coalition.settle(&[&jn, &qd, &sd]);
        Self { coalition, jn, qd, sd, rounds: Vec::new() }
    }

    fn upgrade(&mut self, role: Role) {
        let server: &mut Server = match role {
            Role::Coalition => &mut self.coalition,
            Role::Home => &mut self.jn,
            Role::Provider => &mut self.qd,
            Role::Rival => &mut self.sd,
        };
        let schema = server.count("_sqlx_migrations");
        server.build = None;
        server.restart();
        assert!(server.count("_sqlx_migrations") > schema, "the {role:?} did not run the released program");
        self.settle();
    }

    fn settle(&self) {
        self.coalition.settle(&[&self.jn, &self.qd, &self.sd]);
    }

    fn add_user(&self, name: &str) -> String {
        let user = format!("{name}{}", self.rounds.len());
        self.jn.put(&format!("/api/v1/users/{user}")).json(json!({"roles": ["clerk"]})).ok();
        user
    }

    fn ask(&self, user: &str, concept: &str, member: &str, via: &str) -> Value {
        self.jn.request(json!({"user": user, "ask": [concept], "members": [member], "via": via})).ok()
    }

    #[track_caller]
    fn obtain(&self, user: &str, concept: &str, member: &str, via: &str) -> Value {
        let result = self.ask(user, concept, member, via);
        assert_eq!(result["answers"][0]["status"], "granted", "{result:#}");
        result["answers"][0].clone()
    }

    /// Takes back a grant that an earlier round made, and makes new ones of each kind.
    fn play_round(&mut self) {
        let mut ended = Vec::new();
        let leaver = self.add_user("leaver");
        let mut leavers = vec![(leaver.clone(), self.obtain(&leaver, "bidding", "qd", "coalition"))];
        leavers.extend(self.rounds.last().map(|round| round.next_leaver.clone()));
        for (user, answer) in leavers {
            assert!(self.qd.honours(&answer));
            self.jn.delete(&format!("/api/v1/users/{user}")).ok();
            eventually("the leaver's grant ends", || !self.qd.honours(&answer));
            ended.push(answer);
        }

        let holder = self.add_user("holder");
        let next_leaver = self.add_user("next-leaver");
        let partner = self.coalition.add_partner(&format!("Acme{}", self.rounds.len()));
        let result = partner.request(json!({"concepts": ["detailed_query"], "members": ["sd"]})).ok();
        assert_eq!(summary(&result), "sd granted read-files");
        let round = Round {
            trading: self.obtain(&holder, "bargaining", "qd", "direct"),
            walled: self.obtain(&holder, "detailed_query", "qd", "coalition"),
            next_leaver: (next_leaver.clone(), self.obtain(&next_leaver, "bidding", "qd", "direct")),
            holder,
            partner,
            ended,
        };
        self.rounds.push(round);
        self.suspend_and_resume_the_rival(&result["answers"][0]);
        self.check_all_rounds();
    }

    fn suspend_and_resume_the_rival(&self, its_grant: &Value) {
        let user = self.add_user("visitor");
        assert!(self.sd.honours(its_grant));
        self.coalition.post("/api/v1/members/sd/suspend").ok();
        self.settle();
        assert!(!self.sd.honours(its_grant));
        assert!(!summary(&self.ask(&user, "detailed_query", "sd", "direct")).contains("granted"));

        self.coalition.post("/api/v1/members/sd/resume").ok();
        self.settle();
        self.obtain(&user, "detailed_query", "sd", "direct");
    }

    fn check_all_rounds(&self) {
        for Round { holder, trading, walled, partner, ended, .. } in &self.rounds {
            assert!(self.qd.honours(trading) && self.qd.honours(walled));
            assert!(!ended.iter().any(|answer| self.qd.honours(answer)));
            for via in ["direct", "coalition"] {
                assert_eq!(
                    summary(&self.ask(holder, "inspection", "qd", via)),
                    "qd denied inspection:conflict"
                );
                assert_eq!(
                    summary(&self.ask(holder, "detailed_query", "sd", via)),
                    "sd denied detailed_query:conflict"
                );
            }
            let other_side = partner.request(json!({"concepts": ["detailed_query"], "members": ["qd"]})).ok();
            assert_eq!(summary(&other_side), "qd denied detailed_query:conflict");
        }
    }

    /// Suspending the home ends all its grants, so this comes last.
    fn finish(self) {
        self.coalition.post("/api/v1/members/jn/suspend").ok();
        self.settle();
        assert!(!self.rounds.iter().any(|round| self.qd.honours(&round.trading)));
        for server in [&*self.coalition, &*self.jn, &*self.qd, &*self.sd] {
            server.run(&["audit", "verify"]).ok();
        }
    }
}

fn upgrade_in_order(order: [Role; 4]) {
    let mut federation = Federation::start([released(), released(), released(), released()]);
    federation.play_round();
    for role in order {
        federation.upgrade(role);
        federation.check_all_rounds();
        federation.play_round();
    }
    federation.finish();
}

// The three orders pass through every mixture of a released or a present coalition, home and provider.

#[test]
#[ignore = "needs the released programs"]
fn nothing_is_lost_when_the_coalition_is_upgraded_first() {
    upgrade_in_order([Role::Coalition, Role::Home, Role::Provider, Role::Rival]);
}

#[test]
#[ignore = "needs the released programs"]
fn nothing_is_lost_when_the_coalition_is_upgraded_last() {
    upgrade_in_order([Role::Home, Role::Rival, Role::Provider, Role::Coalition]);
}

#[test]
#[ignore = "needs the released programs"]
fn nothing_is_lost_when_the_home_is_upgraded_last() {
    upgrade_in_order([Role::Provider, Role::Coalition, Role::Rival, Role::Home]);
}

#[test]
#[ignore = "needs the released programs"]
fn members_of_either_version_join_and_are_suspended_by_a_coalition_of_the_other() {
    for builds in [[released(), None, None, None], [None, released(), released(), released()]] {
        let mut federation = Federation::start(builds);
        federation.play_round();
        federation.finish();
    }
}
