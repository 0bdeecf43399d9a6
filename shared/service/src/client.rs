//! Outbound calls. Each has a deadline and a cap on its reply, and none follows a redirect.

use std::error::Error;
use std::time::Duration;

use anyhow::Context;
use coalition_protocol::{ProblemDocument, Signed};
use reqwest::header::CONTENT_TYPE;
use reqwest::{Method, RequestBuilder};
use rustls::{CertificateError, InvalidMessage};

use crate::telemetry::{REQUEST_ID_HEADER, request_id};
use crate::transport::{PlainHttp, Trust};

const MAX_REPLY_BYTES: usize = 4 << 20;
/// A refusal's text is another server's, and ends up in answers and logs.
const MAX_DETAIL_CHARS: usize = 500;

#[derive(Debug, thiserror::Error)]
pub enum CallError {
    #[error("{0}")]
    Unreachable(String),
    #[error(transparent)]
    PlainHttp(#[from] PlainHttp),
    #[error("it answered {status}: {detail}")]
    Refused { status: u16, detail: String, document: Option<Box<ProblemDocument>> },
}

#[derive(Clone)]
pub struct Client {
    inner: reqwest::Client,
    trust: Trust,
}

impl Client {
    pub(crate) fn new(trust: Trust) -> anyhow::Result<Self> {
        let builder = reqwest::Client::builder()
            .tls_backend_preconfigured(trust.tls.clone())
            // Shorter than a server keeps an idle connection, so that none is reused as it closes.
            .pool_idle_timeout(Duration::from_secs(4))
            .redirect(reqwest::redirect::Policy::none())
            .no_proxy();
        Ok(Self { inner: builder.build().context("cannot set up outbound calls")?, trust })
    }

    pub fn request(&self, method: Method, url: String, deadline: Duration) -> RequestBuilder {
        let request = self.inner.request(method, url).timeout(deadline);
        request_id().into_iter().fold(request, |request, id| request.header(REQUEST_ID_HEADER, id))
    }

    pub fn post_signed(&self, url: String, message: &Signed, deadline: Duration) -> RequestBuilder {
        let request = self.request(Method::POST, url, deadline);
        request.header(CONTENT_TYPE, "application/jose").body(message.as_str().to_owned())
    }

    /// The body of a successful reply.
    pub async fn fetch(&self, request: RequestBuilder, max_bytes: usize) -> Result<Vec<u8>, CallError> {
        let request = request.build()?;
        self.trust.check(request.url())?;
        let mut response = self.inner.execute(request).await?;
        let mut body = Vec::new();
        while let Some(chunk) = response.chunk().await? {
            if body.len() + chunk.len() > max_bytes {
                return Err(CallError::Unreachable(format!("its reply is over {max_bytes} bytes")));
            }
            body.extend_from_slice(&chunk);
        }
        let status = response.status();
        if status.is_success() {
            return Ok(body);
        }
        let document: Option<Box<ProblemDocument>> = serde_json::from_slice(&body).ok();
        let detail = document.as_ref().map_or(status.canonical_reason().unwrap_or_default(), |it| &it.detail);
        let detail = detail.chars().take(MAX_DETAIL_CHARS).collect();
        Err(CallError::Refused { status: status.as_u16(), detail, document })
    }

    /// Posts a signed message and returns the signed reply, unchecked.
    pub(crate) async fn exchange(
        &self,
        url: String,
        message: &Signed,
        deadline: Duration,
    ) -> Result<Signed, CallError> {
        let body = self.fetch(self.post_signed(url, message, deadline), MAX_REPLY_BYTES).await?;
        Ok(String::from_utf8_lossy(&body).into_owned().into())
    }
}

impl CallError {
    /// The other server understood, and will not do it however often it is asked.
    pub fn is_final(&self) -> bool {
        matches!(self, Self::Refused { document: Some(document), .. } if matches!(document.status, 400 | 403 | 413))
    }
}

impl From<reqwest::Error> for CallError {
    fn from(error: reqwest::Error) -> Self {
        if error.is_timeout() {
            return Self::Unreachable("it did not answer in time".to_owned());
        }
        Self::Unreachable(format!("the connection failed: {}", root_cause(&error.without_url())))
    }
}

/// The innermost error, which for a connection is the one that says something.
pub fn root_cause(error: &dyn Error) -> String {
    let innermost = std::iter::successors(error.source(), |&error| cause_of(error)).last();
    let advice = innermost.and_then(|error| advice(error.downcast_ref()?));
    advice.map_or_else(|| innermost.unwrap_or(error).to_string(), str::to_owned)
}

/// An I/O error's `source` passes over the error that it wraps.
fn cause_of<'a>(error: &'a (dyn Error + 'static)) -> Option<&'a (dyn Error + 'static)> {
    match error.downcast_ref::<std::io::Error>() {
        Some(wrapper) => Some(wrapper.get_ref()?),
        None => error.source(),
    }
}

/// For the usual slips in setting up TLS, which the library reports by a code alone.
fn advice(error: &rustls::Error) -> Option<&'static str> {
    match error {
        rustls::Error::InvalidCertificate(
            CertificateError::UnknownIssuer | CertificateError::BadSignature,
        ) => Some(
            "its certificate is not from a trusted authority; give that authority's certificate as `--ca`",
        ),
        rustls::Error::InvalidCertificate(CertificateError::Other(other))
            if other.to_string().contains("CaUsedAsEndEntity") =>
        {
            Some("its certificate is an authority's; a server needs one with `CA:FALSE`")
        }
        rustls::Error::InvalidMessage(InvalidMessage::InvalidContentType) => {
            Some("it does not speak TLS, though its URL starts with `https`")
        }
        _ => None,
    }
}
