//! The servers, their database and the relays between them.

use std::collections::BTreeMap;
use std::net::SocketAddr;

use coalition_tests::{Agent, Coalition, Mock, Postgres, Relay, Response, Server, eventually};
use serde_json::json;
use tokio::net::TcpSocket;

use crate::history::{Link, PROCESSES, PROVIDERS, Party, Process};
use crate::policies;
use crate::promises::DEADLINE;

pub(crate) struct Cast {
    coalition: Coalition,
    agents: BTreeMap<Process, Agent>,
    pub(crate) postgres: Postgres,
    relays: Vec<(Link, Relay)>,
    /// Each keeps a gateway's port for it across restarts.
    gateways: BTreeMap<Process, TcpSocket>,
    /// What the gateways stand in front of.
    service: Mock,
}

/// How clients reach one process. They do not go through a relay.
pub(crate) struct Contact {
    pub(crate) url: String,
    pub(crate) admin_token: String,
    pub(crate) gateway: Option<SocketAddr>,
}

impl Cast {
    pub(crate) fn start(users: usize) -> Self {
        let doors = [Party::Coalition, Party::Qd, Party::Sd].map(Link::To);
        let links = doors.into_iter().chain([Process::Qd1, Process::Qd2].map(Link::Database));
        let mut cast = Self {
            coalition: Coalition::new(policies::ONTOLOGY, &[]),
            agents: BTreeMap::new(),
            postgres: Postgres::start(),
            relays: links.map(|link| (link, Relay::start())).collect(),
            gateways: [Process::Qd1, Process::Qd2, Process::Sd].map(|it| (it, reserved_port())).into(),
            service: Mock::start(),
        };
        cast.service.answer(Response::new(200, ""));
        let database = cast.postgres.database();

        cast.launch(Process::Coalition, None);
        cast.admit(Process::Jn, &policies::home(users), None);
        cast.admit(Process::Sd, &policies::provider(0), None);
        cast.admit(Process::Qd1, &policies::provider(0), Some(&database));
        let mut replica = cast.agents[&Process::Qd1].replica();
        replica.flags = ["--policy", "policy.yaml"].map(String::from).into();
        cast.agents.insert(Process::Qd2, replica);
        cast.launch(Process::Qd2, Some(&database));

        cast.coalition.put("/api/v1/walls/rivals").json(policies::wall()).ok();
        cast.coalition.settle(&cast.agents.values().collect::<Vec<_>>());
        cast.wait_until_serving();
        cast
    }

    fn admit(&mut self, process: Process, policy: &str, database: Option<&str>) {
        let id = process.party().id();
        self.agents.insert(process, Agent::new(id, policy, &["--join", &self.coalition.invite(id)]));
        self.launch(process, database);
    }

    /// A first start, behind its relays. Without a database it uses SQLite.
    fn launch(&mut self, process: Process, database: Option<&str>) {
        let door = Link::To(process.party());
        // Every client has the same address, and many show revoked tokens.
        let mut flags =
            vec![format!("--deadline={}s", DEADLINE.as_secs()), "--anonymous-rate=off".to_owned()];
        flags.extend(self.find_relay(door).map(|relay| format!("--url={}", relay.url())));
        if let Some(gateway) = self.gateway(process) {
            flags.extend([
                format!("--gateway-listen={gateway}"),
                format!("--upstream={}", self.service.url()),
            ]);
        }
        let database = database.map(|url| {
            let (relay, postgres) = (self.relay(Link::Database(process)), self.postgres.address());
            relay.forward_to(vec![postgres]);
            url.replace(&postgres.to_string(), &relay.address().to_string())
        });

        let server = self.server_mut(process);
        server.flags.extend(flags);
        (server.database, server.survives_file_size_limit) = (database, true);
        server.start();
        if let Some(relay) = self.find_relay(door) {
            let started = process.party().processes().iter().filter(|&&it| it <= process);
            relay.forward_to(started.map(|&it| self.server(it).address()).collect());
        }
    }

    pub(crate) fn server(&self, process: Process) -> &Server {
        self.agents.get(&process).map_or(&self.coalition, |agent| agent)
    }

    pub(crate) fn server_mut(&mut self, process: Process) -> &mut Server {
        self.agents.get_mut(&process).map_or(&mut self.coalition, |agent| agent)
    }

    pub(crate) fn relay(&self, link: Link) -> &Relay {
        self.find_relay(link).unwrap()
    }

    fn find_relay(&self, link: Link) -> Option<&Relay> {
        self.relays.iter().find(|(it, _)| *it == link).map(|(_, relay)| relay)
    }

    fn gateway(&self, process: Process) -> Option<SocketAddr> {
        self.gateways.get(&process).map(|socket| socket.local_addr().unwrap())
    }

    pub(crate) fn contacts(&self) -> BTreeMap<Process, Contact> {
        let contact = |process| {
            let server = self.server(process);
            Contact { url: server.url(), admin_token: server.admin_token(), gateway: self.gateway(process) }
        };
        PROCESSES.map(|process| (process, contact(process))).into()
    }

    /// Waits until each process is ready and can write, and each provider can reach the wall.
    pub(crate) fn wait_until_serving(&mut self) {
        for process in PROCESSES {
            eventually(&format!("{process:?} is ready and can write"), || {
                let server = self.server_mut(process);
                assert_eq!(server.exit_status(), None, "{process:?} ended by itself");
                can_write(server) && server.get("/readyz").try_send().is_ok_and(|it| it.status == 200)
            });
        }
        for provider in PROVIDERS.map(Party::id) {
            let request = json!({"user": policies::user(0), "ask": [policies::DOSSIER], "members": [provider], "dry_run": true});
            eventually(&format!("{provider} has a verdict on the wall"), || {
                let result = self.agents[&Process::Jn].request(request.clone()).send().json();
                let answer = &result["answers"][0];
                answer["status"] == "granted" || answer["denied"][0]["reason"] == "conflict"
            });
        }
    }
}

/// Making a named token is a write that both programs have, and that changes no grant.
fn can_write(server: &Server) -> bool {
    let token = json!({"name": format!("probe-{}", fastrand::u64(..)), "scopes": ["admin"]});
    server.post("/api/v1/tokens").json(token).try_send().is_ok_and(|it| it.status / 100 == 2)
}

fn reserved_port() -> TcpSocket {
    let socket = TcpSocket::new_v4().unwrap();
    socket.set_reuseaddr(true).unwrap();
    socket.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    socket
}
