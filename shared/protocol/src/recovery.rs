//! What a member shows a coalition that may have been restored from a backup.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::envelope::Message;
use crate::keys::Signed;

/// A member whose poll was refused shows the directory that it has.
#[derive(Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HeldDirectory {
    /// As the coalition signed it.
    pub directory: Signed,
}

/// The coalition's answer to a [`HeldDirectory`].
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct HeldDirectoryReply {
    /// The digest of an ontology that the coalition has lost, for a member that has it to send.
    pub wanted_ontology: Option<String>,
}

impl HeldDirectory {
    /// Shows `directory`.
    pub fn new(directory: Signed) -> Self {
        Self { directory }
    }
}

impl HeldDirectoryReply {
    /// Asks for the ontology with this digest, or for none.
    pub fn new(wanted_ontology: Option<String>) -> Self {
        Self { wanted_ontology }
    }
}

impl Message for HeldDirectory {
    const KIND: &str = "coalition-held-directory+jwt";
}
