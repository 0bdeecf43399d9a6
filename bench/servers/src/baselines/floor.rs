//! The least that a durable grant takes: two hops, three signatures made and two checked, and one row
//! in a batched insert. It has no policy, no audit log, no record at home and no guard against replay.

use std::sync::OnceLock;

use actix_web::error::ErrorInternalServerError;
use actix_web::web::{self, Data, Json, ServiceConfig};
use coalition_engine::{Applicant, MemberId, Policy, Request};
use coalition_protocol::{
    AccessRequest, AccessToken, Answer, Answers, Envelope, Party, PublicKey, Reply, RoleName, Signed,
    SigningKey, Status, digest, path,
};
use coalition_tests::{new_key, now};
use serde::Deserialize;
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqliteSynchronous};
use sqlx::{ConnectOptions, QueryBuilder, SqliteConnection};
use tokio::sync::{mpsc, oneshot};
use uuid::Uuid;

use crate::coalitions::REQUESTS;

/// The home sends its key there, and gets the provider's.
const MEETING: &str = "/keys";

/// A grant's id, the request for it, and who waits for it to be stored.
type Row = (Uuid, Signed, oneshot::Sender<()>);

struct Home {
    key: SigningKey,
    provider: (String, PublicKey),
    client: reqwest::Client,
}

struct Provider {
    key: SigningKey,
    home: OnceLock<PublicKey>,
    rows: mpsc::UnboundedSender<Row>,
}

#[derive(Deserialize)]
struct Wish {
    user: String,
    ask: Vec<String>,
    members: [MemberId; 1],
}

pub(super) async fn home(provider: &str) -> anyhow::Result<impl Fn(&mut ServiceConfig) + Clone + use<>> {
    let (key, client) = (new_key(), reqwest::Client::builder().no_proxy().build()?);
    let known =
        client.post(format!("http://{provider}{MEETING}")).json(key.public()).send().await?.json().await?;
    let home =
        Data::new(Home { key, provider: (format!("http://{provider}{}", path::REQUESTS), known), client });
    Ok(move |routes: &mut ServiceConfig| {
        let ask = async |home: Data<Home>, Json(wish)| {
            home.ask(wish).await.map(Json).map_err(ErrorInternalServerError)
        };
        routes.app_data(home.clone()).route(REQUESTS, web::post().to(ask));
    })
}

pub(super) async fn provider() -> anyhow::Result<impl Fn(&mut ServiceConfig) + Clone> {
    let options = SqliteConnectOptions::new().filename("floor.sqlite").create_if_missing(true);
    let mut database =
        options.journal_mode(SqliteJournalMode::Wal).synchronous(SqliteSynchronous::Full).connect().await?;
    sqlx::query("CREATE TABLE grants (id TEXT PRIMARY KEY, request TEXT NOT NULL)")
        .execute(&mut database)
        .await?;
    let (rows, waiting) = mpsc::unbounded_channel();
    actix_web::rt::spawn(store(database, waiting));

    let provider = Data::new(Provider { key: new_key(), home: OnceLock::new(), rows });
    Ok(move |routes: &mut ServiceConfig| {
        let meet = async |provider: Data<Provider>, Json(key)| {
            provider.home.get_or_init(|| key);
            Json(provider.key.public().clone())
        };
        let grant = async |provider: Data<Provider>, body: String| {
            provider.grant(body.into()).await.map_err(ErrorInternalServerError)
        };
        routes
            .app_data(provider.clone())
            .route(path::REQUESTS, web::post().to(grant))
            .route(MEETING, web::post().to(meet));
    })
}

impl Home {
    async fn ask(&self, Wish { user, ask, members: [provider] }: Wish) -> anyhow::Result<Answers> {
        let (organisation, (url, key)): (MemberId, _) = ("home".parse()?, &self.provider);
        let (own, lineage) = (Party::from(&organisation), vec![digest("buyer"), digest("manager")]);
        let applicant = Applicant::Staff { organisation, user, lineage };
        let request = Request { applicant, credentials: Vec::new(), concepts: ask.clone() };
        let body = AccessRequest { request, ttl: None, dry_run: false, providers: Default::default() };
        let signed = Envelope::new(own.clone(), vec![Party::from(&provider)], body, now()).sign(&self.key)?;
        let reply = self.client.post(url).body(signed.as_str().to_owned()).send().await?.text().await?;
        let reply = Envelope::<Reply>::open(&reply.into(), &own, now(), |_| Some(vec![key.clone()]))?;
        Ok(Answers { concepts: ask, answers: vec![reply.body.answer], denied: Vec::new() })
    }
}

impl Provider {
    async fn grant(&self, signed: Signed) -> anyhow::Result<String> {
        let id: MemberId = "plain".parse()?;
        let (own, grant, (stored, is_stored)) = (Party::from(&id), Uuid::now_v7(), oneshot::channel());
        let request =
            Envelope::<AccessRequest>::open(&signed, &own, now(), |_| Some(vec![self.home.get()?.clone()]))?;
        self.rows.send((grant, signed, stored))?;
        is_stored.await?;

        let applicant = &request.body.request.applicant;
        let token = AccessToken {
            issuer: "http://127.0.0.1:8401".to_owned(),
            subject: applicant.subject(),
            provider: id.clone(),
            organisation: applicant.organisation(),
            issued_at: now(),
            expires_at: Policy::asked_ttl(None).after(now()),
            grant,
            roles: vec!["visitor".to_owned()],
            entitlements: vec!["a0".to_owned()],
        };
        let reply = Reply { request: request.id, answer: answer_of(id, token.sign(&self.key)?) };
        Ok(Envelope::new(own, vec![request.issuer], reply, now()).sign(&self.key)?.as_str().to_owned())
    }
}

async fn store(
    mut database: SqliteConnection,
    mut waiting: mpsc::UnboundedReceiver<Row>,
) -> anyhow::Result<()> {
    let mut rows = Vec::new();
    while waiting.recv_many(&mut rows, 500).await > 0 {
        let mut insert = QueryBuilder::new("INSERT INTO grants ");
        insert.push_values(&rows, |mut row, (id, request, _)| {
            row.push_bind(id.to_string()).push_bind(request.as_str());
        });
        insert.build().execute(&mut database).await?;
        rows.drain(..).for_each(|(_, _, stored)| _ = stored.send(()));
    }
    Ok(())
}

pub(crate) fn answer_of(member: MemberId, token: Signed) -> Answer {
    Answer {
        status: Status::Granted,
        grant: Some(Uuid::now_v7()),
        expires_at: Some(Policy::asked_ttl(None).after(now())),
        access_token: Some(token),
        roles: vec![RoleName { name: "visitor".to_owned(), generated: false }],
        permissions: vec!["a0".to_owned()],
        ..Answer::denied(member, Vec::new())
    }
}
