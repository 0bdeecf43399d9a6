//! One server process, with its own folder and log.

use std::fs::{self, File};
use std::net::SocketAddr;
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};

use serde_json::Value;
use sqlx::{AnyConnection, AssertSqlSafe, Connection};
use tempfile::TempDir;
use tokio::net::TcpSocket;

use crate::call::Call;
use crate::fake_clock;
use crate::postgres::{new_database, run_sql};
use crate::program::{Finished, Program, signal};
use crate::summary::text;
use crate::waiting::{block_on, eventually};

const ANY_PORT: &str = "127.0.0.1:0";
const LOG_LINES_SHOWN: usize = 30;

/// Dropping it kills the process and, if the test is failing, prints the end of its log.
pub struct Server {
    program: Program,
    name: String,
    folder: TempDir,
    /// For `serve`, besides `--data` and `--listen`. A change takes effect at the next start.
    pub flags: Vec<String>,
    /// `None` for SQLite, in its data folder. A change takes effect at the next start.
    pub database: Option<String>,
    /// Whether a write past [`Self::limit_file_size`] fails, instead of ending the process. A change
    /// takes effect at the next start.
    pub survives_file_size_limit: bool,
    /// The folder of another build, to run in place of this one. A change takes effect at the next start.
    pub build: Option<PathBuf>,
    /// Its soft and hard limits on open files, as in `256:1024`. Needs Linux's `prlimit`.
    pub open_files: Option<&'static str>,
    address: SocketAddr,
    process: Option<Child>,
    /// Keeps a stopped server's port from being given to anything else. It refuses connections.
    reservation: Option<TcpSocket>,
}

impl Server {
    /// It has yet to be started. It runs in its own folder, so flags can name files from [`Self::write`].
    pub fn new(program: Program, name: &str, flags: &[&str]) -> Self {
        Self {
            program,
            name: name.to_owned(),
            folder: TempDir::new().unwrap(),
            flags: flags.iter().map(ToString::to_string).collect(),
            database: std::env::var("TEST_POSTGRES").ok().map(|server| new_database(&server)),
            survives_file_size_limit: false,
            build: None,
            open_files: None,
            address: ANY_PORT.parse().unwrap(),
            process: None,
            reservation: None,
        }
    }

    /// Another process with the same flags, files, secrets and database. It has yet to be started.
    pub fn replica(&self) -> Self {
        let mut replica = Self::new(self.program, &format!("a replica of {}", self.name), &[]);
        (replica.flags, replica.database) = (self.flags.clone(), self.database.clone());
        fs::create_dir(replica.data()).unwrap();
        for file in ["policy.yaml", "ontology.yaml", "data/admin-token", "data/sealing-secret"] {
            if let Ok(text) = fs::read_to_string(self.folder.path().join(file)) {
                replica.write(file, &text);
            }
        }
        replica
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }

    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    pub fn data(&self) -> PathBuf {
        self.folder.path().join("data")
    }

    pub fn admin_token(&self) -> String {
        fs::read_to_string(self.data().join("admin-token")).unwrap()
    }

    /// Runs SQL on its database, as someone with access to the file could.
    #[track_caller]
    pub fn tamper(&self, sql: &str) {
        run_sql(&self.database_url(), sql).unwrap();
    }

    /// How many `rows` its database has: a table, with a `WHERE` if need be.
    #[track_caller]
    pub fn count(&self, rows: &str) -> i64 {
        let mut database = block_on(AnyConnection::connect(&self.database_url())).unwrap();
        let select = sqlx::query_scalar(AssertSqlSafe(format!("SELECT COUNT(*) FROM {rows}")));
        block_on(select.fetch_one(&mut database)).unwrap()
    }

    pub fn database_url(&self) -> String {
        sqlx::any::install_default_drivers();
        let file = || format!("sqlite://{}", self.data().join("database.sqlite").display());
        self.database.clone().unwrap_or_else(file)
    }

