//! The `sign-in` command.

use coalition_engine::Period;

use super::output::{plain, print};
use super::remote::RemoteOptions;
use crate::pages::sign_in::{LINKS, Link, NewLink};

#[derive(Debug, clap::Args)]
pub struct SignInCommand {
    /// How long the link works [default: 10m]
    #[arg(long, value_name = "DURATION")]
    ttl: Option<Period>,
    #[command(flatten)]
    remote: RemoteOptions,
}

impl SignInCommand {
    pub async fn run(self) -> anyhow::Result<()> {
        let link: Link =
            self.remote.connect()?.post(LINKS, &NewLink { ttl: self.ttl, reusable: false }).await?;
        print(plain(&link.url))
    }
}
