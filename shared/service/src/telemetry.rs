//! Structured logs, and the request id that follows one request from server to server.

use tracing::Level;

pub(crate) const REQUEST_ID_HEADER: &str = "x-request-id";

tokio::task_local! {
    pub(crate) static REQUEST_ID: String;
}

/// It logs the parts of a URL that it does not know, secret or not.
const DATABASE_URLS: &str = "sqlx_postgres::options";

/// The id of the request being served, if any.
pub fn request_id() -> Option<String> {
    REQUEST_ID.try_with(String::clone).ok()
}

/// One JSON object to a line. Libraries are heard only when they warn.
pub fn log_to_stderr(level: Level) {
    use tracing_subscriber::filter::{LevelFilter, Targets};
    use tracing_subscriber::prelude::*;

    let own = [("coalition", level), ("member_agent", level)];
    // These complain of each malformed connection, so a stranger could fill the disk through them.
    let wire_level = if level >= Level::DEBUG { LevelFilter::WARN } else { LevelFilter::OFF };
    let wire = ["actix_http", "h2", "rustls"].map(|library| (library, wire_level));
    let filter = Targets::new()
        .with_targets(own)
        .with_targets(wire)
        .with_target(DATABASE_URLS, LevelFilter::OFF)
        .with_default(level.min(Level::WARN));
    let format = tracing_subscriber::fmt::layer().json().flatten_event(true).with_span_list(false);
    // This fails only if a logger is already set, which will then do.
    let _ = tracing_subscriber::registry().with(format.with_writer(std::io::stderr)).with(filter).try_init();
}
