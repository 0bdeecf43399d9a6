//! What a role or a user says of its past: the keys `renamed_from` and `separate_from`.

use crate::document::Fields;
use crate::problem::Report;

#[derive(Clone, Debug, Default)]
struct Written {
    renamed_from: Vec<String>,
    separate_from: Vec<String>,
}

/// Few entries have either key, so the others pay for one pointer.
#[derive(Clone, Debug, Default)]
pub(crate) struct FormerNames(Option<Box<Written>>);

impl FormerNames {
    pub(super) fn of_role(fields: &Fields<'_>, report: &mut Report) -> Self {
        let mut names = |key| -> Vec<String> {
            fields.names(key, report).iter().map(|name| name.text.to_string()).collect()
        };
        let written = Written { renamed_from: names("renamed_from"), separate_from: names("separate_from") };
        let is_empty = written.renamed_from.is_empty() && written.separate_from.is_empty();
        Self(if is_empty { None } else { Some(Box::new(written)) })
    }

    /// A request names one user, so two users cannot become one.
    pub(super) fn of_user(fields: &Fields<'_>, report: &mut Report) -> Self {
        if let Some(node) = fields.get("renamed_from").filter(|node| node.items().len() > 1) {
            report.error(node.at, "a user is renamed from one id; give only the latest");
        }
        Self::of_role(fields, report)
    }

    pub(crate) fn renamed_from(&self) -> &[String] {
        self.0.as_ref().map_or(&[], |written| &written.renamed_from)
    }

    pub(crate) fn separate_from(&self) -> &[String] {
        self.0.as_ref().map_or(&[], |written| &written.separate_from)
    }

    /// Whether the entry says that it is not `other`. `*` stands for every name.
    pub(crate) fn is_separate_from(&self, other: &str) -> bool {
        self.separate_from().iter().any(|name| name == other || name == "*")
    }
}
