//! Why a server could not do what it was asked. A refused grant is not a failure: it is an answer.

use std::fmt;

use coalition_engine::{InvalidId, Problems};
use coalition_protocol::{InvalidUrl, KeyError, Rejection};

pub type Result<T, E = Failure> = std::result::Result<T, E>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    BadRequest,
    Unauthenticated,
    /// An access token that is expired, revoked or not this member's.
    InvalidToken,
    Forbidden,
    NotFound,
    WrongMethod,
    TooSlow,
    /// It clashes with the present state.
    Clash,
    /// The caller's version is not the current one.
    Stale,
    TooLarge,
    InvalidDocument,
    TooFrequent {
        retry_after_seconds: u64,
    },
    Unavailable,
    /// Of the service behind the gateway.
    UpstreamFailed,
    UpstreamTooSlow,
    /// The server's own fault. The detail goes to the log, not to the caller.
    Internal,
}

#[derive(Clone, Debug)]
pub struct Failure {
    pub kind: Kind,
    pub detail: String,
    pub problems: Problems,
}

impl Kind {
    pub fn because(self, detail: impl fmt::Display) -> Failure {
        Failure { kind: self, detail: detail.to_string(), problems: Problems::default() }
    }
}

impl Failure {
    /// What the caller may be told.
    pub fn public_detail(&self) -> &str {
        match self.kind {
            Kind::Internal => "the server failed; its log has the cause, under this reply's `X-Request-ID`",
            Kind::UpstreamFailed => "the service behind the gateway could not be reached, or broke off",
            _ => &self.detail,
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.detail)
    }
}

impl std::error::Error for Failure {}

impl From<Problems> for Failure {
    fn from(problems: Problems) -> Self {
        let mut errors = problems.errors();
        let first = errors.next().map(ToString::to_string).unwrap_or_default();
        let detail = match errors.count() {
            0 => first,
            more => format!("{first}; and {more} more, listed under `problems`"),
        };
        Self { kind: Kind::InvalidDocument, detail, problems }
    }
}

impl From<Rejection> for Failure {
    fn from(rejection: Rejection) -> Self {
        Kind::Unauthenticated.because(format_args!("the message was refused: {rejection}"))
    }
}

impl From<sqlx::Error> for Failure {
    fn from(error: sqlx::Error) -> Self {
        let code = error.as_database_error().and_then(|error| error.code()).unwrap_or_default();
        // PostgreSQL's classes for a lost connection, a lack of resources and a shutdown; then SQLite's full disk.
        let is_passing = matches!(error, sqlx::Error::Io(_) | sqlx::Error::PoolTimedOut)
            || (code.len() == 5 && ["08", "25P03", "53", "57"].iter().any(|class| code.starts_with(class)))
            || code == "13";
        match &*code {
            _ if is_passing => {
                tracing::warn!(%error, "the database is unavailable");
                Kind::Unavailable.because("the server's database is unavailable; try again")
            }
            "22021" => Kind::BadRequest.because("PostgreSQL cannot hold a name with a NUL character"),
            "54000" => {
                Kind::BadRequest.because("a name is too long for PostgreSQL to index; keep to 500 bytes")
            }
            _ => Kind::Internal.because(error),
        }
    }
}

macro_rules! internal {
    ($($error:ty),*) => {$(
        impl From<$error> for Failure {
            fn from(error: $error) -> Self {
                Kind::Internal.because(error)
            }
        }
    )*};
}

// Requests are parsed by extractors that make their own failures, so these arise from stored data.
internal!(serde_json::Error, tokio::task::JoinError, uuid::Error, KeyError, InvalidId, InvalidUrl);
