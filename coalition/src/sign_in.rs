//! Signing in to the pages, as an admin or as a partner.

use actix_web::HttpRequest;
use actix_web::web::{Data, Json};
use coalition_service::http::{Api, Body, bearer};
use coalition_service::pages::sign_in::{self, LINKS, Link, NewLink};
use coalition_service::pages::{Form, Holder, Rendered, Visit};
use coalition_service::{Kind, Result};
use maud::html;

use crate::coalition::Coalition;
use crate::partners;
use crate::sections::SIGN_UP;

pub(crate) fn routes(api: &mut Api) {
    api.post(LINKS, "Make a link that signs in as the caller", make_link)
        .needs("an admin's or a partner's token")
        .takes::<NewLink>();
    api.show("/sign-in", async |visit: Visit| page(&visit, &visit.query()));
    api.submit("/sign-in", submit);
}

async fn holder_of(coalition: &Coalition, token: &str) -> Result<Holder> {
    let partner = partners::holder_of(coalition, token).await?;
    partner.map_or_else(|| sign_in::holder_of(&coalition.service, token), Ok)
}

async fn make_link(request: HttpRequest, coalition: Data<Coalition>, body: Body) -> Result<Json<Link>> {
    let holder = holder_of(&coalition, bearer(&request).unwrap_or_default()).await?;
    sign_in::make_link(&coalition.service, &holder, body.json().await?).await.map(Json)
}

fn page(visit: &Visit, form: &Form) -> Rendered {
    let hint =
        "Partners were given theirs when they signed up. The admin token is in the server's data folder.";
    sign_in::page(visit, form, hint, html! { p { "New here? " a href=(SIGN_UP) { "Become a partner" } "." } })
}

async fn submit(visit: Visit, coalition: Data<Coalition>, body: Body) -> Rendered {
    let form = visit.form(body).await?;
    match holder_of(&coalition, form.get("token")).await {
        Ok(holder) => sign_in::enter(visit, holder, form.get("next")).await,
        Err(failure) if failure.kind == Kind::Unauthenticated => page(
            &visit,
            &form.failed(Kind::Forbidden.because("this is not a valid token of a partner or an admin")),
        ),
        Err(failure) => page(&visit, &form.failed(failure)),
    }
}
