//! The decision API: OpenID AuthZEN 1.0, for the server and for `member-agent decide`.

mod batch;
mod holders;
mod judge;
mod paging;
mod parts;
mod request;
mod routes;
mod search;
mod serving;

pub(crate) use holders::Holders;
pub(crate) use request::{Endpoint, Request};
pub(crate) use routes::routes;
pub(crate) use serving::serve;
