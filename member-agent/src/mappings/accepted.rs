//! Writing accepted suggestions into a policy's text.

use coalition_engine::document::{self, Yaml, YamlMap};
use coalition_engine::{
    MappingKind, Problems, Report, SemanticRelation, SuggestedConcept, SuggestedRule, Unmapped,
};

pub(crate) enum Accepted<'a> {
    Mapping { of: &'a Unmapped, concept: &'a str },
    Rule(&'a SuggestedRule),
}

/// A permission's best concept, if it is clearly the best, is no narrower than the permission, and comes
/// without a warning. Roles and rules give more away, so they always take a person's word.
pub(crate) fn beyond_doubt(of: &Unmapped, least_score: f64) -> Option<Accepted<'_>> {
    let (SuggestedConcept { concept, finding, warnings }, others) = of.candidates.split_first()?;
    let is_sure = of.kind == MappingKind::Permission
        && finding.score >= least_score
        && matches!(finding.relation, SemanticRelation::Equivalent | SemanticRelation::Narrower)
        && others.iter().all(|other| other.finding.score < finding.score)
        && warnings.is_empty();
    is_sure.then_some(Accepted::Mapping { of, concept })
}

/// Its comments and layout stay.
pub(crate) fn written_into(policy: &str, accepted: &[Accepted<'_>]) -> Result<String, Problems> {
    let read = |text: &str| document::parse(text, &mut Report::default()).map(|root| Yaml::from(&root));
    let mut document = read(policy)?;
    for one in accepted {
        match one {
            Accepted::Mapping { of, concept } => {
                entry(&mut document, of.kind, &of.name).insert("concept".to_owned(), (*concept).into());
            }
            Accepted::Rule(suggested) => {
                let mut rules = document.get("rules").map_or(&[][..], Yaml::items).to_vec();
                rules.push(read(&suggested.rule.to_string())?);
                document.make_map().insert("rules".to_owned(), Yaml::List(rules));
            }
        }
    }
    Ok(document::rewrite(policy, &document))
}

/// A permission's or a role's definition.
pub(super) fn entry<'a>(policy: &'a mut Yaml, kind: MappingKind, name: &str) -> &'a mut YamlMap {
    let section = policy.make_map().entry(format!("{kind}s")).or_default().make_map();
    section.entry(name.to_owned()).or_default().make_map()
}
