//! Listings carry their agents' versions and features.

use coalition_protocol::{
    DirectoryUpdate, ExtendedDirectory, ExtendedPoll, ExtendedPublication, Feature, KeySet, Poll, Software,
    path,
};
use coalition_tests::{Call, Coalition, ScriptedMember, eventually};
use serde_json::{Value, json};

use crate::example::*;
use crate::pages::Visitor;

pub(crate) fn announce(coalition: &Coalition, member: &ScriptedMember, agent: Software) -> Call {
    let mut publication = ExtendedPublication::new(member.publication(&[]).body, Vec::new());
    publication.agent = Some(agent);
    member.send(coalition, path::PUBLICATIONS, &member.message(&["coalition"], publication))
}

/// The directory, as an agent of this version polls for it.
pub(crate) fn directory(coalition: &Coalition, member: &ScriptedMember) -> ExtendedDirectory {
    let poll = member.message(&["coalition"], ExtendedPoll::new(Poll { after: 0, ontology: None }));
    let update: DirectoryUpdate =
        serde_json::from_value(member.send(coalition, path::DIRECTORY, &poll).ok()).unwrap();
    let KeySet { keys, .. } = serde_json::from_value(coalition.get(path::KEYS).ok()).unwrap();
    ExtendedDirectory::open(&update, keys).unwrap()
}

fn software(version: &str, features: &[String]) -> Software {
    serde_json::from_value(json!({"version": version, "features": features})).unwrap()
}

fn listed(coalition: &Coalition, id: &str) -> Value {
    let member = coalition.list("/api/v1/members").into_iter().find(|member| member["id"] == id).unwrap();
    json!([member["version"], member["features"]])
}

#[test]
fn admins_and_members_see_an_agents_version_and_features() {
    let (mut coalition, wf, _qd) = with_wf_and_qd();
    coalition.restart();
    assert_eq!(listed(&coalition, "qd")[0], env!("CARGO_PKG_VERSION"));
    assert_eq!(listed(&coalition, "wf"), json!([null, []]));

    let page = Visitor::with_token(&coalition, &coalition.admin_token()).get("/admin/members").body;
    for shown in [listed(&coalition, "qd").to_string(), coalition.run(&["members"]).ok(), page] {
        assert!(shown.contains("revocation_batches"), "{shown}");
    }
    let directory = directory(&coalition, &wf);
    assert_eq!(directory.require(&"qd".parse().unwrap(), Feature::RevocationBatches), Ok(()));
    assert!(directory.require(&"wf".parse().unwrap(), Feature::RevocationBatches).is_err());
}

#[test]
fn unknown_features_are_passed_on_within_limits() {
    let coalition = coalition();
    let wf = ScriptedMember::join(&coalition, "wf");
    announce(&coalition, &wf, software("9.1", &["<b>telepathy".into()])).ok();

    let many: Vec<_> = (0..=Software::MAX_FEATURES).map(|number| format!("f{number}")).collect();
    for (agent, cause) in [
        (software("9.1", &many), "up to 64 names"),
        (software("9.1", &["f".repeat(65)]), "each name in `features`"),
        (software("9.1\u{1b}[2J", &[]), "`version`"),
    ] {
        let detail = announce(&coalition, &wf, agent).problem(400);
        assert!(detail.contains(cause), "{detail}");
    }
    assert_eq!(listed(&coalition, "wf"), json!(["9.1", ["<b>telepathy"]]));
    let page = Visitor::with_token(&coalition, &coalition.admin_token()).get("/admin/members").body;
    assert!(page.contains("&lt;b&gt;telepathy"));
}

#[test]
fn a_member_that_polls_or_publishes_as_the_first_release_does_loses_its_features() {
    let coalition = coalition();
    let wf = ScriptedMember::join(&coalition, "wf");
    let poll = wf.message(&["coalition"], Poll { after: 0, ontology: None });
    for released in [
        wf.send(&coalition, path::PUBLICATIONS, &wf.publication(&[])),
        wf.send(&coalition, path::DIRECTORY, &poll),
    ] {
        announce(&coalition, &wf, Software::new("9.1", &[Feature::RevocationBatches])).ok();
        assert_eq!(directory(&coalition, &wf).agents.len(), 1);
        released.ok();
        assert!(directory(&coalition, &wf).agents.is_empty());
    }
}

#[test]
fn an_agent_publishes_again_to_a_coalition_that_lacks_its_features() {
    let (mut coalition, _qd) = with_qd();
    let announced = listed(&coalition, "qd");
    coalition.kill();
    coalition.tamper("UPDATE members SET agent = ''");
    coalition.start();
    eventually("qd has published again", || listed(&coalition, "qd") == announced);
}
