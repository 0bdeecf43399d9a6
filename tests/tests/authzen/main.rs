//! The decision API over HTTP: OpenID AuthZEN 1.0.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod batches;
mod evaluation;
mod long_jobs;
mod office;
mod outsiders;
mod searches;
mod vectors;
