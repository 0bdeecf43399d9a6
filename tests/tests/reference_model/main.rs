//! A slow, obvious model of the manual, checked against the engine on random input. `docs/reference-model.md`
//! says what it covers, and how to run it for longer.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod agreement;
mod asking;
mod conditions;
mod conflicts;
mod deciding;
mod documents;
mod editing;
mod generators;
mod granting;
mod impact;
mod invariants;
mod matching;
mod membership;
mod names;
mod relations;
mod routes;
mod rules;
mod set;
mod spellings;
mod time;
mod walls;
mod world;