    /// All that its database holds, as text, with whatever else is in the files.
    pub fn stored(&self) -> String {
        let mut folder = self.data();
        if self.database.is_some() {
            folder.set_file_name("stored");
            self.run(&["backup", "stored"]).ok();
        }
        let files = ["database.sqlite", "database.sqlite-wal"].map(|file| fs::read(folder.join(file)));
        String::from_utf8_lossy(&files.into_iter().flatten().flatten().collect::<Vec<_>>()).into_owned()
    }

    /// Of all its runs.
    pub fn log(&self) -> String {
        fs::read_to_string(self.folder.path().join("log")).unwrap_or_default()
    }

    pub fn write(&self, file: &str, text: &str) {
        fs::write(self.folder.path().join(file), text).unwrap();
    }

    /// Starts it, on the port that it had before if any, and waits until it is ready.
    #[track_caller]
    pub fn start(&mut self) {
        assert_eq!(self.try_start(), Ok(()), "{} did not start", self.name);
        eventually("the server is ready", || self.is_ready());
    }

    #[track_caller]
    pub fn start_on_another_port(&mut self) {
        self.address = ANY_PORT.parse().unwrap();
        self.start();
    }

    /// Starts the process, and does not wait.
    pub fn spawn(&mut self) {
        assert!(self.process.is_none(), "{} is already running", self.name);
        let log = File::options().create(true).append(true).open(self.folder.path().join("log")).unwrap();
        let mut serve = self.command(&["serve", "--listen", &self.address.to_string()]);
        if self.survives_file_size_limit {
            // A signal that is ignored stays so across `exec`.
            serve = through_shell("trap '' XFSZ; exec", &serve);
        }
        if let Some(limits) = self.open_files {
            serve = through_shell(&format!("exec prlimit --nofile={limits}"), &serve);
        }
        if fake_clock::is_set(self.folder.path()) {
            fake_clock::preload(&mut serve, self.folder.path());
        }
        self.process = Some(serve.args(&self.flags).stderr(log).spawn().unwrap());
    }

    /// Starts it, and waits until it answers, ready or not, or until it exits.
    pub fn try_start(&mut self) -> Result<(), ExitStatus> {
        let (url_file, mut exit) = (self.data().join("url"), None);
        let _ = fs::remove_file(&url_file);
        self.spawn();
        eventually("the server answers or exits", || {
            exit = self.exit_status();
            let Ok(url) = fs::read_to_string(&url_file) else { return exit.is_some() };
            self.address = url.split_once("://").unwrap().1.parse().unwrap();
            exit.is_some() || self.call("GET", "/healthz").anonymous().try_send().is_ok()
        });
        exit.map_or(Ok(()), Err)
    }

    /// As `kill -9` does.
    pub fn kill(&mut self) {
        let process = self.process.as_mut().expect("the server is not running");
        process.kill().unwrap();
        process.wait().unwrap();
        self.exit_status();
    }

    #[track_caller]
    pub fn restart(&mut self) {
        self.kill();
        self.start();
    }

    /// Sends a signal, such as `TERM`, and does not wait.
    pub fn signal(&self, name: &str) {
        signal(self.process.as_ref().expect("the server is not running"), name);
    }

    pub fn process_id(&self) -> u32 {
        self.process.as_ref().expect("the server is not running").id()
    }

    /// No write may reach past this many bytes of any file, its log included. Needs Linux's `prlimit`.
    #[track_caller]
    pub fn limit_file_size(&self, bytes: Option<u64>) {
        let id = self.process_id();
        let limit = bytes.map_or("unlimited".to_owned(), |bytes| bytes.to_string());
        Finished::of(Command::new("prlimit").args([format!("--pid={id}"), format!("--fsize={limit}:")])).ok();
    }

