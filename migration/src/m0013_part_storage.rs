//! PostgreSQL tries to compress every large value. A report's parts are packed already, so that takes time and saves
//! little.

use sea_orm_migration::prelude::*;

#[derive(DeriveMigrationName)]
pub(crate) struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        crate::store_uncompressed(manager, "report_part", "packed").await
    }
}
