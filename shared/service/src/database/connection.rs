//! A connection on which no statement waits for ever.

use futures_util::future::BoxFuture;
use futures_util::stream::{self, BoxStream};
use futures_util::{StreamExt, TryFutureExt, TryStreamExt};
use sqlx::any::{AnyQueryResult, AnyRow, AnyStatement, AnyTypeInfo};
use sqlx::pool::PoolConnection;
use sqlx::{Any, AnyConnection, AnyPool, AssertSqlSafe, Either, Execute, Executor, SqlStr};

use super::Dialect;
use super::timeout::within;
use crate::Result;

#[derive(Debug)]
pub struct Connection {
    held: Held,
    pub(super) dialect: Dialect,
}

#[derive(Debug)]
enum Held {
    Pooled(PoolConnection<Any>),
    InTransaction(sqlx::Transaction<'static, Any>),
}

impl Connection {
    pub(super) fn pooled(connection: PoolConnection<Any>, dialect: Dialect) -> Self {
        Self { held: Held::Pooled(connection), dialect }
    }

    pub(super) async fn begin(pool: &AnyPool, dialect: Dialect, statement: String) -> Result<Self> {
        let transaction =
            within(dialect.statement_timeout(), pool.begin_with(AssertSqlSafe(statement))).await?;
        Ok(Self { held: Held::InTransaction(transaction), dialect })
    }

    pub(super) async fn commit(self) -> Result<()> {
        match self.held {
            Held::Pooled(_) => Ok(()),
            Held::InTransaction(transaction) => {
                Ok(within(self.dialect.statement_timeout(), transaction.commit()).await?)
            }
        }
    }

    fn inner(&mut self) -> &mut AnyConnection {
        match &mut self.held {
            Held::Pooled(connection) => connection,
            Held::InTransaction(transaction) => transaction,
        }
    }
}

impl<'c> Executor<'c> for &'c mut Connection {
    type Database = Any;

    fn fetch_many<'e, 'q: 'e, E>(
        self,
        query: E,
    ) -> BoxStream<'e, sqlx::Result<Either<AnyQueryResult, AnyRow>>>
    where
        'c: 'e,
        E: 'q + Execute<'q, Any>,
    {
        let all =
            within(self.dialect.statement_timeout(), self.inner().fetch_many(query).try_collect::<Vec<_>>());
        all.map_ok(|steps| stream::iter(steps).map(Ok)).try_flatten_stream().boxed()
    }

    fn fetch_optional<'e, 'q: 'e, E>(self, query: E) -> BoxFuture<'e, sqlx::Result<Option<AnyRow>>>
    where
        'c: 'e,
        E: 'q + Execute<'q, Any>,
    {
        Box::pin(within(self.dialect.statement_timeout(), self.inner().fetch_optional(query)))
    }

    fn prepare_with<'e>(
        self,
        sql: SqlStr,
        parameters: &'e [AnyTypeInfo],
    ) -> BoxFuture<'e, sqlx::Result<AnyStatement>>
    where
        'c: 'e,
    {
        Box::pin(within(self.dialect.statement_timeout(), self.inner().prepare_with(sql, parameters)))
    }
}
