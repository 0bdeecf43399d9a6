//! The `invariants` section.

use std::str::FromStr;

use super::selector::{ResourceSelector, SubjectSelector, read_actions};
use super::{Mentions, Policy};
use crate::document::{Fields, Node};
use crate::problem::{Position, Problem, Report};
use crate::table::ActionId;

#[derive(Debug)]
pub(crate) struct Invariant {
    pub(crate) at: Position,
    pub(crate) name: Option<String>,
    pub(crate) who: SubjectSelector,
    /// It must hold of each. `None` is "some action or other".
    pub(crate) actions: Vec<Option<ActionId>>,
    pub(crate) what: ResourceSelector,
    pub(crate) per: Per,
    pub(crate) bounds: Vec<Bound>,
}

/// Of each subject it counts resources, or of each resource subjects.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Per {
    #[default]
    Subject,
    Resource,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bound {
    AtLeast(usize),
    AtMost(usize),
    All,
    /// None but those selected.
    Only,
}

impl FromStr for Per {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "subject" => Ok(Self::Subject),
            "resource" => Ok(Self::Resource),
            _ => Err(format!("`per` is `subject` or `resource`, not `{text}`")),
        }
    }
}

impl FromStr for Bound {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "all" => Ok(Self::All),
            "some" => Ok(Self::AtLeast(1)),
            "only" => Ok(Self::Only),
            "none" => Ok(Self::AtMost(0)),
            _ => Err(format!("`reach` is `all`, `some`, `only` or `none`, not `{text}`")),
        }
    }
}

impl Invariant {
    pub(super) fn read(
        node: &Node,
        policy: &Policy,
        mentions: &mut Mentions,
        report: &mut Report,
    ) -> Option<Self> {
        let keys =
            ["subject", "action", "resource", "per", "reach", "at_least", "at_most", "name", "description"];
        let fields = Fields::of(node, "an invariant", &keys, report);
        fields.text("description", report);
        let (who, what) = (
            SubjectSelector::read(&fields, policy, mentions, report),
            ResourceSelector::read(&fields, policy, mentions, report),
        );
        if who.is_some_and(SubjectSelector::is_outside) {
            report.error(node.at, "an invariant is about staff: its subject is a group, a role or a user");
        }
        if ["reach", "at_least", "at_most"].iter().all(|key| fields.get(key).is_none()) {
            report.add(
                Problem::error(node.at, "this invariant demands nothing")
                    .help("give `reach`, `at_least` or `at_most`"),
            );
        }
        let mut count = |key| Some(fields.get(key)?.number(report)? as usize);
        let counts = [count("at_least").map(Bound::AtLeast), count("at_most").map(Bound::AtMost)];
        let reach = fields.get("reach").and_then(|reach| reach.parse(report));
        let (name, actions) = (fields.text("name", report), read_actions(&fields, mentions, report));
        let per = fields.get("per").and_then(|per| per.parse(report)).unwrap_or_default();
        let bounds = counts.into_iter().chain([reach]).flatten().collect();
        Some(Self { at: node.at, name, who: who?, actions, what: what?, per, bounds })
    }
}
