//! The mapping table: which of this member's permissions and roles stand for which concepts, and for whom.

pub(crate) mod accepted;
mod editing;
mod reach;
mod suggestions;
mod table;

use coalition_service::http::Api;
pub(crate) use reach::outsiders;

use crate::sections::{MAPPINGS, REACH};

pub(crate) fn routes(api: &mut Api) {
    api.show(MAPPINGS, table::show);
    api.submit(MAPPINGS, editing::submit);
    api.show(REACH, reach::page);
}
