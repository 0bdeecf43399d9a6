//! The SQL for the requests that this member's staff have made, and the life of each at one provider.
//!
//! ```text
//! sent ─┬─▶ refused
//!       ├─▶ granted ─┐
//!       └────────────┴─▶ withdrawn, once nothing of it remains
//! ```
//!
//! A request is `sent` from before it leaves, and stays so if no answer comes, since it may have been granted.

use coalition_engine::{Entitlement, MemberId, StaffMember};
use coalition_protocol::{Revocation, RevocationBatch};
use coalition_service::database::Connection;
use coalition_service::{Result, clock, row};
use jiff::Timestamp;
use uuid::Uuid;

const USERS_PER_STEP: i64 = 500;

/// One request at one provider.
pub(super) struct SentRequest {
    pub(super) message: Uuid,
    pub(super) provider: MemberId,
    pub(super) staff: StaffMember,
    /// What remains of it.
    pub(super) entitlement: Entitlement,
    /// When any grant made for it will have ended, whatever the clocks.
    pub(super) expires_at: Timestamp,
}

type Row = (String, String, String, String, i64);

macro_rules! select_requests {
    ($rest:literal) => {
        concat!("SELECT message_id, provider, staff, entitlement, expires_at FROM ", $rest)
    };
}

fn requests(rows: Vec<Row>) -> Result<Vec<SentRequest>> {
    let request = |(message, provider, staff, entitlement, end): Row| {
        Ok(SentRequest {
            message: message.parse()?,
            provider: provider.parse()?,
            staff: serde_json::from_str(&staff)?,
            entitlement: serde_json::from_str(&entitlement)?,
            expires_at: clock::from_second(end),
        })
    };
    rows.into_iter().map(request).collect()
}

pub(super) async fn insert(connection: &mut Connection, requests: &[SentRequest]) -> Result<()> {
    let cells = |SentRequest { message, provider, staff, entitlement, expires_at }: &SentRequest| {
        let staff_json = serde_json::to_string(staff)?;
        let entitlement = serde_json::to_string(entitlement)?;
        Ok(row![
            message.to_string(),
            provider.as_str(),
            &*staff.user,
            staff_json,
            entitlement,
            expires_at.as_second(),
            0
        ])
    };
    let insert =
        "INSERT INTO asks (message_id, provider, user_id, staff, entitlement, expires_at, untold) {rows}";
    connection.execute_for(insert, requests.iter().map(cells).collect::<Result<_>>()?).await
}

/// A provider's answer: when its grant ends, or nothing for a refusal.
pub(super) struct Answered {
    pub(super) message: Uuid,
    pub(super) provider: MemberId,
    pub(super) granted_until: Option<Timestamp>,
}

/// A request that was withdrawn meanwhile stays so.
pub(super) async fn note_answers(
    connection: &mut Connection,
    answers: &[Answered],
    now: Timestamp,
) -> Result<()> {
    let update =
        "UPDATE asks SET state = CASE WHEN state = 'sent' THEN column3 ELSE state END, expires_at = column4
         FROM ({rows}) AS answered WHERE message_id = column1 AND provider = column2";
    let cells = |Answered { message, provider, granted_until }: &Answered| {
        let state = if granted_until.is_some() { "granted" } else { "refused" };
        row![message.to_string(), provider.as_str(), state, granted_until.unwrap_or(now).as_second()]
    };
    connection.execute_for(update, answers.iter().map(cells).collect()).await
}

pub(super) async fn by_message(connection: &mut Connection, message: Uuid) -> Result<Vec<SentRequest>> {
    let select = sqlx::query_as(select_requests!("asks WHERE message_id = $1")).bind(message.to_string());
    requests(select.fetch_all(connection).await?)
}

/// Those on which a grant may still rest.
pub(super) async fn open_of_users(
    connection: &mut Connection,
    users: &[&str],
    now: Timestamp,
) -> Result<Vec<SentRequest>> {
    let select = select_requests!(
        "({rows}) AS wanted CROSS JOIN asks
         WHERE user_id = column1 AND expires_at > column2 AND state IN ('sent', 'granted')"
    );
    let wanted = users.iter().map(|&user| row![user, now.as_second()]).collect();
    requests(connection.fetch_for(select, wanted).await?)
}

/// For the next users after `last`: of each user's open requests that are alike, the one that ends last. Also gives
/// the last of those users, or nothing if there are no more.
pub(super) async fn longest_of_each_kind(
    connection: &mut Connection,
    last: &str,
    now: Timestamp,
) -> Result<Option<(Vec<SentRequest>, String)>> {
    let select =
        sqlx::query_scalar("SELECT DISTINCT user_id FROM asks WHERE user_id > $1 ORDER BY user_id LIMIT $2");
    let mut users: Vec<String> = select.bind(last).bind(USERS_PER_STEP).fetch_all(&mut *connection).await?;
    let Some(until) = users.pop() else { return Ok(None) };
    let select = sqlx::query_as(
        "SELECT MIN(message_id), MIN(provider), staff, entitlement, MAX(expires_at) FROM asks
         WHERE user_id > $1 AND user_id <= $2 AND expires_at + 0 > $3 AND state IN ('sent', 'granted')
         GROUP BY staff, entitlement",
    );
    let rows = select.bind(last).bind(&until).bind(now.as_second()).fetch_all(connection).await?;
    Ok(Some((requests(rows)?, until)))
}

