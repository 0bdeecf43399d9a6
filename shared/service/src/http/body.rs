//! A request's body, read only once the handler asks, and counted against its caller's share while it arrives.

use std::future::{Ready, ready};
use std::time::Duration;

use actix_web::dev::Payload;
use actix_web::http::header::CONTENT_LENGTH;
use actix_web::web::Bytes;
use actix_web::{FromRequest, HttpRequest, HttpResponse};
use coalition_engine::{MAX_DOCUMENT_BYTES, decode};
use coalition_protocol::Signed;
use futures_util::StreamExt;
use serde::de::DeserializeOwned;
use tokio::time::{Instant, timeout_at};

use crate::connections::Connection;
use crate::{Failure, Kind, Result};

const MAX_JSON_BYTES: usize = 1 << 20;
/// The largest signed message that a server takes from another.
pub const MAX_MESSAGE_BYTES: usize = 4 << 20;
const MAX_READING_TIME: Duration = Duration::from_secs(60);
const MAX_STRANGERS_PAUSE: Duration = Duration::from_secs(10);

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
        self.signed_within(MAX_MESSAGE_BYTES).await
    }

    /// For the one message that may be larger than the others.
    pub async fn signed_within(self, limit: usize) -> Result<Signed> {
        Ok(String::from_utf8_lossy(&self.bytes(limit).await?).trim().to_owned().into())
    }

    async fn bytes(mut self, limit: usize) -> Result<Vec<u8>> {
        let too_large =
            || Kind::TooLarge.because(format!("the body is over this route's limit of {} MiB", limit >> 20));
        if self.declared_length.is_some_and(|length| length > limit) {
            return Err(too_large());
        }
        let connection = Connection::current();
        let deadline = Instant::now() + MAX_READING_TIME;
        let mut bytes = Vec::new();
        while let Some(chunk) = self.next_chunk(deadline, connection.as_deref()).await? {
            if bytes.len() + chunk.len() > limit {
                return Err(too_large());
            }
            bytes.extend_from_slice(&chunk);
            if let Some(connection) = &connection {
                connection.hold_body(bytes.len());
            }
        }
        if let Some(connection) = &connection {
            connection.finish_body();
        }
        Ok(bytes)
    }

    async fn next_chunk(
        &mut self,
        deadline: Instant,
        connection: Option<&Connection>,
    ) -> Result<Option<Bytes>> {
        let is_stranger = connection.is_some_and(|connection| connection.caller().is_none());
        let until = if is_stranger { deadline.min(Instant::now() + MAX_STRANGERS_PAUSE) } else { deadline };
        match timeout_at(until, self.payload.next()).await {
            Ok(chunk) => chunk
                .transpose()
                .map_err(|error| Kind::BadRequest.because(format!("unreadable body: {error}"))),
            Err(_) if until == deadline => {
                Err(Kind::TooSlow.because("the body took over a minute to arrive"))
            }
            Err(_) => Err(Kind::TooSlow.because("nothing of the body arrived for 10 seconds")),
        }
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
