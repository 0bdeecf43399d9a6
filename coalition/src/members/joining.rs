//! Invitations, and redeeming them.

use coalition_engine::{MemberId, Period, Time};
use coalition_protocol::{Envelope, Invitation, Join, Party, Receipt, Signed, digest};
use coalition_service::audit::{self, Actor};
use coalition_service::cli::Ended;
use coalition_service::database::Transaction;
use coalition_service::secrets::random_token;
use coalition_service::{Kind, Result, clock, spent_ids};
use jiff::Timestamp;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{keys, store};
use crate::coalition::Coalition;
use crate::{directory, lodging};

const DEFAULT_TTL: Period = Period::from_seconds(7 * 24 * 60 * 60);

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct NewInvitation {
    pub(crate) member: MemberId,
    pub(crate) ttl: Option<Period>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub(crate) struct Invited {
    pub(crate) invitation: String,
    pub(crate) member: MemberId,
    #[schemars(with = "Time")]
    pub(crate) expires_at: Timestamp,
    /// The id is a member's, whose agent the one that joins will replace.
    pub(crate) replaces: bool,
}

/// Only the newest invitation for an id is good, so inviting again withdraws one that went astray.
pub(super) async fn invite(coalition: &Coalition, actor: &Actor, new: NewInvitation) -> Result<Invited> {
    let (member, expires_at) = (new.member, new.ttl.unwrap_or(DEFAULT_TTL).after(clock::now()));
    let invitation = Invitation {
        url: coalition.service.url.clone(),
        fingerprint: coalition.service.keys.current().signing.public().fingerprint().to_owned(),
        member: member.clone(),
        secret: random_token()?,
        expires_at,
    };
    let mut transaction = coalition.service.database.write().await?;
    directory::check_not_restored(&mut transaction).await?;
    let replaces = is_member(coalition, &member)?;
    store::replace_invitation(&mut transaction, &invitation).await?;
    let detail = json!({"expires_at": expires_at, "replaces": replaces});
    audit::record(&mut transaction, actor, "member.invited", member.as_str(), detail).await?;
    transaction.commit().await?;
    Ok(Invited { invitation: invitation.to_string(), member, expires_at, replaces })
}

/// For restored data, in which an invitation that was since used or withdrawn is open again.
pub(crate) async fn end_invitations(transaction: &mut Transaction) -> Result<Ended> {
    Ok(Ended::from([("invitations", store::delete_unused_invitations(transaction).await?)]))
}

pub(super) async fn join(coalition: &Coalition, signed: &Signed) -> Result<Signed> {
    let now = clock::now();
    let own_key = |claimed: &Envelope<Join>| Some(vec![claimed.body.key.clone()]);
    let message = Envelope::open(signed, &Party::Coalition, now, own_key)?;
    let (secret_digest, fingerprint) = (digest(&message.body.secret), message.body.key.fingerprint());
    let refuse = |why| Kind::Forbidden.because(format!("this invitation {why}; ask an admin for a new one"));

    let mut transaction = coalition.service.database.write().await?;
    let invitation = store::invitation(&mut transaction, &secret_digest).await?;
    let invitation = invitation.filter(|it| message.issuer.member() == Some(&it.member));
    let invitation = invitation.ok_or_else(|| refuse("was withdrawn, or never issued here"))?;
    spent_ids::spend(&mut transaction, &message).await?;
    match invitation.used_by {
        // The agent never heard the first answer.
        Some(user) if user == fingerprint => transaction.commit().await?,
        Some(_) => return Err(refuse("has already been used")),
        None if invitation.expires_at <= now => return Err(refuse("has expired")),
        None => {
            let member = &invitation.member;
            super::check_url(coalition, &message.body.url)?;
            let (url, is_back) = (&message.body.url, is_member(coalition, member)?);
            store::admit(&mut transaction, member, &message.body, now).await?;
            let (action, detail) = if is_back {
                keys::forget_retired(&mut transaction, member).await?;
                let last_head = lodging::start_anew(&mut transaction, member).await?;
                ("member.rejoined", json!({"url": url, "key": fingerprint, "last_head": last_head}))
            } else {
                ("member.joined", json!({"url": url, "key": fingerprint}))
            };
            audit::record(&mut transaction, &Actor::new(member), action, member.as_str(), detail).await?;
            directory::commit(coalition, transaction).await?;
        }
    }
    coalition.service.reply(Party::Coalition, &message, Receipt { request: message.id })
}

/// Refuses an id that differs from a member's only by case.
fn is_member(coalition: &Coalition, id: &MemberId) -> Result<bool> {
    let members = &coalition.published().directory.members;
    match members.keys().find(|it| it.as_str().eq_ignore_ascii_case(id.as_str())) {
        Some(member) if member != id => Err(Kind::Clash.because(format!("`{member}` is already a member"))),
        found => Ok(found.is_some()),
    }
}
