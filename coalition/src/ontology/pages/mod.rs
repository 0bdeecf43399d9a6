//! The pages on which admins browse and edit the ontology. Every change is reviewed before it is saved.

mod changing;
mod concept;
mod graph;
mod impact;
mod tree;
mod versions;

use actix_web::web::Data;
use coalition_service::http::Api;
use coalition_service::pages::{Rendered, Visit};

use crate::coalition::Coalition;
use crate::directory;
use crate::sections::{ONTOLOGY, RECOVERY};

const CHANGE: &str = "/admin/ontology/change";
const GRAPH: &str = "/admin/ontology/graph";
const HISTORY: &str = "/admin/ontology/history";
const IMPORT: &str = "/admin/ontology/import";
const NEW: &str = "/admin/ontology/new";
const VERSION: &str = "/admin/ontology/version";

pub(super) fn routes(api: &mut Api) {
    api.show("/admin", landing);
    api.show(ONTOLOGY, tree::page);
    api.show(GRAPH, graph::page);
    api.show(&format!("{ONTOLOGY}/concept"), concept::show);
    api.show(NEW, concept::show_new);
    api.show(IMPORT, versions::show_import);
    api.show(HISTORY, versions::list);
    api.show(VERSION, versions::show);
    api.submit(CHANGE, changing::submit);
}

async fn landing(visit: Visit, coalition: Data<Coalition>) -> Rendered {
    let noticed_at = directory::restore_noticed_at(&mut *coalition.service.database.read().await?).await?;
    visit.redirect(if noticed_at.is_some() { RECOVERY } else { ONTOLOGY })
}
