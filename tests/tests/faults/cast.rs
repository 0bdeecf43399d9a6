//! The servers, their database and the relays between them.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use coalition_tests::{Agent, Coalition, Mock, Postgres, Relay, Response, Server, eventually};
use serde_json::json;
use tokio::net::TcpSocket;

use crate::disk::Disk;
use crate::history::{Layout, Link, PROVIDERS, Party, Process};
use crate::interceptor::Interceptor;
use crate::policies;

/// Runs take turns, so that none makes another's revocations late.
static TURN: Mutex<()> = Mutex::new(());

/// What a run needs of its servers.
#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub(crate) layout: Layout,
    /// How many `jn` starts with.
    pub(crate) users: usize,
    /// Those whose data is on a [`Disk`].
    pub(crate) small_disks: &'static [Process],
    pub(crate) steppable_clock: Option<Process>,
    pub(crate) starts_with_the_wall: bool,
}

impl Default for Plan {
    fn default() -> Self {
        Self {
            layout: Layout::Single,
            users: 10,
            small_disks: &[],
            steppable_clock: None,
            starts_with_the_wall: true,
        }
    }
}

pub(crate) struct Cast {
    pub(crate) layout: Layout,
    /// Dropped before the servers, whose folders they are mounted in.
    disks: BTreeMap<Process, Disk>,
    coalitions: BTreeMap<Process, Coalition>,
    agents: BTreeMap<Process, Agent>,
    postgres: Option<Postgres>,
    relays: Vec<(Link, Relay)>,
    /// Between a party's relay and its process, where it has only one.
    interceptors: BTreeMap<Party, Interceptor>,
    /// Each keeps a gateway's port for it across restarts.
    gateways: BTreeMap<Process, TcpSocket>,
    /// What the gateways stand in front of.
    service: Mock,
    _turn: MutexGuard<'static, ()>,
}

/// How clients reach one process. They do not go through a relay.
pub(crate) struct Contact {
    pub(crate) url: String,
    /// Where its admin token is, which a restore may replace.
    pub(crate) data: PathBuf,
    pub(crate) gateway: Option<SocketAddr>,
}

impl Cast {
    pub(crate) fn start(plan: Plan) -> Self {
        let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
        let doors = [Party::Coalition, Party::Qd, Party::Sd].map(Link::To);
        let mut cast = Self {
            layout: plan.layout,
            disks: BTreeMap::new(),
            coalitions: BTreeMap::new(),
            agents: BTreeMap::new(),
            postgres: (plan.layout == Layout::Replicated).then(Postgres::start),
            relays: doors.map(|link| (link, Relay::start())).into(),
            interceptors: BTreeMap::new(),
            gateways: [Process::Qd1, Process::Qd2, Process::Sd].map(|it| (it, reserved_port())).into(),
            service: Mock::start(),
            _turn: turn,
        };
        cast.service.answer(Response::new(200, ""));
        for party in [Party::Coalition, Party::Jn, Party::Wf, Party::Sd, Party::Qd] {
            cast.start_party(party, plan);
        }
        if plan.starts_with_the_wall {
            cast.set_the_wall();
        }
        cast.settle();
        cast.wait_until_serving();
        cast
    }

    pub(crate) fn set_the_wall(&mut self) {
        self.server(Process::Coalition1).put("/api/v1/walls/rivals").json(policies::wall()).ok();
    }

    /// Waits until every agent has the latest directory.
    pub(crate) fn settle(&self) {
        self.coalitions[&Process::Coalition1].settle(&self.agents.values().collect::<Vec<_>>());
    }

    fn start_party(&mut self, party: Party, plan: Plan) {
        let processes = self.layout.processes_of(party);
        let database = self.postgres.as_ref().filter(|_| processes.len() > 1).map(Postgres::database);
        let mut addresses = Vec::new();
        for &process in &processes {
            self.create(process, processes[0], plan);
            self.launch(process, database.as_deref(), plan);
            let mut address = self.server(process).address();
            let Some(door) = self.relays.iter().find(|(link, _)| *link == Link::To(party)) else { continue };
            if self.layout == Layout::Single {
                let interceptor = Interceptor::before(self.server(process).url());
                address = interceptor.address();
                self.interceptors.insert(party, interceptor);
            }
            addresses.push(address);
            door.1.forward_to(addresses.clone());
        }
    }

