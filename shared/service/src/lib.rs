//! What both servers need: a data folder, a database, keys, an audit log, HTTP and a command line.

pub mod audit;
pub mod cli;
pub mod clock;
pub mod database;
pub mod documents;
pub mod http;
pub mod json;
pub mod keys;
pub mod lineages;
pub mod pages;
pub mod secrets;
pub mod spent_ids;
pub mod state;
pub mod tokens;

mod backlog;
mod backoff;
mod client;
mod clock_checkpoints;
mod clock_jumps;
mod data_folder;
mod failure;
mod limits;
mod metrics;
mod paging;
mod pem;
mod processor_share;
mod routes;
mod running;
mod section;
mod service;
mod shutdown;
mod telemetry;
mod transport;

pub use backoff::Backoff;
pub use client::{CallError, Client, root_cause};
pub use data_folder::DataFolder;
pub use failure::{Failure, Kind, Result};
pub use limits::{Limit, Rate};
pub use routes::readiness;
pub use running::{Running, run_until_terminated};
pub use section::{Section, SeenBy};
pub use service::{Program, ServerOptions, Service};
pub use shutdown::{Shutdown, termination};
pub use telemetry::{log_to_stderr, request_id};
pub use transport::{Listener, TlsOptions, Trust, TrustOptions};
