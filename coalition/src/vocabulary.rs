//! The ontology as the coalition stores and serves it.

use std::sync::OnceLock;

use coalition_engine::Ontology;
use coalition_protocol::digest;
use coalition_service::Result;
use coalition_service::database::Connection;
use coalition_service::documents::{Document, History};

pub(crate) const HISTORY: History = History("ontology");

/// One version of the ontology. Version 0 is the empty one that a new coalition has.
pub(crate) struct Vocabulary {
    pub(crate) version: i64,
    pub(crate) ontology: Ontology,
    pub(crate) json: String,
    pub(crate) digest: String,
    /// Anyone may ask for these, so each is written once.
    yaml: OnceLock<String>,
    turtle: OnceLock<String>,
}

impl Vocabulary {
    pub(crate) fn new(version: i64, ontology: Ontology) -> Result<Self> {
        let json = serde_json::to_string(&ontology)?;
        Ok(Self {
            version,
            ontology,
            digest: digest(&json),
            json,
            yaml: OnceLock::new(),
            turtle: OnceLock::new(),
        })
    }

    pub(crate) async fn latest(connection: &mut Connection) -> Result<Self> {
        let Some(Document { version, text }) = HISTORY.latest(connection).await? else {
            return Self::new(0, Ontology::default());
        };
        tokio::task::spawn_blocking(move || Self::new(version, Ontology::parse(&text)?.value)).await?
    }

    pub(crate) fn as_yaml(&self) -> &str {
        self.yaml.get_or_init(|| self.ontology.to_yaml())
    }

    pub(crate) fn as_turtle(&self) -> &str {
        self.turtle.get_or_init(|| self.ontology.to_turtle())
    }
}
