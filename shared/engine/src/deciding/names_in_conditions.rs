//! What else a question's names may be taken for, where a deny's condition tests one.

use itertools::Itertools;

use super::Subject;
use crate::condition::{NamePart, OtherNames};
use crate::near_spelling::{are_near, folded, loosely};
use crate::policy::{Policy, ROUTE_TYPE};
use crate::question::{Entity, Question};

pub(super) struct NamesInConditions<'a> {
    pub(super) policy: &'a Policy,
    pub(super) question: &'a Question<'a>,
    pub(super) subject: &'a Subject<'a>,
}

impl NamesInConditions<'_> {
    /// A grant's id is no spelling of anything, and staff have no name as outsiders.
    fn has_other_names(&self, part: NamePart) -> bool {
        let is_local = self.subject.local().is_some();
        match part {
            NamePart::SubjectId => is_local,
            NamePart::OutsiderName => !is_local,
            NamePart::ActionName | NamePart::ResourceType | NamePart::ResourceId => true,
        }
    }

    fn is_path(&self, part: NamePart, own: &str) -> bool {
        part == NamePart::ResourceId
            && own.starts_with('/')
            && are_near(self.question.resource.entity.kind, ROUTE_TYPE)
    }

    fn is_stored(&self, part: NamePart, id: &str) -> bool {
        let Self { policy, question, .. } = self;
        match part {
            NamePart::SubjectId => policy.known().is_stored_subject(Entity { id, ..question.subject.entity }),
            NamePart::ResourceId => {
                policy.resources().get(Entity { id, ..question.resource.entity }).is_some()
            }
            NamePart::OutsiderName | NamePart::ActionName | NamePart::ResourceType => false,
        }
    }

    fn former_ids(&self, part: NamePart) -> &[String] {
        let user = self.subject.local().and_then(|local| local.stored);
        user.filter(|_| part == NamePart::SubjectId).map_or(&[], |user| user.former_names.renamed_from())
    }
}

impl OtherNames for NamesInConditions<'_> {
    fn is_taken_for(&self, part: NamePart, own: &str, other: &str) -> bool {
        if !self.has_other_names(part) {
            return false;
        }
        if self.is_path(part, own) {
            return other.starts_with('/') && loose_path(own) == loose_path(other);
        }
        let are_two_things = || self.is_stored(part, own) && self.is_stored(part, other);
        (are_near(own, other) && !are_two_things())
            || self.former_ids(part).iter().any(|id| are_near(id, other))
    }

    /// The spelling of what the policy stores is the policy's own, and no caller's choice.
    fn forms(&self, part: NamePart, own: &str) -> Vec<String> {
        if !self.has_other_names(part) {
            return Vec::new();
        }
        if self.is_path(part, own) {
            return vec![folded(own), loose_path(own)];
        }
        let mut forms: Vec<String> = self.former_ids(part).iter().map(|id| folded(id)).collect();
        if !self.is_stored(part, own) {
            forms.extend([folded(own), loosely(own).into_owned()]);
        }
        forms
    }
}

/// With each segment in its loose form, and without a final slash.
fn loose_path(path: &str) -> String {
    path.strip_suffix('/').unwrap_or(path).split('/').map(loosely).join("/")
}
