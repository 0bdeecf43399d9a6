//! A server while it runs: its tasks, and stopping them in good order.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use actix_web::web::ServiceConfig;
use anyhow::Context;
use coalition_engine::Period;
use coalition_protocol::BaseUrl;
use jiff::Timestamp;
use tokio::task::JoinSet;

use crate::http::{Api, Purpose};
use crate::routes::serve;
use crate::service::Service;
use crate::shutdown::termination;
use crate::{Listener, Result, clock, clock_checkpoints, http, pages, spent_ids};

const SHORTEST_PRUNING_ROUND: Duration = Duration::from_secs(1);
const LONGEST_PRUNING_ROUND: Duration = Duration::from_secs(60 * 60);

pub struct Running {
    service: Arc<Service>,
    tasks: JoinSet<std::io::Result<()>>,
}

impl Running {
    /// Starts answering `routes`, and those that both servers have.
    pub fn start(
        service: Arc<Service>,
        listener: Listener,
        routes: impl Fn(&mut Api) + Clone + Send + 'static,
    ) -> anyhow::Result<Self> {
        let mut running = Self { service: Arc::clone(&service), tasks: JoinSet::new() };
        let shared = Arc::clone(&service);
        running.listen(Purpose::Api, listener, &service.url, move |all| serve(all, &shared, &routes))?;
        if service.database.is_shared() {
            running.spawn(service.database.clone().keep_up());
        }
        running.spawn(clock_checkpoints::keep_storing(service.database.clone()));
        let swept = Arc::clone(&service);
        running.spawn(async move { swept.connections.keep_sweeping().await });
        running.spawn(tidy(service));
        Ok(running)
    }

    /// Runs a loop in the background, and drops it at shutdown.
    pub fn spawn(&mut self, task: impl Future<Output = ()> + Send + 'static) {
        let shutdown = self.service.shutdown.clone();
        self.tasks.spawn(async move {
            tokio::select! {
                () = task => Ok(()),
                () = shutdown.begun() => Ok(()),
            }
        });
    }

    /// Now and then, calls `prune` with the time before which nothing need be kept, until it finds no more to do.
    pub fn keep_pruning<F>(&mut self, keep: Period, prune: impl Fn(Timestamp) -> F + Send + 'static)
    where
        F: Future<Output = Result<bool>> + Send,
    {
        self.spawn(async move {
            loop {
                let cutoff = keep.before(clock::settled());
                while prune(cutoff)
                    .await
                    .inspect_err(|error| tracing::error!(%error, "could not prune"))
                    .unwrap_or(false)
                {}
                tokio::time::sleep(Duration::from(keep).clamp(SHORTEST_PRUNING_ROUND, LONGEST_PRUNING_ROUND))
                    .await;
            }
        });
    }

    /// Answers `routes` alone on a second listener, which others reach at `url`.
    pub fn listen_as_gateway(
        &mut self,
        listener: Listener,
        url: &BaseUrl,
        routes: impl Fn(&mut ServiceConfig) + Clone + Send + 'static,
    ) -> anyhow::Result<()> {
        self.listen(Purpose::Gateway, listener, url, routes)
    }

    fn listen(
        &mut self,
        purpose: Purpose,
        listener: Listener,
        url: &BaseUrl,
        routes: impl Fn(&mut ServiceConfig) + Clone + Send + 'static,
    ) -> anyhow::Result<()> {
        tracing::info!(listener = purpose.name(), address = %listener.address, %url, "listening");
        let server = http::server(Arc::clone(&self.service), purpose, listener, routes)?;
        let (handle, shutdown) = (server.handle(), self.service.shutdown.clone());
        self.tasks.spawn(server);
        self.tasks.spawn(async move {
            shutdown.begun().await;
            handle.stop(true).await;
            Ok(())
        });
        Ok(())
    }

    /// Serves until `signal`, then lets requests under way finish. If a task dies first, the server
    /// stops too: one that no longer hears of suspensions must not go on granting.
    pub async fn until(mut self, signal: impl Future<Output = ()>) -> anyhow::Result<()> {
        let early_end = tokio::select! {
            () = signal => None,
            ended = self.tasks.join_next() => ended,
        };
        self.service.shutdown.begin();
        while self.tasks.join_next().await.is_some() {}
        self.service.database.close().await;
        tracing::info!("stopped");
        match early_end {
            None => Ok(()),
            Some(ended) => ended.context("a task failed")?.context("a listener failed"),
        }
    }
}

/// Starts a server and runs it until Ctrl-C or `SIGTERM`, which also end a start that is still waiting.
pub async fn run_until_terminated(
    start: impl Future<Output = anyhow::Result<Running>>,
) -> anyhow::Result<()> {
    let mut signal = pin!(termination()?);
    tokio::select! {
        running = start => running?.until(signal).await,
        () = &mut signal => Ok(()),
    }
}

async fn tidy(service: Arc<Service>) {
    loop {
        tokio::time::sleep(Duration::from_secs(60)).await;
        service.limits.forget_idle();
        service.scheduler.forget_idle();
        let pruned = async {
            let mut transaction = service.database.write().await?;
            spent_ids::prune(&mut transaction, clock::settled()).await?;
            pages::prune(&mut transaction, clock::settled()).await?;
            transaction.commit().await
        };
        if let Err(error) = pruned.await {
            tracing::error!(%error, "could not prune spent message ids and old sessions");
        }
    }
}
