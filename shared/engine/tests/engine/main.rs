//! The engine's behaviour through its public API, a module to a topic.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod asking;
mod carry_over;
mod classification;
mod compiling;
mod conflicts;
mod deciding;
mod denied_routes;
mod documents;
mod doubts;
mod edits;
mod evolution;
mod granting;
mod matching;
mod matching_quality;
mod name_history;
mod ontology;
mod outsider_impact;
mod outsiders;
mod owl;
mod publishing;
mod questions;
mod rdf;
mod recheck;
mod routes;
mod scenario;
mod schedules;
mod schemas;
mod search;
mod soundness;
mod staff;
mod suggested_rules;
mod suggestions;
mod validation;
mod values;
mod verification;
