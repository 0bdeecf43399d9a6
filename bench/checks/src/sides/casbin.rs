//! Casbin. It tries every policy line in turn, so there are none: records are nodes of its role graph.

use casbin::{CoreApi, DefaultModel, Enforcer, MemoryAdapter, MgmtApi};
use workload::Office;

use crate::timing::Check;

const MODEL: &str = r#"
[request_definition]
r = sub, obj, act
[policy_definition]
p = sub
[role_definition]
g = _, _
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = r.act == "read" && g(r.sub, r.obj)
"#;

pub(crate) fn check(office: Office) -> anyhow::Result<Check> {
    let users = (0..office.users).map(|n| vec![format!("u{n}"), format!("r{}", office.role_of(n))]);
    let records = (0..office.roles())
        .flat_map(|role| Office::readable_by(role).map(move |n| vec![format!("r{role}"), format!("d{n}")]));
    let enforcer = tokio::runtime::Builder::new_current_thread().build()?.block_on(async {
        let mut enforcer =
            Enforcer::new(DefaultModel::from_str(MODEL).await?, MemoryAdapter::default()).await?;
        enforcer.add_grouping_policies(users.chain(records).collect()).await?;
        anyhow::Ok(enforcer)
    })?;
    Ok(Box::new(move |user, record| Ok(enforcer.enforce((user, record, "read"))?)))
}
