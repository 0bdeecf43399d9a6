//! Copying a database as it is at one instant, to one of either kind.

use std::path::Path;

use anyhow::{Context, ensure};
use coalition_migrations::Migration;
use futures_util::{TryStreamExt, stream::TryChunksError};
use sqlx::any::AnyRow;
use sqlx::{AnyConnection, AssertSqlSafe, Connection, Row};

use super::dialect::{Dialect, Lock, sqlite_url};
use super::rows::values;

/// Few enough to hold, even of a table with whole ontologies in it.
const ROWS_PER_STATEMENT: usize = 50;

/// Is given a secret's name and its sealed value. A copy is of no use with a data folder that cannot open them.
pub(crate) trait CheckSecret: FnOnce(&str, &str) -> crate::Result<()> {}

impl<F: FnOnce(&str, &str) -> crate::Result<()>> CheckSecret for F {}

async fn check_a_secret(source: &mut AnyConnection, check: impl CheckSecret) -> anyhow::Result<()> {
    let select = sqlx::query_as("SELECT name, sealed FROM secrets LIMIT 1");
    let (name, sealed): (String, String) =
        select.fetch_one(source).await.context("no server has used this database")?;
    Ok(check(&name, &sealed)?)
}

/// Writes a new SQLite file. Servers may be using the database meanwhile.
pub(crate) async fn copy_to_file(
    url: &str,
    file: &Path,
    migrations: &[Migration],
    check_secret: impl CheckSecret,
) -> anyhow::Result<()> {
    let dialect = Dialect::of(url)?;
    let mut source = (dialect.connect(url).await)
        .context("cannot open the database; if the server has `--database`, give it here too")?;
    check_a_secret(&mut source, check_secret).await?;
    if dialect == Dialect::Sqlite {
        let file = file.to_str().with_context(|| format!("{} is not a path in UTF-8", file.display()))?;
        sqlx::query("VACUUM INTO $1")
            .bind(file)
            .execute(&mut source)
            .await
            .context("cannot copy the database")?;
    } else {
        let mut target = Dialect::Sqlite.connect(&Dialect::Sqlite.creating(&sqlite_url(file)?)).await?;
        copy(&mut source, &mut target, Dialect::Sqlite, migrations).await?;
        target.close().await?;
    }
    Ok(source.close().await?)
}

/// Fills an empty PostgreSQL database from a SQLite one, wholly or not at all. Returns the number of rows.
pub(crate) async fn copy_to_postgres(
    from: &str,
    to: &str,
    migrations: &[Migration],
    check_secret: impl CheckSecret,
) -> anyhow::Result<u64> {
    let is_upward = (Dialect::of(from)?, Dialect::of(to)?) == (Dialect::Sqlite, Dialect::Postgres);
    ensure!(is_upward, "a database moves from SQLite to PostgreSQL; to go back, use `backup`");
    let mut source = Dialect::Sqlite.connect(from).await.context("cannot open the SQLite database")?;
    check_a_secret(&mut source, check_secret).await?;
    Dialect::Sqlite.migrate(&mut source, migrations).await?;
    let mut target = Dialect::Postgres.connect(to).await.context("cannot open the PostgreSQL database")?;
    let rows = copy(&mut source, &mut target, Dialect::Postgres, migrations).await?;
    source.close().await?;
    Ok(rows)
}

/// One of the two is SQLite, which is asked for the tables.
async fn copy(
    source: &mut AnyConnection,
    target: &mut AnyConnection,
    into: Dialect,
    migrations: &[Migration],
) -> anyhow::Result<u64> {
    let from = if into == Dialect::Sqlite { Dialect::Postgres } else { Dialect::Sqlite };
    let mut source = source.begin_with(AssertSqlSafe(from.begin_snapshot())).await?;
    into.migrate(target, applied(&mut source, migrations).await?).await?;
    let mut target = target.begin_with(AssertSqlSafe(into.begin_holding(Lock::Writing))).await?;
    let mut rows = 0;
    for table in Table::all(if into == Dialect::Sqlite { &mut target } else { &mut source }).await? {
        let any = sqlx::query(AssertSqlSafe(format!("SELECT 1 FROM {} LIMIT 1", table.name)));
        let is_empty = any.fetch_optional(&mut *target).await?.is_none();
        ensure!(is_empty, "the target database has been used by a server: name an empty one");
        let copied = table.copy(&mut source, &mut target).await;
        rows += copied.with_context(|| format!("cannot copy the table `{}`", table.name))?;
    }
    target.commit().await?;
    source.rollback().await?;
    Ok(rows)
}

/// The source's schema, which is older than this program's if its servers are.
async fn applied<'a>(
    source: &mut AnyConnection,
    migrations: &'a [Migration],
) -> anyhow::Result<&'a [Migration]> {
    let select = sqlx::query_scalar("SELECT description FROM _sqlx_migrations ORDER BY version");
    let names: Vec<String> = select.fetch_all(source).await.context("no server has used this database")?;
    let known = migrations.get(..names.len()).filter(|known| known.iter().map(|it| it.name).eq(&names));
    known.context("the database is from a newer release, or belongs to another program")
}

struct Table {
    name: String,
    /// Each with whether it holds text, as against integers.
    columns: Vec<(String, bool)>,
}

impl Table {
    async fn all(sqlite: &mut AnyConnection) -> sqlx::Result<Vec<Self>> {
        let select = sqlx::query_scalar(
            "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT GLOB 'sqlite_*'
             AND name NOT IN ('_sqlx_migrations', 'changes') ORDER BY name",
        );
        let (names, mut tables): (Vec<String>, _) = (select.fetch_all(&mut *sqlite).await?, Vec::new());
        for name in names {
            let select = sqlx::query_as("SELECT name, type FROM pragma_table_info($1)").bind(&name);
            let columns: Vec<(String, String)> = select.fetch_all(&mut *sqlite).await?;
            let columns = columns.into_iter().map(|(name, kind)| (name, kind == "TEXT")).collect();
            tables.push(Self { name, columns });
        }
        Ok(tables)
    }

    async fn copy(&self, source: &mut AnyConnection, target: &mut AnyConnection) -> sqlx::Result<u64> {
        let names = self.columns.iter().map(|(name, _)| name.as_str()).collect::<Vec<_>>().join(", ");
        let select = sqlx::query(AssertSqlSafe(format!("SELECT {names} FROM {}", self.name)));
        let (mut batches, mut copied) = (select.fetch(source).try_chunks(ROWS_PER_STATEMENT), 0);
        while let Some(rows) = batches.try_next().await.map_err(|TryChunksError(_, error)| error)? {
            copied += self.insert(target, &names, &rows).await?;
        }
        Ok(copied)
    }

    async fn insert(&self, target: &mut AnyConnection, names: &str, rows: &[AnyRow]) -> sqlx::Result<u64> {
        let dialect = if target.backend_name() == "SQLite" { Dialect::Sqlite } else { Dialect::Postgres };
        let sql = format!(
            "INSERT INTO {} ({names}) {}",
            self.name,
            values(dialect, rows.len(), self.columns.len())
        );
        let mut insert = sqlx::query(AssertSqlSafe(sql));
        for row in rows {
            for (column, &(_, is_text)) in self.columns.iter().enumerate() {
                insert = if is_text {
                    insert.bind(row.try_get::<Option<String>, _>(column)?)
                } else {
                    insert.bind(row.try_get::<Option<i64>, _>(column)?)
                };
            }
        }
        Ok(insert.execute(target).await?.rows_affected())
    }
}
