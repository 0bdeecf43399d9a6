//! A harness for end-to-end tests: real server processes on loopback, and stand-ins for their peers.
//!
//! It runs the programs that were built beside the test. `cargo test --workspace` builds them; before
//! running one test target alone, run `cargo build --workspace`.
//!
//! Servers keep their data in SQLite. With `TEST_POSTGRES=postgres://USER@HOST:PORT`, each gets a database there.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod agent;
mod call;
mod coalition;
mod fake_clock;
mod mock;
mod postgres;
mod program;
mod relay;
mod scripted_member;
mod server;
mod summary;
mod waiting;

pub use agent::Agent;
pub use call::{Call, Response};
pub use coalition::{Coalition, Partner};
pub use mock::{Mock, Received};
pub use postgres::{Postgres, run_sql};
pub use program::{Finished, Program};
pub use relay::Relay;
pub use scripted_member::{ScriptedMember, new_key};
pub use server::Server;
pub use summary::{column, summary, text};
pub use waiting::{all_at_once, block_on, eventually, now, within};
