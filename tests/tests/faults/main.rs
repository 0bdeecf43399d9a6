//! Real servers under seeded and scripted faults, and a checker of what their clients were told. See `docs/faults.md`.

#![cfg(target_os = "linux")]
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod applicants;
mod bad_histories;
mod cast;
mod checker;
mod client;
mod disk;
mod faults;
mod figures;
mod history;
mod interceptor;
mod policies;
mod promises;
mod revokers;
mod run;
mod scenarios;
mod schedule;
mod verdict;
