//! The same policy in each library, written in the way that is quickest there.

pub(crate) mod casbin;
pub(crate) mod cedar;
pub(crate) mod engine;
pub(crate) mod floor;
pub(crate) mod regorus;
