//! `member-agent suggest`

mod dialogue;
mod listing;

use std::fs;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, bail};
use coalition_engine::{Snapshot, Suggestions, Tolerance, compile};
use coalition_service::cli::{Format, SourceFile, WordNetFiles, plain, print, print_json};

use super::policy_files;
use crate::mappings::accepted::{self, Accepted};

#[derive(clap::Args)]
#[command(
    after_help = "At a terminal it asks about each, and writes those accepted. Otherwise it only lists them."
)]
pub(super) struct Suggest {
    /// The policy, in YAML or JSON
    policy: PathBuf,
    /// The ontology whose concepts are suggested; repeat it for several files. Without it, only rules are
    /// suggested
    #[arg(long, value_name = "FILE")]
    ontology: Vec<PathBuf>,
    /// Only list the suggestions, even at a terminal
    #[arg(long, conflicts_with_all = ["interactive", "accept_above", "output"])]
    list: bool,
    /// Ask about each, even if standard input is not a terminal
    #[arg(long, conflicts_with_all = ["accept_above", "json"])]
    interactive: bool,
    /// Ask nothing, and map each permission whose best concept is clear and has at least this score
    #[arg(long, value_name = "SCORE", conflicts_with = "json")]
    accept_above: Option<f64>,
    /// Write here, and leave the policy as it is
    #[arg(long, value_name = "FILE", conflicts_with = "json")]
    output: Option<PathBuf>,
    #[command(flatten)]
    wordnet: WordNetFiles,
    #[command(flatten)]
    format: Format,
}

impl Suggest {
    pub(super) fn run(self) -> anyhow::Result<()> {
        let source = SourceFile::read(&self.policy)?;
        let snapshot = policy_files::compile(&source, &self.ontology)?;
        let wordnet = self.wordnet.read()?;
        let suggestions = if self.ontology.is_empty() {
            Suggestions { mappings: Vec::new(), rules: snapshot.suggested_rules(wordnet.as_ref()) }
        } else {
            snapshot.suggestions(wordnet.as_ref())
        };
        if self.format.json {
            return print_json(&suggestions);
        }
        let is_at_terminal = io::stdin().is_terminal() && io::stdout().is_terminal() && !self.list;
        let has_any = !suggestions.mappings.is_empty() || !suggestions.rules.is_empty();
        let accepted = match self.accept_above {
            Some(score) => {
                suggestions.mappings.iter().filter_map(|it| accepted::beyond_doubt(it, score)).collect()
            }
            None if has_any && (self.interactive || is_at_terminal) => {
                dialogue::review(&suggestions, snapshot.ontology())?
            }
            None => return self.list(&suggestions),
        };
        self.save(&source, &snapshot, &accepted)
    }

    fn list(&self, Suggestions { mappings, rules }: &Suggestions) -> anyhow::Result<()> {
        if self.ontology.is_empty() && rules.is_empty() {
            return print("No rule to suggest. For mappings, give --ontology.");
        }
        if !self.ontology.is_empty() && mappings.is_empty() {
            print("Every permission and role is mapped.")?;
        }
        let mut lines = mappings
            .iter()
            .flat_map(|it| listing::mapping(it, false))
            .chain(rules.iter().flat_map(listing::rule));
        lines.try_for_each(|line| print(plain(&line)))
    }

    fn save(
        &self,
        source: &SourceFile,
        snapshot: &Snapshot,
        accepted: &[Accepted<'_>],
    ) -> anyhow::Result<()> {
        if accepted.is_empty() && self.output.is_none() {
            return print("Nothing was accepted.");
        }
        let text = accepted::written_into(&source.text, accepted)?;
        let ontology = (!self.ontology.is_empty()).then(|| Arc::clone(snapshot.ontology()));
        let checked = compile(&text, &[], ontology).accept(Tolerance::NOTHING);
        let is_untouched = || SourceFile::read(&self.policy).is_ok_and(|now| now.text == source.text);
        let obstacle = match checked {
            Err(problems) => Some(format!("with all of these the policy is not valid: {problems}")),
            Ok(_) => (self.output.is_none() && !is_untouched())
                .then(|| "the policy has changed meanwhile".to_owned()),
        };
        // The operator's answers are not thrown away.
        let aside = obstacle.as_ref().map(|_| self.policy.with_added_extension("suggested"));
        let path = aside.as_ref().or(self.output.as_ref()).unwrap_or(&self.policy);
        replace(path, &text).with_context(|| format!("cannot write {}", path.display()))?;
        if let Some(obstacle) = obstacle {
            bail!("{obstacle}; what was accepted is in {}", path.display());
        }
        accepted.iter().try_for_each(|one| {
            print(plain(&match one {
                Accepted::Mapping { of, concept } => {
                    format!("Mapped the {} {} to {concept}.", of.kind, of.name)
                }
                Accepted::Rule(rule) => {
                    format!("Added a rule for the group {} on {}.", rule.group, rule.collection)
                }
            }))
        })
    }
}

/// In one step, so that a failure leaves the file as it was.
fn replace(path: &Path, text: &str) -> io::Result<()> {
    let Some(existing) = path.canonicalize().ok().filter(|it| it.is_file()) else {
        return fs::write(path, text);
    };
    let mut next = tempfile::NamedTempFile::new_in(existing.parent().unwrap_or(&existing))?;
    next.write_all(text.as_bytes())?;
    next.as_file().set_permissions(existing.metadata()?.permissions())?;
    next.as_file().sync_all()?;
    Ok(next.persist(existing).map(drop)?)
}
