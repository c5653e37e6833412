//! Opening either engine, and bringing its schema up to date.

use std::os::unix::fs::OpenOptionsExt;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use migration::{Migrator, MigratorTrait};
use sea_orm::{
    ConnectOptions, ConnectionTrait, Database, DatabaseConnection, DbBackend, Statement,
};
use sqlx::sqlite::{SqliteJournalMode, SqliteSynchronous};

use crate::folder::Folder;
use crate::standard::Secret;

/// Reading and writing have a pool each, so that a writer who reads can't wait for itself.
#[derive(Clone)]
pub struct Pools {
    pub reader: DatabaseConnection,
    pub(super) writer: DatabaseConnection,
}

impl Pools {
    /// Connects, and migrates if need be.
    pub async fn open(folder: &Folder, url: Option<&Secret>) -> Result<Self> {
        let pools = Self::connect(folder, url).await?;
        pools.migrate().await?;
        Ok(pools)
    }

    /// Connects, and leaves the schema as it is.
    pub async fn connect(folder: &Folder, url: Option<&Secret>) -> Result<Self> {
        match url.map(Secret::expose) {
            None if folder.has(Folder::ON_POSTGRES) => {
                bail!(
                    "{} says that this portal runs on PostgreSQL; set --database-url",
                    folder.path(Folder::ON_POSTGRES).display()
                )
            }
            None => {
                let path = folder.path(Folder::DATABASE);
                let context = || format!("cannot open {}", path.display());
                // SQLite gives its journal the permissions of this file. It is not opened if it exists, since
                // closing a file drops every lock that the process holds on it.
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
                        .open(&path)
                        .with_context(context)?;
                }
                let writer = sqlite(&path, 1).await.with_context(context)?;
                Ok(Self {
                    writer,
                    reader: sqlite(&path, 8).await.with_context(context)?,
                })
            }
            Some(url) if url.starts_with("postgres://") || url.starts_with("postgresql://") => {
                Ok(Self {
                    writer: postgres(url).await?,
                    reader: postgres(url).await?,
                })
            }
            Some(_) => bail!(
                "--database-url must start with postgres://; leave it out for SQLite in the data folder"
            ),
        }
    }

    async fn migrate(&self) -> Result<()> {
        // Nodes that start together take turns here, and all but the first find nothing to do.
        let txn = self
            .begin_on("migration")
            .await
            .context("cannot write to the database")?;
        Migrator::install(&txn).await?;
        let pending = Migrator::migrations()
            .len()
            .saturating_sub(applied_migrations(&txn).await?.len());
        if pending > 0 {
            Migrator::up(&txn, None)
                .await
                .context("cannot migrate the database")?;
        }
        Ok(txn.commit().await?)
    }

    pub fn is_postgres(&self) -> bool {
        self.writer.get_database_backend() == DbBackend::Postgres
    }

    pub async fn close(&self) {
        let _ = self.reader.close_by_ref().await;
        let _ = self.writer.close_by_ref().await;
    }
}

/// The names of the migrations in a database. One that this release does not know is an error.
pub async fn applied_migrations(db: &impl ConnectionTrait) -> Result<Vec<String>> {
    let query = "SELECT version FROM seaql_migrations ORDER BY version";
    let rows = db
        .query_all_raw(Statement::from_string(db.get_database_backend(), query))
        .await?;
    let applied = rows
        .iter()
        .map(|row| row.try_get_by_index(0))
        .collect::<Result<Vec<String>, _>>()?;
    check_migrations(&applied)?;
    Ok(applied)
}

/// Refuses data that a newer release wrote.
pub fn check_migrations(applied: &[String]) -> Result<()> {
    let known = Migrator::migrations();
    match applied
        .iter()
        .find(|name| known.iter().all(|migration| migration.name() != *name))
    {
        Some(name) => bail!(
            "the data is from a newer release (it has the migration {name}); use that release"
        ),
        None => Ok(()),
    }
}

async fn sqlite(path: &std::path::Path, connections: u32) -> Result<DatabaseConnection> {
    let path = path.to_owned();
    let mut options = ConnectOptions::new("sqlite://portal");
    options
        .max_connections(connections)
        .acquire_timeout(Duration::from_secs(30))
        .test_before_acquire(false);
    options
        .sqlx_logging(false)
        .map_sqlx_sqlite_opts(move |options| {
            let options = options
                .filename(&path)
                .page_size(16_384)
                .busy_timeout(Duration::from_secs(5));
            options
                .journal_mode(SqliteJournalMode::Wal)
                .synchronous(SqliteSynchronous::Full)
        });
    Ok(Database::connect(options).await?)
}

async fn postgres(url: &str) -> Result<DatabaseConnection> {
    // sea-orm would repeat a URL that it can't parse, password and all.
    url.parse::<sqlx::postgres::PgConnectOptions>()
        .context("--database-url is not a PostgreSQL URL")?;
    let mut options = ConnectOptions::new(url);
    options
        .max_connections(8)
        .acquire_timeout(Duration::from_secs(10))
        .sqlx_logging(false);
    Database::connect(options)
        .await
        .context("cannot connect to PostgreSQL")
}
