//! Who a cookie or a sign-in link stands for. They are in the database, so every replica knows them.

use coalition_engine::{PartnerId, Period, StaffMember};
use coalition_protocol::digest;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::audit::Actor;
use crate::database::Connection;
use crate::secrets::random_token;
use crate::tokens::{Caller, Scope};
use crate::{Result, Service, clock};

/// A token is kept as its digest and checked anew on each request, so revoking it ends its sessions.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Holder {
    Token { digest: String },
    Partner { id: PartnerId, digest: String },
    Staff { staff: StaffMember, is_admin: bool },
}

pub enum Visitor {
    Anonymous,
    Token(Caller),
    /// The coalition has yet to check its token and its standing.
    Partner {
        id: PartnerId,
        digest: String,
    },
    Staff {
        staff: StaffMember,
        is_admin: bool,
    },
}

impl Holder {
    /// The agent hears nothing more from the issuer, so what that said of a user must not last long.
    pub(super) fn lifetime(&self) -> Period {
        Period::from_seconds(if matches!(self, Self::Staff { .. }) { 60 * 60 } else { 8 * 60 * 60 })
    }

    pub(super) fn visitor(self, service: &Service) -> Visitor {
        match self {
            Self::Token { digest } => {
                service.tokens.by_digest(&digest).map_or(Visitor::Anonymous, Visitor::Token)
            }
            Self::Partner { id, digest } => Visitor::Partner { id, digest },
            Self::Staff { staff, is_admin } => Visitor::Staff { staff, is_admin },
        }
    }
}

impl Visitor {
    pub fn actor(&self) -> Option<Actor> {
        match self {
            Self::Anonymous => None,
            Self::Token(caller) => Some(caller.actor()),
            Self::Partner { id, .. } => Some(Actor::new(format_args!("partner:{id}"))),
            Self::Staff { staff, .. } => Some(Actor::new(format_args!("user:{}", staff.user))),
        }
    }

    /// Staff for themselves, or a token for any user.
    pub fn may_ask(&self) -> bool {
        matches!(self, Self::Staff { .. }) || self.has(Scope::Ask)
    }

    pub fn has(&self, scope: Scope) -> bool {
        match self {
            Self::Token(caller) => caller.check(scope).is_ok(),
            Self::Staff { is_admin, .. } => *is_admin,
            Self::Anonymous | Self::Partner { .. } => false,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Cookie,
    Link,
    ReusableLink,
}

impl Kind {
    fn name(self) -> &'static str {
        match self {
            Self::Cookie => "cookie",
            Self::Link => "link",
            Self::ReusableLink => "reusable_link",
        }
    }
}

/// Returns the secret.
pub(super) async fn open(
    connection: &mut Connection,
    kind: Kind,
    holder: &Holder,
    until: Timestamp,
) -> Result<String> {
    let secret = random_token()?;
    let insert =
        sqlx::query("INSERT INTO sessions (digest, kind, holder, expires_at) VALUES ($1, $2, $3, $4)");
    let insert = insert.bind(digest(&secret)).bind(kind.name()).bind(serde_json::to_string(holder)?);
    insert.bind(until.as_second()).execute(connection).await?;
    Ok(secret)
}

pub(super) async fn find(connection: &mut Connection, kind: Kind, secret: &str) -> Result<Option<Holder>> {
    let select =
        sqlx::query_scalar("SELECT holder FROM sessions WHERE digest = $1 AND kind = $2 AND expires_at > $3");
    let select = select.bind(digest(secret)).bind(kind.name()).bind(clock::now().as_second());
    let json: Option<String> = select.fetch_optional(connection).await?;
    Ok(json.as_deref().map(serde_json::from_str).transpose()?)
}

pub(super) async fn close(connection: &mut Connection, secret: &str) -> Result<()> {
    sqlx::query("DELETE FROM sessions WHERE digest = $1").bind(digest(secret)).execute(connection).await?;
    Ok(())
}

/// Returns how many there were.
pub(crate) async fn close_all(connection: &mut Connection) -> Result<u64> {
    Ok(sqlx::query("DELETE FROM sessions").execute(connection).await?.rows_affected())
}

pub(crate) async fn prune(connection: &mut Connection, now: Timestamp) -> Result<()> {
    sqlx::query("DELETE FROM sessions WHERE expires_at <= $1")
        .bind(now.as_second())
        .execute(connection)
        .await?;
    Ok(())
}
