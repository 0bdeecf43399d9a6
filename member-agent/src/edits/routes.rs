//! The routes for single entries of the policy.

use std::collections::HashSet;

use actix_web::web::{Data, Json, Path, Query};
use coalition_engine::{Edit, Entity, Entry, Fact};
use coalition_protocol::Page;
use coalition_service::http::{self, Admin, Api, Body, Paging};
use coalition_service::{Kind, Result};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;

use super::{Edited, apply, missing};
use crate::agent::Agent;
use crate::policy::store;

pub(crate) fn routes(api: &mut Api) {
    let (user, resource, rule) =
        ("/api/v1/users/{id}", "/api/v1/resources/{type}/{id}", "/api/v1/rules/{name}");
    api.get(user, "Show a user", show::<User>);
    api.put(user, "Set a user", set::<User>).takes_document::<Value>();
    api.delete(user, "Remove a user", remove::<User>);
    api.get(resource, "Show a resource", show::<Resource>);
    api.put(resource, "Set a resource", set::<Resource>).takes_document::<Value>();
    api.delete(resource, "Remove a resource", remove::<Resource>);
    api.put(rule, "Set a rule", set::<Rule>).takes_document::<Value>();
    api.delete(rule, "Remove a rule", remove::<Rule>);
    api.get("/api/v1/facts", "List the stated facts about an entity", facts);
    api.post("/api/v1/facts", "Add and remove facts", change_facts).takes::<FactChanges>();
    api.get("/api/v1/policy/edits", "List the entries that were changed one at a time", list);
}

#[derive(Deserialize)]
struct User(String);

#[derive(Deserialize)]
struct Resource(String, String);

#[derive(Deserialize)]
struct Rule(String);

impl From<User> for Entry {
    fn from(User(id): User) -> Self {
        Self::User(id).composed()
    }
}

impl From<Resource> for Entry {
    fn from(Resource(kind, id): Resource) -> Self {
        Self::Resource { kind, id }.composed()
    }
}

impl From<Rule> for Entry {
    fn from(Rule(name): Rule) -> Self {
        Self::Rule(name).composed()
    }
}

async fn show<E: Into<Entry>>(_: Admin, agent: Data<Agent>, path: Path<E>) -> Result<Json<Value>> {
    let entry = path.into_inner().into();
    agent.state().snapshot.policy().definition(&entry).map(Json).ok_or_else(|| missing(&entry))
}

async fn set<E: Into<Entry>>(
    terms: http::Edit,
    agent: Data<Agent>,
    path: Path<E>,
    body: Body,
) -> Result<Json<Edited>> {
    let edit = Edit { entry: path.into_inner().into(), definition: Some(body.definition().await?) };
    apply(&agent, &terms, vec![edit]).await.map(Json)
}

async fn remove<E: Into<Entry>>(
    terms: http::Edit,
    agent: Data<Agent>,
    path: Path<E>,
) -> Result<Json<Edited>> {
    apply(&agent, &terms, vec![Edit { entry: path.into_inner().into(), definition: None }]).await.map(Json)
}

#[derive(Deserialize, JsonSchema)]
struct About {
    about: String,
}

async fn facts(
    _: Admin,
    agent: Data<Agent>,
    query: Query<About>,
    paging: Query<Paging>,
) -> Result<Json<Page<Fact>>> {
    let entity =
        Entity::parse(&query.about).ok_or_else(|| Kind::BadRequest.because("write `about` as `type:id`"))?;
    paging.slice(agent.state().snapshot.policy().facts_about(entity)).map(Json)
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct FactChanges {
    add: HashSet<Fact>,
    remove: HashSet<Fact>,
}

async fn change_facts(terms: http::Edit, agent: Data<Agent>, body: Body) -> Result<Json<Edited>> {
    let FactChanges { add, remove } = body.json().await?;
    if let Some(fact) = add.intersection(&remove).next() {
        return Err(Kind::BadRequest.because(format!("`{fact}` is both added and removed")));
    }
    let edit = |definition: Option<String>| {
        move |fact| Edit { entry: Entry::Fact(fact), definition: definition.clone() }
    };
    let edits = add.into_iter().map(edit(Some(String::new()))).chain(remove.into_iter().map(edit(None)));
    apply(&agent, &terms, edits.collect()).await.map(Json)
}

async fn list(_: Admin, agent: Data<Agent>, paging: Query<Paging>) -> Result<Json<Page<Edit>>> {
    store::page_of_edits(&mut *agent.service.database.read().await?, &paging).await.map(Json)
}
