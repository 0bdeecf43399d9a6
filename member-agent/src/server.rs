//! Starting the agent.

use std::path::PathBuf;
use std::sync::Arc;

use actix_web::HttpResponse;
use actix_web::web::Data;
use arc_swap::ArcSwap;
use coalition_engine::Period;
use coalition_protocol::{Algorithm, BaseUrl};
use coalition_service::secrets::random_bytes;
use coalition_service::tokens::Scope;
use coalition_service::{Program, Result, Running, ServerOptions, Service, clock, readiness};
use jiff::Timestamp;
use serde_json::Value;

use crate::agent::{Agent, State};
use crate::gateway::{Admission, BoundGateway, Gateway, GatewayOptions};
use crate::issuer::SignIn;
use crate::policy::PolicyFile;
use crate::publication_status::PublicationStatus;
use crate::settings::Settings;
use crate::{
    asking, change, decisions, edits, emergencies, gateway, grants, keys, lodging, mappings, membership,
    oauth, policy, retrying, sections, sign_in, transition, trying, walls,
};

/// After they expire. It is well past the leeway, so that a clock that is set back does not bring a message to life.
const REQUESTS_KEPT: Period = Period::from_seconds(60 * 60);

static PROGRAM: Program = Program {
    name: "member-agent",
    title: "Member console",
    sections: sections::ALL,
    migrations: coalition_migrations::MEMBER_AGENT,
    scopes: Scope::ALL,
};

#[derive(Clone, Debug, clap::Args)]
pub struct Options {
    /// A policy to load, if the file has changed since it was last loaded
    #[arg(long, env = "POLICY", value_name = "FILE")]
    policy: Option<PathBuf>,
    /// The invitation to join a coalition with; ignored once joined
    #[arg(long, env = "JOIN", value_name = "INVITATION", hide_env_values = true)]
    join: Option<String>,
    /// A new invitation for this member, to join again with a fresh key and all its data; ignored once redeemed
    #[arg(long, env = "REJOIN", value_name = "INVITATION", hide_env_values = true)]
    rejoin: Option<String>,
    /// With --rejoin: a key of this member's coalition that the agent cannot trace to one that it knows
    #[arg(
        long,
        env = "COALITION_KEY",
        value_name = "FINGERPRINT",
        requires = "rejoin",
        allow_hyphen_values = true
    )]
    coalition_key: Option<String>,
    /// A file with the gateway's `upstreams` and the staff's `sign_in`
    #[arg(long, env = "SETTINGS", value_name = "FILE")]
    settings: Option<PathBuf>,
    /// What to sign access tokens with: EdDSA or RS256
    #[arg(long, env = "TOKEN_ALGORITHM", value_name = "NAME", default_value = "EdDSA")]
    token_algorithm: Algorithm,
    #[command(flatten)]
    pub(crate) server: ServerOptions,
    #[command(flatten)]
    gateway: GatewayOptions,
}

/// Returns once the agent is answering, which may be before it is ready.
pub async fn start(options: &Options) -> anyhow::Result<Running> {
    // Whatever the operator wrote is checked before joining, so that a slip does not use up the invitation.
    let file = options.policy.as_deref().map(PolicyFile::read).transpose()?;
    let settings = options.settings.as_deref().map(Settings::read).transpose()?.unwrap_or_default();
    let (service, listener) = Service::open(&options.server, &PROGRAM).await?;
    if let Some(file) = &file {
        file.check_if_new(&service).await?;
    }
    let gateway = options.gateway.bind(&options.server, &service.trust, settings.upstreams)?;
    if gateway.is_some() {
        service.connections.share_with_gateway();
    }
    settings.sign_in.iter().try_for_each(|sign_in| service.trust.check(sign_in.url()))?;

    let (sign_in, gateway_url) =
        (settings.sign_in.map(SignIn::new), options.gateway.advertised_url(gateway.as_ref()));
    let agent = restore(Arc::clone(&service), options, sign_in, gateway_url).await?;
    if let Some(file) = file {
        file.load(&agent).await?;
    }

    let admission = Arc::new(Admission::new(Arc::clone(&agent)));
    let shared = (Data::from(Arc::clone(&agent)), Data::from(Arc::clone(&admission)));
    let mut running = Running::start(service, listener, move |api| {
        api.share(shared.0.clone());
        api.share(shared.1.clone());
        // Routes are tried in order, and decisions are asked for most.
        for routes in [
            decisions::routes,
            gateway::routes,
            asking::routes,
            grants::routes,
            edits::routes,
            emergencies::routes,
            keys::routes,
            lodging::routes,
            oauth::routes,
            policy::routes,
            mappings::routes,
            sign_in::routes,
            trying::routes,
        ] {
            routes(api);
        }
        api.get("/readyz", "Tell whether the agent is ready", ready).gives::<Value>();
    })?;
    if let Some(BoundGateway { listener, url, upstreams, shares }) = gateway {
        if agent.membership.is_none() {
            tracing::warn!("the gateway will refuse everyone until this agent joins a coalition");
        }
        let gateway = Arc::new(Gateway { admission, url: url.clone(), upstreams, shares });
        running.listen_as_gateway(listener, &url, move |routes| gateway.routes(routes))?;
    }
    if agent.membership.is_some() {
        running.spawn(membership::follow_directory(Arc::clone(&agent)));
        running.spawn(membership::keep_published(Arc::clone(&agent)));
        running.spawn(lodging::keep_lodging(Arc::clone(&agent)));
        running.spawn(walls::keep_releasing(Arc::clone(&agent)));
        running.spawn(grants::keep_walls_informed(Arc::clone(&agent)));
        running.spawn(asking::deliver_revocations(Arc::clone(&agent)));
        running.spawn(transition::keep_rechecking(Arc::clone(&agent)));
        keep_pruning(&mut running, &agent, options.server.keep);
    }
    running.spawn(retrying::keep_storing_revocations(Arc::clone(&agent)));
    Ok(running)
}

