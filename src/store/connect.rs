//! Opening either engine, and bringing its schema up to date.

use std::time::Duration;

use anyhow::{Context, Result, bail};
use migration::{Migrator, MigratorTrait};
use sea_orm::{ConnectionTrait, Statement};

use super::disk::Disk;
use super::pools::Engine;
use super::sqlite::Sqlite;
use super::{Pools, postgres};
use crate::folder::Folder;
use crate::standard::Secret;

/// For a caller without settings.
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);

impl Pools {
    /// Connects, and migrates if need be.
    pub async fn open(folder: &Folder, url: Option<&Secret>) -> Result<Self> {
        Self::open_with(folder, url, DEFAULT_TIMEOUT).await
    }

    /// Connects, and leaves the schema as it is.
    pub async fn connect(folder: &Folder, url: Option<&Secret>) -> Result<Self> {
        Self::connect_with(folder, url, DEFAULT_TIMEOUT).await
    }

    pub(crate) async fn open_with(
        folder: &Folder,
        url: Option<&Secret>,
        timeout: Duration,
    ) -> Result<Self> {
        let pools = Self::connect_with(folder, url, timeout).await?;
        pools.check_encoding_and_writability().await?;
        pools.migrate().await?;
        Ok(pools)
    }

    pub(crate) async fn connect_with(
        folder: &Folder,
        url: Option<&Secret>,
        timeout: Duration,
    ) -> Result<Self> {
        let disk = Disk::new(folder);
        // SQLite needs to create its shared-memory file even to read.
        disk.release_reserve_if_full();
        match url.map(Secret::expose) {
            None if folder.has(Folder::ON_POSTGRES) => bail!(
                "{} says that this portal runs on PostgreSQL; set --database-url",
                folder.path(Folder::ON_POSTGRES).display()
            ),
            None => {
                let context = || format!("cannot open {}", folder.path(Folder::DATABASE).display());
                let sqlite = Sqlite::open(folder).with_context(context)?;
                let pools = Self::new(Engine::Sqlite(sqlite.into()), disk, timeout);
                let reader = pools.read();
                reader
                    .execute_unprepared("SELECT 1")
                    .await
                    .with_context(context)?;
                Ok(pools)
            }
            Some(url) if url.starts_with("postgres://") || url.starts_with("postgresql://") => {
                let options = postgres::options(url)?;
                postgres::check_pooler(&options, timeout).await?;
                Ok(Self::new(Engine::Postgres(options.into()), disk, timeout))
            }
            Some(_) => bail!(
                "--database-url must start with postgres://; leave it out for SQLite in the data folder"
            ),
        }
    }

    /// Refuses a database that the portal can't keep its data in. A backup can still be taken from it.
    pub(crate) async fn check_encoding_and_writability(&self) -> Result<()> {
        if self.is_postgres() {
            postgres::check_database(&self.read()).await?;
        }
        Ok(())
    }

    /// The settings that are off on the server although a power cut then damages the data. No client can set them.
    pub(crate) async fn unsafe_settings(&self) -> Result<Vec<&'static str>> {
        let mut off = Vec::new();
        if self.is_postgres() {
            for name in ["fsync", "full_page_writes"] {
                if postgres::setting(&self.read(), name).await? == "off" {
                    off.push(name);
                }
            }
        }
        Ok(off)
    }

    async fn migrate(&self) -> Result<()> {
        let wanted = Migrator::migrations().len();
        // A new database has no list of migrations yet. Any other error comes up again below.
        let applied = applied_migrations(&self.read()).await;
        if applied.is_ok_and(|applied| applied.len() == wanted) {
            return Ok(());
        }
        // Nodes that start together migrate one at a time, and all but the first find nothing to do.
        self.change_schema(async |txn| {
            Migrator::install(txn).await?;
            if applied_migrations(txn).await?.len() < wanted {
                Migrator::up(txn, None)
                    .await
                    .context("cannot migrate the database")?;
            }
            Ok(())
        })
        .await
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
    for name in applied {
        if !known.iter().any(|migration| migration.name() == name) {
            bail!(
                "the data is from a newer release (it has the migration {name}); use that release"
            );
        }
    }
    Ok(())
}
