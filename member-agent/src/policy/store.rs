//! The SQL for the entries that were changed one at a time.

use coalition_engine::{EntryEdit, EntryKey};
use coalition_protocol::Page;
use coalition_service::database::Connection;
use coalition_service::http::Paging;
use coalition_service::{Result, state};

/// How the key of every membership starts.
const MEMBERSHIPS: &str = r#"{"membership":"#;
const LATEST_REVISION: &str = "latest_revision";

type Row = (String, Option<String>);

/// The latest single change of an entry.
#[derive(Clone, Copy)]
pub(crate) struct Revision {
    /// No two changes have the same, even if the entry was removed between them.
    pub(crate) number: i64,
    /// The version of the policy's text that was then in force.
    pub(crate) policy_version: i64,
}

fn edit((entry, definition): Row) -> Result<EntryEdit> {
    let entry = serde_json::from_str(&entry)?;
    Ok(match definition {
        Some(definition) => EntryEdit::set(entry, definition),
        None => EntryEdit::removal(entry),
    })
}

/// The bounds of the keys that start with the prefix, where JSON punctuation comes next.
fn starting_with(prefix: &str) -> [String; 2] {
    [prefix.to_owned(), format!("{prefix}\u{7f}")]
}

pub(super) async fn all_edits(connection: &mut Connection) -> Result<Vec<EntryEdit>> {
    let select = sqlx::query_as("SELECT entry, definition FROM policy_edits ORDER BY entry");
    select.fetch_all(connection).await?.into_iter().map(edit).collect()
}

/// Either the memberships, or all else.
pub(crate) async fn page_of_edits(
    connection: &mut Connection,
    of_memberships: bool,
    paging: &Paging,
) -> Result<Page<EntryEdit>> {
    let select = sqlx::query_as(if of_memberships {
        "SELECT entry, definition FROM policy_edits WHERE entry > $1 AND entry BETWEEN $3 AND $4 ORDER BY entry LIMIT $2"
    } else {
        "SELECT entry, definition FROM policy_edits WHERE entry > $1 AND entry NOT BETWEEN $3 AND $4 ORDER BY entry LIMIT $2"
    });
    let [first, last] = starting_with(MEMBERSHIPS);
    let select = select.bind(paging.cursor::<String>()?.unwrap_or_default()).bind(paging.rows_to_fetch());
    let rows = select.bind(first).bind(last).fetch_all(connection).await?;
    let Page { items, next } = paging.page(rows, |(entry, _): &Row| entry.clone());
    Ok(Page { items: items.into_iter().map(edit).collect::<Result<_>>()?, next })
}

/// A user's memberships that the text does not list.
pub(crate) async fn added_memberships(connection: &mut Connection, user: &str) -> Result<Vec<EntryKey>> {
    let [first, last] = starting_with(&format!(r#"{MEMBERSHIPS}{{"user":{},"#, serde_json::to_string(user)?));
    let select =
        sqlx::query_scalar("SELECT entry FROM policy_edits WHERE entry BETWEEN $1 AND $2 AND is_in_text = 0");
    let keys: Vec<String> = select.bind(first).bind(last).fetch_all(connection).await?;
    keys.iter().map(|key| Ok(serde_json::from_str(key)?)).collect()
}

/// Nothing if the entry is as the text has it.
pub(crate) async fn revision(connection: &mut Connection, entry: &EntryKey) -> Result<Option<Revision>> {
    let select = sqlx::query_as("SELECT revision, policy_version FROM policy_edits WHERE entry = $1");
    let row = select.bind(serde_json::to_string(entry)?).fetch_optional(connection).await?;
    Ok(row.map(|(number, policy_version)| Revision { number, policy_version }))
}

/// Each edit comes with whether the policy had its entry. What never was in the text leaves no trace when it is
/// removed. A user does, since a group may have come to list them.
pub(crate) async fn put_edits(
    connection: &mut Connection,
    edits: &[(&EntryEdit, bool)],
    policy_version: i64,
) -> Result<()> {
    // The edits that an earlier schema stored all have the first.
    let revision = state::get::<i64>(connection, LATEST_REVISION).await?.unwrap_or(1) + 1;
    state::set(connection, LATEST_REVISION, &revision).await?;
    for &(edit, existed) in edits {
        let entry = serde_json::to_string(&edit.entry)?;
        let is_in_text = existed || matches!(edit.entry, EntryKey::User(_));
        let upsert = sqlx::query(
            "INSERT INTO policy_edits (entry, definition, is_in_text, policy_version, revision)
             VALUES ($1, $2, $3, $4, $5)
             ON CONFLICT (entry) DO UPDATE SET definition = $2, policy_version = $4, revision = $5",
        );
        let upsert = upsert.bind(&entry).bind(edit.definition.as_deref()).bind(i64::from(is_in_text));
        upsert.bind(policy_version).bind(revision).execute(&mut *connection).await?;
        if edit.definition.is_none() {
            let delete = sqlx::query("DELETE FROM policy_edits WHERE entry = $1 AND is_in_text = 0");
            delete.bind(&entry).execute(&mut *connection).await?;
        }
    }
    Ok(())
}

pub(super) async fn forget_edit(connection: &mut Connection, entry: &EntryKey) -> Result<()> {
    let delete = sqlx::query("DELETE FROM policy_edits WHERE entry = $1");
    delete.bind(serde_json::to_string(entry)?).execute(connection).await?;
    Ok(())
}
