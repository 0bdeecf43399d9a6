//! The pages on which an admin reads and changes the policy.

mod editor;
mod history;
mod impact;
mod roles;
mod text_diff;

use coalition_service::http::Api;
pub(crate) use editor::propose;

use crate::sections::{POLICY, ROLES};

const HISTORY: &str = "/policy/history";
const VERSION: &str = "/policy/version";

pub(super) fn routes(api: &mut Api) {
    api.show(POLICY, editor::show);
    api.submit(POLICY, editor::submit);
    api.show(HISTORY, history::list);
    api.show(VERSION, history::show);
    api.show(ROLES, roles::page);
}
