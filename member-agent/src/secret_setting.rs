//! A secret that the settings file names, and does not hold.

use std::path::Path;

use coalition_engine::Report;
use coalition_engine::document::{Fields, Node};

/// `node` is `{env: NAME}` or `{file: PATH}`, and `what` says what it is for.
pub(crate) fn read(node: &Node, what: &str, folder: &Path, report: &mut Report) -> Option<String> {
    let fields = Fields::of(node, what, &["env", "file"], report);
    let read = match (fields.text("env", report), fields.text("file", report)) {
        (Some(name), None) => {
            std::env::var(&name).map_err(|_| format!("the environment variable `{name}` is not set"))
        }
        (None, Some(file)) => match std::fs::read(folder.join(&file)) {
            Ok(bytes) => coalition_engine::decode(&bytes)
                .map(|it| it.value)
                .map_err(|_| format!("`{file}` is not text")),
            Err(error) => Err(format!("cannot read `{file}`: {error}")),
        },
        _ => Err("give either `env` or `file`".to_owned()),
    };
    read.map_err(|fault| report.error(node.at, fault)).ok()
}
