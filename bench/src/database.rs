//! The database engines that the portal is measured on.

use anyhow::{Context, Result};
use mydata_portal::folder::Folder;
use mydata_portal::standard::random_text;
use sea_orm::{ConnectionTrait, Database, Statement};

use crate::figures::BYTES_PER_MB;
use crate::portal::Portal;

#[derive(Clone, Copy)]
pub(crate) enum Engine {
    Sqlite,
    Postgres,
}

impl Engine {
    pub(crate) const ALL: [Self; 2] = [Self::Sqlite, Self::Postgres];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Sqlite => "SQLite",
            Self::Postgres => "PostgreSQL",
        }
    }

    /// The URL of a new, empty database. SQLite needs none.
    pub(crate) async fn new_database(self) -> Result<Option<String>> {
        if let Self::Sqlite = self {
            return Ok(None);
        }
        let url = std::env::var("TEST_DATABASE_URL").context("run this through bench/run")?;
        let mut url: url::Url = url.parse()?;
        let name = format!("bench_{}", random_text(8).to_lowercase());
        let server = Database::connect(url.as_str()).await?;
        server
            .execute_unprepared(&format!("CREATE DATABASE {name}"))
            .await?;
        url.set_path(&name);
        Ok(Some(url.into()))
    }
}

/// Runs a query that gives one number on the portal's database.
pub(crate) async fn read_number(portal: &Portal, sql: &str) -> Result<i64> {
    let file = portal.path("data").join(Folder::DATABASE);
    let sqlite_url = format!("sqlite://{}?mode=ro", file.display());
    let url = portal.database_url.as_ref().unwrap_or(&sqlite_url);
    let database = Database::connect(url).await?;
    let query = Statement::from_string(database.get_database_backend(), sql);
    let row = database.query_one_raw(query).await?.context("no row")?;
    database.close().await?;
    Ok(row.try_get_by_index(0)?)
}

/// The size in MB of a PostgreSQL database, or else of the portal's data folder.
pub(crate) async fn size_on_disk(portal: &Portal) -> Result<f64> {
    if portal.database_url.is_some() {
        let bytes = read_number(portal, "SELECT pg_database_size(current_database())").await?;
        return Ok(bytes as f64 / BYTES_PER_MB);
    }
    let files = std::fs::read_dir(portal.path("data"))?.flatten();
    let bytes: u64 = files
        .filter_map(|file| file.metadata().ok())
        .map(|metadata| metadata.len())
        .sum();
    Ok(bytes as f64 / BYTES_PER_MB)
}
