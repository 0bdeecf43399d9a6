//! The pages and routes for signing in.

use actix_web::HttpRequest;
use actix_web::web::{Data, Json};
use coalition_service::http::{Api, Body, bearer};
use coalition_service::pages::sign_in::{self, LINKS, Link, NewLink};
use coalition_service::pages::{Form, Rendered, Visit, address};
use coalition_service::tokens::Scope;
use coalition_service::{Kind, Result};
use maud::html;

use super::code_flow::{self, CALLBACK};
use crate::agent::Agent;

const START: &str = "/sign-in/issuer";

pub(crate) fn routes(api: &mut Api) {
    api.post(LINKS, "Make a link that signs in as the caller", make_link)
        .needs_scope(Scope::Ask)
        .takes::<NewLink>();
    api.show("/sign-in", async |visit: Visit, agent: Data<Agent>| page(&visit, &agent, &visit.query()));
    api.submit("/sign-in", submit);
    api.show(START, start);
    api.show(CALLBACK, finish);
}

async fn make_link(request: HttpRequest, agent: Data<Agent>, body: Body) -> Result<Json<Link>> {
    agent.service.authorise(bearer(&request), Scope::Ask)?;
    let holder = sign_in::holder_of(&agent.service, bearer(&request).unwrap_or_default())?;
    sign_in::make_link(&agent.service, &holder, body.json().await?).await.map(Json)
}

fn page(visit: &Visit, agent: &Agent, form: &Form) -> Rendered {
    let by_issuer = html! {
        @if agent.sign_in.as_ref().is_some_and(|it| it.settings.client.is_some()) {
            section.card {
                p { "Staff use their usual account." }
                a.button.primary href=(address(START, &[("next", form.get("next"))])) { "Sign in with your organisation" }
            }
        }
    };
    sign_in::page(
        visit,
        form,
        "The admin token from the agent's data folder, or a named token with the scope admin or ask.",
        by_issuer,
    )
}

async fn submit(visit: Visit, agent: Data<Agent>, body: Body) -> Rendered {
    let form = visit.form(body).await?;
    let allowed = agent.service.authorise(Some(form.get("token")), Scope::Ask);
    match allowed.and_then(|_| sign_in::holder_of(&agent.service, form.get("token"))) {
        Ok(holder) => sign_in::enter(visit, holder, form.get("next")).await,
        Err(failure) => page(&visit, &agent, &form.failed(Kind::Forbidden.because(failure))),
    }
}

async fn start(visit: Visit, agent: Data<Agent>) -> Rendered {
    match code_flow::start(&visit, &agent, visit.query().get("next")).await {
        Ok(url) => visit.redirect(url.as_str()),
        Err(failure) => page(&visit, &agent, &visit.query().failed(failure)),
    }
}

async fn finish(visit: Visit, agent: Data<Agent>) -> Rendered {
    let form = Form::default().with("next", code_flow::destination(&visit));
    match code_flow::finish(&visit, &agent).await {
        Ok(holder) => sign_in::enter(visit, holder, form.get("next")).await,
        Err(failure) if failure.kind == Kind::InvalidToken => {
            page(&visit, &agent, &form.failed(Kind::Forbidden.because(failure)))
        }
        Err(failure) => page(&visit, &agent, &form.failed(failure)),
    }
}
