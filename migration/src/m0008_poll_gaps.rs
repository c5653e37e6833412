//! The spans of time that count against no provider, and the times of the probes that such a span can take out.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::*;

#[derive(DeriveMigrationName)]
pub(crate) struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        crate::create(manager, tables(), indexes()).await
    }
}

fn tables() -> Vec<TableCreateStatement> {
    vec![
        Table::create()
            .table("poll_gap")
            .col(big_integer("id").auto_increment().primary_key())
            .col(text("kind"))
            .col(big_integer("started_at"))
            .col(big_integer_null("ended_at"))
            .col(text("reason"))
            .col(text_null("actor"))
            .take(),
        Table::create()
            .table("down_times")
            .col(text("org_code"))
            .col(big_integer("day"))
            .col(blob("packed"))
            .primary_key(Index::create().col("org_code").col("day"))
            .foreign_key(
                ForeignKey::create()
                    .from("down_times", "org_code")
                    .to("organisation", "org_code"),
            )
            .take(),
    ]
}

fn indexes() -> Vec<IndexCreateStatement> {
    vec![
        Index::create()
            .name("poll_gap_by_ended_at")
            .table("poll_gap")
            .col("ended_at")
            .take(),
        Index::create()
            .name("down_times_by_day")
            .table("down_times")
            .col("day")
            .take(),
    ]
}
