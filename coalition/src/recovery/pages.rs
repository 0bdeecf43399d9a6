//! The page on which an admin decides how a restored coalition goes on.

use actix_web::web::Data;
use coalition_service::Kind;
use coalition_service::http::{Api, Body};
use coalition_service::pages::{Form, Rendered, Tone, Visit, capped_table, grave_button, notice, prose};
use maud::html;

use super::Decision;
use crate::coalition::Coalition;
use crate::sections::{MEMBERS, RECOVERY};

pub(super) fn routes(api: &mut Api) {
    api.show(RECOVERY, async |visit: Visit, coalition: Data<Coalition>| {
        show(&visit, &coalition, Form::default()).await
    });
    api.submit(RECOVERY, decide);
}

async fn show(visit: &Visit, coalition: &Coalition, form: Form) -> Rendered {
    visit.admin()?;
    let recovery = super::current(coalition).await?;
    let tone = if recovery.awaits_decision() { Tone::Bad } else { Tone::Good };
    let differences =
        recovery.differences.iter().map(|finding| [html! { (finding.kind) }, prose(&finding.detail)]);
    let members = recovery.members.iter().map(|member| [html! { (member.id) }, html! { (member.directory) }]);
    let content = html! {
        (notice(tone, prose(&recovery.summary)))
        @if !recovery.differences.is_empty() {
            h2 { "What members have" }
            (capped_table(["Kind", "Difference"], differences, 0))
        }
        @if !recovery.members.is_empty() {
            h2 { "Members with an unknown directory" }
            (capped_table(["Member", "Directory"], members, 0))
        }
        @if recovery.awaits_decision() {
            (visit.post(RECOVERY, html! { .actions {
                @if recovery.shown_directory.is_some() {
                    button.primary name="step" value="keep" { "Keep what members have" }
                }
                (grave_button("discard", "Discard", "what members have", "Suspensions and walls made since the backup end at every member."))
            } }))
        }
    };
    visit.page_with(&form, "Recovery", content)
}

async fn decide(visit: Visit, coalition: Data<Coalition>, body: Body) -> Rendered {
    let actor = visit.admin()?;
    let form = visit.form(body).await?;
    let taken_over = match form.get("step") {
        "keep" => super::take_over(&coalition, &actor, Decision::Keep).await,
        "discard" => super::take_over(&coalition, &actor, Decision::Discard).await,
        _ => Err(Kind::BadRequest.because("choose whether to keep or to discard what members have")),
    };
    match taken_over {
        Ok(taken_over) => visit.done(MEMBERS, &format!("Took over with directory {}.", taken_over.directory)),
        Err(failure) => show(&visit, &coalition, form.failed(failure)).await,
    }
}
