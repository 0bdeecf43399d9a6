//! What partners have been granted, for them to look up. Tokens are not kept.

use coalition_engine::PartnerId;
use coalition_protocol::{Answer, Page};
use coalition_service::database::Connection;
use coalition_service::http::Paging;
use coalition_service::{Result, Service};
use jiff::Timestamp;

pub(super) async fn record(connection: &mut Connection, partner: &PartnerId, answer: &Answer) -> Result<()> {
    let (Some(id), Some(expires_at)) = (answer.grant, answer.expires_at) else { return Ok(()) };
    let insert = sqlx::query(
        "INSERT INTO partner_grants (partner, id, answer, expires_at) VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING",
    );
    let insert = insert
        .bind(partner.as_str())
        .bind(id.to_string())
        .bind(serde_json::to_string(&answer.without_token())?);
    insert.bind(expires_at.as_second()).execute(connection).await?;
    Ok(())
}

/// The latest first, since a grant's id begins with its time.
pub(super) async fn list(service: &Service, partner: &PartnerId, paging: &Paging) -> Result<Page<Answer>> {
    let before = paging.cursor::<uuid::Uuid>()?.unwrap_or(uuid::Uuid::max());
    let select = sqlx::query_scalar(
        "SELECT answer FROM partner_grants WHERE partner = $1 AND id < $2 ORDER BY id DESC LIMIT $3",
    );
    let select = select.bind(partner.as_str()).bind(before.to_string()).bind(paging.rows_to_fetch());
    let rows: Vec<String> = select.fetch_all(&mut *service.database.read().await?).await?;
    let answers = rows.iter().map(|json| serde_json::from_str(json)).collect::<Result<Vec<Answer>, _>>()?;
    Ok(paging.page(answers, |answer| answer.grant.unwrap_or_default().to_string()))
}

/// Deletes some of those that expired by `cutoff`, and returns whether there may be more.
pub(crate) async fn prune(service: &Service, cutoff: Timestamp) -> Result<bool> {
    let delete = sqlx::query(
        "DELETE FROM partner_grants WHERE (partner, id) IN (SELECT partner, id FROM partner_grants WHERE expires_at <= $1 LIMIT 5000)",
    );
    let mut transaction = service.database.write().await?;
    let deleted = delete.bind(cutoff.as_second()).execute(&mut *transaction).await?.rows_affected();
    transaction.commit().await.map(|()| deleted > 0)
}
