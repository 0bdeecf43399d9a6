//! The folder that holds a server's secrets and, by default, its database.

use std::fs::{self, DirBuilder, File, OpenOptions, TryLockError};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use coalition_protocol::BaseUrl;

use crate::database::{Dialect, sqlite_url};
use crate::secrets::random_token;

const ADMIN_TOKEN: &str = "admin-token";
const SEALING_SECRET: &str = "sealing-secret";
/// Where the running server listens, for the commands that administer it.
const URL: &str = "url";
const LOCK: &str = "lock";
const DATABASE: &str = "database.sqlite";
/// Keeps a forgotten flag from starting a server, or taking a backup, on an empty or outdated SQLite file.
const ON_POSTGRES: &str = "on-postgresql";
/// In a backup, until a server has started on it.
const FROM_BACKUP: &str = "from-backup";
const MIN_SECRET_BYTES: usize = 16;

#[derive(Clone, Debug)]
pub struct DataFolder(PathBuf);

impl DataFolder {
    pub fn at(path: impl Into<PathBuf>) -> Self {
        Self(path.into())
    }

    /// Makes the folder and its secrets where they are missing. For as long as the returned file is open,
    /// it keeps out other servers, except replicas on a shared database.
    pub(crate) fn claim(&self, dialect: Dialect) -> anyhow::Result<File> {
        let folder = self.0.display();
        create_private(&self.0).with_context(|| format!("cannot create the data folder {folder}"))?;
        let lock = private_file(&self.0.join(LOCK)).with_context(|| format!("cannot write in {folder}"))?;
        match if dialect.is_shared() { lock.try_lock_shared() } else { lock.try_lock() } {
            Err(TryLockError::WouldBlock) => bail!("another server is already using {folder}"),
            other => other.with_context(|| format!("cannot lock {folder}"))?,
        }
        for name in [ADMIN_TOKEN, SEALING_SECRET] {
            if !self.0.join(name).exists() {
                self.put(name, &random_token()?, link_unless_there)?;
            }
        }
        Ok(lock)
    }

    /// Makes a data folder with the same secrets, and the database that `copy_database` writes. It takes
    /// its name only once it is whole, so a backup that failed cannot pass for one.
    pub(crate) async fn copy_to(
        &self,
        path: &Path,
        copy_database: impl AsyncFnOnce(&Path) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        let secrets = [(ADMIN_TOKEN, self.admin_token()?), (SEALING_SECRET, self.sealing_secret()?)];
        ensure!(!path.exists(), "{} exists already: name a new folder", path.display());
        let path = std::path::absolute(path)?;
        let draft = Self(path.with_file_name(format!(".backup-{}", uuid::Uuid::new_v4())));
        let made = async {
            create_private(&draft.0)?;
            copy_database(&draft.0.join(DATABASE)).await?;
            OpenOptions::new().append(true).open(draft.0.join(DATABASE))?.sync_all()?;
            secrets.iter().try_for_each(|(name, secret)| draft.write(name, secret))?;
            draft.write(
                FROM_BACKUP,
                "This is a backup. Run `after-restore` on it before you serve from it.\n",
            )?;
            fs::rename(&draft.0, &path)?;
            anyhow::Ok(path.parent().map_or(Ok(()), sync_folder)?)
        };
        let made = made.await.inspect_err(|_| drop(fs::remove_dir_all(&draft.0)));
        made.with_context(|| format!("cannot back up to {}", path.display()))
    }

    pub fn admin_token(&self) -> anyhow::Result<String> {
        self.secret(ADMIN_TOKEN)
    }

    pub(crate) fn replace_admin_token(&self) -> anyhow::Result<()> {
        self.write(ADMIN_TOKEN, &random_token()?)
    }

    pub(crate) fn is_backup(&self) -> bool {
        self.0.join(FROM_BACKUP).exists()
    }

    pub(crate) fn unmark_as_backup(&self) -> anyhow::Result<()> {
        let path = self.0.join(FROM_BACKUP);
        match fs::remove_file(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
            removed => removed.with_context(|| format!("cannot remove {}", path.display())),
        }
    }

    pub(crate) fn sealing_secret(&self) -> anyhow::Result<String> {
        self.secret(SEALING_SECRET)
    }

    pub fn url(&self) -> anyhow::Result<BaseUrl> {
        Ok(self.read(URL)?.parse()?)
    }

    pub(crate) fn set_url(&self, url: &BaseUrl) -> anyhow::Result<()> {
        self.write(URL, &url.to_string())
    }

    pub(crate) fn database_url(&self) -> anyhow::Result<String> {
        ensure!(
            !self.0.join(ON_POSTGRES).exists(),
            "the server in {} keeps its data in PostgreSQL: give that URL as `--database`",
            self.0.display()
        );
        sqlite_url(&self.0.join(DATABASE))
    }

    pub(crate) fn note_postgres(&self) -> anyhow::Result<()> {
        self.write(ON_POSTGRES, "The database is in PostgreSQL. Any SQLite file here is out of date.\n")
    }

    fn secret(&self, name: &str) -> anyhow::Result<String> {
        let secret = self.read(name)?;
        let path = self.0.join(name);
        ensure!(
            secret.len() >= MIN_SECRET_BYTES,
            "{} must hold at least {MIN_SECRET_BYTES} characters",
            path.display()
        );
        Ok(secret)
    }

    fn read(&self, name: &str) -> anyhow::Result<String> {
        let path = self.0.join(name);
        match fs::read_to_string(&path) {
            Ok(text) => Ok(text.trim_start_matches('\u{feff}').trim().to_owned()),
            Err(error) if error.kind() == ErrorKind::NotFound => {
                bail!("{} does not exist: has a server been started with this `--data`?", path.display())
            }
            Err(error) => Err(error).with_context(|| format!("cannot read {}", path.display())),
        }
    }

    fn write(&self, name: &str, text: &str) -> anyhow::Result<()> {
        self.put(name, text, |draft, path| fs::rename(draft, path))
    }

    /// A crash leaves the old file or the new one, never a part.
    fn put(
        &self,
        name: &str,
        text: &str,
        place: fn(&Path, &Path) -> std::io::Result<()>,
    ) -> anyhow::Result<()> {
        let (path, draft) = (self.0.join(name), self.0.join(format!(".{name}.{}", uuid::Uuid::new_v4())));
        let written = private_file(&draft).and_then(|mut file| {
            file.write_all(text.as_bytes())?;
            file.sync_all()?;
            place(&draft, &path)?;
            sync_folder(&self.0)
        });
        let _ = fs::remove_file(&draft);
        written.with_context(|| format!("cannot write {}", path.display()))
    }
}

/// Of replicas that start together, the first makes a secret for all. Some file systems have no links.
fn link_unless_there(draft: &Path, path: &Path) -> std::io::Result<()> {
    fs::hard_link(draft, path).or_else(|_| if path.exists() { Ok(()) } else { fs::rename(draft, path) })
}

fn sync_folder(folder: &Path) -> std::io::Result<()> {
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}

fn create_private(folder: &Path) -> std::io::Result<()> {
    DirBuilder::new().recursive(true).create(folder)?;
    #[cfg(unix)]
    fs::set_permissions(folder, std::os::unix::fs::PermissionsExt::from_mode(0o700))?;
    Ok(())
}

fn private_file(path: &Path) -> std::io::Result<File> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.write(true).create(true).truncate(true).open(path)
}
