//! Why the coalition lacks this member's latest listing, kept where an admin will see it.

use std::sync::{Arc, Mutex, PoisonError};

use coalition_service::audit::{self, Actor};
use coalition_service::{CallError, Failure, Kind, Result, Service};
use serde_json::json;

/// The cause of the last publication's failure, until one succeeds.
#[derive(Clone)]
pub(crate) struct PublicationStatus(Arc<Mutex<Option<String>>>);

impl PublicationStatus {
    pub(crate) fn new(service: &Service) -> Self {
        let status = Self(Arc::default());
        let gauged = status.clone();
        let help = "1 while the coalition has refused or missed this member's latest listing";
        service.metrics.gauge("publication_failing", help, move || gauged.failure().is_some().into());
        status
    }

    pub(crate) fn failure(&self) -> Option<String> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// A refusal does not pass by itself, so each new one is logged as an error and audited.
    pub(crate) async fn note(&self, service: &Service, outcome: &anyhow::Result<()>) {
        let cause = outcome.as_ref().err().map(|error| format!("{error:#}"));
        let last =
            std::mem::replace(&mut *self.0.lock().unwrap_or_else(PoisonError::into_inner), cause.clone());
        let Some(cause) = cause.filter(|cause| last.as_ref() != Some(cause)) else { return };
        if outcome.as_ref().is_err_and(is_refusal) {
            tracing::error!(
                cause,
                "this member's listing is refused, so others see its earlier offers, keys and address"
            );
            if let Err(error) = record(service, &cause).await {
                tracing::error!(%error, "could not audit a refused publication");
            }
        }
    }
}

fn is_refusal(error: &anyhow::Error) -> bool {
    matches!(error.downcast_ref(), Some(CallError::Refused { status: 400 | 401 | 403 | 413, .. }))
        || matches!(error.downcast_ref(), Some(Failure { kind: Kind::InvalidDocument, .. }))
}

async fn record(service: &Service, cause: &str) -> Result<()> {
    let member = service.member.get().map_or("", |member| member.as_str());
    let mut transaction = service.database.write().await?;
    audit::record(&mut transaction, &Actor::server(), "publication.refused", member, json!({"cause": cause}))
        .await?;
    transaction.commit().await
}
