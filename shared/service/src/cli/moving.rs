//! The `move-database` command.

use std::path::PathBuf;

use coalition_migrations::Migration;

use super::print;
use crate::DataFolder;
use crate::database::{self, Dialect};
use crate::secrets::Vault;

#[derive(Debug, clap::Args)]
pub struct MoveCommand {
    /// An empty PostgreSQL database
    #[arg(long, env = "MOVE_TO", value_name = "URL", hide_env_values = true)]
    to: String,
    /// The SQLite database [default: the one in the data folder]
    #[arg(long, value_name = "URL")]
    from: Option<String>,
    /// The stopped server's data folder
    #[arg(long, env = "DATA", value_name = "DIR")]
    data: PathBuf,
}

impl MoveCommand {
    pub async fn run(self, migrations: &[Migration]) -> anyhow::Result<()> {
        let folder = DataFolder::at(self.data);
        let vault = Vault::new(&folder.sealing_secret()?)?;
        let _no_server = folder.claim(Dialect::Sqlite)?;
        let from = self.from.map_or_else(|| folder.database_url(), Ok)?;
        let rows = database::copy_to_postgres(&from, &self.to, migrations, |name: &str, sealed: &str| {
            vault.check(name, sealed)
        })
        .await?;
        folder.note_postgres()?;
        print(format_args!("Moved {rows} rows. From now on, give the server that URL as `--database`."))
    }
}
