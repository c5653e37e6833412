//! The spans of time that count against no provider.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::*;

#[derive(DeriveMigrationName)]
pub(crate) struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let table = Table::create()
            .table("poll_gap")
            .col(big_integer("id").auto_increment().primary_key())
            .col(text("kind"))
            .col(big_integer("started_at"))
            .col(big_integer_null("ended_at"))
            .col(text("reason"))
            .col(text_null("actor"))
            .take();
        let index = Index::create()
            .name("poll_gap_by_ended_at")
            .table("poll_gap")
            .col("ended_at")
            .take();
        crate::create(manager, vec![table], vec![index]).await
    }
}
