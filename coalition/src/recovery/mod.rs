//! What an admin sees of a coalition that was restored from a backup, and the decision that lets it go on.

mod differences;
mod evidence;
mod holders;
mod pages;
mod routes;
mod store;

use std::sync::Arc;

use coalition_engine::{MemberId, Time};
use coalition_protocol::Directory;
use coalition_service::audit::{self, Actor};
use coalition_service::database::Connection;
use coalition_service::{Kind, Result};
pub(crate) use differences::Finding;
pub(crate) use holders::recall_if_restored;
use jiff::Timestamp;
pub(crate) use routes::{RECOVERY, routes};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::coalition::Coalition;
use crate::{directory, ontology};

/// How the coalition's directory stands to those that its members have.
#[derive(Serialize, Deserialize, JsonSchema)]
pub(crate) struct Recovery {
    /// While this is true, the coalition is not ready and refuses changes.
    pub(crate) restored: bool,
    #[schemars(with = "Option<Time>")]
    pub(crate) noticed_at: Option<Timestamp>,
    /// The rest, in a few sentences.
    pub(crate) summary: String,
    /// The number of the coalition's own directory.
    pub(crate) directory: u64,
    /// The members that report a directory which they were never sent. They are sent no other.
    pub(crate) members: Vec<UnknownDirectory>,
    /// The number of the latest lost directory that a member has shown.
    pub(crate) shown_directory: Option<u64>,
    /// How that directory differs from the coalition's own.
    pub(crate) differences: Vec<Finding>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub(crate) struct UnknownDirectory {
    pub(crate) id: MemberId,
    pub(crate) directory: u64,
}

/// What becomes of the changes that members have and the coalition lost.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Decision {
    Keep,
    Discard,
}

/// The directory that was made upon a decision.
#[derive(Serialize, Deserialize, JsonSchema)]
pub(crate) struct TakenOver {
    pub(crate) directory: u64,
    /// Whether the differences were kept, or discarded.
    pub(crate) kept: bool,
    pub(crate) differences: Vec<Finding>,
}

impl Recovery {
    async fn read(connection: &mut Connection, own: &Directory, lost: Option<&Directory>) -> Result<Self> {
        let noticed_at = directory::restore_noticed_at(connection).await?;
        let reports = directory::unknown_directories(connection).await?;
        let differences = lost.map(|lost| differences::between(own, lost)).unwrap_or_default();
        let mut recovery = Self {
            restored: noticed_at.is_some(),
            noticed_at,
            summary: String::new(),
            directory: own.number,
            members: reports.into_iter().map(|(id, directory)| UnknownDirectory { id, directory }).collect(),
            shown_directory: lost.map(|lost| lost.number),
            differences: differences.iter().map(Finding::of).collect(),
        };
        recovery.summary = recovery.summarise();
        Ok(recovery)
    }

    pub(crate) fn awaits_decision(&self) -> bool {
        self.restored || !self.members.is_empty()
    }

    fn summarise(&self) -> String {
        if !self.awaits_decision() {
            return "No member has reported a directory that this coalition did not send it.".to_owned();
        }
        let state = if self.restored {
            "This coalition has lost changes, as happens when it is restored from a backup or restarted with a full disk. It sends no directories and takes no changes until an admin decides."
        } else {
            "A member reports a directory that this coalition never sent it, and no change reaches that member. Either the coalition was restored from a backup, or the member is mistaken."
        };
        let highest_reported = self.members.iter().map(|member| member.directory).max().unwrap_or(0);
        let evidence = match self.shown_directory {
            None => "No member has shown its directory, which agents of the first release cannot do, so what members have is not known and cannot be kept.".to_owned(),
            Some(shown) if shown < highest_reported => format!(
                "Directory {shown} has been shown, but not directory {highest_reported}, so members may have more than is listed."
            ),
            Some(shown) if self.differences.is_empty() => {
                format!("Directory {shown} has been shown, and has the same members, suspensions, walls and ontology.")
            }
            Some(shown) => format!("Directory {shown} has been shown, and differs as listed."),
        };
        format!("{state} {evidence}")
    }
}

async fn current(coalition: &Coalition) -> Result<Recovery> {
    let mut connection = coalition.service.database.read().await?;
    let lost = directory::lost_directory(&mut connection).await?;
    Recovery::read(&mut connection, &coalition.published().directory, lost.as_ref()).await
}

/// Issues a directory that members will take in place of theirs.
async fn take_over(coalition: &Coalition, actor: &Actor, decision: Decision) -> Result<TakenOver> {
    let _editing = coalition.service.database.edit().await?;
    let mut transaction = coalition.service.database.write().await?;
    let published = coalition.published();
    let lost = directory::lost_directory(&mut transaction).await?;
    let recovery = Recovery::read(&mut transaction, &published.directory, lost.as_ref()).await?;
    if !recovery.awaits_decision() {
        return Err(Kind::Clash.because("there is nothing to decide: no member has an unknown directory"));
    }

    let mut vocabulary = Arc::clone(&published.vocabulary);
    if decision == Decision::Keep {
        let lost = lost.ok_or_else(|| {
            Kind::Clash.because(
                "no member has shown its directory, so there is nothing to keep; upgrade one agent, or discard and \
                 then repeat the changes made since the backup",
            )
        })?;
        for difference in differences::between(&published.directory, &lost) {
            difference.keep(&mut transaction).await?;
        }
        if lost.ontology != vocabulary.digest {
            let text = evidence::ontology(&mut transaction, &lost).await?.ok_or_else(|| {
                Kind::Clash.because("the members' ontology has yet to arrive; try again in a moment")
            })?;
            vocabulary = Arc::new(ontology::adopt(&mut transaction, actor, vocabulary, text).await?);
        }
    }
    evidence::forget_ontology(&mut transaction).await?;
    holders::recall(&mut transaction).await?;

    let kept = decision == Decision::Keep;
    let detail = json!({
        "members": recovery.members,
        "shown_directory": recovery.shown_directory,
        "differences": recovery.differences,
    });
    let action = if kept { "restore.kept" } else { "restore.discarded" };
    audit::record(&mut transaction, actor, action, "directory", detail).await?;
    let directory = directory::take_over(coalition, transaction, vocabulary).await?;
    Ok(TakenOver { directory, kept, differences: recovery.differences })
}
