//! The routes for the ontology. Anyone may read the current one.

use std::sync::Arc;

use actix_web::web::{Data, Json, Path, Query};
use actix_web::{HttpRequest, HttpResponse};
use coalition_engine::{Concept, Ontology};
use coalition_protocol::Page;
use coalition_service::Result;
use coalition_service::documents::Version;
use coalition_service::http::{Admin, Api, Body, Edit, Operation, Paging, bearer, etag, peer};
use coalition_service::tokens::Scope;
use schemars::JsonSchema;
use serde::Deserialize;
use tokio::task::spawn_blocking;

use super::Edited;
use super::change::Change;
use super::export::Syntax;
use super::history::{self, Comparison};
use crate::coalition::Coalition;

pub(crate) fn routes(api: &mut Api) {
    super::pages::routes(api);
    let (at, one) = (|rest| format!("/api/v1/ontology{rest}"), "/api/v1/concepts/{name}");
    in_any_syntax(api.get(&at(""), "Give the ontology", whole));
    let replacing = api.put(&at(""), "Replace the ontology, from YAML, JSON or RDF", replace);
    replacing.takes_document::<Ontology>().takes_as::<String>("text/turtle").gives::<Edited>();
    api.get(&at("/versions"), "List the ontology's versions", versions);
    in_any_syntax(api.get(&at("/versions/{version}"), "Give one version of the ontology", version));
    api.get(&at("/versions/{version}/diff"), "Say what a version changed", diff);
    api.post(&at("/versions/{version}/rollback"), "Go back to a version", roll_back).gives::<Edited>();
    api.get(one, "Give a concept's definition", concept).gives::<Concept>();
    api.put(one, "Add or replace a concept", define).takes_document::<Concept>().gives::<Edited>();
    api.delete(one, "Delete a concept", delete).gives::<Edited>();
    api.post("/api/v1/concepts/{name}/rename", "Rename a concept", rename)
        .takes::<NewName>()
        .gives::<Edited>();
}

fn in_any_syntax(operation: &mut Operation) {
    operation
        .gives::<Ontology>()
        .gives_as::<Ontology>(Syntax::Yaml.media_type())
        .gives_as::<String>(Syntax::Turtle.media_type());
}

#[derive(Deserialize, JsonSchema)]
struct Export {
    #[serde(default)]
    format: Syntax,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Since {
    from: Option<i64>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NewName {
    name: String,
}

fn check_reader(coalition: &Coalition, request: &HttpRequest) -> Result<()> {
    let as_admin = coalition.service.authorise(bearer(request), Scope::Admin);
    as_admin.map(drop).or_else(|_| coalition.service.limits.check_anonymous(peer(request)))
}

async fn whole(
    request: HttpRequest,
    coalition: Data<Coalition>,
    export: Query<Export>,
) -> Result<HttpResponse> {
    check_reader(&coalition, &request)?;
    let (vocabulary, syntax) = (Arc::clone(&coalition.published().vocabulary), export.format);
    let version = vocabulary.version;
    let text = coalition.service.scheduler.run(move |_| {
        Ok(match syntax {
            Syntax::Json => vocabulary.json.clone(),
            Syntax::Yaml => vocabulary.as_yaml().to_owned(),
            Syntax::Turtle => vocabulary.as_turtle().to_owned(),
        })
    });
    let text = text.await?;
    Ok(HttpResponse::Ok().insert_header(etag(version)).content_type(syntax.media_type()).body(text))
}

async fn versions(
    _: Admin,
    coalition: Data<Coalition>,
    paging: Query<Paging>,
) -> Result<Json<Page<Version>>> {
    history::list(&coalition.service, &paging).await.map(Json)
}

async fn version(
    _: Admin,
    coalition: Data<Coalition>,
    number: Path<i64>,
    export: Query<Export>,
) -> Result<HttpResponse> {
    let (ontology, syntax) = (history::version(&coalition.service, *number).await?, export.format);
    let text = spawn_blocking(move || syntax.write(&ontology)).await??;
    Ok(HttpResponse::Ok().content_type(syntax.media_type()).body(text))
}

async fn diff(
    _: Admin,
    coalition: Data<Coalition>,
    to: Path<i64>,
    since: Query<Since>,
) -> Result<Json<Comparison>> {
    let from = since.from.unwrap_or(to.saturating_sub(1).max(0));
    history::compare(&coalition.service, from, *to).await.map(Json)
}

async fn concept(
    request: HttpRequest,
    coalition: Data<Coalition>,
    name: Path<String>,
) -> Result<HttpResponse> {
    check_reader(&coalition, &request)?;
    let vocabulary = &coalition.published().vocabulary;
    let (_, concept) = vocabulary.concept(&name)?;
    Ok(HttpResponse::Ok().insert_header(etag(vocabulary.version)).json(concept))
}

async fn replace(edit: Edit, coalition: Data<Coalition>, body: Body) -> Result<HttpResponse> {
    apply(&coalition, &edit, Change::Replace { text: body.document().await? }).await
}

async fn roll_back(edit: Edit, coalition: Data<Coalition>, number: Path<i64>) -> Result<HttpResponse> {
    let to = history::version(&coalition.service, *number).await?.into();
    apply(&coalition, &edit, Change::RollBack { to }).await
}

async fn define(
    edit: Edit,
    coalition: Data<Coalition>,
    name: Path<String>,
    body: Body,
) -> Result<HttpResponse> {
    apply(&coalition, &edit, Change::Define { concept: name.into_inner(), text: body.document().await? })
        .await
}

async fn rename(
    edit: Edit,
    coalition: Data<Coalition>,
    name: Path<String>,
    body: Body,
) -> Result<HttpResponse> {
    let NewName { name: to } = body.json().await?;
    apply(&coalition, &edit, Change::Rename { concept: name.into_inner(), to }).await
}

async fn delete(edit: Edit, coalition: Data<Coalition>, name: Path<String>) -> Result<HttpResponse> {
    apply(&coalition, &edit, Change::Delete { concept: name.into_inner() }).await
}

async fn apply(coalition: &Coalition, edit: &Edit, change: Change) -> Result<HttpResponse> {
    let edited = super::edit(coalition, edit, change).await?;
    Ok(HttpResponse::Ok().insert_header(etag(edited.version)).json(edited))
}
