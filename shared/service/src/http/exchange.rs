//! One request on a connection, from its head to the end of its answer.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Instant;

use actix_web::body::{BodySize, BoxBody, MessageBody};
use actix_web::dev::ServiceResponse;
use actix_web::http::ConnectionType;
use actix_web::http::header::TRANSFER_ENCODING;
use actix_web::web::Bytes;

use super::Purpose;
use crate::connections::Connection;

/// The connection counts as busy until this is dropped.
pub(super) struct Exchange {
    connection: Option<Arc<Connection>>,
    purpose: Purpose,
    is_last: bool,
}

/// An answer's body, which ends the exchange once it has been sent.
pub(super) struct AnswerBody {
    body: BoxBody,
    _exchange: Exchange,
}

impl Exchange {
    pub(super) fn begin(purpose: Purpose, now: Instant) -> Self {
        let connection = Connection::current();
        if let Some(connection) = &connection {
            connection.begin_request(purpose == Purpose::Gateway, now);
        }
        Self { connection, purpose, is_last: false }
    }

    pub(super) fn answer(mut self, mut response: ServiceResponse) -> ServiceResponse<AnswerBody> {
        self.is_last = self.leaves_chunks_unread(&response);
        if self.is_last {
            response.response_mut().head_mut().set_connection_type(ConnectionType::Close);
        }
        response.map_body(|_, body| AnswerBody { body, _exchange: self })
    }

    /// The HTTP library closes a connection whose body was left unread, unless that is chunked. It would then wait for
    /// the last chunk for ever.
    fn leaves_chunks_unread(&self, response: &ServiceResponse) -> bool {
        if !response.request().headers().contains_key(TRANSFER_ENCODING) {
            return false;
        }
        match self.purpose {
            Purpose::Api => self.connection.as_ref().is_some_and(|connection| !connection.is_body_read()),
            Purpose::Gateway => response.response().error().is_some(),
        }
    }
}

impl Drop for Exchange {
    fn drop(&mut self) {
        if let Some(connection) = &self.connection {
            connection.end_request(self.is_last);
        }
    }
}

impl MessageBody for AnswerBody {
    type Error = <BoxBody as MessageBody>::Error;

    fn size(&self) -> BodySize {
        self.body.size()
    }

    fn poll_next(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Bytes, Self::Error>>> {
        Pin::new(&mut self.body).poll_next(context)
    }
}
