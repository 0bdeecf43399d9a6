//! `member-agent test`

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Context;
use coalition_engine::{
    Mismatch, Ontology, OntologySource, PolicySource, Position, Scenario, Snapshot, Tolerance, Verdict,
};
use coalition_service::cli::{OntologyFiles, Reported, SourceFile, plain, print};
use coalition_service::clock;

#[derive(clap::Args)]
#[command(after_help = "A scenario:
  policy: policy.yaml
  cases:
    - name: Only its owner writes a record
      permit: alice write record:r1
      deny: bob write record:r1")]
pub(super) struct Test {
    /// Scenarios, in YAML or JSON
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
}

impl Test {
    /// A file that cannot be run stops no other.
    pub(super) fn run(self) -> anyhow::Result<()> {
        let (mut lines, mut passed, mut failed, mut invalid) = (Vec::new(), 0, 0, 0);
        for path in &self.files {
            let Ok(verdicts) = run_file(path).inspect_err(show_error) else {
                invalid += 1;
                continue;
            };
            lines.push(path.display().to_string());
            for verdict in &verdicts {
                *if verdict.is_pass() { &mut passed } else { &mut failed } += 1;
                lines.extend(describe(path, verdict));
            }
        }
        let not_run =
            if invalid > 0 { format!("; {invalid} of the files could not be run") } else { String::new() };
        lines.push(format!("{passed} passed, {failed} failed{not_run}"));

        // A failure outranks a reader that has gone, which would otherwise count as success.
        let printed = lines.iter().try_for_each(|line| print(plain(line)));
        if failed + invalid > 0 { Err(Reported.into()) } else { printed }
    }
}

fn run_file(path: &Path) -> anyhow::Result<Vec<Verdict>> {
    let file = SourceFile::read(path)?;
    let scenario = file.accept(Scenario::parse(&file.text))?;
    let snapshot = load(&scenario, &file, path)?;
    file.accept(scenario.run(snapshot, clock::now()))
}

/// The scenario's policy, tied to its ontology.
fn load(scenario: &Scenario, file: &SourceFile, path: &Path) -> anyhow::Result<Snapshot> {
    let beside = |name: &str| path.with_file_name("").join(name);
    let ontology: Option<Arc<Ontology>> = match &scenario.ontology {
        None => None,
        Some(OntologySource::Inline(ontology)) => Some(Arc::clone(ontology)),
        Some(OntologySource::Files(at, names)) => {
            let paths: Vec<_> = names.iter().map(|name| beside(name)).collect();
            Some(OntologyFiles::read(&paths).with_context(|| place(path, *at))?.ontology.into())
        }
    };
    match &scenario.policy {
        PolicySource::Inline(policy) => file.accept(policy.compile(ontology)),
        PolicySource::File(at, name) => {
            let policy = SourceFile::read(&beside(name)).with_context(|| place(path, *at))?;
            policy.accept(coalition_engine::compile(&policy.text, &[], ontology).accept(Tolerance::NOTHING))
        }
    }
}

fn describe(path: &Path, verdict: &Verdict) -> Vec<String> {
    let mut lines = vec![format!("  {}  {}", if verdict.is_pass() { "ok  " } else { "FAIL" }, verdict.name)];
    for Mismatch { at, about, expected, actual, explanation } in &verdict.mismatches {
        lines.push(format!("        {}: {about}", place(path, *at)));
        let details = [format!("expected: {expected}"), format!("actual:   {actual}")];
        lines.extend(details.iter().chain(explanation).map(|line| format!("          {line}")));
    }
    lines
}

fn place(path: &Path, Position { line, column }: Position) -> String {
    format!("{}:{line}:{column}", path.display())
}

fn show_error(error: &anyhow::Error) {
    if !error.is::<Reported>() {
        eprintln!("error: {}", plain(&format!("{error:#}")));
    }
}
