//! Members' long polls. A poll also says which directory its sender has, so the coalition can tell
//! when a change has taken effect.

use std::collections::HashMap;
use std::time::Duration;

use coalition_engine::MemberId;
use coalition_protocol::{DirectoryUpdate, ExtendedPoll, Poll, Signed};
use coalition_service::{Kind, Result, spent_ids};
use tokio::time::{Instant, timeout};

use crate::coalition::{Coalition, Follower};

/// How long a change waits for members, and how long a member may take to poll again.
const PATIENCE: Duration = Duration::from_secs(1);

/// Waits for a newer directory. A suspended member may poll: that is how it learns of its standing.
pub(super) async fn poll(coalition: &Coalition, signed: &Signed) -> Result<Option<DirectoryUpdate>> {
    let (member, message) = coalition.open::<ExtendedPoll>(signed)?;
    // In a bucket of its own, so that a busy member still hears of suspensions.
    coalition.service.limits.members.check(format_args!("{member} (polls)"))?;
    let mut transaction = coalition.service.database.write().await?;
    spent_ids::spend(&mut transaction, &message).await?;
    super::store::note_poll(&mut transaction, &member, message.body.base.after).await?;
    if !message.body.publishes_features && super::set_agent(&mut transaction, &member, None).await? {
        super::commit(coalition, transaction).await?;
    } else {
        transaction.commit().await?;
    }

    let Poll { after, ontology } = message.body.base;
    let number = coalition.published().directory.number;
    if after > number {
        tracing::error!(%member, number, after, "a member has a later directory, and ignores this coalition's; \
            if this data was restored from a backup, restart with a higher `--directory-number`");
        return Err(Kind::Clash.because(format!("this coalition is only at directory {number}")));
    }
    let expect_within = |time| {
        let follower = Follower { has: after, expected_until: Instant::now() + time };
        coalition.followers.send_modify(|followers| followers.extend([(member.clone(), follower)]));
    };
    expect_within(Duration::from(Poll::WAIT) + PATIENCE);
    let mut latest = coalition.published.subscribe();
    tokio::select! {
        _ = timeout(Poll::WAIT.into(), latest.wait_for(|published| published.directory.number > after)) => {}
        () = coalition.service.shutdown.begun() => {}
    }

    let published = coalition.published();
    if published.directory.number <= after {
        return Ok(None);
    }
    expect_within(PATIENCE);
    let vocabulary = &published.vocabulary;
    Ok(Some(DirectoryUpdate {
        directory: published.signed.clone(),
        succession: coalition.service.keys.current().succession(),
        ontology: (ontology.as_ref() != Some(&vocabulary.digest)).then(|| vocabulary.json.clone()),
    }))
}

pub(super) async fn await_followers(coalition: &Coalition, number: u64) {
    let all_have_it = |followers: &HashMap<MemberId, Follower>| {
        let now = Instant::now();
        followers.values().all(|follower| follower.has >= number || follower.expected_until <= now)
    };
    if timeout(PATIENCE, coalition.followers.subscribe().wait_for(all_have_it)).await.is_err() {
        tracing::debug!(number, "some members have yet to confirm the directory");
    }
}
