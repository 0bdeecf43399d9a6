//! A request's body, read only once the handler asks, so only after its caller is authenticated.

use std::future::{Ready, ready};
use std::time::Duration;

use actix_web::dev::Payload;
use actix_web::http::header::CONTENT_LENGTH;
use actix_web::{FromRequest, HttpRequest, HttpResponse};
use coalition_engine::{MAX_DOCUMENT_BYTES, decode};
use coalition_protocol::Signed;
use futures_util::StreamExt;
use serde::de::DeserializeOwned;

use crate::{Failure, Kind, Result};

const MAX_JSON_BYTES: usize = 1 << 20;
const MAX_MESSAGE_BYTES: usize = 4 << 20;
const MAX_READING_TIME: Duration = Duration::from_secs(60);

pub struct Body {
    payload: Payload,
    declared_length: Option<usize>,
}

impl Body {
    pub async fn json<T: DeserializeOwned>(self) -> Result<T> {
        let bytes = self.json_bytes().await?;
        crate::json::parse(&bytes).map_err(|fault| Kind::BadRequest.because(format!("invalid body: {fault}")))
    }

    /// For a caller that borrows from it as it parses.
    pub async fn json_bytes(self) -> Result<Vec<u8>> {
        self.bytes(MAX_JSON_BYTES).await
    }

    /// The pairs of a form-encoded body, in order.
    pub async fn form(self) -> Result<Vec<(String, String)>> {
        Ok(url::form_urlencoded::parse(&self.bytes(MAX_JSON_BYTES).await?).into_owned().collect())
    }

    /// A policy or an ontology.
    pub async fn document(self) -> Result<String> {
        Ok(decode(&self.bytes(MAX_DOCUMENT_BYTES).await?)?.value)
    }

    /// A form with a document in it, perhaps both as a file and as text.
    pub(crate) async fn upload(self) -> Result<Vec<u8>> {
        self.bytes(2 * MAX_DOCUMENT_BYTES + MAX_JSON_BYTES).await
    }

    /// One entry of a policy, in YAML or JSON.
    pub async fn definition(self) -> Result<String> {
        Ok(decode(&self.bytes(MAX_JSON_BYTES).await?)?.value)
    }

    pub async fn signed(self) -> Result<Signed> {
        Ok(String::from_utf8_lossy(&self.bytes(MAX_MESSAGE_BYTES).await?).trim().to_owned().into())
    }

    async fn bytes(mut self, limit: usize) -> Result<Vec<u8>> {
        let too_large =
            || Kind::TooLarge.because(format!("the body is over this route's limit of {} MiB", limit >> 20));
        if self.declared_length.is_some_and(|length| length > limit) {
            return Err(too_large());
        }
        let read = async {
            let mut bytes = Vec::new();
            while let Some(chunk) = self.payload.next().await {
                let chunk =
                    chunk.map_err(|error| Kind::BadRequest.because(format!("unreadable body: {error}")))?;
                if bytes.len() + chunk.len() > limit {
                    return Err(too_large());
                }
                bytes.extend_from_slice(&chunk);
            }
            Ok(bytes)
        };
        let too_slow = |_| Kind::TooSlow.because("the body took over a minute to arrive");
        tokio::time::timeout(MAX_READING_TIME, read).await.map_err(too_slow)?
    }
}

impl FromRequest for Body {
    type Error = Failure;
    type Future = Ready<Result<Self>>;

    fn from_request(request: &HttpRequest, payload: &mut Payload) -> Self::Future {
        let declared_length =
            request.headers().get(CONTENT_LENGTH).and_then(|it| it.to_str().ok()?.parse().ok());
        ready(Ok(Self { payload: payload.take(), declared_length }))
    }
}

pub fn signed_response(message: &Signed) -> HttpResponse {
    HttpResponse::Ok().content_type("application/jose").body(message.as_str().to_owned())
}
