//! Real servers under seeded faults, and a checker of what their clients were told. See `docs/faults.md`.

#![cfg(target_os = "linux")]
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod applicants;
mod bad_histories;
mod cast;
mod checker;
mod client;
mod faults;
mod figures;
mod history;
mod policies;
mod promises;
mod revokers;
mod run;
mod schedule;
