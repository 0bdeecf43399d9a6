//! A connection's stream, which reports what arrives and when the client stops reading.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use super::connection::Connection;

trait Stream: AsyncRead + AsyncWrite {}

impl<T: AsyncRead + AsyncWrite> Stream for T {}

/// It lies above TLS, where a client's goodbye is the end of the stream.
pub(crate) struct Socket {
    stream: Pin<Box<dyn Stream>>,
    connection: Arc<Connection>,
    is_blocked: bool,
}

impl Socket {
    pub(crate) fn new(stream: impl AsyncRead + AsyncWrite + 'static, connection: Arc<Connection>) -> Self {
        Self { stream: Box::pin(stream), connection, is_blocked: false }
    }

    fn note_write<T>(&mut self, outcome: Poll<T>) -> Poll<T> {
        if self.is_blocked != outcome.is_pending() {
            self.is_blocked = outcome.is_pending();
            self.connection.note_write(self.is_blocked);
        }
        outcome
    }
}

impl AsyncRead for Socket {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let room = buffer.remaining();
        ready!(self.stream.as_mut().poll_read(context, buffer))?;
        if room > 0 {
            self.connection.note_read(room - buffer.remaining());
        }
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Socket {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let outcome = self.stream.as_mut().poll_write(context, bytes);
        self.note_write(outcome)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let outcome = self.stream.as_mut().poll_write_vectored(context, slices);
        self.note_write(outcome)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        let outcome = self.stream.as_mut().poll_flush(context);
        self.note_write(outcome)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.stream.as_mut().poll_shutdown(context)
    }
}
