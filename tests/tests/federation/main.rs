//! The coalition and its members' agents, as real processes that call each other.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod asking;
mod audit;
mod authority;
mod backup;
mod commands;
mod conflicts;
mod directory;
mod edits;
mod entries;
mod example;
mod exchange;
mod http;
mod impact;
mod issuer;
mod issuer_keys;
mod joining;
mod keys;
mod leavers;
mod logging;
mod messages;
mod metrics;
mod named_tokens;
mod offline;
mod ontology;
mod ontology_versions;
mod openapi;
mod outages;
mod pages;
mod plain_http;
mod policy;
mod portal;
mod pruning;
mod rate_limits;
mod rejoining;
mod reservations;
mod schedules;
mod shutdown;
mod sign_in;
mod suspension;
mod tampering;
mod tls;
mod tokens;
mod upgrading;
mod walls;
