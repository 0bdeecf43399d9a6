//! The ontology as the coalition stores and serves it.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::sync::OnceLock;

use coalition_engine::{Concept, Ontology};
use coalition_protocol::digest;
use coalition_service::database::Connection;
use coalition_service::documents::{Document, History};
use coalition_service::{Kind, Result};

const GIST_CHARS: usize = 140;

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
    /// By the concept above, in order of name. Those with none above are under the empty name, largest family first.
    narrower: OnceLock<HashMap<String, Vec<String>>>,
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
            narrower: OnceLock::new(),
        })
    }

    pub(crate) async fn latest(connection: &mut Connection) -> Result<Self> {
        let Some(Document { version, text }) = HISTORY.latest(connection).await? else {
            return Self::new(0, Ontology::default());
        };
        tokio::task::spawn_blocking(move || Self::new(version, Ontology::parse(&text)?.value)).await?
    }

    pub(crate) fn concept(&self, name: &str) -> Result<(&str, &Concept)> {
        self.ontology
            .concept(name)
            .ok_or_else(|| Kind::NotFound.because(format!("the ontology has no concept `{name}`")))
    }

    pub(crate) fn roots(&self) -> &[String] {
        self.narrower("")
    }

    pub(crate) fn narrower(&self, name: &str) -> &[String] {
        let all = self.narrower.get_or_init(|| {
            let mut all = HashMap::<_, Vec<_>>::new();
            for (name, _) in self.ontology.concepts() {
                let uppers = self.ontology.broader(name);
                for upper in if uppers.is_empty() { vec![""] } else { uppers } {
                    all.entry(upper.to_owned()).or_default().push(name.to_owned());
                }
            }
            all.values_mut().for_each(|names| names.sort_by_cached_key(|name| name.to_lowercase()));
            if let Some(roots) = all.get_mut("") {
                roots.sort_by_cached_key(|root| Reverse(self.ontology.at_or_below(root).count()));
            }
            all
        });
        all.get(name).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn gist_of(&self, name: &str) -> String {
        gist(self.ontology.concept(name).and_then(|(_, concept)| concept.wording.description()))
    }

    pub(crate) fn as_yaml(&self) -> &str {
        self.yaml.get_or_init(|| self.ontology.to_yaml())
    }

    pub(crate) fn as_turtle(&self) -> &str {
        self.turtle.get_or_init(|| self.ontology.to_turtle())
    }
}

/// As much of a description as fits in a list.
pub(crate) fn gist(description: Option<&str>) -> String {
    let mut letters = description.unwrap_or_default().chars();
    let start: String = letters.by_ref().take(GIST_CHARS).collect();
    if letters.next().is_some() { start + "…" } else { start }
}
