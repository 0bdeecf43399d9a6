//! The documents in which an issuer describes itself.

use anyhow::{Context, ensure};
use coalition_service::Service;
use reqwest::Method;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use url::Url;

use super::settings::SignInSettings;

pub(crate) const MAX_DOCUMENT_BYTES: usize = 1 << 20;

#[derive(Deserialize)]
pub(crate) struct Discovered {
    issuer: String,
    pub(super) jwks_uri: Url,
    pub(crate) authorization_endpoint: Option<Url>,
    pub(crate) token_endpoint: Option<Url>,
}

pub(crate) async fn fetch(service: &Service, settings: &SignInSettings) -> anyhow::Result<Discovered> {
    let discovered: Discovered = get(service, &settings.discovery).await?;
    ensure!(
        discovered.issuer == settings.issuer,
        "the issuer calls itself `{}`, not `{}`",
        discovered.issuer,
        settings.issuer
    );
    Ok(discovered)
}

pub(super) async fn get<T: DeserializeOwned>(service: &Service, url: &Url) -> anyhow::Result<T> {
    let request = service.client.request(Method::GET, url.to_string(), service.deadline.into());
    let body = service.client.fetch(request, MAX_DOCUMENT_BYTES).await.with_context(|| url.to_string())?;
    serde_json::from_slice(&body).with_context(|| url.to_string())
}
