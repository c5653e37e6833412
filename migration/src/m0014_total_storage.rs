//! A report over a year reads some 15 MB of the weeks' totals. If PostgreSQL has compressed them,
//! it spends a third of the report's time on undoing that. Uncompressed they take about 1% of the
//! space of their reports.

use sea_orm_migration::prelude::*;

#[derive(DeriveMigrationName)]
pub(crate) struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        crate::store_uncompressed(manager, "week_total", "packed").await
    }
}
