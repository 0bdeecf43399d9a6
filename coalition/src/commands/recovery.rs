//! `coalition recovery`

use coalition_service::cli::{Format, RemoteOptions, plain, print, print_json};
use reqwest::Method;

use crate::recovery::{self, Finding, RECOVERY, TakenOver};

#[derive(clap::Args)]
pub(super) struct Recovery {
    #[command(subcommand)]
    action: Option<Action>,
    #[command(flatten)]
    format: Format,
    #[command(flatten)]
    remote: RemoteOptions,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Take over, with the members, suspensions, walls and ontology that members have
    Keep,
    /// Take over with the backup as it is, which ends later suspensions and walls
    Discard,
}

impl Recovery {
    pub(super) async fn run(self) -> anyhow::Result<()> {
        let remote = self.remote.connect()?;
        let step = match self.action {
            None => return print_state(&remote.call(Method::GET, RECOVERY).await?, self.format),
            Some(Action::Keep) => "keep",
            Some(Action::Discard) => "discard",
        };
        let taken_over: TakenOver = remote.post(&format!("{RECOVERY}/{step}"), &()).await?;
        if self.format.json {
            return print_json(&taken_over);
        }
        let outcome = if taken_over.kept { "kept" } else { "discarded" };
        print(format_args!(
            "Took over with directory {}, and {outcome} what members had.",
            taken_over.directory
        ))?;
        if !taken_over.kept && !taken_over.differences.is_empty() {
            print("The directory that members had differed in these ways, which no longer hold:")?;
        }
        print_differences(&taken_over.differences)
    }
}

fn print_state(state: &recovery::Recovery, format: Format) -> anyhow::Result<()> {
    if format.json {
        return print_json(state);
    }
    print(plain(&state.summary))?;
    print_differences(&state.differences)?;
    for member in &state.members {
        print(format_args!("`{}` has directory {}.", member.id, member.directory))?;
    }
    if state.awaits_decision() {
        let keep = if state.shown_directory.is_some() { "`coalition recovery keep` or " } else { "" };
        print(format_args!("To take over, run {keep}`coalition recovery discard`."))?;
    }
    Ok(())
}

fn print_differences(differences: &[Finding]) -> anyhow::Result<()> {
    differences.iter().try_for_each(|finding| print(format_args!("- {}", plain(&finding.detail))))
}
