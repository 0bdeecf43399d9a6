//! A section whose keys are names that the author chose, read one entry at a time.

use super::node::{Name, Node};
use crate::problem::Report;

/// Only the entry that is being read takes the room of a tree, so a section that may be large is read
/// through this. Entries whose names are not valid are left out.
pub struct Definitions<'a> {
    section: Option<&'a Node>,
    len: usize,
    has_invalid_names: bool,
}

impl<'a> Definitions<'a> {
    /// Reports a section that is no mapping, and each name that is not valid.
    pub fn of(section: Option<&'a Node>, report: &mut Report) -> Self {
        let section = section.filter(|section| section.check_is_mapping(report));
        let mut definitions = Self { section, len: 0, has_invalid_names: false };
        for name in section.into_iter().flat_map(Node::each_key) {
            if name.check(report) {
                definitions.len += 1;
            } else {
                definitions.has_invalid_names = true;
            }
        }
        definitions
    }

    /// How many entries it gives.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether it gives none.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// In the order written. This is much quicker than going through the entries.
    pub fn names(&self) -> impl Iterator<Item = Name> {
        self.section.into_iter().flat_map(Node::each_key).filter(|name| self.is_valid(name))
    }

    /// In the order written.
    pub fn iter(&self) -> impl Iterator<Item = (Name, Node)> {
        self.section.into_iter().flat_map(Node::each_entry).filter(|(name, _)| self.is_valid(name))
    }

    fn is_valid(&self, name: &Name) -> bool {
        !self.has_invalid_names || name.check(&mut Report::default())
    }
}
