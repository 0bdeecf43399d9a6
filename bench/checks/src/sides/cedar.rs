//! Cedar. One policy serves all records, since its time grows with the number of policies.

use std::collections::{HashMap, HashSet};

use cedar_policy::{
    Authorizer, Context, Decision, Entities, Entity, EntityId, EntityTypeName, EntityUid, PolicySet, Request,
    RestrictedExpression,
};
use serde_json::json;
use workload::Office;

use crate::timing::Check;

pub(crate) const BY_ROLE: &str =
    r#"permit (principal, action == Action::"read", resource) when { principal in resource.readers };"#;

/// The names of types and the action are parsed once, and no schema is checked.
pub(crate) fn check(policy: &str, entities: Entities) -> anyhow::Result<Check> {
    let (policies, authorizer): (PolicySet, _) = (policy.parse()?, Authorizer::new());
    let (users, records, read) = ("User".parse()?, "Record".parse()?, uid(&"Action".parse()?, "read"));
    Ok(Box::new(move |user, record| {
        let request =
            Request::new(uid(&users, user), read.clone(), uid(&records, record), Context::empty(), None)?;
        Ok(authorizer.is_authorized(&request, &policies, &entities).decision() == Decision::Allow)
    }))
}

pub(crate) fn built(office: Office) -> anyhow::Result<Entities> {
    let (users, roles, records) = ("User".parse()?, "Role".parse()?, "Record".parse()?);
    let (role, mut all) = (|n| uid(&roles, &format!("r{n}")), Vec::new());
    for n in 0..office.roles() {
        all.push(Entity::new_no_attrs(role(n), Office::inherited_by(n).map(role).into_iter().collect()));
        let readers = HashMap::from([("readers".to_owned(), RestrictedExpression::new_entity_uid(role(n)))]);
        all.push(Entity::new(uid(&records, &format!("d{n}")), readers, HashSet::new())?);
    }
    let user =
        |n| Entity::new_no_attrs(uid(&users, &format!("u{n}")), HashSet::from([role(office.role_of(n))]));
    Ok(Entities::from_entities(all.into_iter().chain((0..office.users).map(user)), None)?)
}

pub(crate) fn json(office: Office) -> String {
    let role = |n| json!({"type": "Role", "id": format!("r{n}")});
    let roles = (0..office.roles()).flat_map(|n| {
        let record = json!({"type": "Record", "id": format!("d{n}")});
        [
            json!({"uid": role(n), "attrs": {}, "parents": Vec::from_iter(Office::inherited_by(n).map(role))}),
            json!({"uid": record, "attrs": {"readers": {"__entity": role(n)}}, "parents": []}),
        ]
    });
    let users = (0..office.users).map(|n| {
        json!({"uid": {"type": "User", "id": format!("u{n}")}, "attrs": {}, "parents": [role(office.role_of(n))]})
    });
    let mut text = String::from("[");
    roles.chain(users).for_each(|entity| text.extend([&*entity.to_string(), ","]));
    text.pop();
    text + "]"
}

fn uid(kind: &EntityTypeName, id: &str) -> EntityUid {
    EntityUid::from_type_name_and_id(kind.clone(), EntityId::new(id))
}
