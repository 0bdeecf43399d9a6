//! Members' long polls. A poll also says which directory its sender has, so the coalition can tell
//! when a change has taken effect.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use coalition_engine::MemberId;
use coalition_protocol::{DirectoryUpdate, Envelope, ExtendedPoll, Poll, Signed};
use coalition_service::database::Transaction;
use coalition_service::{Kind, Result, spent_ids};
use tokio::time::{Instant, timeout};

use super::dating::AgreedTime;
use super::{ISSUES_PER_VALIDITY, ledger, restores};
use crate::coalition::{Coalition, Follower, Published};

/// How long a change waits for members, and how long a member may take to poll again.
const LONGEST_WAIT: Duration = Duration::from_secs(1);

/// Waits for a newer directory. A suspended member may poll: that is how it learns of its standing.
pub(super) async fn poll(coalition: &Coalition, signed: &Signed) -> Result<Option<DirectoryUpdate>> {
    let (member, message) = coalition.open::<ExtendedPoll>(signed)?;
    // In a bucket of its own, so that a busy member still hears of suspensions.
    coalition.service.limits.members.check(format_args!("{member} (polls)"))?;
    let time = AgreedTime::of(&message);
    match admit(coalition, &member, &message).await {
        Err(failure) if matches!(failure.kind, Kind::Unavailable | Kind::Internal) => {
            if !can_admit_unrecorded(coalition, &member, message.body.latest()).await? {
                return Err(failure);
            }
        }
        admitted => admitted?,
    }
    well_dated(coalition, time).await?;

    let Poll { after, ontology } = message.body.base;
    let expect_within = |time| {
        let follower = Follower { has: after, expected_until: Instant::now() + time };
        coalition.followers.send_modify(|followers| followers.extend([(member.clone(), follower)]));
    };
    expect_within(Duration::from(Poll::WAIT) + LONGEST_WAIT);
    let mut latest = coalition.published.subscribe();
    tokio::select! {
        _ = timeout(Poll::WAIT.into(), latest.wait_for(|published| published.directory.number > after)) => {}
        () = coalition.service.shutdown.begun() => {}
    }

    let published = well_dated(coalition, time).await?;
    if published.directory.number <= after {
        return Ok(None);
    }
    prepare_to_send(coalition, &member, published.directory.number).await?;
    expect_within(LONGEST_WAIT);
    let vocabulary = &published.vocabulary;
    Ok(Some(DirectoryUpdate {
        directory: published.signed.clone(),
        succession: coalition.service.keys.current().succession(),
        ontology: (ontology.as_ref() != Some(&vocabulary.digest)).then(|| vocabulary.json.clone()),
    }))
}

/// Records the poll, and fails if an answer to it could undo what a restore has lost.
async fn admit(coalition: &Coalition, member: &MemberId, message: &Envelope<ExtendedPoll>) -> Result<()> {
    let after = message.body.latest();
    let mut transaction = coalition.service.database.write().await?;
    if coalition.has_unstored() {
        return Err(Kind::Unavailable.because("the coalition cannot record this poll; try again"));
    }
    let own = &coalition.published().directory;
    spent_ids::spend(&mut transaction, message).await?;
    super::store::note_poll(&mut transaction, member, message.body.base.after).await?;
    let is_known = restores::note_reported(&mut transaction, own, member, after).await?;
    let running = restores::check_not_restored(&mut transaction).await;
    if is_known && running.is_ok() {
        ledger::note_sent(&mut transaction, &[member], own.number).await?;
        if !message.body.publishes_features && super::set_agent(&mut transaction, member, None).await? {
            return super::commit(coalition, transaction).await;
        }
    }
    transaction.commit().await?;

    if !is_known {
        tracing::error!(%member, number = own.number, after, "a member has a directory that this coalition never \
            sent it; if this data was restored from a backup, decide with `coalition recovery`, or restart with a \
            higher `--directory-number` to discard what members have");
        running?;
        return Err(Kind::Clash.because(format!("this coalition never sent `{member}` directory {after}")));
    }
    running
}

/// With a full disk, members must still hear of suspensions. A poll that is replayed then gets an answer too.
async fn can_admit_unrecorded(coalition: &Coalition, member: &MemberId, after: u64) -> Result<bool> {
    let may_have_unstored = coalition.has_unstored()
        && after <= coalition.published().directory.number
        && coalition.followers.borrow().contains_key(member);
    let mut connection = coalition.service.database.read().await?;
    restores::check_not_restored(&mut connection).await?;
    Ok(may_have_unstored || restores::was_sent(&mut connection, member, after).await?)
}

/// The latest directory, issued anew if the clock was wrong when it was dated.
async fn well_dated(coalition: &Coalition, time: AgreedTime) -> Result<Arc<Published>> {
    let published = coalition.published();
    if time.finds_fresh(&published.directory, ISSUES_PER_VALIDITY) {
        return Ok(published);
    }
    let reissued = async {
        let transaction = coalition.service.database.write().await?;
        let latest = coalition.published();
        if time.finds_fresh(&latest.directory, ISSUES_PER_VALIDITY) {
            return Ok(latest);
        }
        let (issued_at, now) = (latest.directory.issued_at, time.now());
        tracing::warn!(%issued_at, %now, "the directory's date is off, so it is issued anew; check this server's clock");
        super::publish(coalition, transaction, Arc::clone(&latest.vocabulary), now).await
    };
    match reissued.await {
        Err(_) if time.finds_usable(&published.directory) => Ok(published),
        reissued => reissued,
    }
}

/// Makes sure that the ledger has the directory as sent. It mostly has already.
async fn prepare_to_send(coalition: &Coalition, member: &MemberId, number: u64) -> Result<()> {
    let database = &coalition.service.database;
    if coalition.has_unstored() || ledger::entry(&mut *database.read().await?, member).await?.sent >= number {
        return Ok(());
    }
    let mut transaction = database.write().await?;
    restores::check_not_restored(&mut transaction).await?;
    ledger::note_sent(&mut transaction, &[member], number).await?;
    transaction.commit().await
}

/// Saves each member that is polling this process a write of its own before it gets a new directory.
pub(super) async fn note_sent_to_followers(
    coalition: &Coalition,
    transaction: &mut Transaction,
    number: u64,
) -> Result<()> {
    let sent = ledger::all_sent(transaction).await?;
    let now = Instant::now();
    let is_following = |(member, sent): &(&MemberId, &u64)| {
        let followers = coalition.followers.borrow();
        // The database may have been put back while this process ran.
        followers.get(*member).is_some_and(|follower| follower.expected_until > now && follower.has <= **sent)
    };
    let members: Vec<_> = sent.iter().filter(is_following).map(|(member, _)| member).collect();
    ledger::note_sent(transaction, &members, number).await
}

pub(super) async fn await_followers(coalition: &Coalition, number: u64) {
    let all_have_it = |followers: &HashMap<MemberId, Follower>| {
        let now = Instant::now();
        followers.values().all(|follower| follower.has >= number || follower.expected_until <= now)
    };
    if timeout(LONGEST_WAIT, coalition.followers.subscribe().wait_for(all_have_it)).await.is_err() {
        tracing::debug!(number, "some members have yet to confirm the directory");
    }
}
