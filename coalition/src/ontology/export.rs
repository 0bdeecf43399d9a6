//! The syntaxes that the ontology can be had in.

use coalition_engine::Ontology;
use schemars::JsonSchema;
use serde::Deserialize;

#[derive(Clone, Copy, Debug, Default, Deserialize, clap::ValueEnum, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Syntax {
    #[default]
    Json,
    Yaml,
    #[serde(alias = "ttl")]
    #[value(alias = "ttl")]
    Turtle,
}

impl Syntax {
    pub(crate) fn write(self, ontology: &Ontology) -> serde_json::Result<String> {
        Ok(match self {
            Self::Json => serde_json::to_string_pretty(ontology)?,
            Self::Yaml => ontology.to_yaml(),
            Self::Turtle => ontology.to_turtle(),
        })
    }

    pub(super) fn media_type(self) -> &'static str {
        match self {
            Self::Json => "application/json",
            Self::Yaml => "application/yaml",
            Self::Turtle => "text/turtle; charset=utf-8",
        }
    }
}