    /// A process other than its party's `first` is a replica of that one.
    fn create(&mut self, process: Process, first: Process, plan: Plan) {
        let policy = match process.party() {
            Party::Coalition => {
                let coalition = match self.coalitions.get(&first) {
                    Some(first) => first.replica(),
                    None => Coalition::new(policies::ONTOLOGY, &[]),
                };
                self.coalitions.insert(process, coalition);
                self.server_mut(process).flags = ["--ontology", "ontology.yaml"].map(String::from).into();
                return;
            }
            Party::Jn => policies::home((0..plan.users).map(policies::user)),
            Party::Wf => policies::home([policies::GUEST.to_owned()]),
            Party::Qd | Party::Sd => policies::provider(0),
        };
        let agent = if let Some(first) = self.agents.get(&first) {
            let mut replica = first.replica();
            replica.flags = ["--policy", "policy.yaml"].map(String::from).into();
            replica
        } else {
            let id = process.party().id();
            Agent::new(id, &policy, &["--join", &self.coalitions[&Process::Coalition1].invite(id)])
        };
        self.agents.insert(process, agent);
    }

    /// A first start, behind its relays. Without a database it uses SQLite.
    fn launch(&mut self, process: Process, database: Option<&str>, plan: Plan) {
        // Every client has the same address, and many show revoked tokens.
        let mut flags = vec![
            format!("--deadline={}s", self.layout.deadline().as_secs()),
            "--anonymous-rate=off".to_owned(),
        ];
        flags
            .extend(self.find_relay(Link::To(process.party())).map(|relay| format!("--url={}", relay.url())));
        if let Some(gateway) = self.gateway(process) {
            flags.extend([
                format!("--gateway-listen={gateway}"),
                format!("--upstream={}", self.service.url()),
            ]);
        }
        let database = database.map(|url| {
            let relay = Relay::start();
            let postgres = self.postgres().address();
            relay.forward_to(vec![postgres]);
            let through_relay = url.replace(&postgres.to_string(), &relay.address().to_string());
            self.relays.push((Link::Database(process), relay));
            through_relay
        });
        if plan.small_disks.contains(&process) {
            self.disks.extend(Disk::mount(self.server(process).data()).map(|disk| (process, disk)));
        }

        let server = self.server_mut(process);
        server.flags.extend(flags);
        server.database = database;
        server.survives_file_size_limit = true;
        if plan.steppable_clock == Some(process) {
            server.step_clock(0);
        }
        server.start();
    }

    pub(crate) fn postgres(&mut self) -> &mut Postgres {
        self.postgres.as_mut().expect("this layout has no PostgreSQL")
    }

    /// `None` if the plan gave it none, or if mounts are refused.
    pub(crate) fn disk(&self, process: Process) -> Option<&Disk> {
        self.disks.get(&process)
    }

    pub(crate) fn interceptor(&self, party: Party) -> &Interceptor {
        &self.interceptors[&party]
    }

    pub(crate) fn server(&self, process: Process) -> &Server {
        match self.agents.get(&process) {
            Some(agent) => agent,
            None => &self.coalitions[&process],
        }
    }

    pub(crate) fn server_mut(&mut self, process: Process) -> &mut Server {
        match self.agents.get_mut(&process) {
            Some(agent) => agent,
            None => self.coalitions.get_mut(&process).unwrap(),
        }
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
            Contact { url: server.url(), data: server.data(), gateway: self.gateway(process) }
        };
        self.layout.processes().iter().map(|&process| (process, contact(process))).collect()
    }

    /// Waits until each process is ready and can write, and each provider can reach the wall.
    pub(crate) fn wait_until_serving(&mut self) {
        for &process in self.layout.processes() {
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
pub(crate) fn can_write(server: &Server) -> bool {
    let token = json!({"name": format!("probe-{}", fastrand::u64(..)), "scopes": ["admin"]});
    server.post("/api/v1/tokens").json(token).try_send().is_ok_and(|it| it.status / 100 == 2)
}

fn reserved_port() -> TcpSocket {
    let socket = TcpSocket::new_v4().unwrap();
    socket.set_reuseaddr(true).unwrap();
    socket.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    socket
}
