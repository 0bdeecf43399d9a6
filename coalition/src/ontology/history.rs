//! The ontology's earlier versions, and how two of them differ.

use std::collections::HashMap;

use coalition_engine::{Diff, Evolution, Ontology};
use coalition_protocol::Page;
use coalition_service::documents::Version;
use coalition_service::http::Paging;
use coalition_service::{Kind, Result, Service};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::vocabulary::HISTORY;

#[derive(Serialize, Deserialize, JsonSchema)]
pub(crate) struct Comparison {
    pub(crate) from: i64,
    pub(crate) to: i64,
    #[serde(flatten)]
    pub(crate) diff: Diff,
    /// Each concept that was added, changed or removed.
    pub(crate) definitions: Vec<Definitions>,
}

/// Null in the version that does not have the concept.
#[derive(Serialize, Deserialize, JsonSchema)]
pub(crate) struct Definitions {
    pub(crate) concept: String,
    pub(crate) before: Value,
    pub(crate) after: Value,
}

pub(super) async fn list(service: &Service, paging: &Paging) -> Result<Page<Version>> {
    HISTORY.list(&mut *service.database.read().await?, paging).await
}

/// Version 0 is the empty one that a new coalition has.
pub(super) async fn version(service: &Service, number: i64) -> Result<Ontology> {
    if number == 0 {
        return Ok(Ontology::default());
    }
    let text = HISTORY.text(&mut *service.database.read().await?, number).await?;
    let text = text.ok_or_else(|| Kind::NotFound.because(format!("the ontology has no version {number}")))?;
    Ok(tokio::task::spawn_blocking(move || Ontology::parse(&text)).await??.value)
}

pub(super) async fn compare(service: &Service, from: i64, to: i64) -> Result<Comparison> {
    let (after, before) = (version(service, to).await?, version(service, from).await?);
    let compare = move || {
        let diff = Evolution::between(&before, &after).diff();
        let former_names: HashMap<_, _> = diff.renamed.iter().map(|it| (&it.to, &it.from)).collect();
        let written = |ontology: &Ontology, name| json!(ontology.concept(name).map(|(_, concept)| concept));
        let definitions =
            diff.added.iter().chain(&diff.changed).chain(&diff.removed).map(|name| Definitions {
                concept: name.clone(),
                before: written(&before, former_names.get(name).unwrap_or(&name).as_str()),
                after: written(&after, name),
            });
        Comparison { from, to, definitions: definitions.collect(), diff }
    };
    Ok(tokio::task::spawn_blocking(compare).await?)
}
