//! Which edits at a provider make a side of a wall guard less.

use std::sync::Arc;

use coalition_engine::{Ontology, SideHistory, Snapshot};

/// What the last of the versions takes from the side `dossier`. Each is `permissions`, or `permissions // roles`.
fn leaving(versions: &[&str]) -> String {
    let ontology =
        Ontology::parse("concepts: {dossier: {}, annex: {is_a: dossier}, news: {}}").unwrap().value;
    let ontology = Arc::new(ontology);
    let snapshot = |text: &&str| {
        let (permissions, roles) = text.split_once(" // ").unwrap_or((text, ""));
        let policy = format!(
            "permissions: {{{permissions}}}\nroles: {{{roles}}}\nactions: {{write: {{implies: read}}}}"
        );
        Snapshot::parse(&policy, Arc::clone(&ontology)).unwrap().value
    };
    let snapshots: Vec<_> = versions.iter().map(snapshot).collect();
    let mut history = SideHistory::default();
    let mut last = None;
    for pair in snapshots.windows(2) {
        last = history.follow("dossier", &pair[0], &pair[1]);
        history = serde_json::from_value(serde_json::json!(history)).unwrap();
    }
    let items = last.into_iter().flat_map(|left| [left.permissions, left.routes, left.actions]).flatten();
    items.collect::<Vec<_>>().join("; ")
}

const FILES: &str = "files: {concept: dossier, routes: 'GET /files/{id}'}";

#[test]
fn a_route_leaves_a_side_however_it_gets_out() {
    let beside = |other: &str| format!("{FILES}, {other}");
    for (later, expected) in [
        ("files: {concept: news, routes: 'GET /files/{id}'}", "files; GET /files/{id}"),
        ("docs: {concept: news, routes: 'GET /files/{name}'}", "docs; GET /files/{id}"),
        ("files: {concept: dossier}, feed: {concept: news, routes: '* /{all...}'}", "feed; GET /files/{id}"),
        (
            "files: {routes: 'GET /files/{id}'} // reader: {concept: news, permissions: files}",
            "files; GET /files/{id}",
        ),
        (&beside("one: {concept: news, routes: GET /files/secret}"), "one; GET /files/secret"),
        (
            &beside("one: {concept: news, routes: '* /files/secret', open_to: 'partner:acme'}"),
            "one; GET /files/secret",
        ),
    ] {
        assert_eq!(leaving(&[FILES, later]), expected, "{later}");
    }
}

#[test]
fn an_edit_that_opens_no_way_round_the_side_is_not_reported() {
    let beside = |other: &str| format!("{FILES}, {other}");
    for later in [
        "",
        "files: {routes: 'GET /files/{id}'}",
        "files: {concept: news, open_to: nobody, routes: 'GET /files/{id}'}",
        "docs: {concept: annex, routes: 'GET /files/{id}'}",
        "files: {concept: [dossier, news], routes: 'GET /files/{id}'}",
        "feed: {concept: news, routes: GET /feed}",
        &beside("twin: {concept: news, routes: '* /files/{name}'}"),
        &beside("rest: {concept: news, routes: 'GET /files/{path...}'}"),
        &beside("upload: {concept: news, routes: 'PUT /files/{id}'}"),
    ] {
        assert_eq!(leaving(&[FILES, later]), "", "{later}");
    }
    let public = beside("index: {concept: news, routes: GET /files/index}");
    assert_eq!(leaving(&[&public, &public.replace("index:", "list:")]), "");
}

#[test]
fn a_permission_that_was_guarded_only_for_what_it_covers_leaves_when_that_goes() {
    let twin = "twin: {concept: news, routes: 'GET /files/{id}'}";
    assert_eq!(leaving(&[&format!("{FILES}, {twin}"), twin]), "twin; GET /files/{id}");
}

#[test]
fn an_action_leaves_with_a_narrower_or_an_implied_one() {
    let edit = "edit: {concept: dossier, action: write, resource: {type: file}}";
    for (other, expected) in [
        ("action: read, resource: {type: file}", "other; read on any `file`"),
        ("action: write, resource: {type: file, id: 7}", "other; read on `file:7`; write on `file:7`"),
        ("action: write", ""),
        ("action: read, resource: {type: note}", ""),
    ] {
        assert_eq!(
            leaving(&[edit, &format!("{edit}, other: {{concept: news, {other}}}")]),
            expected,
            "{other}"
        );
    }
}

#[test]
fn a_role_that_is_remapped_or_closed_to_someone_takes_its_permissions_out() {
    let with = |role: &str| format!("files: {{concept: news}} // reader: {{permissions: files, {role}}}");
    let earlier = with("concept: dossier");
    assert_eq!(leaving(&[&earlier, &with("concept: news")]), "files");
    assert_eq!(leaving(&[&earlier, &with("concept: dossier, open_to: jn")]), "files");
    assert_eq!(leaving(&[&earlier, &with("concept: annex, open_to: everyone")]), "");
}

#[test]
fn a_permission_with_only_a_name_may_have_been_renamed_as_it_was_remapped() {
    assert_eq!(leaving(&["files: {concept: dossier}", "docs: {concept: news}"]), "docs");
    assert_eq!(
        leaving(&["files: {concept: dossier}", "docs: {concept: dossier}, feed: {concept: news}"]),
        ""
    );
}

#[test]
fn withdrawing_something_first_does_not_hide_its_return_under_another_concept() {
    let back = "docs: {concept: news, routes: 'GET /files/{id}'}";
    assert_eq!(leaving(&[FILES, "", "feed: {concept: news}", back]), "docs; GET /files/{id}");
    assert_eq!(leaving(&["files: {concept: dossier}", "files: {}", "files: {concept: news}"]), "files");
    assert_eq!(leaving(&[FILES, back, "", back]), "");
}
