//! Calling a running server from the command line.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, anyhow};
use coalition_protocol::{BaseUrl, Page};
use reqwest::{Method, RequestBuilder};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::http::segment;
use crate::{CallError, Client, DataFolder, Failure, Trust, TrustOptions};

const DEADLINE: Duration = Duration::from_secs(300);
const MAX_REPLY_BYTES: usize = 1 << 30;

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Server")]
pub struct RemoteOptions {
    /// The server's data folder, which has its URL and admin token
    #[arg(long, env = "DATA", value_name = "DIR", global = true)]
    data: Option<PathBuf>,
    /// The server's URL [default: from --data]
    #[arg(long, env = "URL", global = true)]
    url: Option<BaseUrl>,
    /// The token to call it with [default: from --data]
    #[arg(long, env = "TOKEN", hide_env_values = true, global = true)]
    token: Option<String>,
    #[command(flatten)]
    trust: TrustOptions,
}

impl RemoteOptions {
    pub fn connect(self) -> anyhow::Result<Remote> {
        let folder = self.data.map(DataFolder::at);
        let folder = || {
            let usage = "say which server to use: give `--data DIR`, or `--url` and `--token`\n";
            folder.as_ref().unwrap_or_else(|| {
                clap::Error::raw(clap::error::ErrorKind::MissingRequiredArgument, usage).exit()
            })
        };
        let url = self.url.map_or_else(|| folder().url(), Ok)?;
        Remote::new(url, self.token.map_or_else(|| folder().admin_token(), Ok)?, &self.trust)
    }
}

pub struct Remote {
    client: Client,
    url: BaseUrl,
    token: String,
}

impl Remote {
    pub fn new(url: BaseUrl, token: String, trust: &TrustOptions) -> anyhow::Result<Self> {
        Ok(Self { client: Client::new(Trust::new(trust)?)?, url, token })
    }

    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        self.client.request(method, self.url.join(path), DEADLINE).bearer_auth(&self.token)
    }

    /// An invalid document comes back as a [`Failure`] with its problems.
    pub async fn send<T: DeserializeOwned>(&self, request: RequestBuilder) -> anyhow::Result<T> {
        let body = self.client.fetch(request, MAX_REPLY_BYTES).await.map_err(|error| match error {
            CallError::Refused { document: Some(document), .. } if document.problems.is_empty() => {
                anyhow!(document.detail)
            }
            CallError::Refused { document: Some(document), .. } => Failure::from(document.problems).into(),
            other => anyhow!("no answer from {}: {other}", self.url),
        })?;
        let json = if body.is_empty() { b"null" } else { body.as_slice() };
        serde_json::from_slice(json)
            .with_context(|| format!("{} gave a reply that this command cannot read", self.url))
    }

    pub async fn call<T: DeserializeOwned>(&self, method: Method, path: &str) -> anyhow::Result<T> {
        self.send(self.request(method, path)).await
    }

    pub async fn post<T: DeserializeOwned>(&self, path: &str, body: &impl Serialize) -> anyhow::Result<T> {
        self.send(self.request(Method::POST, path).json(body)).await
    }

    /// Every page of a list.
    pub async fn list<T: DeserializeOwned>(&self, path: &str) -> anyhow::Result<Vec<T>> {
        let mut items = Vec::new();
        let keep = |item| {
            items.push(item);
            Ok(())
        };
        self.for_each(path, keep).await.map(|()| items)
    }

    /// Goes through a list that may be too long to hold.
    pub(crate) async fn for_each<T: DeserializeOwned>(
        &self,
        path: &str,
        mut take: impl FnMut(T) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        let joint = if path.contains('?') { '&' } else { '?' };
        let mut cursor = Some(String::new());
        while let Some(after) = cursor {
            let page: Page<T> = self
                .call(Method::GET, &format!("{path}{joint}limit=1000&cursor={}", segment(&after)))
                .await?;
            page.items.into_iter().try_for_each(&mut take)?;
            cursor = page.next;
        }
        Ok(())
    }
}
