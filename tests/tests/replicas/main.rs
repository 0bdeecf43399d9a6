//! Several processes on one PostgreSQL database, and moving to it.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod agents;
mod coalitions;
#[expect(dead_code, reason = "the federation's tests use the rest")]
#[path = "../federation/example.rs"]
mod example;
mod moving;
mod outages;
mod pair;
