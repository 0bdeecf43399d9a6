//! Versions and features in the directory, beside servers of the first release.

#![allow(clippy::unwrap_used)]

use std::collections::BTreeMap;

use coalition_engine::MemberId;
use coalition_protocol::{
    Algorithm, Directory, DirectoryUpdate, ExtendedDirectory, Feature, Rejection, Signed, SigningKey,
    Software,
};
use serde_json::json;

fn new_key() -> SigningKey {
    SigningKey::from_der(Algorithm::EdDsa, &Algorithm::EdDsa.generate_key().unwrap()).unwrap()
}

fn member(id: &str) -> MemberId {
    id.parse().unwrap()
}

fn base() -> Directory {
    let listing = json!({
        "url": "https://member.example", "keys": [], "offers": [],
        "standing": {"suspended": false, "suspensions": 1},
    });
    let directory = json!({
        "number": 7, "issued_at": "2030-01-01T00:00:00Z", "valid_until": "2030-01-02T00:00:00Z",
        "ontology": "digest", "deadline": "5s", "members": {"qd": listing, "sd": listing},
        "partners": {"acme": {"suspended": true, "suspensions": 1}},
        "walls": {"rivals": {"sides": [{"member": "qd", "concept": "a"}, {"member": "sd", "concept": "a"}]}},
    });
    serde_json::from_value(directory).unwrap()
}

/// Only `qd` has announced anything.
fn extended() -> ExtendedDirectory {
    let mut agent = Software::new("9.0.0", &[Feature::RevocationBatches]);
    agent.features.insert("yet_to_be_invented".to_owned());
    ExtendedDirectory::new(base(), Software::new("0.2.0", &[]), BTreeMap::from([(member("qd"), agent)]))
}

fn open(directory: Signed, key: &SigningKey) -> Result<ExtendedDirectory, Rejection> {
    let update = DirectoryUpdate { directory, ontology: None, succession: Vec::new() };
    ExtendedDirectory::open(&update, vec![key.public().clone()])
}

#[test]
fn a_member_has_the_features_that_its_listing_names_and_is_told_to_upgrade_for_others() {
    let key = new_key();
    let directory = open(extended().sign(&key).unwrap(), &key).unwrap();
    assert_eq!(directory.agents, extended().agents);
    assert_eq!(directory.require(&member("qd"), Feature::RevocationBatches), Ok(()));

    let cause = |id, feature| directory.require(&member(id), feature).unwrap_err().to_string();
    assert_eq!(
        cause("qd", Feature::WallReports),
        "the agent of `qd` lacks `wall_reports`; upgrade that agent"
    );
    assert!(cause("sd", Feature::RevocationBatches).ends_with("upgrade that agent"));
    assert_eq!(cause("zz", Feature::RevocationBatches), "`zz` is not in the coalition");
}

#[test]
fn under_a_coalition_of_the_first_release_the_cause_is_the_coalition() {
    let key = new_key();
    let directory = open(base().sign(&key).unwrap(), &key).unwrap();
    let cause = directory.require(&member("qd"), Feature::RevocationBatches).unwrap_err();
    assert!(cause.to_string().ends_with("upgrade the coalition"), "{cause}");
}

#[test]
fn the_first_release_reads_all_its_own_fields_from_an_extended_directory() {
    let key = new_key();
    let read = Directory::open(&extended().sign(&key).unwrap(), &[key.public().clone()]).unwrap();
    assert_eq!(json!(read), json!(base()));
}

#[test]
fn features_under_another_key_are_refused() {
    assert!(open(extended().sign(&new_key()).unwrap(), &new_key()).is_err());
}
