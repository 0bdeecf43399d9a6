//! The documents' behaviour through their public API, a module to a topic.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod large;
mod rewriting;
