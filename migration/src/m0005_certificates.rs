//! The certificates that organisations have shown.

use sea_orm_migration::{prelude::*, schema::*};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let table = Table::create()
            .table("seen_certificate")
            .col(text("org_code"))
            .col(text("usage"))
            .col(big_integer("expires_at"))
            .col(big_integer("seen_at"))
            .primary_key(Index::create().col("org_code").col("usage"))
            .take();
        manager.create_table(table).await
    }
}
