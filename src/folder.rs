//! The data folder: what is where in it, and who may read it.

use std::fs::{self, DirBuilder, File, TryLockError};
use std::io::Write;
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

#[derive(Clone, Debug)]
pub struct Folder(PathBuf);

impl Folder {
    pub const DATABASE: &'static str = "portal.sqlite";
    /// Exists once the folder has been served from PostgreSQL, so that no stale SQLite file is taken for its data.
    pub const ON_POSTGRES: &'static str = "on-postgres";
    pub const ROOT_KEY: &'static str = "root.key";
    pub const ADMIN_TOKEN: &'static str = "admin.token";
    pub const ADMIN_URL: &'static str = "admin.url";
    pub const SETTINGS: &'static str = "portal.toml";
    pub const CA_CERT: &'static str = "tls/ca.pem";
    pub const CA_KEY: &'static str = "tls/ca.key";
    /// What the node knows of the database's history, unless `--history-file` names another.
    pub(crate) const HISTORY: &'static str = "history";
    /// Reserves disk space, which is released when the disk is full.
    pub(crate) const RESERVE: &'static str = "reserve";
    const DEMO_MARK: &'static str = "DEMO";
    const DEMO_NOTE: &'static str =
        "mydata-portal serve --demo made this folder, and empties it at each start.\n";

    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self(path.into())
    }

    pub fn root(&self) -> &Path {
        &self.0
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.join(name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.path(name).exists()
    }

    pub fn read(&self, name: &str) -> Result<String> {
        let path = self.path(name);
        fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))
    }

    /// Writes a file atomically, readable by the owner only.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> Result<()> {
        write_atomically(&self.path(name), content.as_ref())
    }

    /// Creates the folder, for the owner only, if it is not there.
    pub fn create(&self) -> Result<()> {
        let made = DirBuilder::new()
            .recursive(true)
            .mode(0o700)
            .create(&self.0);
        made.with_context(|| format!("cannot create {}", self.0.display()))
    }

    pub fn is_empty(&self) -> Result<bool> {
        match fs::read_dir(&self.0) {
            Ok(mut entries) => Ok(entries.next().is_none()),
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(true),
            Err(error) => Err(error).with_context(|| format!("cannot read {}", self.0.display())),
        }
    }

    /// Locks the folder until the result is dropped or the process ends.
    pub fn lock(&self) -> Result<File> {
        self.create()?;
        let handle = File::open(&self.0)?;
        match handle.try_lock() {
            Ok(()) => Ok(handle),
            Err(TryLockError::WouldBlock) => bail!(
                "another portal is serving from {}; a second node needs its own copy of the folder, and PostgreSQL",
                self.0.display()
            ),
            Err(TryLockError::Error(error)) => {
                Err(error).with_context(|| format!("cannot lock {}", self.0.display()))
            }
        }
    }

    pub fn is_demo(&self) -> bool {
        self.read(Self::DEMO_MARK)
            .is_ok_and(|note| note == Self::DEMO_NOTE)
    }

    /// Empties a demo's folder, or marks an empty one as a demo's. Any other is left alone.
    pub fn reset_for_demo(&self) -> Result<()> {
        if !self.is_demo() && !self.is_empty()? {
            bail!(
                "{} is not a demo's folder, and the demo would erase it; name an empty one",
                self.0.display()
            );
        }
        let _lock = self.lock()?;
        self.write(Self::DEMO_MARK, Self::DEMO_NOTE)?;
        for entry in fs::read_dir(&self.0)? {
            let entry = entry?;
            if entry.file_name() == Self::DEMO_MARK {
                continue;
            }
            if entry.file_type()?.is_dir() {
                fs::remove_dir_all(entry.path())?;
            } else {
                fs::remove_file(entry.path())?;
            }
        }
        Ok(())
    }
}

/// Writes a file atomically, readable by the owner only.
pub(crate) fn write_atomically(path: &Path, content: &[u8]) -> Result<()> {
    let write = || {
        let path = std::path::absolute(path)?;
        let parent = path.parent().unwrap_or(&path);
        DirBuilder::new()
            .recursive(true)
            .mode(0o700)
            .create(parent)?;
        let mut file = tempfile::NamedTempFile::new_in(parent)?;
        file.write_all(content)?;
        file.as_file().sync_all()?;
        file.persist(&path)?;
        File::open(parent)?.sync_all()
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}