    /// Sets its wall clock this many seconds ahead of the true time, or behind, at once and for later starts too.
    /// The first call must come while it is stopped; 0 will do. Needs libfaketime.
    #[track_caller]
    pub fn step_clock(&self, seconds_ahead: i64) {
        let can_step = self.process.is_none() || fake_clock::is_set(self.folder.path());
        assert!(can_step, "call `step_clock(0)` before {} starts", self.name);
        fake_clock::set_offset(self.folder.path(), seconds_ahead);
    }

    /// `Some` once, when the process has ended.
    pub fn exit_status(&mut self) -> Option<ExitStatus> {
        let status = self.process.as_mut()?.try_wait().unwrap()?;
        let socket = TcpSocket::new_v4().unwrap();
        socket.set_reuseaddr(true).unwrap();
        (self.process, self.reservation) = (None, socket.bind(self.address).is_ok().then_some(socket));
        Some(status)
    }

    pub fn is_ready(&self) -> bool {
        self.get("/readyz").anonymous().send().status == 200
    }

    /// Runs one of its program's commands on it, such as `["grants", "--json"]`.
    pub fn run(&self, arguments: &[&str]) -> Finished {
        Finished::of(&mut self.command(arguments))
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = match &self.build {
            Some(folder) => self.program.command_in(folder),
            None => self.program.command(),
        };
        command.current_dir(self.folder.path()).args(arguments).args(["--data", "data"]);
        for variable in ["COALITION_DATABASE", "MEMBER_AGENT_DATABASE"] {
            command.envs(self.database.iter().map(|url| (variable, url)));
        }
        command
    }

    /// A call with the admin token.
    pub fn call(&self, method: &str, path: &str) -> Call {
        Call::new(method, &format!("{}{path}", self.url())).token(&self.admin_token())
    }

    pub fn get(&self, path: &str) -> Call {
        self.call("GET", path)
    }

    pub fn post(&self, path: &str) -> Call {
        self.call("POST", path)
    }

    pub fn put(&self, path: &str) -> Call {
        self.call("PUT", path)
    }

    pub fn delete(&self, path: &str) -> Call {
        self.call("DELETE", path)
    }

    /// The items of a list that fits in one page.
    #[track_caller]
    pub fn list(&self, path: &str) -> Vec<Value> {
        let page = self.get(path).ok();
        assert_eq!(page["next"], Value::Null);
        page["items"].as_array().unwrap().clone()
    }

    /// The audit records of one action, oldest first.
    pub fn audited(&self, action: &str) -> Vec<Value> {
        self.list("/api/v1/audit?limit=1000").into_iter().filter(|it| it["action"] == action).collect()
    }

    /// The gauge whose name ends with `name`.
    #[track_caller]
    pub fn gauge(&self, name: &str) -> i64 {
        let metrics = self.get("/metrics").ok();
        let mut samples = text(&metrics).lines().filter_map(|line| line.split_once(' '));
        let Some((_, value)) = samples.find(|(it, _)| it.ends_with(name)) else { panic!("no gauge {name}") };
        value.parse().unwrap()
    }
}

/// Runs `command` as the last words of `script`.
fn through_shell(script: &str, command: &Command) -> Command {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!(r#"{script} "$0" "$@""#)]).arg(command.get_program()).args(command.get_args());
    shell.current_dir(command.get_current_dir().unwrap()).stdin(Stdio::null());
    for (variable, value) in command.get_envs() {
        match value {
            Some(value) => shell.env(variable, value),
            None => shell.env_remove(variable),
        };
    }
    shell
}

impl Drop for Server {
    fn drop(&mut self) {
        if let Some(mut process) = self.process.take() {
            let _ = process.kill();
            let _ = process.wait();
        }
        if std::thread::panicking() {
            let log = self.log();
            let lines: Vec<_> = log.lines().collect();
            let end = &lines[lines.len().saturating_sub(LOG_LINES_SHOWN)..];
            eprintln!("--- the log of {} ends:\n{}", self.name, end.join("\n"));
        }
    }
}
