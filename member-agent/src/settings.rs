//! The settings file, for what is too structured to be a flag.

use std::path::Path;

use coalition_engine::document::{self, Fields, Node};
use coalition_engine::{Checked, Problems, Report};
use coalition_service::cli::SourceFile;

use crate::gateway::Upstream;
use crate::issuer::SignInSettings;

#[derive(Default)]
pub(crate) struct Settings {
    pub(crate) upstreams: Vec<Upstream>,
    pub(crate) sign_in: Option<SignInSettings>,
}

impl Settings {
    pub(crate) fn read(path: &Path) -> anyhow::Result<Self> {
        let file = SourceFile::read(path)?.holding_secrets();
        file.accept(Self::parse(&file.text, path.parent().unwrap_or(path)))
    }

    fn parse(text: &str, folder: &Path) -> Result<Checked<Self>, Problems> {
        let mut report = Report::default();
        let root = document::parse(text, &mut report)?;
        let fields = Fields::of(&root, "the settings", &["version", "upstreams", "sign_in"], &mut report);
        fields.check_version(&mut report);

        let sign_in = fields.get("sign_in").and_then(|node| SignInSettings::read(node, folder, &mut report));
        let mut upstreams = Vec::<Upstream>::new();
        for node in fields.get("upstreams").map_or(&[][..], Node::items) {
            let Some(upstream) = Upstream::read(node, folder, &mut report) else { continue };
            if upstreams.iter().any(|earlier| earlier.prefix == upstream.prefix) {
                report.error(node.at, "an earlier upstream has the same `prefix`");
            }
            upstreams.push(upstream);
        }
        report.finish(Self { upstreams, sign_in })
    }
}
