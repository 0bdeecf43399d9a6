//! The `keys` command.

use reqwest::Method;

use super::output::Format;
use super::remote::RemoteOptions;
use crate::keys::{KEYS, KeyView};

#[derive(Debug, clap::Args)]
pub struct KeysCommand {
    #[command(subcommand)]
    action: Option<Action>,
    #[command(flatten)]
    format: Format,
    #[command(flatten)]
    remote: RemoteOptions,
}

#[derive(Debug, clap::Subcommand)]
enum Action {
    /// Make the next key, and let others know it
    Publish,
    /// Sign with the published key from now on
    Switch,
    /// Stop accepting what the superseded keys signed
    Retire {
        /// Even if tokens or messages under them are still in use
        #[arg(long)]
        force: bool,
    },
}

impl KeysCommand {
    pub async fn run(self) -> anyhow::Result<()> {
        let remote = self.remote.connect()?;
        let step = self.action.map(|action| match action {
            Action::Publish => "publish".to_owned(),
            Action::Switch => "switch".to_owned(),
            Action::Retire { force } => format!("retire?force={force}"),
        });
        if let Some(step) = step {
            remote.call::<()>(Method::POST, &format!("{KEYS}/{step}")).await?;
        }
        self.format.list(&remote.list(KEYS).await?, ["fingerprint", "stage", "since"], |key: &KeyView| {
            [key.fingerprint.clone(), key.stage.to_string(), key.since.to_string()]
        })
    }
}
