//! The web pages, as each kind of user meets them in headless Chromium.
//!
//! `chromedriver`, `chromium` and `curl` must be on the `PATH`. Every page that a test reaches is also
//! inspected for the faults that no page may have.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod browser;
mod coalition_admin;
mod code_flow;
mod console;
mod driver;
#[expect(dead_code, reason = "the federation tests use the rest")]
#[path = "../federation/example.rs"]
mod example;
mod inspection;
#[expect(dead_code, reason = "the federation tests use the rest")]
#[path = "../federation/issuer.rs"]
mod issuer;
mod keyboard;
mod long_lists;
mod markup;
mod meanwhile;
mod ontology;
mod partner;
mod sessions;
mod sign_in_service;
