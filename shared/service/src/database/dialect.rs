//! All that differs between SQLite and PostgreSQL.

use std::fs::{File, TryLockError};
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, bail, ensure};
use coalition_migrations::Migration;
use sqlx::any::AnyPoolOptions;
use sqlx::migrate::{MigrateError, MigrationType, Migrator};
use sqlx::{AnyConnection, AnyPool, AssertSqlSafe, Connection, Executor, SqlSafeStr};

use super::timeout::within;

const CONNECTING: Duration = Duration::from_secs(10);
const PINGING: Duration = Duration::from_secs(2);
/// A connection that has rested for longer is tried before it is used.
const RESTED: Duration = Duration::from_millis(500);
/// Longer than PostgreSQL lets a writer's statement run.
const STATEMENT: Duration = Duration::from_secs(20);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    Sqlite,
    Postgres,
}

/// What replicas take turns at.
#[derive(Clone, Copy)]
pub(super) enum Lock {
    Writing = 1,
    Editing = 2,
    Rechecking = 3,
}

impl Dialect {
    pub(crate) fn of(url: &str) -> anyhow::Result<Self> {
        sqlx::any::install_default_drivers();
        match url.split_once(':') {
            Some(("postgres" | "postgresql", _)) => Ok(Self::Postgres),
            Some(("sqlite", _)) => {
                ensure!(
                    !url.contains(":memory:") && !url.contains("mode=memory"),
                    "the database must be a file"
                );
                Ok(Self::Sqlite)
            }
            _ => bail!("a database is named by a URL: `postgres://USER@HOST/NAME` or `sqlite:///PATH`"),
        }
    }

    pub(crate) fn is_shared(self) -> bool {
        self == Self::Postgres
    }

    /// The URL that makes a missing file.
    pub(super) fn creating(self, url: &str) -> String {
        if self == Self::Sqlite && !url.contains('?') { format!("{url}?mode=rwc") } else { url.to_owned() }
    }

    pub(super) async fn connect(self, url: &str) -> anyhow::Result<AnyConnection> {
        let mut connection = within(Some(CONNECTING), AnyConnection::connect(url)).await?;
        if self == Self::Postgres {
            warn_of_unused_parameters(url);
            let encoding: String = sqlx::query_scalar("SELECT current_setting('server_encoding')")
                .fetch_one(&mut connection)
                .await?;
            let holds_any_text = ["UTF8", "SQL_ASCII"].contains(&encoding.as_str());
            ensure!(holds_any_text, "its encoding is {encoding}; create it with `ENCODING 'UTF8'`");
        }
        Ok(connection)
    }

