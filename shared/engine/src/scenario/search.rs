//! The expected results of a search.

use std::collections::BTreeSet;

use jiff::Timestamp;

use super::question::{
    self, WrittenAction, WrittenEntity, WrittenQuestion, properties, required_name, words,
};
use super::verdict::bracketed;
use super::{Mismatch, World};
use crate::deciding::Sought;
use crate::document::{Fields, Node};
use crate::policy::USER_TYPE;
use crate::problem::{Problem, Report};
use crate::question::Question;

/// The key that holds the results, and the key of a question that it replaces.
const FORMS: [(Sought, &str, &str); 3] = [
    (Sought::Subject, "subjects", "subject"),
    (Sought::Action, "actions", "action"),
    (Sought::Resource, "resources", "resource"),
];
const MAX_EXPLAINED: usize = 5;

pub(super) struct ExpectedSearch {
    pub(super) question: WrittenQuestion,
    sought: Sought,
    results: BTreeSet<String>,
}

impl ExpectedSearch {
    pub(super) fn read(node: &Node, report: &mut Report) -> Option<Self> {
        let form = FORMS.into_iter().find(|(_, plural, _)| Fields::any(node).written(plural).is_some());
        let Some((sought, plural, singular)) = form else {
            let problem = Problem::error(node.at, "this search does not say what it should find");
            report.add(problem.help("list the results under `subjects`, `actions` or `resources`"));
            return None;
        };
        let mut keys = question::KEYS.map(|key| if key == singular { plural } else { key }).to_vec();
        keys.extend((sought != Sought::Action).then_some("type"));
        let fields = Fields::of(node, &format!("a search for {plural}"), &keys, report);

        let subject = match sought {
            Sought::Subject => {
                Some(WrittenEntity::any(fields.text("type", report).as_deref().unwrap_or(USER_TYPE)))
            }
            _ => WrittenEntity::subject(&fields, node, report),
        };
        let action = match sought {
            Sought::Action => Some(WrittenAction::default()),
            _ => WrittenAction::read(&fields, node, report),
        };
        let resource = match sought {
            Sought::Resource => {
                required_name(&fields, "type", node, report).map(|it| WrittenEntity::any(&it))
            }
            _ => WrittenEntity::resource(&fields, node, report),
        };
        let context = properties(&fields, "context", report);
        let results = fields.names(plural, report).iter().map(|name| name.text.to_string()).collect();
        let question =
            WrittenQuestion { at: node.at, subject: subject?, action: action?, resource: resource?, context };
        Some(Self { question, sought, results })
    }

    pub(super) fn check(&self, world: &World, now: Timestamp) -> Option<Mismatch> {
        let question = self.question.borrowed();
        let found = self.find_all(&question, world, now);
        let explain = |item: &String| {
            let heading = format!("`{item}` is {}:", if found.contains(item) { "extra" } else { "missing" });
            let reasons = world.explain(&question.with(self.sought, item), now);
            [heading].into_iter().chain(reasons.into_iter().map(|line| format!("  {line}")))
        };
        (found != self.results).then(|| Mismatch {
            at: self.question.at,
            about: format!("{}, at {now}", words(&question)),
            expected: bracketed(&self.results),
            actual: bracketed(&found),
            explanation: found
                .symmetric_difference(&self.results)
                .take(MAX_EXPLAINED)
                .flat_map(explain)
                .collect(),
        })
    }

    fn find_all(&self, question: &Question<'_>, world: &World, now: Timestamp) -> BTreeSet<String> {
        let (decider, mut all, mut after) = (world.decider(question, now), BTreeSet::new(), None);
        loop {
            let found = decider.search(self.sought, question, after.as_deref(), usize::MAX);
            all.extend(found.items);
            after = found.next;
            if after.is_none() {
                return all;
            }
        }
    }
}
