//! Makes each message's id good for one use, across restarts.

use std::collections::HashSet;

use coalition_engine::Period;
use coalition_protocol::{Envelope, Party, Rejection};
use jiff::Timestamp;
use uuid::Uuid;

use crate::database::Connection;
use crate::{Result, row};

/// Well past the leeway, so that a clock that is set back does not bring a message to life.
const KEPT_FOR: Period = Period::from_seconds(60 * 60);

/// Fails if the message has been acted on before.
pub async fn spend<M>(connection: &mut Connection, message: &Envelope<M>) -> Result<()> {
    spend_all(connection, &[message]).await?.into_iter().collect()
}

/// For each message, what [`spend`] would give in its turn.
pub async fn spend_all<M>(connection: &mut Connection, messages: &[&Envelope<M>]) -> Result<Vec<Result<()>>> {
    let keys: Vec<_> = messages.iter().map(|it| (it.issuer.to_string(), it.id.to_string())).collect();
    let select = "SELECT issuer, id FROM ({rows}) AS sent CROSS JOIN spent_ids WHERE issuer = column1 AND id = column2";
    let wanted = keys.iter().map(|(issuer, id)| row![&**issuer, &**id]).collect();
    let mut spent: HashSet<(String, String)> =
        connection.fetch_for(select, wanted).await?.into_iter().collect();

    let (mut rows, mut results) = (Vec::new(), Vec::new());
    for ((issuer, id), message) in keys.into_iter().zip(messages) {
        let is_unused = spent.insert((issuer.clone(), id.clone()));
        rows.extend(is_unused.then(|| row![issuer, id, message.expires_at.as_second()]));
        results.push(if is_unused { Ok(()) } else { Err(Rejection::Replayed.into()) });
    }
    connection.execute_for("INSERT INTO spent_ids (issuer, id, expires_at) {rows}", rows).await?;
    Ok(results)
}

/// Spends the id of a message that may be yet to arrive.
pub async fn forestall(
    connection: &mut Connection,
    issuer: &Party,
    id: Uuid,
    until: Timestamp,
) -> Result<()> {
    let insert = "INSERT INTO spent_ids (issuer, id, expires_at) {rows} ON CONFLICT DO NOTHING";
    connection.execute_for(insert, vec![row![issuer.to_string(), id.to_string(), until.as_second()]]).await
}

pub(crate) async fn prune(connection: &mut Connection, now: Timestamp) -> Result<()> {
    let delete =
        sqlx::query("DELETE FROM spent_ids WHERE expires_at < $1").bind(KEPT_FOR.before(now).as_second());
    delete.execute(connection).await?;
    Ok(())
}
