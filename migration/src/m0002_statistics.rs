//! Weekly reports.

use sea_orm_migration::{prelude::*, schema::*};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        crate::create(manager, tables(), indexes()).await
    }
}

fn tables() -> Vec<TableCreateStatement> {
    vec![
        Table::create()
            .table("report")
            .col(big_integer("id").auto_increment().primary_key())
            .col(big_integer("week"))
            .col(text("side"))
            .col(text("org_code"))
            .col(text("client_id"))
            .col(text("kind"))
            .col(big_integer("version"))
            .col(boolean("current"))
            .col(text("digest"))
            .col(text("sender"))
            .col(text("tran_id"))
            .col(big_integer("received_at"))
            .col(big_integer("first_received_at"))
            .col(big_integer("slots"))
            .col(big_integer("success"))
            .col(big_integer("fail"))
            .col(big_integer("deviations"))
            .take(),
        Table::create()
            .table("report_part")
            .col(big_integer("report_id"))
            .col(text("provider"))
            .col(text("client_id"))
            .col(text("operator"))
            .col(blob("packed"))
            .primary_key(Index::create().col("report_id").col("provider").col("client_id"))
            .take(),
        Table::create()
            .table("report_summary")
            .col(big_integer("report_id"))
            .col(text("dimension"))
            .col(blob("packed"))
            .primary_key(Index::create().col("report_id").col("dimension"))
            .take(),
        Table::create()
            .table("report_refusal")
            .col(big_integer("id").auto_increment().primary_key())
            .col(big_integer("week"))
            .col(text("side"))
            .col(text("org_code"))
            .col(text_null("client_id"))
            .col(text_null("kind"))
            .col(big_integer("at"))
            .col(text("tran_id"))
            .col(text("code"))
            .col(text("cause"))
            .take(),
        Table::create()
            .table("chase")
            .col(big_integer("week"))
            .col(text("org_code"))
            .col(text("role"))
            .col(big_integer("day"))
            .primary_key(Index::create().col("week").col("org_code").col("role").col("day"))
            .take(),
    ]
}

fn indexes() -> Vec<IndexCreateStatement> {
    vec![
        Index::create().name("report_refusal_by_week").table("report_refusal").col("week").take(),
        Index::create()
            .name("report_key")
            .table("report")
            .col("week")
            .col("side")
            .col("org_code")
            .col("client_id")
            .col("kind")
            .col("version")
            .unique()
            .take(),
    ]
}