fn keep_pruning(running: &mut Running, agent: &Arc<Agent>, keep: Period) {
    let own = Arc::clone(agent);
    running.keep_pruning(keep, move |cutoff| grants::prune(Arc::clone(&own), cutoff));
    let own = Arc::clone(agent);
    running.keep_pruning(keep.max(REQUESTS_KEPT), move |cutoff| {
        asking::prune_user_revocations(Arc::clone(&own), cutoff)
    });
    let own = Arc::clone(agent);
    running.keep_pruning(REQUESTS_KEPT, move |cutoff| grants::prune_requests(Arc::clone(&own), cutoff));
    let own = Arc::clone(agent);
    running.keep_pruning(REQUESTS_KEPT, move |cutoff| asking::prune_requests(Arc::clone(&own), cutoff));
}

/// Completes the rows that an earlier schema stored, so that revocations find them.
async fn complete_rows(service: &Service) -> Result<()> {
    loop {
        let mut transaction = service.database.write().await?;
        let any_grants = grants::fill_in_holders(&mut transaction, clock::settled()).await?;
        let any_requests = asking::fill_in_users(&mut transaction).await?;
        transaction.commit().await?;
        if !any_grants && !any_requests {
            return Ok(());
        }
    }
}

async fn restore(
    service: Arc<Service>,
    options: &Options,
    sign_in: Option<SignIn>,
    gateway_url: Option<BaseUrl>,
) -> anyhow::Result<Arc<Agent>> {
    if let Some(invitation) = &options.rejoin {
        membership::rejoin(&service, invitation, options.coalition_key.as_deref()).await?;
    }
    let membership = membership::stored_or_join(&service, options.join.as_deref()).await?;
    if let Some(membership) = &membership {
        service.member.get_or_init(|| membership.id.clone());
    }
    membership::note_url(&service).await?;
    complete_rows(&service).await?;
    let mut transaction = service.database.write().await?;
    if !service.database.is_shared() {
        // No request that was under way when the agent last stopped will be granted now.
        walls::abandon(&mut transaction, Timestamp::MAX).await?;
    }
    let lineage_key = service.vault.get_or_generate(&mut transaction, "lineage_key", random_bytes).await?;
    transaction.commit().await?;
    if options.token_algorithm == Algorithm::Rs256 {
        service.keys.add_rsa(service.database.write().await?).await?;
    }
    let agent = Arc::new(Agent {
        lineage_key,
        publication: PublicationStatus::new(&service),
        token_algorithm: options.token_algorithm,
        state: ArcSwap::from_pointee(State::empty()?),
        service,
        membership,
        sign_in,
        gateway_url,
        changed: Default::default(),
        pending_recheck: Default::default(),
        restrictions: Default::default(),
        revocations_queued: Default::default(),
        suggester: Default::default(),
        dry_runs: Default::default(),
        unsettled: Default::default(),
        announced: Default::default(),
    });
    agent.service.database.mirror(change::TOPIC, &agent).await?;
    Ok(agent)
}

async fn ready(agent: Data<Agent>) -> Result<HttpResponse> {
    agent.service.check_writable().await?;
    if let Some(cause) = agent.restrictions.overdue() {
        return readiness(Some(cause.to_owned()));
    }
    if agent.membership.is_none() {
        return readiness(None);
    }
    agent.state().valid_directory(clock::now())?;
    readiness(
        agent.announced.borrow().is_none().then(|| "this agent has yet to publish its mappings".to_owned()),
    )
}
