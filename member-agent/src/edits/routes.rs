//! The routes for single entries of the policy.

use std::collections::HashSet;

use actix_web::HttpResponse;
use actix_web::http::header::ETAG;
use actix_web::web::{Data, Json, Path, Query};
use coalition_engine::{Entity, EntryEdit, EntryKey, Fact};
use coalition_protocol::Page;
use coalition_service::http::{self, Admin, Api, Body, Paging};
use coalition_service::{Kind, Result};
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Edited, change_one, missing, tags};
use crate::agent::Agent;
use crate::policy::store;

pub(crate) fn routes(api: &mut Api) {
    let user = "/api/v1/users/{id}";
    api.get(user, "Show a user", show::<User>).gives::<Value>();
    api.put(user, "Set a user", set::<User>).takes_document::<Value>().gives::<Edited>();
    api.delete(user, "Remove a user", remove::<User>);

    api.get("/api/v1/groups/{group}/members", "List the users that a group lists", members);
    let membership = "/api/v1/groups/{group}/members/{user}";
    api.get(membership, "Show that a group lists a user", show::<Membership>).gives::<Value>();
    api.put(membership, "List a user in a group", add::<Membership>).gives::<Edited>();
    api.delete(membership, "Take a user off a group's list", remove::<Membership>);

    let resource = "/api/v1/resources/{type}/{id}";
    api.get(resource, "Show a resource", show::<Resource>).gives::<Value>();
    api.put(resource, "Set a resource", set::<Resource>).takes_document::<Value>().gives::<Edited>();
    api.delete(resource, "Remove a resource", remove::<Resource>);

    let rule = "/api/v1/rules/{name}";
    api.put(rule, "Set a rule", set::<Rule>).takes_document::<Value>().gives::<Edited>();
    api.delete(rule, "Remove a rule", remove::<Rule>);

    api.get("/api/v1/facts", "List the stated facts about an entity", facts);
    api.post("/api/v1/facts", "Add and remove facts", change_facts).takes::<FactChanges>();
    let fact = "/api/v1/facts/{from}/{relation}/{to}";
    api.get(fact, "Show a stated fact", show::<StatedFact>).gives::<Fact>();
    api.put(fact, "State a fact", add::<StatedFact>).gives::<Edited>();
    api.delete(fact, "Remove a fact", remove::<StatedFact>);

    api.get("/api/v1/policy/edits", "List the entries that were changed one at a time", list);
}

/// The parameters of a path that names one entry.
trait EntryPath: DeserializeOwned {
    fn key(self) -> Result<EntryKey>;
}

#[derive(Deserialize)]
struct User(String);

#[derive(Deserialize)]
struct Membership {
    group: String,
    user: String,
}

#[derive(Deserialize)]
struct Resource(String, String);

#[derive(Deserialize)]
struct StatedFact(String, String, String);

#[derive(Deserialize)]
struct Rule(String);

impl EntryPath for User {
    fn key(self) -> Result<EntryKey> {
        Ok(EntryKey::User(self.0))
    }
}

impl EntryPath for Membership {
    fn key(self) -> Result<EntryKey> {
        Ok(EntryKey::Membership { user: self.user, group: self.group })
    }
}

impl EntryPath for Resource {
    fn key(self) -> Result<EntryKey> {
        Ok(EntryKey::Resource { kind: self.0, id: self.1 })
    }
}

impl EntryPath for StatedFact {
    fn key(self) -> Result<EntryKey> {
        let fact = Fact::try_from([self.0, self.1, self.2]);
        fact.map(EntryKey::Fact).map_err(|fault| Kind::BadRequest.because(fault))
    }
}

impl EntryPath for Rule {
    fn key(self) -> Result<EntryKey> {
        Ok(EntryKey::Rule(self.0))
    }
}

fn tagged(tag: Option<&str>, body: impl Serialize) -> HttpResponse {
    let mut response = HttpResponse::Ok();
    if let Some(tag) = tag {
        response.insert_header((ETAG, format!("\"{tag}\"")));
    }
    response.json(body)
}

async fn show<P: EntryPath>(_: Admin, agent: Data<Agent>, path: Path<P>) -> Result<HttpResponse> {
    let key = path.into_inner().key()?.composed();
    let state = agent.state();
    let entry = state.snapshot.policy().entry(&key).ok_or_else(|| missing(&key))?;
    let tag = tags::current(&mut *agent.service.database.read().await?, &state, &key).await?;
    Ok(tagged(tag.as_deref(), entry))
}

async fn set<P: EntryPath>(
    terms: http::Edit,
    agent: Data<Agent>,
    path: Path<P>,
    body: Body,
) -> Result<HttpResponse> {
    let edit = EntryEdit::set(path.into_inner().key()?, body.definition().await?);
    let edited = change_one(&agent, &terms, edit).await?;
    Ok(tagged(edited.tag.as_deref(), &edited))
}

/// For an entry that has nothing to define.
async fn add<P: EntryPath>(terms: http::Edit, agent: Data<Agent>, path: Path<P>) -> Result<HttpResponse> {
    let edited = change_one(&agent, &terms, EntryEdit::set(path.into_inner().key()?, "")).await?;
    Ok(tagged(edited.tag.as_deref(), &edited))
}

async fn remove<P: EntryPath>(terms: http::Edit, agent: Data<Agent>, path: Path<P>) -> Result<Json<Edited>> {
    change_one(&agent, &terms, EntryEdit::removal(path.into_inner().key()?)).await.map(Json)
}

async fn members(
    _: Admin,
    agent: Data<Agent>,
    group: Path<String>,
    paging: Query<Paging>,
) -> Result<Json<Page<String>>> {
    let state = agent.state();
    let members = state.snapshot.policy().members_of(&group);
    let members =
        members.ok_or_else(|| Kind::NotFound.because(format!("the policy has no group `{group}`")))?;
    let after = paging.cursor::<String>()?;
    let later = members.skip_while(|&id| Some(id) <= after.as_deref()).take(paging.rows_to_fetch() as usize);
    Ok(Json(paging.page(later.map(str::to_owned), String::clone)))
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
    let added = add.into_iter().map(|fact| EntryEdit::set(EntryKey::Fact(fact), ""));
    let removed = remove.into_iter().map(|fact| EntryEdit::removal(EntryKey::Fact(fact)));
    super::change_facts(&agent, &terms, added.chain(removed).collect()).await.map(Json)
}

#[derive(Deserialize, JsonSchema)]
struct Listing {
    /// List the memberships, which are otherwise left out.
    #[serde(default)]
    memberships: bool,
}

async fn list(
    _: Admin,
    agent: Data<Agent>,
    listing: Query<Listing>,
    paging: Query<Paging>,
) -> Result<Json<Page<EntryEdit>>> {
    store::page_of_edits(&mut *agent.service.database.read().await?, listing.memberships, &paging)
        .await
        .map(Json)
}
