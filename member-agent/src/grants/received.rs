//! The life of a request at its provider, from its arrival until it can no longer arrive.
//!
//! ```text
//! arrives ─┬─────────────────┬─▶ granted, after which the grant has a life of its own
//!          └─▶ reserving ────┼─▶ refused
//!   its home takes it back ──┴─▶ withdrawn
//! ```

use std::collections::HashMap;

use coalition_engine::MemberId;
use coalition_protocol::{Party, UserRevocation};
use coalition_service::database::Connection;
use coalition_service::{Result, clock, row};
use jiff::Timestamp;
use uuid::Uuid;

use crate::restrictions::HomeRevocations;

/// Of the requests that a user keeps, only the latest can still be on their way. Any before those would be refused.
const MAX_KEPT_IN_FLIGHT: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum RequestState {
    /// It waits for the coalition's verdict on a wall.
    Reserving,
    Granted,
    Refused,
    /// Its home took it back before anything was granted, perhaps before it arrived.
    Withdrawn,
    /// An earlier schema knew only that it had been acted on.
    Closed,
}

impl RequestState {
    const ALL: [Self; 5] = [Self::Reserving, Self::Granted, Self::Refused, Self::Withdrawn, Self::Closed];

    fn name(self) -> &'static str {
        match self {
            Self::Reserving => "reserving",
            Self::Granted => "granted",
            Self::Refused => "refused",
            Self::Withdrawn => "withdrawn",
            Self::Closed => "closed",
        }
    }
}

/// A request's issuer and its message's id.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct RequestKey(String, String);

impl RequestKey {
    pub(super) fn new(issuer: &Party, id: Uuid) -> Self {
        Self(issuer.to_string(), id.to_string())
    }
}

pub(super) async fn states(
    connection: &mut Connection,
    keys: &[RequestKey],
) -> Result<HashMap<RequestKey, RequestState>> {
    let select = "SELECT issuer, id, state FROM ({rows}) AS sent CROSS JOIN received_requests
         WHERE issuer = column1 AND id = column2";
    let wanted = keys.iter().map(|RequestKey(issuer, id)| row![&**issuer, &**id]).collect();
    let read = |(issuer, id, name): (String, String, String)| {
        let state = RequestState::ALL.into_iter().find(|state| state.name() == name);
        (RequestKey(issuer, id), state.unwrap_or(RequestState::Closed))
    };
    Ok(connection.fetch_for(select, wanted).await?.into_iter().map(read).collect())
}

/// Each comes with the expiry of its message. Only a request that is new or reserving changes its state.
pub(super) async fn advance(
    connection: &mut Connection,
    requests: Vec<(RequestKey, RequestState, Timestamp)>,
) -> Result<()> {
    let upsert = "INSERT INTO received_requests (issuer, id, state, expires_at) {rows}
         ON CONFLICT (issuer, id) DO UPDATE SET state = excluded.state WHERE received_requests.state = 'reserving'";
    let cells = |(RequestKey(issuer, id), state, expires_at): (RequestKey, RequestState, Timestamp)| {
        row![issuer, id, state.name(), expires_at.as_second()]
    };
    connection.execute_for(upsert, requests.into_iter().map(cells).collect()).await
}

/// Keeps a home's revocations for the requests that are under way, or are yet to arrive.
pub(super) async fn withdraw(
    connection: &mut Connection,
    home: &MemberId,
    revocations: &HomeRevocations,
) -> Result<()> {
    let until = revocations.in_flight_until;
    let withdrawn = |&id: &Uuid| (RequestKey::new(&home.into(), id), RequestState::Withdrawn, until);
    advance(connection, revocations.requests.keys().map(withdrawn).collect()).await?;

    let holders = revocations.users.keys().map(|holder| (home.clone(), holder.clone()));
    let stored = revoked_users(connection, holders).await?.remove(home).unwrap_or_default();
    let mut rows = Vec::new();
    for (holder, user) in &revocations.users {
        if stored.users.get(holder).is_none_or(|earlier| earlier.before <= user.before) {
            let latest = user.kept.iter().rev().take(MAX_KEPT_IN_FLIGHT).copied().collect();
            let user = UserRevocation::new(holder.clone(), user.before, latest);
            rows.push(row![home.as_str(), &**holder, serde_json::to_string(&user)?, until.as_second()]);
        }
    }
    let upsert = "INSERT INTO revoked_users (organisation, holder, revocation, expires_at) {rows}
         ON CONFLICT (organisation, holder) DO UPDATE SET revocation = excluded.revocation, expires_at = excluded.expires_at";
    connection.execute_for(upsert, rows).await
}

/// What their homes have said of these users, each of whom is named by a digest.
pub(super) async fn revoked_users(
    connection: &mut Connection,
    users: impl Iterator<Item = (MemberId, String)>,
) -> Result<HashMap<MemberId, HomeRevocations>> {
    let select =
        "SELECT organisation, revocation, expires_at FROM ({rows}) AS wanted CROSS JOIN revoked_users
         WHERE organisation = column1 AND holder = column2";
    let wanted = users.map(|(home, holder)| row![home.as_str(), holder]).collect();
    let rows: Vec<(String, String, i64)> = connection.fetch_for(select, wanted).await?;
    let mut homes = HashMap::<MemberId, HomeRevocations>::new();
    for (home, json, expires_at) in rows {
        let user: UserRevocation = serde_json::from_str(&json)?;
        let own = homes.entry(home.parse()?).or_default();
        own.in_flight_until = own.in_flight_until.max(clock::from_second(expires_at));
        own.users.insert(user.holder.clone(), user);
    }
    Ok(homes)
}

/// Deletes some of what expired by `cutoff`, and returns whether there may be more.
pub(super) async fn prune(connection: &mut Connection, cutoff: Timestamp) -> Result<bool> {
    let statements = [
        "DELETE FROM received_requests WHERE (issuer, id) IN
         (SELECT issuer, id FROM received_requests WHERE expires_at <= $1 LIMIT 2000)",
        "DELETE FROM revoked_users WHERE (organisation, holder) IN
         (SELECT organisation, holder FROM revoked_users WHERE expires_at <= $1 LIMIT 2000)",
    ];
    let mut deleted = 0;
    for statement in statements {
        deleted +=
            sqlx::query(statement).bind(cutoff.as_second()).execute(&mut *connection).await?.rows_affected();
    }
    Ok(deleted > 0)
}
