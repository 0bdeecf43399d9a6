//! Opening a server: its flags, and the parts that every capability shares.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use anyhow::{Context, ensure};
use coalition_engine::{MemberId, Period};
use coalition_migrations::Migration;
use coalition_protocol::{BaseUrl, Delivery, Envelope, LIFETIME, Message, Party, PublicKey, Receipt, Signed};
use futures_util::future::join_all;

use crate::audit::Actor;
use crate::connections::{ConnectionOptions, Connections};
use crate::database::{Database, Dialect, Transaction};
use crate::keys::{Keys, Stage, Step, Terms};
use crate::limits::{LimitOptions, Limits};
use crate::metrics::Metrics;
use crate::scheduler::Scheduler;
use crate::secrets::{Vault, keyed_hash};
use crate::section::Section;
use crate::tokens::{Scope, Tokens};
use crate::transport::{Listener, TlsOptions, Trust, TrustOptions};
use crate::{Client, DataFolder, Kind, Result, Shutdown, clock, clock_checkpoints, restore, state};

#[derive(Clone, Debug, clap::Args)]
pub struct ServerOptions {
    /// The folder for secrets and the database; made on first start
    #[arg(long, env = "DATA", value_name = "DIR")]
    pub data: PathBuf,
    /// The address to listen on, such as 127.0.0.1:8400; port 0 picks a free one
    #[arg(long, env = "LISTEN", value_name = "ADDR")]
    pub listen: String,
    /// The URL by which others reach this server [default: from --listen]
    #[arg(long, env = "URL")]
    pub url: Option<BaseUrl>,
    /// The database; replicas share a postgres:// one [default: SQLite, in the data folder]
    #[arg(long, env = "DATABASE", value_name = "URL", hide_env_values = true)]
    pub database: Option<String>,
    /// How long to wait for a member before calling it unreachable
    #[arg(long, env = "DEADLINE", value_name = "DURATION", default_value = "5s")]
    pub deadline: Period,
    /// How long to keep grants and reservations after they expire, if no conflict or wall remembers them
    #[arg(long, env = "KEEP", value_name = "DURATION", default_value = "90d")]
    pub keep: Period,
    /// The least severe messages to log: error, warn, info or debug
    #[arg(long, env = "LOG", value_name = "LEVEL", default_value = "info")]
    pub log: tracing::Level,
    #[command(flatten, next_help_heading = "Transport")]
    pub tls: TlsOptions,
    #[command(flatten)]
    pub trust: TrustOptions,
    #[command(flatten)]
    limits: LimitOptions,
    #[command(flatten)]
    connections: ConnectionOptions,
}

/// What sets one of the two servers apart.
pub struct Program {
    pub name: &'static str,
    /// Of its pages.
    pub title: &'static str,
    pub sections: &'static [Section],
    pub migrations: &'static [Migration],
    /// Those that its named tokens can have.
    pub scopes: &'static [Scope],
}

pub struct Service {
    pub(crate) program: &'static Program,
    /// Whose agent this is, once it has joined.
    pub member: OnceLock<MemberId>,
    /// The same for all replicas of a server, and for no other server.
    pub(crate) mark: String,
    pub url: BaseUrl,
    pub deadline: Period,
    pub database: Database,
    pub vault: Arc<Vault>,
    pub keys: Arc<Keys>,
    pub client: Client,
    pub metrics: Metrics,
    pub shutdown: Shutdown,
    pub trust: Trust,
    pub tokens: Arc<Tokens>,
    pub limits: Limits,
    /// Those that its listeners have open.
    pub connections: Connections,
    /// Runs searches and other long work that only reads.
    pub scheduler: Scheduler,
    _folder_lock: File,
}

impl Service {
    /// Connections to the listener wait until it is served.
    pub async fn open(
        options: &ServerOptions,
        program: &'static Program,
    ) -> anyhow::Result<(Arc<Self>, Listener)> {
        let longest = Period::from_seconds(LIFETIME.seconds() / 2);
        ensure!(
            !options.deadline.is_zero() && options.deadline <= longest,
            "`--deadline` must be from 1s to {longest}"
        );
        let trust = Trust::new(&options.trust)?;
        let folder = DataFolder::at(&options.data);
        let folder_lock =
            folder.claim(options.database.as_deref().map_or(Ok(Dialect::Sqlite), Dialect::of)?)?;
        let listener = Listener::bind(&options.listen, &options.tls, &trust)?;
        let url = listener.public_url(options.url.as_ref(), "--url")?;
        trust.check(url.as_url())?;

        let database_url = options.database.clone().map_or_else(|| folder.database_url(), Ok)?;
        let database = Database::open(&database_url, program.migrations).await?;
        let vault = Arc::new(Vault::new(&folder.sealing_secret()?)?);
        let keys = Keys::open(&database, Arc::clone(&vault)).await?;
        clock_checkpoints::resume(&database).await?;
        restore::note_if_backup(&folder, &database).await?;
        if database.is_shared() {
            folder.note_postgres()?;
        }
        // A certificate is for the public name, so with TLS the commands must use that too.
        folder.set_url(&if listener.tls.is_some() { url.clone() } else { listener.local_url()? })?;

        let metrics = Metrics::new();
        let service = Self {
            program,
            member: OnceLock::new(),
            mark: keyed_hash(folder.sealing_secret()?.as_bytes(), "cookies").chars().take(10).collect(),
            url,
            deadline: options.deadline,
            tokens: Tokens::load(database.clone(), &folder.admin_token()?, program.scopes).await?,
            limits: Limits::new(&options.limits),
            database,
            vault,
            keys,
            client: Client::new(trust.clone())?,
            trust,
            connections: Connections::new(&options.connections, &metrics),
            scheduler: Scheduler::new(&metrics),
            metrics,
            shutdown: Shutdown::default(),
            _folder_lock: folder_lock,
        };
        Ok((Arc::new(service), listener))
    }

