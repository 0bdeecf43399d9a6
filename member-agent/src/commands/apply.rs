//! `member-agent apply`

use std::path::PathBuf;

use coalition_engine::{Affected, Impact, OutsiderImpact, SideName};
use coalition_service::cli::{Format, RemoteOptions, SourceFile, plain, print, print_json};
use coalition_service::pages::count;
use reqwest::Method;

use crate::grants::Revoked;
use crate::policy::{Applied, Edits, Remapping, outsiders};

const SUBJECTS_SHOWN: usize = 20;
const ITEMS_SHOWN: usize = 5;

#[derive(clap::Args)]
pub(super) struct Apply {
    /// The policy, in YAML or JSON
    file: PathBuf,
    /// Only say who would gain and lose, and what would be withdrawn
    #[arg(long)]
    dry_run: bool,
    /// Discard every user, resource, fact and rule that was changed one at a time
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    format: Format,
    #[command(flatten)]
    remote: RemoteOptions,
}

impl Apply {
    pub(super) async fn run(self) -> anyhow::Result<()> {
        let (remote, file) = (self.remote.connect()?, SourceFile::read(&self.file)?);
        let request = remote
            .request(Method::PUT, &format!("/api/v1/policy?dry_run={}&force={}", self.dry_run, self.force));
        let applied: Applied =
            remote.send(request.body(file.text.clone())).await.map_err(|error| file.explain(error))?;
        file.show(&applied.warnings);
        if let Some(cause) = &applied.unpublished {
            eprintln!("warning: the policy is in force, but its offers are not published: {}", plain(cause));
        }
        if self.format.json {
            return print_json(&applied);
        }
        let heading =
            if self.dry_run { "Dry run".to_owned() } else { format!("Version {}", applied.version) };
        print(format!("{heading}: {}. Concepts offered: {}.", applied.summary, applied.concepts.len()))?;
        for Remapping { entry, after, .. } in applied.mappings.iter().filter(|_| self.dry_run) {
            print(plain(&format!("The {entry} becomes: {}.", after.as_deref().unwrap_or("absent"))))?;
        }
        applied.impact.iter().flat_map(describe).try_for_each(|line| print(plain(&line)))?;
        for line in applied.outsiders.iter().flat_map(describe_outsiders) {
            print(plain(&line))?;
        }
        if applied.edits.kept + applied.edits.superseded > 0 {
            let Edits { kept, superseded } = applied.edits;
            print(format!(
                "Entries that were set one at a time: {kept} kept, {superseded} replaced by this file."
            ))?;
        }
        for user in &applied.returning_users {
            print(plain(&format!("Brings back {user}, who was removed through the API.")))?;
        }
        for notice in applied.withdrawn.notices() {
            print(plain(&notice))?;
        }
        for SideName { conflict, side } in &applied.withdrawn.dropped_sides {
            print(plain(&format!("Frees the holders of `{side}` in the conflict `{conflict}`.")))?;
        }
        for Revoked { grant, subject, because } in &applied.withdrawn.revoked {
            print(plain(&format!("Revokes {grant} from {subject}: {because}.")))?;
        }
        applied
            .withdrawn
            .staff
            .iter()
            .try_for_each(|user| print(plain(&format!("Takes back requests that {user} made."))))
    }
}

fn describe(impact: &Impact) -> Vec<String> {
    let line = |verb: &str, Affected { subject, permissions, access, unlisted }: &Affected| {
        let access = access.iter().map(|it| format!("{} on {}", it.action, it.resource));
        let items = permissions.iter().map(|name| format!("the permission {name}")).chain(access).collect();
        let subject = if subject == "*" { "Anyone who is not stored" } else { subject };
        format!("{subject} {verb} {}.", first_few(items, *unlisted))
    };
    let mut lines = Vec::new();
    for (verb, listed, count) in
        [("gains", &impact.gains, impact.gaining), ("loses", &impact.losses, impact.losing)]
    {
        lines.extend(listed.iter().take(SUBJECTS_SHOWN).map(|affected| line(verb, affected)));
        lines.extend(
            (count > SUBJECTS_SHOWN).then(|| format!("So do {} more; see --json.", count - SUBJECTS_SHOWN)),
        );
    }
    let caveat = "The policy is too large to try every access, so only permissions were compared.";
    lines.extend((!impact.access_compared).then(|| caveat.to_owned()));
    lines
}

fn describe_outsiders(impact: &OutsiderImpact) -> Vec<String> {
    let mut lines = Vec::new();
    for item in impact.audiences.iter().take(SUBJECTS_SHOWN) {
        lines.push(format!("{}:", outsiders::audience(item)));
        for (verb, change) in outsiders::changes(item) {
            lines.push(format!("  {verb} {}.", first_few(outsiders::items(change), change.unlisted)));
        }
        if !item.changes_access() {
            lines.push(format!("  {}", outsiders::UNCHANGED));
        }
        if item.grants > 0 {
            lines.push(format!("  {} would change.", count(item.grants, "live grant")));
        }
    }
    if impact.audiences.len() > SUBJECTS_SHOWN {
        let more = count(impact.audiences.len() - SUBJECTS_SHOWN, "more audience");
        lines.push(format!("For {more}, see --json."));
    }
    if !impact.is_complete {
        lines.push(outsiders::INCOMPLETE.to_owned());
    }
    lines
}

/// `unlisted` more were left out before the list came here.
fn first_few(mut items: Vec<String>, unlisted: usize) -> String {
    let more = items.len().saturating_sub(ITEMS_SHOWN) + unlisted;
    items.truncate(ITEMS_SHOWN);
    if more > 0 {
        items.push(format!("and {more} more"));
    }
    items.join(", ")
}
