//! The connections to the database, divided so that tokens and syncs do not queue behind reports and pages.
//!
//! Reads and writes use separate pools, so a writer that also reads can't deadlock on its own connection.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::{Mutex, RwLock};
use sea_orm::DatabaseConnection;
use sqlx::postgres::PgConnectOptions;
use tokio::sync::Semaphore;

use super::disk::Disk;
use super::sqlite::Sqlite;
use super::{Timed, postgres};

/// The least time between two replacements of the pools, so that simultaneous timeouts cause only one.
const RENEWAL_PAUSE: Duration = Duration::from_secs(2);
/// The timeout for closing, since an unresponsive connection never closes cleanly.
const TIME_TO_CLOSE: Duration = Duration::from_secs(2);
/// How long the disk counts as full after the database has said so.
const FULL_DISK_MEMORY: Duration = Duration::from_secs(600);

const READ_CONNECTIONS: u32 = 6;
const PRIORITY_READ_CONNECTIONS: u32 = 2;
const POSTGRES_WRITERS: u32 = 7;
/// How many of the writers may be long ones, so that some connections stay free for the rest.
const POSTGRES_BULK_WRITERS: usize = 4;
/// For the deprecated `Pools::reader`.
const DEPRECATED_READER_CONNECTIONS: u32 = 8;

#[derive(Clone)]
pub struct Pools {
    #[deprecated(note = "its statements have no deadline; use `read`")]
    pub reader: DatabaseConnection,
    pub(super) connections: Arc<Connections>,
}

pub(super) enum Engine {
    Sqlite(Box<Sqlite>),
    Postgres(Box<PgConnectOptions>),
}

pub(super) struct Connections {
    pub engine: Engine,
    pub disk: Disk,
    /// `--database-timeout`.
    pub timeout: Duration,
    pub pool_set: RwLock<PoolSet>,
    /// Writers queue here and not in a pool, so that the holder of the portal's lock can go ahead of them.
    pub write_permits: Arc<Semaphore>,
    /// Taken before a write permit, for a write that may take long.
    pub bulk_permits: Arc<Semaphore>,
    pub lock_permit: Arc<Semaphore>,
    renewed_at: Mutex<Option<Instant>>,
    disk_full_at: Mutex<Option<Instant>>,
}

/// A pool for each kind of work.
#[derive(Clone)]
pub(super) struct PoolSet {
    pub read: DatabaseConnection,
    /// For what a token or a sync needs.
    pub priority_read: DatabaseConnection,
    pub write: DatabaseConnection,
    /// For the holder of the portal's lock.
    pub locked_write: DatabaseConnection,
}

impl Engine {
    /// No connection is made until one is needed.
    fn pool_set(&self, timeout: Duration) -> PoolSet {
        match self {
            Self::Sqlite(sqlite) => {
                let writer = sqlite.writer();
                PoolSet {
                    read: sqlite.readers(READ_CONNECTIONS),
                    priority_read: sqlite.readers(PRIORITY_READ_CONNECTIONS),
                    write: writer.clone(),
                    locked_write: writer,
                }
            }
            Self::Postgres(options) => PoolSet {
                read: postgres::pool(options, READ_CONNECTIONS, timeout),
                priority_read: postgres::pool(options, PRIORITY_READ_CONNECTIONS, timeout),
                write: postgres::pool(options, POSTGRES_WRITERS, timeout),
                locked_write: postgres::pool(options, 1, timeout),
            },
        }
    }
}

impl Connections {
    pub(super) fn sqlite(&self) -> Option<&Sqlite> {
        match &self.engine {
            Engine::Sqlite(sqlite) => Some(sqlite),
            Engine::Postgres(_) => None,
        }
    }

    /// Replaces the pools. sqlx can hang for ever while closing an unresponsive connection, which then still counts
    /// against its pool's size. Work in progress finishes on the old connections.
    pub(super) fn replace_pools(&self) {
        if self.sqlite().is_some() {
            return;
        }
        let mut renewed_at = self.renewed_at.lock();
        if renewed_at.is_some_and(|at| at.elapsed() < RENEWAL_PAUSE) {
            return;
        }
        *renewed_at = Some(Instant::now());
        *self.pool_set.write() = self.engine.pool_set(self.timeout);
        tracing::warn!("the database did not answer in time; opening new connections");
    }

    pub(super) fn note_full_disk(&self) {
        *self.disk_full_at.lock() = Some(Instant::now());
    }
}

impl Pools {
    pub(super) fn new(engine: Engine, disk: Disk, timeout: Duration) -> Self {
        let pool_set = engine.pool_set(timeout);
        let reader = match &engine {
            Engine::Sqlite(_) => pool_set.read.clone(),
            Engine::Postgres(options) => {
                postgres::pool(options, DEPRECATED_READER_CONNECTIONS, timeout)
            }
        };
        let (writers, bulk_writers) = match engine {
            Engine::Sqlite(_) => (1, 1),
            Engine::Postgres(_) => (POSTGRES_WRITERS as usize, POSTGRES_BULK_WRITERS),
        };
        let connections = Arc::new(Connections {
            engine,
            disk,
            timeout,
            pool_set: RwLock::new(pool_set),
            write_permits: Arc::new(Semaphore::new(writers)),
            bulk_permits: Arc::new(Semaphore::new(bulk_writers)),
            lock_permit: Arc::new(Semaphore::new(1)),
            renewed_at: Mutex::default(),
            disk_full_at: Mutex::default(),
        });
        #[expect(deprecated, reason = "the released field")]
        Self {
            reader,
            connections,
        }
    }

    pub fn read(&self) -> Timed<DatabaseConnection> {
        let pool = self.connections.pool_set.read().read.clone();
        self.connections.wrap(pool)
    }

    /// Only for loading what a node caches, since tokens and syncs wait for that.
    pub(crate) fn priority_reader(&self) -> Timed<DatabaseConnection> {
        let pool = self.connections.pool_set.read().priority_read.clone();
        self.connections.wrap(pool)
    }

    pub fn is_postgres(&self) -> bool {
        self.connections.sqlite().is_none()
    }

    /// The disk of the data folder.
    pub(crate) fn disk(&self) -> &Disk {
        &self.connections.disk
    }

    /// Whether the disk is so full that SQLite takes only the writes of the portal's lock.
    pub(crate) fn is_out_of_disk_space(&self) -> bool {
        !self.is_postgres() && !self.disk().has_room_for(0)
    }

    /// Whether the database has lately refused a write of this node's for want of space.
    pub(crate) fn was_full_lately(&self) -> bool {
        let full_at = *self.connections.disk_full_at.lock();
        full_at.is_some_and(|at| at.elapsed() < FULL_DISK_MEMORY)
    }

    pub async fn close(&self) {
        let pool_set = self.connections.pool_set.read().clone();
        let closing = async {
            if let Some(sqlite) = self.connections.sqlite() {
                sqlite.close().await;
            }
            #[expect(deprecated, reason = "the released field")]
            let released = self.reader.clone();
            for pool in [
                released,
                pool_set.read,
                pool_set.priority_read,
                pool_set.write,
                pool_set.locked_write,
            ] {
                let _ = pool.close().await;
            }
        };
        // SQLite's last connection moves the write-ahead log into the file, which is worth waiting for.
        let timeout = if self.is_postgres() {
            TIME_TO_CLOSE
        } else {
            self.connections.timeout
        };
        let _ = tokio::time::timeout(timeout, closing).await;
    }
}
