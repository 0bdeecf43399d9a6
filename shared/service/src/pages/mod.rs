//! What both servers' web pages are made of: sessions, forms, the layout, and the pages that both have.
//!
//! Pages are written with `maud`, which escapes all that it is given. They carry no script.

mod answers;
mod assets;
pub mod audit;
mod diagram;
mod document;
mod failure;
mod field;
mod form;
mod layout;
mod problems;
mod routing;
mod sessions;
pub mod sign_in;
mod text;
mod visit;
mod widgets;

pub use answers::{answer_card, answer_cards, role_names};
pub(crate) use assets::routes;
pub use diagram::{Diagram, Line};
pub use failure::{PageFailure, Rendered};
pub use field::{Field, choices};
pub use form::Form;
pub use problems::problems;
pub use sessions::{Holder, Visitor};
pub(crate) use sessions::{close_all, prune};
pub use text::{address, count, names, prose, sentence, time};
pub use visit::Visit;
pub use widgets::{Tone, badge, button, capped_table, empty, grave_button, notice, table, versions};
