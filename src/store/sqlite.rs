//! The SQLite file, and its write-ahead log.

use std::os::unix::fs::OpenOptionsExt;
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use anyhow::{Result, bail};
use sea_orm::{ConnectionTrait, DatabaseConnection, DbBackend, Statement};
use sqlx::ConnectOptions;
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous};

use super::Pools;
use super::transaction::MAINTENANCE_TIMEOUT;
use crate::folder::Folder;
use crate::trouble::Trouble;

/// How long a statement waits for another process, such as `key recover`.
const BUSY_TIMEOUT: Duration = Duration::from_secs(5);
/// Kept short: a checkpoint blocks all writers while it waits for readers, and a backup reads for minutes.
const CHECKPOINT_BUSY_TIMEOUT: Duration = Duration::from_millis(20);

/// The log shrinks to this again after a long backup or a large write.
const LARGEST_IDLE_LOG: u64 = 64 << 20;

/// Each write empties every reader's cache, and the system caches the file anyway.
const READER_CACHE_KIB: u32 = 256;

pub(super) struct Sqlite {
    options: SqliteConnectOptions,
    log: PathBuf,
    checkpointer: DatabaseConnection,
    /// Whether the log may still hold something that was erased.
    pub log_holds_erased: AtomicBool,
}

fn pool(options: SqliteConnectOptions, size: u32) -> DatabaseConnection {
    SqlitePoolOptions::new()
        .max_connections(size)
        .acquire_timeout(MAINTENANCE_TIMEOUT)
        .test_before_acquire(false)
        .connect_lazy_with(options)
        .into()
}

impl Sqlite {
    /// Creates the file if the folder is new.
    pub(super) fn open(folder: &Folder) -> Result<Self> {
        let path = folder.path(Folder::DATABASE);
        // SQLite gives its log the permissions of this file. It is not opened if it exists, since closing a file
        // drops every lock that the process holds on it.
        if !path.exists() {
            if folder.has(Folder::ROOT_KEY) {
                bail!(
                    "{} has keys but no SQLite database; if its portal runs on PostgreSQL, set --database-url",
                    folder.root().display()
                );
            }
            std::fs::File::options()
                .append(true)
                .create(true)
                .mode(0o600)
                .open(&path)?;
        }
        let options = SqliteConnectOptions::new()
            .filename(&path)
            .page_size(16_384)
            .busy_timeout(BUSY_TIMEOUT)
            .journal_mode(SqliteJournalMode::Wal)
            .synchronous(SqliteSynchronous::Full)
            .pragma("secure_delete", "on")
            .pragma("journal_size_limit", LARGEST_IDLE_LOG.to_string())
            .disable_statement_logging();
        let impatient = options.clone().busy_timeout(CHECKPOINT_BUSY_TIMEOUT);
        Ok(Self {
            options,
            log: folder.path(&format!("{}-wal", Folder::DATABASE)),
            checkpointer: pool(impatient, 1),
            // The last run may have ended between erasing and emptying the log.
            log_holds_erased: AtomicBool::new(true),
        })
    }

    pub(super) fn writer(&self) -> DatabaseConnection {
        pool(self.options.clone(), 1)
    }

    pub(super) fn readers(&self, count: u32) -> DatabaseConnection {
        // A negative size is in KiB.
        let cache_size = format!("-{READER_CACHE_KIB}");
        pool(self.options.clone().pragma("cache_size", cache_size), count)
    }

    pub(super) async fn close(&self) {
        let _ = self.checkpointer.close_by_ref().await;
    }

    pub(super) fn file_size(&self) -> u64 {
        std::fs::metadata(self.options.get_filename()).map_or(0, |file| file.len())
    }

    /// The most by which the file grows when the log is moved into it.
    fn log_size(&self) -> u64 {
        std::fs::metadata(&self.log).map_or(0, |log| log.len())
    }
}

impl Pools {
    /// Refuses an ordinary write that would use the disk space reserved for revocations.
    pub(super) async fn ensure_disk_space(&self) -> Result<()> {
        let Some(sqlite) = self.connections.sqlite() else {
            return Ok(());
        };
        if self.disk().has_room_for(sqlite.log_size()) {
            return Ok(());
        }
        self.checkpoint_wal(sqlite).await?;
        if self.disk().has_room_for(self.pending_growth(sqlite).await?) {
            return Ok(());
        }
        Err(Trouble::DiskFull.into())
    }

    /// By how much the file will grow when the log is moved into it.
    async fn pending_growth(&self, sqlite: &Sqlite) -> Result<u64> {
        let sql = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size";
        let checkpointer = self.connections.wrap(sqlite.checkpointer.clone());
        let size = pragma(&checkpointer, sql).await?.unsigned_abs();
        Ok(size.saturating_sub(sqlite.file_size()))
    }

    /// Moves the log into the file, and tells whether it is empty now. A reader or a full disk can prevent that.
    pub(super) async fn checkpoint_wal(&self, sqlite: &Sqlite) -> Result<bool> {
        if sqlite.log_size() == 0 {
            return Ok(true);
        }
        // A checkpoint that can't succeed would only use up the free space that a revocation needs.
        let growth = self.pending_growth(sqlite).await?;
        if self.disk().space().is_some_and(|space| space.free < growth) {
            return Ok(false);
        }
        let checkpointer = self.connections.wrap(sqlite.checkpointer.clone());
        let is_busy = pragma(&checkpointer, "PRAGMA wal_checkpoint(TRUNCATE)").await?;
        Ok(is_busy == 0)
    }
}

/// The first number that a pragma gives.
pub(super) async fn pragma(db: &impl ConnectionTrait, sql: &str) -> Result<i64> {
    let statement = Statement::from_string(DbBackend::Sqlite, sql);
    match db.query_one_raw(statement).await? {
        Some(row) => Ok(row.try_get_by_index(0)?),
        None => bail!("{sql} gave nothing"),
    }
}
