//! The coalition server: the common ontology, the register of who offers what, the directory that
//! members follow, and the portal that partners use.

mod broker;
mod coalition;
mod commands;
mod directory;
mod keys;
mod lodging;
mod members;
mod ontology;
mod partners;
mod pending_reports;
mod recovery;
mod register;
mod sections;
mod server;
mod sign_in;
mod vocabulary;
mod wall_notices;
mod walls;

pub use commands::Command;
pub use server::{Options, start};
