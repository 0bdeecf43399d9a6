//! Finding records that were changed, removed or reordered.

use coalition_protocol::Head;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Filter, store};
use crate::Result;
use crate::database::Database;

/// Each server serves this itself, since only an agent has heads to compare.
pub const VERIFICATION: &str = "/api/v1/audit/verification";
const RECORDS_PER_READ: i64 = 1_000;
const MAX_FAULTS_LISTED: usize = 100;

#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct Verification {
    pub records: u64,
    pub head: Head,
    /// How many heads that are kept elsewhere the log was compared with.
    pub(crate) heads_compared: usize,
    /// The log is whole if there are none.
    pub(crate) faults: Vec<String>,
    pub(crate) faults_unlisted: u64,
}

impl Verification {
    pub async fn of_chain(database: &Database) -> Result<Self> {
        let (mut verification, mut after) = (Self::default(), None);
        loop {
            let rows =
                store::beyond(&mut *database.read().await?, after, &Filter::default(), RECORDS_PER_READ)
                    .await?;
            let Some(last) = rows.last() else { return Ok(verification) };
            after = Some(last.sequence);
            rows.into_iter().for_each(|row| verification.follow(row));
        }
    }

    fn follow(&mut self, row: store::Row) {
        let (expected, sequence) = (self.head.sequence.saturating_add(1), row.sequence);
        if sequence > expected {
            self.add(format!("records {expected} to {} are missing", sequence - 1));
        } else if row.hash != row.hash_after(&self.head.hash) {
            self.add(format!("record {sequence} was changed or moved, or the one before it was replaced"));
        }
        (self.records, self.head) = (self.records + 1, Head { sequence, hash: row.hash });
    }

    /// A chain that was cut, or hashed anew from some record on, holds together. Only this shows it.
    pub async fn compare(&mut self, database: &Database, heads: &[Head]) -> Result<()> {
        for Head { sequence, hash } in heads {
            match store::hash_of(&mut *database.read().await?, *sequence).await? {
                None => self.add(format!("record {sequence} was lodged with the coalition, and is gone")),
                Some(found) if found != *hash => {
                    self.add(format!(
                        "the log up to record {sequence} is not the one that was lodged with the coalition"
                    ));
                }
                Some(_) => {}
            }
        }
        self.heads_compared += heads.len();
        Ok(())
    }

    pub fn add(&mut self, fault: String) {
        if self.faults.len() < MAX_FAULTS_LISTED {
            self.faults.push(fault);
        } else {
            self.faults_unlisted += 1;
        }
    }
}
