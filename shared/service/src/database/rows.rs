//! One statement for many rows. A statement costs far more than a row does.

use std::fmt::Write;

use sqlx::any::{AnyArguments, AnyRow};
use sqlx::query::Query;
use sqlx::{Any, AssertSqlSafe, FromRow};

use super::{Connection, Dialect};
use crate::Result;

/// Keeps a statement's parameters well within every database's limit.
const ROWS_PER_STATEMENT: usize = 500;

pub enum Cell {
    Text(String),
    Number(i64),
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<i64> for Cell {
    fn from(number: i64) -> Self {
        Self::Number(number)
    }
}

/// An array of [`Cell`]s.
#[macro_export]
macro_rules! row {
    ($($value:expr),+ $(,)?) => { [$($crate::database::Cell::from($value)),+] };
}

impl Connection {
    /// `{rows}` in the statement stands for `VALUES (…), (…)`, whose columns are `column1`, `column2` and so on.
    pub async fn execute_for<const N: usize>(
        &mut self,
        sql: &'static str,
        rows: Vec<[Cell; N]>,
    ) -> Result<()> {
        for statement in statements(self.dialect, sql, rows) {
            statement.execute(&mut *self).await?;
        }
        Ok(())
    }

    /// The same, for a statement that returns rows.
    pub async fn fetch_for<const N: usize, T>(
        &mut self,
        sql: &'static str,
        rows: Vec<[Cell; N]>,
    ) -> Result<Vec<T>>
    where
        T: for<'r> FromRow<'r, AnyRow>,
    {
        let mut found = Vec::new();
        for statement in statements(self.dialect, sql, rows) {
            for row in statement.fetch_all(&mut *self).await? {
                found.push(T::from_row(&row)?);
            }
        }
        Ok(found)
    }
}

fn statements<const N: usize>(
    dialect: Dialect,
    sql: &'static str,
    rows: Vec<[Cell; N]>,
) -> impl Iterator<Item = Query<'static, Any, AnyArguments>> {
    let mut rows = rows.into_iter();
    std::iter::from_fn(move || {
        let count = Some(rows.len().min(ROWS_PER_STATEMENT)).filter(|&count| count > 0)?;
        let statement = sqlx::query(AssertSqlSafe(sql.replace("{rows}", &values(dialect, count, N))));
        Some(rows.by_ref().take(count).flatten().fold(statement, |statement, cell| match cell {
            Cell::Text(text) => statement.bind(text),
            Cell::Number(number) => statement.bind(number),
        }))
    })
}

/// SQLite finds each numbered parameter by searching through all of them, so it is given unnumbered ones.
pub(super) fn values(dialect: Dialect, rows: usize, columns: usize) -> String {
    let mut text = String::from("VALUES (");
    for place in 0..rows * columns {
        text += match place % columns {
            _ if place == 0 => "",
            0 => "), (",
            _ => ", ",
        };
        match dialect {
            Dialect::Sqlite => text.push('?'),
            Dialect::Postgres => drop(write!(text, "${}", place + 1)),
        }
    }
    text + ")"
}
