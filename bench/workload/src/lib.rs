//! What the comparisons share: the policy that they ask about, and the way that they report.

mod office;
mod process;
pub mod report;

pub use office::{Office, Query};
pub use process::{memory_mib, written_mib};