    /// A server on SQLite trusts what it remembers, so no other may use the file while the result is open.
    pub(super) async fn claim(self, connection: &mut AnyConnection) -> anyhow::Result<Option<File>> {
        if self.is_shared() {
            return Ok(None);
        }
        let select = sqlx::query_scalar("SELECT file FROM pragma_database_list WHERE name = 'main'");
        let path: String = select.fetch_one(connection).await?;
        let lock =
            File::create(format!("{path}-lock")).with_context(|| format!("cannot write beside {path}"))?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => {
                bail!("another server is already using {path}; replicas need PostgreSQL")
            }
            locked => locked.map(|()| Some(lock)).with_context(|| format!("cannot lock {path}")),
        }
    }

    /// For writers and for readers.
    pub(super) fn pools(self, url: &str) -> sqlx::Result<(AnyPool, AnyPool)> {
        let (options, writers, readers) = match self {
            Self::Sqlite => (sqlite_options(), 1, 4),
            // One for each lock, and one to stand in for a connection that is on its way back.
            Self::Postgres => (postgres_options(), 4, 8),
        };
        let pool = |size| options.clone().test_before_acquire(false).max_connections(size).connect_lazy(url);
        Ok((pool(writers)?, pool(readers)?))
    }

    /// How long to wait for a statement. A network can lose a reply and never say so.
    pub(super) fn statement_timeout(self) -> Option<Duration> {
        self.is_shared().then_some(STATEMENT)
    }

    /// In PostgreSQL the lock is named after a table, so servers in different schemas do not share it. Each later
    /// statement sees what the lock's last holder wrote, and a holder that falls silent or runs on loses it.
    pub(super) fn begin_holding(self, lock: Lock) -> String {
        match self {
            Self::Sqlite => "BEGIN IMMEDIATE".to_owned(),
            Self::Postgres => format!(
                "BEGIN ISOLATION LEVEL READ COMMITTED;
                 SET LOCAL idle_in_transaction_session_timeout = '10s';
                 SET LOCAL statement_timeout = '18s';
                 SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off';
                 SELECT 1 FROM pg_advisory_xact_lock('changes'::regclass::oid::int, {})",
                lock as u8
            ),
        }
    }

    pub(super) fn begin_snapshot(self) -> String {
        match self {
            Self::Sqlite => "BEGIN",
            Self::Postgres => "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY",
        }
        .to_owned()
    }

    pub(super) async fn migrate(
        self,
        connection: &mut AnyConnection,
        migrations: &[Migration],
    ) -> anyhow::Result<()> {
        let convert = |migration: &Migration| {
            let sql = if self == Self::Sqlite { migration.sqlite.to_owned() } else { migration.postgres() };
            let (name, sql) = (migration.name.into(), AssertSqlSafe(sql).into_sql_str());
            sqlx::migrate::Migration::new(migration.version, name, MigrationType::Simple, sql, false)
        };
        match Migrator::with_migrations(migrations.iter().map(convert).collect()).run(connection).await {
            Err(MigrateError::VersionMissing(version)) => {
                bail!("the database has schema version {version}, from a newer release: upgrade this program")
            }
            Err(MigrateError::VersionMismatch(_)) => {
                bail!(
                    "the database belongs to another program: give each server its own `--data` and `--database`"
                )
            }
            other => other.context("cannot bring the database up to date"),
        }
    }
}

pub(crate) fn sqlite_url(file: &Path) -> anyhow::Result<String> {
    let path = std::path::absolute(file)?;
    let url =
        url::Url::from_file_path(&path).ok().with_context(|| format!("cannot use {}", path.display()))?;
    Ok(format!("sqlite://{}", url.path()))
}

/// By name alone, since the value may be a secret.
fn warn_of_unused_parameters(url: &str) {
    const USED: [&str; 13] = [
        "application_name",
        "dbname",
        "host",
        "hostaddr",
        "options",
        "password",
        "port",
        "sslcert",
        "sslkey",
        "sslmode",
        "sslrootcert",
        "statement-cache-capacity",
        "user",
    ];
    let query = url.split_once('?').map_or("", |(_, query)| query);
    for (name, _) in url::form_urlencoded::parse(query.as_bytes())
        .filter(|(name, value)| !value.is_empty() && !USED.contains(&&**name))
    {
        tracing::warn!(%name, "the database's URL has a parameter that may be ignored");
    }
}

fn sqlite_options() -> AnyPoolOptions {
    AnyPoolOptions::new().after_connect(|connection, _| {
        let durable = sqlx::raw_sql("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL");
        Box::pin(async move { connection.execute(durable).await.map(drop) })
    })
}

/// The pool's own checks have no deadline, so a silent connection would keep its place for ever.
fn postgres_options() -> AnyPoolOptions {
    async fn answers(connection: &mut AnyConnection) -> sqlx::Result<bool> {
        within(Some(PINGING), connection.ping()).await.map(|()| true)
    }
    AnyPoolOptions::new()
        .acquire_timeout(CONNECTING)
        .after_release(|connection, _| Box::pin(answers(connection)))
        .before_acquire(|connection, about| {
            Box::pin(
                async move { if about.idle_for > RESTED { answers(connection).await } else { Ok(true) } },
            )
        })
}
