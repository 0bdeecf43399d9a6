//! A member's agent: it asks other members for access on behalf of its staff, and decides what
//! outsiders are granted at home.

mod after_restore;
mod agent;
mod answered_dry_runs;
mod asking;
mod change;
mod commands;
mod decisions;
mod edits;
mod emergencies;
mod gateway;
mod grants;
mod holdings;
mod issuer;
mod keys;
mod lodging;
mod mappings;
mod membership;
mod name_history;
mod oauth;
mod offer_limit;
mod pending_recheck;
mod policy;
mod publication_status;
mod refusal;
mod reloading;
mod restrictions;
mod retrying;
mod secret_setting;
mod sections;
mod server;
mod settings;
mod sign_in;
mod suggester;
mod transition;
mod trying;
mod walls;

pub use commands::Command;
pub use server::{Options, start};
