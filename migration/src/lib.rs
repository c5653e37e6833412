//! The schema, step by step.
//!
//! A released migration is never edited, and none imports the entities, which change.

#![expect(unreachable_pub, reason = "the earlier migrations can't be edited")]

pub use sea_orm_migration::MigratorTrait;
use sea_orm_migration::prelude::*;
use sea_orm_migration::sea_orm::DbBackend;

// Released files keep their very bytes, so that a diff shows that none was touched.
#[rustfmt::skip]
mod m0001_core;
#[rustfmt::skip]
mod m0002_statistics;
#[rustfmt::skip]
mod m0003_calls;
mod m0004_history;
mod m0005_certificates;
mod m0006_limits;
mod m0007_foreign_keys;
mod m0008_poll_gaps;
mod m0009_accounts;
mod m0010_changes;
mod m0011_customers;
mod m0012_week_totals;
mod m0013_part_storage;
mod m0014_total_storage;

pub struct Migrator;

impl MigratorTrait for Migrator {
    fn migrations() -> Vec<Box<dyn MigrationTrait>> {
        vec![
            Box::new(m0001_core::Migration),
            Box::new(m0002_statistics::Migration),
            Box::new(m0003_calls::Migration),
            Box::new(m0004_history::Migration),
            Box::new(m0005_certificates::Migration),
            Box::new(m0006_limits::Migration),
            Box::new(m0007_foreign_keys::Migration),
            Box::new(m0008_poll_gaps::Migration),
            Box::new(m0009_accounts::Migration),
            Box::new(m0010_changes::Migration),
            Box::new(m0011_customers::Migration),
            Box::new(m0012_week_totals::Migration),
            Box::new(m0013_part_storage::Migration),
            Box::new(m0014_total_storage::Migration),
        ]
    }
}

async fn create(
    manager: &SchemaManager<'_>,
    tables: Vec<TableCreateStatement>,
    indexes: Vec<IndexCreateStatement>,
) -> Result<(), DbErr> {
    for table in tables {
        manager.create_table(table).await?;
    }
    for index in indexes {
        manager.create_index(index).await?;
    }
    Ok(())
}

/// Keeps PostgreSQL from compressing the values that are written to a column from now on. SQLite compresses none.
async fn store_uncompressed(
    manager: &SchemaManager<'_>,
    table: &str,
    column: &str,
) -> Result<(), DbErr> {
    if manager.get_database_backend() == DbBackend::Postgres {
        let statement = format!("ALTER TABLE {table} ALTER COLUMN {column} SET STORAGE EXTERNAL");
        manager
            .get_connection()
            .execute_unprepared(&statement)
            .await?;
    }
    Ok(())
}
