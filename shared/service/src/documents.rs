//! Every version of a policy or an ontology.

use coalition_engine::Time;
use coalition_protocol::{Page, digest};
use jiff::Timestamp;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::audit::Actor;
use crate::database::Connection;
use crate::paging::Paging;
use crate::{Result, clock, state};

/// The versions of one kind of document, such as `policy`. They count from 1.
pub struct History(pub &'static str);

pub struct Document {
    pub version: i64,
    pub text: String,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Version {
    pub version: i64,
    #[schemars(with = "Time")]
    pub created_at: Timestamp,
    pub author: String,
}

impl History {
    /// The latest first.
    pub async fn list(&self, connection: &mut Connection, paging: &Paging) -> Result<Page<Version>> {
        let select = sqlx::query_as(
            "SELECT version, created_at, author FROM documents WHERE kind = $1 AND version < $2 \
             ORDER BY version DESC LIMIT $3",
        );
        let select =
            select.bind(self.0).bind(paging.cursor()?.unwrap_or(i64::MAX)).bind(paging.rows_to_fetch());
        let version =
            |(version, second, author)| Version { version, created_at: clock::from_second(second), author };
        Ok(paging
            .page(select.fetch_all(connection).await?.into_iter().map(version), |it| it.version.to_string()))
    }

    pub async fn text(&self, connection: &mut Connection, version: i64) -> Result<Option<String>> {
        let select = sqlx::query_scalar("SELECT body FROM documents WHERE kind = $1 AND version = $2");
        Ok(select.bind(self.0).bind(version).fetch_optional(connection).await?)
    }

    /// 0 if there is none.
    pub async fn latest_version(&self, connection: &mut Connection) -> Result<i64> {
        let select = sqlx::query_scalar("SELECT COALESCE(MAX(version), 0) FROM documents WHERE kind = $1");
        Ok(select.bind(self.0).fetch_one(connection).await?)
    }

    pub async fn latest(&self, connection: &mut Connection) -> Result<Option<Document>> {
        let select = sqlx::query_as(
            "SELECT version, body FROM documents WHERE kind = $1 ORDER BY version DESC LIMIT 1",
        );
        let row = select.bind(self.0).fetch_optional(connection).await?;
        Ok(row.map(|(version, text)| Document { version, text }))
    }

    pub async fn add(
        &self,
        connection: &mut Connection,
        version: i64,
        text: &str,
        author: &Actor,
    ) -> Result<()> {
        sqlx::query(
            "INSERT INTO documents (kind, version, body, author, created_at) VALUES ($1, $2, $3, $4, $5)",
        )
        .bind(self.0)
        .bind(version)
        .bind(text)
        .bind(author.as_str())
        .bind(clock::now().as_second())
        .execute(connection)
        .await?;
        Ok(())
    }

    /// Whether the file given at start-up is the one that was loaded last time. If so it must be
    /// left alone, or a restart would undo the edits made since.
    pub async fn has_loaded_file(&self, connection: &mut Connection, text: &str) -> Result<bool> {
        Ok(state::get(connection, &self.file_key()).await? == Some(digest(text)))
    }

    pub async fn note_loaded_file(&self, connection: &mut Connection, text: &str) -> Result<()> {
        state::set(connection, &self.file_key(), &digest(text)).await
    }

    fn file_key(&self) -> String {
        format!("{}_file_digest", self.0)
    }
}