/// Those that name a role, which the user acts in or their sign-in claims.
pub(super) async fn naming_roles(connection: &mut Connection, now: Timestamp) -> Result<Vec<SentRequest>> {
    let select = sqlx::query_as(select_requests!(
        r#"asks WHERE expires_at > $1 AND REPLACE(staff, '"role":null,"claimed_roles":[]', '') = staff"#
    ));
    requests(select.bind(now.as_second()).fetch_all(connection).await?)
}

pub(super) async fn set_staff(connection: &mut Connection, requests: &[SentRequest]) -> Result<()> {
    let cells = |SentRequest { message, provider, staff, .. }: &SentRequest| {
        Ok(row![message.to_string(), provider.as_str(), &*staff.user, serde_json::to_string(staff)?])
    };
    let update = "UPDATE asks SET user_id = column3, staff = column4 FROM ({rows}) AS renamed
         WHERE message_id = column1 AND provider = column2";
    connection.execute_for(update, requests.iter().map(cells).collect::<Result<_>>()?).await
}

/// For the requests that an earlier schema stored. Returns whether there may be more.
pub(crate) async fn fill_in_users(connection: &mut Connection) -> Result<bool> {
    let select = sqlx::query_as(select_requests!("asks WHERE user_id = '' LIMIT 1000"));
    let found = requests(select.fetch_all(&mut *connection).await?)?;
    set_staff(connection, &found).await?;
    Ok(found.iter().any(|request| !request.staff.user.is_empty()))
}

/// Stores what remains of each, and puts it in its provider's queue at the given place.
pub(super) async fn narrow(connection: &mut Connection, requests: &[(SentRequest, i64)]) -> Result<()> {
    let cells = |(SentRequest { message, provider, entitlement, .. }, place): &(SentRequest, i64)| {
        let remains = i64::from(!entitlement.concepts.is_empty());
        Ok(row![message.to_string(), provider.as_str(), serde_json::to_string(entitlement)?, *place, remains])
    };
    let update = "UPDATE asks SET entitlement = column3, untold = column4,
         state = CASE WHEN column5 = 1 THEN state ELSE 'withdrawn' END
         FROM ({rows}) AS narrowed WHERE message_id = column1 AND provider = column2";
    connection.execute_for(update, requests.iter().map(cells).collect::<Result<_>>()?).await
}

/// Returns how many were open.
pub(super) async fn withdraw_all(connection: &mut Connection, now: Timestamp) -> Result<u64> {
    let update = sqlx::query(
        "UPDATE asks SET entitlement = $2, untold = 1, state = 'withdrawn'
         WHERE expires_at > $1 AND state IN ('sent', 'granted')",
    );
    let update = update.bind(now.as_second()).bind(serde_json::to_string(&Entitlement::default())?);
    Ok(update.execute(connection).await?.rows_affected())
}

/// Passes over a request that has been narrowed again meanwhile.
pub(super) async fn mark_told(
    connection: &mut Connection,
    provider: &MemberId,
    told: &[Revocation],
) -> Result<()> {
    let cells = |Revocation { request, remaining }: &Revocation| {
        Ok(row![request.to_string(), provider.as_str(), serde_json::to_string(remaining)?])
    };
    let update = "UPDATE asks SET untold = 0 FROM ({rows}) AS told
         WHERE message_id = column1 AND provider = column2 AND entitlement = column3";
    connection.execute_for(update, told.iter().map(cells).collect::<Result<_>>()?).await
}

pub(super) async fn untold_providers(connection: &mut Connection, now: Timestamp) -> Result<Vec<MemberId>> {
    let select =
        sqlx::query_scalar("SELECT DISTINCT provider FROM asks WHERE untold > 0 AND expires_at + 0 > $1");
    let providers: Vec<String> = select.bind(now.as_second()).fetch_all(connection).await?;
    providers.into_iter().map(|provider| Ok(provider.try_into()?)).collect()
}

/// A batch from a provider's queue, after so many at its head.
pub(super) async fn next_untold(
    connection: &mut Connection,
    provider: &MemberId,
    skipped: usize,
    now: Timestamp,
) -> Result<Vec<SentRequest>> {
    let select = sqlx::query_as(select_requests!(
        "asks WHERE untold > 0 AND provider = $1 AND expires_at + 0 > $2 ORDER BY untold LIMIT $3 OFFSET $4"
    ));
    let select = select
        .bind(provider.as_str())
        .bind(now.as_second())
        .bind(RevocationBatch::MAX_ITEMS as i64)
        .bind(skipped as i64);
    requests(select.fetch_all(connection).await?)
}

/// Deletes some of those that expired by `cutoff`, and returns whether there may be more.
pub(super) async fn prune(connection: &mut Connection, cutoff: Timestamp) -> Result<bool> {
    let delete = sqlx::query(
        "DELETE FROM asks WHERE (message_id, provider) IN
         (SELECT message_id, provider FROM asks WHERE expires_at <= $1 LIMIT 1000)",
    );
    Ok(delete.bind(cutoff.as_second()).execute(connection).await?.rows_affected() > 0)
}
