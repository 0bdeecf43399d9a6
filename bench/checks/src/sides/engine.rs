//! This project's engine.

use anyhow::anyhow;
use coalition_engine::{Entity, Question, Snapshot};

use crate::timing::Check;

pub(crate) fn check(policy: &str) -> anyhow::Result<Check> {
    let snapshot = Snapshot::parse_alone(policy, &[]).map_err(|problems| anyhow!("{problems}"))?.value;
    let now = "2027-01-04T09:00:00Z".parse()?;
    Ok(Box::new(move |user, record| {
        let question =
            Question::new(Entity { kind: "user", id: user }, "read", Entity { kind: "record", id: record });
        Ok(snapshot.decider(now).permits(std::hint::black_box(&question)))
    }))
}
