//! `member-agent check`

use std::path::PathBuf;

use coalition_service::cli::print;

use super::policy_files;
use crate::offer_limit;

#[derive(clap::Args)]
pub(super) struct Check {
    /// The policy, in YAML or JSON
    policy: PathBuf,
    /// Also check the policy's concepts against this ontology; repeat it for several files
    #[arg(long, value_name = "FILE")]
    ontology: Vec<PathBuf>,
}

impl Check {
    pub(super) fn run(self) -> anyhow::Result<()> {
        let snapshot = policy_files::read(&self.policy, &self.ontology)?;
        offer_limit::check(&snapshot.offers())?;
        print(format!("{} is valid: {}.", self.policy.display(), snapshot.policy().summary()))
    }
}