    /// Fails if the last commit did, and a small write still does.
    pub async fn check_writable(&self) -> Result<()> {
        if !self.database.is_failing() {
            return Ok(());
        }
        let probe = async {
            let mut transaction = self.database.write().await?;
            state::set(&mut transaction, "write_probe", &uuid::Uuid::new_v4()).await?;
            transaction.commit().await
        };
        probe.await.map_err(|_| Kind::Unavailable.because("this server cannot write to its database"))
    }

    /// Takes a step in replacing the keys, and commits. One that has been taken already changes nothing, so it can be repeated.
    pub async fn rotate(
        &self,
        transaction: Transaction,
        actor: &Actor,
        step: Step,
        terms: Terms,
    ) -> Result<()> {
        self.keys.rotate(transaction, actor, step, terms, self.deadline).await?;
        // No replica may meet a token under a key that it has yet to hear of.
        self.database.await_replicas().await;
        Ok(())
    }

    /// Leaves one key, which is new.
    pub async fn replace_all_keys(&self) -> Result<()> {
        let is_pending = self.keys.current().at(Stage::Published).next().is_some();
        let steps = [Step::Switch, Step::Retire, Step::Publish, Step::Switch, Step::Retire];
        for step in steps.into_iter().skip(usize::from(!is_pending)) {
            self.rotate(self.database.write().await?, &Actor::server(), step, Terms { force: true }).await?;
        }
        Ok(())
    }

    pub fn sign(&self, message: &Envelope<impl Message>) -> Result<Signed> {
        Ok(message.sign(&self.keys.current().signing)?)
    }

    /// Signs `body` as the answer to a message that `responder`, this server, received.
    pub fn reply<M>(&self, responder: Party, to: &Envelope<M>, body: impl Message) -> Result<Signed> {
        self.sign(&Envelope::new(responder, vec![to.issuer.clone()], body, clock::now()))
    }

    /// Hands a request to all its providers at once, so that the slowest sets the time. Each gets a
    /// copy for it alone, which it cannot spend at another.
    pub async fn deliver(
        &self,
        providers: &BTreeMap<MemberId, BaseUrl>,
        path: &str,
        request: &Envelope<impl Message + Clone>,
    ) -> Result<BTreeMap<MemberId, Delivery>> {
        let to_one = async |(member, url): (&MemberId, &BaseUrl)| {
            let signed = self.sign(&request.addressed_to(member.into()))?;
            let delivery = match self.client.exchange(url.join(path), &signed, self.deadline.into()).await {
                Ok(reply) => Delivery::Reply(reply),
                Err(error) => {
                    tracing::warn!(%member, %error, "a provider did not answer");
                    Delivery::Failure(error.to_string())
                }
            };
            Ok((member.clone(), delivery))
        };
        join_all(providers.iter().map(to_one)).await.into_iter().collect()
    }

    /// Sends a message, and succeeds only on a receipt for it that one of `keys` has signed.
    pub async fn tell<M: Message>(
        &self,
        url: String,
        message: &Envelope<M>,
        keys: &[PublicKey],
    ) -> anyhow::Result<()> {
        let receipt: Receipt = self.ask(url, message, keys).await?;
        ensure!(receipt.request == message.id, "its receipt is for another message");
        Ok(())
    }

    /// Sends a message, and returns a reply that one of `keys` has signed. The caller must check that it
    /// is the reply to this message.
    pub async fn ask<R: Message>(
        &self,
        url: String,
        message: &Envelope<impl Message>,
        keys: &[PublicKey],
    ) -> anyhow::Result<R> {
        let signed = self.client.exchange(url, &self.sign(message)?, self.deadline.into()).await?;
        let reply = Envelope::<R>::open(&signed, &message.issuer, clock::now(), |_| Some(keys.to_vec()));
        Ok(reply.context("its reply was discarded")?.body)
    }
}
