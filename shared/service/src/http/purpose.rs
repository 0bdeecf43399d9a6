//! What a listener is for.

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Api,
    /// Every path belongs to the member's service, even one that the API also has.
    Gateway,
}

impl Purpose {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Api => "api",
            Self::Gateway => "gateway",
        }
    }
}
