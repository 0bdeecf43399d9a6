//! A PostgreSQL server of the test's own, on loopback.

use std::fs::{self, File};
use std::net::{SocketAddr, TcpListener};
use std::os::unix::fs::{MetadataExt, chown};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{self, Child, Command};
use std::sync::atomic::{AtomicU32, Ordering};

use sqlx::{AnyConnection, AssertSqlSafe, Connection};
use tempfile::TempDir;

use crate::program::{Finished, signal};
use crate::waiting::{block_on, eventually};

/// PostgreSQL refuses to run as root.
const NOBODY: u32 = 65_534;

pub struct Postgres {
    folder: TempDir,
    address: SocketAddr,
    process: Option<Child>,
}

impl Postgres {
    #[track_caller]
    pub fn start() -> Self {
        let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        let mut postgres = Self { folder: TempDir::new().unwrap(), address, process: None };
        if fs::metadata(&postgres.folder).unwrap().uid() == 0 {
            chown(&postgres.folder, Some(NOBODY), Some(NOBODY)).unwrap();
        }
        let arguments =
            ["-D", "data", "-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync"];
        Finished::of(postgres.command("initdb").args(arguments)).ok();
        postgres.resume();
        postgres
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// The URL of a new, empty database.
    #[track_caller]
    pub fn database(&self) -> String {
        new_database(&self.url())
    }

    /// Ends it at once, so that it must recover from its log.
    pub fn crash(&mut self) {
        if let Some(mut process) = self.process.take() {
            signal(&process, "QUIT");
            process.wait().unwrap();
        }
    }

    /// Starts it on the port that it had, and waits until it answers.
    #[track_caller]
    pub fn resume(&mut self) {
        let log = File::options().create(true).append(true).open(self.folder.path().join("log")).unwrap();
        let mut serve = self.command("postgres");
        serve.args(["-D", "data", "-h", "127.0.0.1", "-k", "", "-p", &self.address.port().to_string()]);
        self.process = Some(serve.stderr(log).spawn().unwrap());
        eventually("PostgreSQL answers", || run_sql(&format!("{}/postgres", self.url()), "SELECT 1").is_ok());
    }

    fn url(&self) -> String {
        format!("postgres://postgres@{}", self.address)
    }

    fn command(&self, program: &str) -> Command {
        let (mut command, owner) = (Command::new(find(program)), fs::metadata(&self.folder).unwrap());
        command.current_dir(&self.folder).uid(owner.uid()).gid(owner.gid());
        command
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        self.crash();
    }
}

/// Debian keeps the server's programs off the path.
fn find(program: &str) -> PathBuf {
    let versions = fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten();
    let installed =
        versions.map(|version| version.path().join("bin")).filter(|it| it.join("initdb").exists());
    installed.max().unwrap_or_default().join(program)
}

/// `server` is a URL without a path.
#[track_caller]
pub(crate) fn new_database(server: &str) -> String {
    static COUNT: AtomicU32 = AtomicU32::new(0);
    let name = format!("test_{}_{}", process::id(), COUNT.fetch_add(1, Ordering::Relaxed));
    run_sql(&format!("{server}/postgres"), &format!("CREATE DATABASE {name}")).unwrap();
    format!("{server}/{name}")
}

/// On a database of either kind.
pub fn run_sql(url: &str, sql: &str) -> sqlx::Result<()> {
    sqlx::any::install_default_drivers();
    block_on(async {
        let mut connection = AnyConnection::connect(url).await?;
        sqlx::raw_sql(AssertSqlSafe(sql)).execute(&mut connection).await?;
        connection.close().await
    })
}
