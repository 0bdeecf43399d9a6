//! Giving up on a step that the database does not finish in time.

use std::io::ErrorKind;
use std::time::Duration;

pub(super) async fn within<T>(
    timeout: Option<Duration>,
    step: impl Future<Output = sqlx::Result<T>>,
) -> sqlx::Result<T> {
    let Some(timeout) = timeout else { return step.await };
    tokio::time::timeout(timeout, step).await.map_err(|_| sqlx::Error::Io(ErrorKind::TimedOut.into()))?
}
