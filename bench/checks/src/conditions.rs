//! A check by a condition on the stored properties of the user and the record.

use std::fmt::Write;

use cedar_policy::Entities;
use serde_json::json;
use workload::{Office, report};

use crate::sides::{cedar, engine};
use crate::timing::{QUERIES, time};

const OFFICE: Office = Office { users: 10_000 };
const RULE: &str = "rules:
- effect: permit
  action: read
  resource: {type: record}
  when: subject.properties.department == resource.properties.department && subject.properties.level >= resource.properties.level
";
const IN_CEDAR: &str = r#"permit (principal, action == Action::"read", resource is Record)
    when { principal.department == resource.department && principal.level >= resource.level };"#;

pub(crate) fn compare() -> anyhow::Result<()> {
    let (department, level) = (|n: usize| n % 7, |n: usize| n % 5);
    let properties = |n| json!({"department": format!("department {}", department(n)), "level": level(n)});
    let (mut policy, mut entities) = (RULE.to_owned(), Vec::new());
    let sections =
        [("users:", "User", 'u', OFFICE.users), ("resources:\n record:", "Record", 'd', OFFICE.roles())];
    for (heading, kind, letter, count) in sections {
        writeln!(policy, "{heading}")?;
        for n in 0..count {
            writeln!(policy, "  {letter}{n}: {{properties: {}}}", properties(n))?;
            let uid = json!({"type": kind, "id": format!("{letter}{n}")});
            entities.push(json!({"uid": uid, "attrs": properties(n), "parents": []}));
        }
    }
    let permits = |user, record| department(user) == department(record) && level(user) >= level(record);
    let queries = &OFFICE.queries_where(QUERIES, permits);

    let own = time("this engine", engine::check(&policy)?, queries)?;
    let peer =
        time("Cedar", cedar::check(IN_CEDAR, Entities::from_json_value(entities.into(), None)?)?, queries)?;
    report::at_least("times as fast as Cedar", peer / own, 1.0);
    Ok(())
}
