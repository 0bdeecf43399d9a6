//! Where a class expression stands, which decides how it may be approximated.

/// Which way an expression may be off.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Slack {
    Wider,
    Narrower,
}

#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) slack: Slack,
    /// It describes values, so an IRI is a datatype.
    pub(super) is_data: bool,
    pub(super) depth: usize,
}

impl Place {
    pub(super) fn new(slack: Slack, is_data: bool) -> Self {
        Self { slack, is_data, depth: 0 }
    }

    pub(super) fn opposite(self) -> Self {
        Self { slack: if self.slack == Slack::Wider { Slack::Narrower } else { Slack::Wider }, ..self }
    }
}
