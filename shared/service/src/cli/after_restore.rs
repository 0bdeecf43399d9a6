//! The `after-restore` command.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Context, ensure};
use coalition_migrations::Migration;
use serde_json::json;

use super::print;
use crate::audit::{self, Actor};
use crate::database::{Database, Dialect, Transaction};
use crate::secrets::Vault;
use crate::{DataFolder, Result, clock_checkpoints, pages, restore, tokens};

/// How many of each kind of thing were ended, by the kind's name in the plural.
pub type Ended = BTreeMap<&'static str, u64>;

/// A backup cannot say what was revoked after it, so this ends all that could have been.
#[derive(Debug, clap::Args)]
pub struct AfterRestoreCommand {
    /// The stopped server's data folder
    #[arg(long, env = "DATA", value_name = "DIR")]
    data: PathBuf,
    /// The server's database [default: SQLite, in the data folder]
    #[arg(long, env = "DATABASE", value_name = "URL", hide_env_values = true)]
    database: Option<String>,
}

impl AfterRestoreCommand {
    /// `end_own` ends what only this program gives out.
    pub async fn run(
        self,
        migrations: &[Migration],
        end_own: impl AsyncFnOnce(&mut Transaction) -> Result<Ended>,
    ) -> anyhow::Result<()> {
        let folder = DataFolder::at(self.data);
        let vault = Vault::new(&folder.sealing_secret()?)?;
        let _no_server = folder.claim(Dialect::Sqlite)?;
        let url = self.database.map_or_else(|| folder.database_url(), Ok)?;
        let database = Database::open(&url, migrations).await?;
        let is_used = vault.opens_any(&mut *database.read().await?).await?;
        ensure!(
            is_used,
            "no server has used this database; if the server has `--database`, give it here too"
        );
        clock_checkpoints::resume(&database).await?;

        let mut transaction = database.write().await?;
        let mut ended = end_own(&mut transaction).await?;
        ended.insert("named tokens", tokens::delete_all(&mut transaction).await?);
        ended.insert("sessions and sign-in links", pages::close_all(&mut transaction).await?);
        restore::note(&mut transaction).await?;
        audit::record(
            &mut transaction,
            &Actor::server(),
            "server.restored",
            "tokens",
            json!({"ended": ended}),
        )
        .await?;
        transaction.commit_change(tokens::TOPIC, &(), || ()).await?;
        database.close().await;

        folder.replace_admin_token().context("the old admin token still works; run this again")?;
        folder.unmark_as_backup()?;
        for (kind, count) in ended {
            print(format_args!("Ended {kind}: {count}"))?;
        }
        print("The data folder has a new `admin-token`. Start the server, and make the named tokens anew.")
    }
}
