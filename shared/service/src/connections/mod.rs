//! Open connections: who holds each, when a quiet one is closed, and which give way when a limit is reached.
//!
//! A newcomer is never turned away, since nothing shows whether it brings a revocation. Room is made for it
//! at the cost of whoever holds most.

mod activity;
mod capacity;
mod connection;
mod shedding;
mod socket;
mod table;

pub(crate) use capacity::ConnectionOptions;
pub(crate) use connection::Connection;
pub use connection::identify;
pub(crate) use socket::Socket;
pub use table::Connections;
pub(crate) use table::Table;
