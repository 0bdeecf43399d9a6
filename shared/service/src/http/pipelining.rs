//! The limit on requests that a client sends ahead of their answers.
//!
//! The HTTP library parses all that have arrived, and each then takes a hundred times the memory of its text. It does not
//! say how many wait, but each of them holds a reference to its connection's data.

use std::cell::OnceCell;
use std::future::poll_fn;
use std::pin::Pin;
use std::rc::{Rc, Weak};
use std::task::Poll;

use actix_http::{Extensions, Request};

const MAX_WAITING_REQUESTS: usize = 64;

tokio::task_local! {
    static CONNECTION_DATA: OnceCell<Weak<Extensions>>;
}

/// Call it as each request begins.
pub(super) fn note(request: &mut Request) {
    if let Some(data) = request.take_conn_data() {
        let _ = CONNECTION_DATA.try_with(|noted| {
            noted.get_or_init(|| Rc::downgrade(&data));
        });
    }
}

/// Runs one connection's `serving` until it ends, or too many requests wait on it.
pub(super) async fn limited(mut serving: impl Future + Unpin) {
    let limited = poll_fn(|context| {
        let has_ended = Pin::new(&mut serving).poll(context).is_ready();
        if has_ended || waiting_requests() > MAX_WAITING_REQUESTS { Poll::Ready(()) } else { Poll::Pending }
    });
    CONNECTION_DATA.scope(OnceCell::new(), limited).await;
}

fn waiting_requests() -> usize {
    let references = CONNECTION_DATA.with(|noted| noted.get().map_or(0, Weak::strong_count));
    // One is the connection's own.
    references.saturating_sub(1)
}
