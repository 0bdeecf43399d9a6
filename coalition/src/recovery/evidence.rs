//! Taking in the directory and the ontology that members hold. Each proves itself, so no member need be trusted.

use coalition_protocol::{Directory, Envelope, HeldDirectory, HeldDirectoryReply, Party, Signed, digest};
use coalition_service::database::Connection;
use coalition_service::{Kind, Result, clock, state};

use super::differences::{self, Finding};
use crate::coalition::Coalition;
use crate::directory;

const LOST_ONTOLOGY: &str = "lost_ontology";
const MAX_LOGGED_DIFFERENCES: usize = 100;

/// A message that is repeated changes nothing, so its id is not spent.
pub(super) async fn take_directory(coalition: &Coalition, signed: &Signed) -> Result<HeldDirectoryReply> {
    let service = &coalition.service;
    let own_keys = service.keys.current().listed();
    let (member, message) = match coalition.open::<HeldDirectory>(signed) {
        Ok((member, message)) => (Some(member), message),
        // A member that joined since the backup, or changed its key, is listed only in what it shows.
        Err(_) => {
            let keys_of = |claimed: &Envelope<HeldDirectory>| {
                Directory::open(&claimed.body.directory, &own_keys).ok()?.keys_of(&claimed.issuer)
            };
            (None, Envelope::open(signed, &Party::Coalition, clock::now(), keys_of)?)
        }
    };
    service.limits.members.check(format_args!("{} (held directories)", message.issuer))?;
    let held = &message.body.directory;
    let shown = Directory::open(held, &own_keys)?;

    let mut transaction = service.database.write().await?;
    let published = coalition.published();
    let earlier = directory::lost_directory(&mut transaction).await?.map(|lost| lost.number);
    directory::note_shown(&mut transaction, &published.directory, member.as_ref(), &shown, held).await?;
    let latest = directory::lost_directory(&mut transaction).await?.map(|lost| lost.number);
    let wanted = wanted_ontology(&mut transaction, &published.directory).await?;
    transaction.commit().await?;

    if latest != earlier {
        for difference in
            differences::between(&published.directory, &shown).iter().take(MAX_LOGGED_DIFFERENCES)
        {
            let difference = Finding::of(difference).detail;
            tracing::error!(
                directory = shown.number,
                difference,
                "members have a directory that this coalition lost"
            );
        }
    }
    Ok(HeldDirectoryReply::new(wanted))
}

/// `text` is awaited only if an ontology is wanted.
pub(super) async fn take_ontology(
    coalition: &Coalition,
    text: impl Future<Output = Result<String>>,
) -> Result<()> {
    let database = &coalition.service.database;
    let wanted = wanted_ontology(&mut *database.read().await?, &coalition.published().directory).await?;
    let wanted = wanted.ok_or_else(|| Kind::Clash.because("this coalition lacks no ontology"))?;
    let text = text.await?;
    if digest(&text) != wanted {
        return Err(Kind::BadRequest.because("this is not the ontology that the lost directory names"));
    }
    let mut transaction = database.write().await?;
    state::set(&mut transaction, LOST_ONTOLOGY, &text).await?;
    transaction.commit().await
}

async fn wanted_ontology(connection: &mut Connection, own: &Directory) -> Result<Option<String>> {
    let Some(lost) = directory::lost_directory(connection).await? else { return Ok(None) };
    let is_wanted = lost.ontology != own.ontology && ontology(connection, &lost).await?.is_none();
    Ok(is_wanted.then_some(lost.ontology))
}

/// The text of the ontology that `lost` names, once a member has sent it.
pub(super) async fn ontology(connection: &mut Connection, lost: &Directory) -> Result<Option<String>> {
    let text: Option<String> = state::get(connection, LOST_ONTOLOGY).await?;
    Ok(text.filter(|text| digest(text) == lost.ontology))
}

pub(super) async fn forget_ontology(connection: &mut Connection) -> Result<()> {
    state::remove(connection, LOST_ONTOLOGY).await
}
