//! `member-agent holdings`

use coalition_service::cli::{Format, RemoteOptions};
use coalition_service::http::segment;
use reqwest::Method;

use crate::holdings::{Held, HeldKey};

const HOLDINGS: &str = "/api/v1/holdings";

#[derive(clap::Args)]
pub(super) struct Holdings {
    #[command(subcommand)]
    action: Option<Action>,
    #[command(flatten)]
    format: Format,
    #[command(flatten)]
    remote: RemoteOptions,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Stop a side from counting against an outsider, and revoke their live grants on it
    Clear {
        /// Such as `jn/alice` or `partner:acme`
        subject: String,
        conflict: String,
        side: String,
    },
}

impl Holdings {
    pub(super) async fn run(self) -> anyhow::Result<()> {
        let remote = self.remote.connect()?;
        if let Some(Action::Clear { subject, conflict, side }) = self.action {
            let [subject, conflict, side] = [subject, conflict, side].map(|text| segment(&text));
            return remote
                .call(
                    Method::DELETE,
                    &format!("{HOLDINGS}?subject={subject}&conflict={conflict}&side={side}"),
                )
                .await;
        }
        let holdings: Vec<Held> = remote.list(HOLDINGS).await?;
        self.format.list(&holdings, ["subject", "conflict", "side", "counts until"], |held| {
            let HeldKey { conflict, subject, side } = held.key.clone();
            [
                subject,
                conflict,
                side,
                held.counts_until.map_or("forever".to_owned(), |until| until.to_string()),
            ]
        })
    }
}
