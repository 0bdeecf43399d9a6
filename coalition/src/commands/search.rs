//! `coalition search`

use coalition_engine::MemberId;
use coalition_service::cli::{Format, RemoteOptions};
use coalition_service::http::segment;

use crate::register::Found;

#[derive(clap::Args)]
pub(super) struct Search {
    /// What is wanted, in any words
    #[arg(required = true)]
    text: Vec<String>,
    #[command(flatten)]
    format: Format,
    #[command(flatten)]
    remote: RemoteOptions,
}

impl Search {
    pub(super) async fn run(self) -> anyhow::Result<()> {
        let path = format!("/api/v1/search?q={}", segment(&self.text.join(" ")));
        let found: Vec<Found> = self.remote.connect()?.list(&path).await?;
        if found.is_empty() {
            eprintln!("No concept fits the text.");
        }
        self.format.list(&found, ["concept", "score", "confident", "matched", "members"], |found| {
            [
                found.concept.clone(),
                format!("{:.3}", found.score),
                if found.confident { "yes" } else { "no" }.to_owned(),
                found.matched.join(", "),
                found.members.iter().map(MemberId::as_str).collect::<Vec<_>>().join(", "),
            ]
        })
    }
}
