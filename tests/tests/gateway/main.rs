//! Grants enforced on HTTP requests: by the built-in gateway, and through forward auth.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod admission;
mod connections;
mod denies;
mod example;
mod forward_auth;
mod headers;
#[cfg(target_os = "linux")]
mod memory;
mod outages;
mod real_proxies;
mod replies;
mod service;
mod settings;
mod transfers;
mod wire;
