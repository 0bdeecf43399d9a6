//! Which changes may bring earlier grants behind a side of a wall.

use std::sync::Arc;

use coalition_engine::{GuardChange, Ontology, Snapshot};

const ONTOLOGY: &str = "concepts: {dossier: {}, annex: {is_a: dossier}, news: {}}";
const POLICY: &str = "
permissions:
  files: {concept: dossier, action: read, resource: {type: file}, routes: 'GET /files'}
  feed: {concept: news, routes: ['GET /feed', 'GET /archive']}
  edit: {concept: news, action: write, resource: {type: file}}
roles:
  reader: {permissions: feed, concept: annex, open_to: nobody}
actions:
  write: {}
";

fn snapshot(policy: &str, ontology: &str) -> Snapshot {
    Snapshot::parse(policy, Arc::new(Ontology::parse(ontology).unwrap().value)).unwrap().value
}

fn guards_more(edits: &[(&str, &str)]) -> bool {
    let mut policy = POLICY.to_owned();
    let mut ontology = ONTOLOGY.to_owned();
    for (from, to) in edits {
        assert!(policy.contains(from) || ontology.contains(from), "{from}");
        policy = policy.replace(from, to);
        ontology = ontology.replace(from, to);
    }
    GuardChange::between(&snapshot(POLICY, ONTOLOGY), &snapshot(&policy, &ontology)).guards_more("dossier")
}

#[test]
fn a_side_guards_more_by_a_mapping_an_ontology_an_implied_action_or_one_organisations_role() {
    assert!(guards_more(&[("feed: {concept: news", "feed: {concept: annex")]));
    assert!(guards_more(&[("news: {}", "news: {is_a: annex}")]));
    assert!(guards_more(&[("write: {}", "write: {implies: read}")]));
    assert!(guards_more(&[("open_to: nobody", "open_to: [jn]")]));
}

#[test]
fn a_side_guards_more_when_a_guarded_permission_takes_over_anothers_route() {
    let taken = ("'GET /files'", "['GET /files', 'GET /archive']");
    assert!(guards_more(&[(", 'GET /archive'", ""), taken]));
}

#[test]
fn a_change_elsewhere_or_one_that_only_takes_away_does_not_make_a_side_guard_more() {
    assert!(!guards_more(&[]));
    assert!(!guards_more(&[("news: {}", "news: {}, weather: {is_a: news}")]));
    assert!(!guards_more(&[("  feed:", "  forecast: {concept: news}\n  feed:")]));
    assert!(!guards_more(&[("files: {concept: dossier", "files: {concept: news")]));
}
