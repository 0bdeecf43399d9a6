//! Suggestions as lines of text.

use std::fmt::Display;

use coalition_engine::{Finding, SuggestedConcept, SuggestedRule, Unmapped};

/// `is_numbered` is for someone who is to choose.
pub(super) fn mapping(Unmapped { kind, name, candidates }: &Unmapped, is_numbered: bool) -> Vec<String> {
    let mut lines =
        vec![format!("{} {name}{}", kind, if candidates.is_empty() { ": no concept fits" } else { "" })];
    for (number, SuggestedConcept { concept, finding, warnings }) in (1..).zip(candidates) {
        let target = if is_numbered { format!("{concept}  [{number}]") } else { concept.clone() };
        lines.extend(finding_lines(&target, finding, warnings));
    }
    lines
}

pub(super) fn rule(
    SuggestedRule { group, collection, finding, rule, warnings }: &SuggestedRule,
) -> Vec<String> {
    let mut lines = vec![format!("group {group}")];
    lines.extend(finding_lines(&format!("collection {collection}"), finding, warnings));
    lines.push(format!("  - {rule}"));
    lines
}

fn finding_lines(target: &str, finding: &Finding, warnings: &[impl Display]) -> Vec<String> {
    let mut lines = vec![format!("  {:.2}  {} {target}", finding.score, finding.relation)];
    lines.extend(finding.evidence.iter().map(|evidence| format!("          {}", evidence.detail)));
    lines.extend(warnings.iter().map(|warning| format!("          warning: {warning}")));
    lines
}
