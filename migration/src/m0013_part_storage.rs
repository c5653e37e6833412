//! PostgreSQL tries to compress every large value. A report's parts are packed already, so that takes time and saves
//! little.

use sea_orm_migration::prelude::*;
use sea_orm_migration::sea_orm::DbBackend;

const UNCOMPRESSED: &str = "ALTER TABLE report_part ALTER COLUMN packed SET STORAGE EXTERNAL";

#[derive(DeriveMigrationName)]
pub(crate) struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        if manager.get_database_backend() == DbBackend::Postgres {
            let db = manager.get_connection();
            db.execute_unprepared(UNCOMPRESSED).await?;
        }
        Ok(())
    }
}
