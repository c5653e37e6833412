//! Each week's totals, so that a report over many weeks need not read every institution's summaries.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::*;

#[derive(DeriveMigrationName)]
pub(crate) struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let mut key = Index::create();
        key.col("dimension").col("side").col("week").col("kind");
        let table = Table::create()
            .table("week_total")
            .col(text("dimension"))
            .col(text("side"))
            .col(big_integer("week"))
            .col(text("kind"))
            .col(text("fingerprint"))
            .col(blob("packed"))
            .primary_key(&mut key)
            .take();
        manager.create_table(table).await
    }
}
