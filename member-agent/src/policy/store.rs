//! The SQL for the entries that were changed one at a time.

use coalition_engine::{Edit, Entry};
use coalition_protocol::Page;
use coalition_service::Result;
use coalition_service::database::Connection;
use coalition_service::http::Paging;

type Row = (String, Option<String>);

fn edit((entry, definition): Row) -> Result<Edit> {
    Ok(Edit { entry: serde_json::from_str(&entry)?, definition })
}

pub(super) async fn all_edits(connection: &mut Connection) -> Result<Vec<Edit>> {
    let select = sqlx::query_as("SELECT entry, definition FROM policy_edits ORDER BY entry");
    select.fetch_all(connection).await?.into_iter().map(edit).collect()
}

pub(crate) async fn page_of_edits(connection: &mut Connection, paging: &Paging) -> Result<Page<Edit>> {
    let select =
        sqlx::query_as("SELECT entry, definition FROM policy_edits WHERE entry > $1 ORDER BY entry LIMIT $2");
    let select = select.bind(paging.cursor::<String>()?.unwrap_or_default()).bind(paging.rows_to_fetch());
    let Page { items, next } =
        paging.page(select.fetch_all(connection).await?, |(entry, _): &Row| entry.clone());
    Ok(Page { items: items.into_iter().map(edit).collect::<Result<_>>()?, next })
}

/// `existed` is whether the policy had the entry. What never was in the text leaves no trace when it is
/// removed. A user does, since a group may have come to list them.
pub(crate) async fn put_edit(connection: &mut Connection, edit: &Edit, existed: bool) -> Result<()> {
    let (entry, is_in_text) =
        (serde_json::to_string(&edit.entry)?, existed || matches!(edit.entry, Entry::User(_)));
    let upsert = sqlx::query(
        "INSERT INTO policy_edits (entry, definition, is_in_text) VALUES ($1, $2, $3)
         ON CONFLICT (entry) DO UPDATE SET definition = $2",
    );
    upsert
        .bind(&entry)
        .bind(edit.definition.as_deref())
        .bind(i64::from(is_in_text))
        .execute(&mut *connection)
        .await?;
    if edit.definition.is_none() {
        sqlx::query("DELETE FROM policy_edits WHERE entry = $1 AND is_in_text = 0")
            .bind(&entry)
            .execute(connection)
            .await?;
    }
    Ok(())
}

pub(super) async fn forget_edit(connection: &mut Connection, entry: &Entry) -> Result<()> {
    let delete = sqlx::query("DELETE FROM policy_edits WHERE entry = $1");
    delete.bind(serde_json::to_string(entry)?).execute(connection).await?;
    Ok(())
}
