//! The demo: a coalition of property-rights exchanges on loopback, and a tour of what it does.

mod command;
mod example;
mod folder;
mod napre;
mod next_steps;
mod pass;
mod servers;
mod settling;
mod stand_in;
mod tour;

fn main() -> std::process::ExitCode {
    coalition_service::cli::main("COALITION_DEMO", command::Command::run)
}
