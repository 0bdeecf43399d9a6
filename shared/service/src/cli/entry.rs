//! From arguments to an exit code: 0 on success, 1 on invalid input or a failed check, 2 on wrong usage.

use std::io::{self, ErrorKind};
use std::process::ExitCode;

use clap::{Command, FromArgMatches, Parser, Subcommand};

use super::output::plain;
use super::reference::Reference;

/// A failure that has already been shown in full.
#[derive(Debug, thiserror::Error)]
#[error("see above")]
pub struct Reported;

/// `prefix` goes before the name of each flag's environment variable.
pub fn main<C: Parser>(prefix: &str, run: impl AsyncFnOnce(C) -> anyhow::Result<()>) -> ExitCode {
    let program = || with_prefix(Reference::augment_subcommands(C::command()), prefix);
    let matches = program().get_matches();
    let result = match Reference::from_arg_matches(&matches) {
        Ok(reference) => reference.write(program()),
        Err(_) => {
            let command = C::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
            actix_web::rt::System::new().block_on(run(command))
        }
    };
    let Err(error) = result else { return ExitCode::SUCCESS };
    if error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    if !error.is::<Reported>() {
        eprintln!("error: {}", plain(&format!("{error:#}")));
    }
    ExitCode::FAILURE
}

fn with_prefix(command: Command, prefix: &str) -> Command {
    let command =
        command.mut_args(|flag| match flag.get_env().map(|name| format!("{prefix}_{}", name.display())) {
            Some(name) => flag.env(name),
            None => flag,
        });
    command.mut_subcommands(|subcommand| with_prefix(subcommand, prefix))
}
