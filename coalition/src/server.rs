//! Starting the server.

use std::path::PathBuf;
use std::sync::Arc;

use actix_web::web::Data;
use anyhow::ensure;
use coalition_engine::Period;
use coalition_service::cli::OntologyFiles;
use coalition_service::tokens::Scope;
use coalition_service::{Program, Running, ServerOptions, Service};

use crate::{
    broker, directory, keys, lodging, members, ontology, partners, pending_reports, recovery, register,
    sections, sign_in, walls,
};

static PROGRAM: Program = Program {
    name: "coalition",
    title: "Coalition",
    sections: sections::ALL,
    migrations: coalition_migrations::COALITION,
    scopes: &[Scope::Admin],
};

#[derive(Clone, Debug, clap::Args)]
pub struct Options {
    /// An ontology to load, if the file has changed since it was last loaded; repeat it for several files
    #[arg(long, env = "ONTOLOGY", value_name = "FILE")]
    ontology: Vec<PathBuf>,
    /// How long members can work from one directory if the coalition is down
    #[arg(long, env = "DIRECTORY_VALIDITY", value_name = "DURATION", default_value = "24h")]
    directory_validity: Period,
    /// Number directories from at least this, and so overrule members that have a lower number; see `recovery`
    #[arg(long, env = "DIRECTORY_NUMBER", value_name = "N", default_value = "1")]
    directory_number: u32,
    #[command(flatten)]
    pub(crate) server: ServerOptions,
}

/// Returns once the server is answering.
pub async fn start(options: &Options) -> anyhow::Result<Running> {
    ensure!(options.directory_validity.seconds() >= 2, "`--directory-validity` must be at least 2s");
    let files = (!options.ontology.is_empty()).then(|| OntologyFiles::read(&options.ontology)).transpose()?;

    let (service, listener) = Service::open(&options.server, &PROGRAM).await?;
    let editing = service.database.edit().await?;
    let (mut transaction, vocabulary) = ontology::load(&service, files).await?;
    recovery::recall_if_restored(&mut transaction, options.directory_number).await?;
    let (validity, least_number) = (options.directory_validity, options.directory_number);
    let coalition =
        directory::open(Arc::clone(&service), transaction, vocabulary, validity, least_number).await?;
    drop(editing);

    let shared = Data::from(Arc::clone(&coalition));
    let mut running = Running::start(service, listener, move |api| {
        api.share(shared.clone());
        for routes in [
            broker::routes,
            directory::routes,
            keys::routes,
            lodging::routes,
            members::routes,
            ontology::routes,
            partners::routes,
            recovery::routes,
            register::routes,
            sign_in::routes,
            walls::routes,
        ] {
            routes(api);
        }
    })?;
    running.spawn(directory::keep_fresh(Arc::clone(&coalition)));
    running.spawn(pending_reports::enforce_timeouts(Arc::clone(&coalition)));
    running.spawn(directory::keep_storing(Arc::clone(&coalition)));
    let service = Arc::clone(&coalition.service);
    running.keep_pruning(options.server.keep, move |cutoff| {
        let service = Arc::clone(&service);
        async move { broker::prune(&service, cutoff).await }
    });
    running.keep_pruning(options.server.keep, move |cutoff| walls::prune(Arc::clone(&coalition), cutoff));
    Ok(running)
}
