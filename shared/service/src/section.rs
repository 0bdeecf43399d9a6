//! The entries of a server's navigation, and who sees each.

/// An entry of the navigation. It is also the current one on the pages below its path.
pub struct Section {
    pub label: &'static str,
    pub path: &'static str,
    pub seen_by: SeenBy,
}

#[derive(Clone, Copy)]
pub enum SeenBy {
    Anyone,
    Strangers,
    Partners,
    /// Staff, and whoever may ask for them.
    Askers,
    Admins,
}
