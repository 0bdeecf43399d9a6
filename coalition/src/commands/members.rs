//! `coalition members`

use coalition_engine::MemberId;
use coalition_service::cli::{Format, RemoteOptions};

use crate::members::{Member, Status};

#[derive(clap::Args)]
pub(super) struct Members {
    #[command(subcommand)]
    action: Option<Action>,
    #[command(flatten)]
    format: Format,
    #[command(flatten)]
    remote: RemoteOptions,
}

#[derive(clap::Subcommand)]
enum Action {
    /// End a member's grants, and stop it asking and offering
    Suspend { id: MemberId },
    /// Let a suspended member take part again
    Resume { id: MemberId },
}

impl Members {
    pub(super) async fn run(self) -> anyhow::Result<()> {
        let remote = self.remote.connect()?;
        let members: Vec<Member> = match self.action {
            None => remote.list("/api/v1/members").await?,
            Some(Action::Suspend { id }) => {
                vec![remote.post(&format!("/api/v1/members/{id}/suspend"), &()).await?]
            }
            Some(Action::Resume { id }) => {
                vec![remote.post(&format!("/api/v1/members/{id}/resume"), &()).await?]
            }
        };
        for member in members.iter().filter(|member| member.unknown_directory.is_some()) {
            eprintln!(
                "No change reaches `{}`, whose directory is unknown here: see `coalition recovery`.",
                member.id
            );
        }
        self.format.list(&members, ["member", "status", "url", "concepts", "version", "features"], |member| {
            let status = if member.status == Status::Active { "active" } else { "suspended" };
            [
                member.id.to_string(),
                status.to_owned(),
                member.url.to_string(),
                member.concepts.len().to_string(),
                member.version.clone().unwrap_or_else(|| "-".to_owned()),
                member.features.join(" "),
            ]
        })
    }
}
