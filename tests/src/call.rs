//! One HTTP call, and checks on its response.

use std::sync::LazyLock;
use std::time::Duration;

use coalition_protocol::Signed;
use reqwest::header::HeaderMap;
use reqwest::{Certificate, Client, RequestBuilder, redirect};
use serde_json::Value;

use crate::waiting::{PATIENCE, block_on};

/// It keeps no connection open, since servers come and go.
static CLIENT: LazyLock<Client> = LazyLock::new(|| client(None));

fn client(authority: Option<Certificate>) -> Client {
    let builder = Client::builder().no_proxy().redirect(redirect::Policy::none()).tls_certs_only(authority);
    builder.pool_max_idle_per_host(0).timeout(PATIENCE).build().unwrap()
}

#[must_use = "a call does nothing until it is sent"]
pub struct Call {
    request: RequestBuilder,
    token: Option<String>,
}

impl Call {
    pub fn new(method: &str, url: &str) -> Self {
        Self { request: CLIENT.request(method.parse().unwrap(), url), token: None }
    }

    /// Trusts the authority with this certificate, in PEM, and no other.
    pub fn trusting(self, authority: &str) -> Self {
        let client = client(Some(Certificate::from_pem(authority.as_bytes()).unwrap()));
        Self { request: RequestBuilder::from_parts(client, self.request.build().unwrap()), ..self }
    }

    pub fn token(self, token: &str) -> Self {
        Self { token: Some(token.to_owned()), ..self }
    }

    pub fn anonymous(self) -> Self {
        Self { token: None, ..self }
    }

    /// For a call that may take longer than a test would wait.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { request: self.request.timeout(timeout), ..self }
    }

    pub fn header(self, name: &str, value: &str) -> Self {
        Self { request: self.request.header(name, value), ..self }
    }

    pub fn body(self, body: &str) -> Self {
        Self { request: self.request.body(body.to_owned()), ..self }
    }

    pub fn json(self, body: Value) -> Self {
        Self { request: self.request.json(&body), ..self }
    }

    pub fn form(self, pairs: &[(&str, &str)]) -> Self {
        Self { request: self.request.form(pairs), ..self }
    }

    /// Sends it as one server does to another, with no token.
    pub fn signed(self, message: &Signed) -> Self {
        self.anonymous().header("content-type", "application/jose").body(message.as_str())
    }

    pub fn try_send(self) -> reqwest::Result<Response> {
        let request = self.token.iter().fold(self.request, RequestBuilder::bearer_auth);
        block_on(async {
            let response = request.send().await?;
            let (status, headers) = (response.status().as_u16(), response.headers().clone());
            Ok(Response { status, headers, body: response.text().await? })
        })
    }

    #[track_caller]
    pub fn send(self) -> Response {
        self.try_send().unwrap()
    }

    /// Sends it, and gives [`Response::ok`].
    #[track_caller]
    pub fn ok(self) -> Value {
        self.send().ok()
    }

    /// Sends it, and gives [`Response::problem`].
    #[track_caller]
    pub fn problem(self, status: u16) -> String {
        self.send().problem(status)
    }
}

#[derive(Clone, Debug)]
pub struct Response {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: String,
}

impl Response {
    pub fn new(status: u16, body: &str) -> Self {
        Self { status, headers: HeaderMap::new(), body: body.to_owned() }
    }

    /// Empty if absent.
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }

    /// A body that is not JSON comes as a string.
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap_or_else(|_| self.body.as_str().into())
    }

    /// The body of a response that must be a success.
    #[track_caller]
    pub fn ok(&self) -> Value {
        assert!((200..300).contains(&self.status), "{self:#?}");
        self.json()
    }

    /// The detail of a response that must be a problem document with this status.
    #[track_caller]
    pub fn problem(&self, status: u16) -> String {
        let (document, media_type) = (self.json(), self.header("content-type"));
        assert_eq!((self.status, media_type), (status, "application/problem+json"), "{self:#?}");
        assert!(document["status"] == status && document["title"].is_string(), "{self:#?}");
        document["detail"].as_str().unwrap().to_owned()
    }
}
