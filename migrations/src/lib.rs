//! The database schemas, embedded so that a binary carries its own.
//!
//! A released migration is never edited: databases record its checksum. Columns are `TEXT` or
//! `BIGINT`, and times are seconds since 1970, so that the SQL means the same in any database.

pub struct Migration {
    pub version: i64,
    pub name: &'static str,
    pub sqlite: &'static str,
    postgres: &'static str,
}

impl Migration {
    /// Text is compared byte by byte, as in SQLite, whatever the database's locale.
    pub fn postgres(&self) -> String {
        self.postgres.replace(" TEXT", r#" TEXT COLLATE "C""#)
    }
}

/// A second file is PostgreSQL's, where one cannot serve both.
macro_rules! migrations {
    ($($version:literal => $name:literal $(| $postgres:literal)?),* $(,)?) => {&[$(Migration {
        version: $version,
        name: $name,
        sqlite: sql!($name),
        postgres: sql!($($postgres,)? $name),
    }),*]};
}

macro_rules! sql {
    ($name:literal $(, $passed_over:literal)?) => {
        include_str!(concat!("../sql/", $name, ".sql"))
    };
}

pub const COALITION: &[Migration] = migrations![
    1 => "service/foundation",
    2 => "service/append_only_sqlite" | "service/append_only_postgres",
    3 => "coalition/members_and_partners",
    4 => "service/named_tokens",
    5 => "coalition/walls",
    6 => "coalition/lodged_heads",
    7 => "service/changes",
    8 => "coalition/reservations_by_expiry",
    9 => "service/sessions",
    10 => "coalition/health_and_partner_grants",
    11 => "coalition/wall_notices",
    12 => "coalition/agent_software",
    13 => "coalition/pending_reports",
    14 => "service/lineages",
    15 => "coalition/directory_ledger",
];

pub const MEMBER_AGENT: &[Migration] = migrations![
    1 => "service/foundation",
    2 => "service/append_only_sqlite" | "service/append_only_postgres",
    3 => "member-agent/grants_and_asks",
    4 => "service/named_tokens",
    5 => "member-agent/edits_and_emergencies",
    6 => "member-agent/reservations",
    7 => "service/changes",
    8 => "member-agent/holdings_by_expiry",
    9 => "service/sessions",
    10 => "member-agent/entry_revisions",
    11 => "member-agent/renamed_users",
    12 => "service/lineages",
    13 => "member-agent/request_states",
    14 => "member-agent/no_earlier_writers_sqlite" | "member-agent/no_earlier_writers_postgres",
];
