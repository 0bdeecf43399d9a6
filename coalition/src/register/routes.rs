//! The routes for the register and the search. A token is optional, and widens what is shown.

use actix_web::HttpRequest;
use actix_web::web::{Data, Json, Query};
use coalition_protocol::Page;
use coalition_service::Result;
use coalition_service::http::{Api, Paging, bearer, peer};
use coalition_service::tokens::Scope;
use schemars::JsonSchema;
use serde::Deserialize;

use super::{Entry, Found, Viewer};
use crate::coalition::Coalition;
use crate::partners;

pub(crate) fn routes(api: &mut Api) {
    super::pages::routes(api);
    let token = "a partner's or an admin's token";
    api.get("/api/v1/register", "List who offers each concept", list).welcomes(token);
    api.get("/api/v1/search", "Find the concepts that fit a text", search).welcomes(token);
}

#[derive(Deserialize, JsonSchema)]
struct Search {
    q: String,
}

async fn viewer(coalition: &Coalition, request: &HttpRequest) -> Result<Viewer> {
    let service = &coalition.service;
    Ok(match bearer(request) {
        None => service.limits.check_anonymous(peer(request)).map(|()| Viewer::Anonymous)?,
        Some(token) if service.tokens.identify(token).is_ok() => {
            service.authorise(Some(token), Scope::Admin).map(|_| Viewer::Admin)?
        }
        token => Viewer::Partner(partners::authenticate(coalition, token).await?.organisation()),
    })
}

async fn list(
    request: HttpRequest,
    coalition: Data<Coalition>,
    paging: Query<Paging>,
) -> Result<Json<Page<Entry>>> {
    let viewer = viewer(&coalition, &request).await?;
    super::list(&coalition.published(), &viewer, &paging).map(Json)
}

async fn search(
    request: HttpRequest,
    coalition: Data<Coalition>,
    search: Query<Search>,
    paging: Query<Paging>,
) -> Result<Json<Page<Found>>> {
    let (viewer, published) = (viewer(&coalition, &request).await?, coalition.published());
    let scheduler = &coalition.service.scheduler;
    scheduler.run(move |_| super::search::search(&published, &viewer, &search.q, &paging)).await.map(Json)
}
