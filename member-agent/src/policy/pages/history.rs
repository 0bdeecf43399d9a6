//! The policy's versions.

use actix_web::web::Data;
use coalition_service::pages::{Rendered, Visit, address, versions};
use coalition_service::{Kind, Result};
use maud::html;

use super::{HISTORY, VERSION, text_diff};
use crate::agent::Agent;
use crate::policy;
use crate::sections::POLICY;

pub(super) async fn text(agent: &Agent, number: i64) -> Result<String> {
    let text = policy::HISTORY.text(&mut *agent.service.database.read().await?, number).await?;
    text.ok_or_else(|| Kind::NotFound.because(format!("the policy has no version {number}")))
}

pub(super) async fn list(visit: Visit, agent: Data<Agent>) -> Rendered {
    visit.admin()?;
    let page = policy::HISTORY.list(&mut *agent.service.database.read().await?, &visit.paging()).await?;
    let list = versions(&page.items, agent.state().policy_version, VERSION);
    visit.page("The policy's history", html! { (list) (visit.pager(HISTORY, &page)) })
}

pub(super) async fn show(visit: Visit, agent: Data<Agent>) -> Rendered {
    visit.admin()?;
    let number: i64 = visit.query().parse("number")?;
    let after = text(&agent, number).await?;
    let before = if number > 1 { text(&agent, number - 1).await? } else { String::new() };
    let content = html! {
        .heading {
            p.lead { "How it differs from the version before. " a href=(HISTORY) { "All versions" } }
            a.button href=(address(POLICY, &[("from", &number.to_string())])) { "Open it in the editor" }
        }
        section.card { (text_diff::between(before, after).await?) }
    };
    visit.page(&format!("Version {number} of the policy"), content)
}
