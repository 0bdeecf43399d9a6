//! The `backup` command.

use std::path::PathBuf;

use coalition_migrations::Migration;

use super::{plain, print};
use crate::secrets::Vault;
use crate::{DataFolder, database};

#[derive(Debug, clap::Args)]
pub struct BackupCommand {
    /// A new folder for the copy; to restore, serve with it as --data
    #[arg(value_name = "COPY")]
    copy: PathBuf,
    /// The server's data folder
    #[arg(long, env = "DATA", value_name = "DIR")]
    data: PathBuf,
    /// The server's database [default: SQLite, in the data folder]
    #[arg(long, env = "DATABASE", value_name = "URL", hide_env_values = true)]
    database: Option<String>,
}

impl BackupCommand {
    pub async fn run(self, migrations: &[Migration]) -> anyhow::Result<()> {
        let folder = DataFolder::at(self.data);
        let vault = Vault::new(&folder.sealing_secret()?)?;
        let url = self.database.map_or_else(|| folder.database_url(), Ok)?;
        folder
            .copy_to(&self.copy, async |file| {
                database::copy_to_file(&url, file, migrations, |name: &str, sealed: &str| {
                    vault.check(name, sealed)
                })
                .await
            })
            .await?;
        print(plain(&format!("Backed up to {}. It holds the server's secrets.", self.copy.display())))
    }
}
