//! Shell completions and manual pages, which every program makes from its own command line.

use std::path::PathBuf;

use anyhow::Context;
use clap::Command;
use clap_complete::Shell;

use super::output::print;

#[derive(clap::Subcommand)]
pub(super) enum Reference {
    /// Print a script that completes this program's commands in a shell
    Completions { shell: Shell },
    /// Write a manual page for each of this program's commands
    ManPages {
        /// Made if it is missing
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
}

impl Reference {
    pub(super) fn write(self, mut program: Command) -> anyhow::Result<()> {
        match self {
            Self::Completions { shell } => {
                let (name, mut script) = (program.get_name().to_owned(), Vec::new());
                clap_complete::generate(shell, &mut program, name, &mut script);
                Ok(print(String::from_utf8(script)?.trim_end())?)
            }
            Self::ManPages { folder } => std::fs::create_dir_all(&folder)
                .and_then(|()| clap_mangen::generate_to(program, &folder))
                .with_context(|| format!("cannot write to {}", folder.display())),
        }
    }
}
