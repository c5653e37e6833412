//! Calls to institutions and what they found.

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
            .table("job")
            .col(text("name").primary_key())
            .col(big_integer("last_due"))
            .col(big_integer_null("last_run_at"))
            .col(text_null("last_outcome"))
            .take(),
        Table::create()
            .table("call")
            .col(big_integer("id").auto_increment().primary_key())
            .col(text("key").unique_key())
            .col(text("kind"))
            .col(text("org_code"))
            .col(text("work"))
            .col(text("state"))
            .col(big_integer("attempts"))
            .col(big_integer("max_attempts"))
            .col(big_integer("due_at"))
            .col(text_null("lease_owner"))
            .col(big_integer_null("lease_until"))
            .col(text_null("last_error"))
            .col(big_integer("created_at"))
            .col(big_integer_null("finished_at"))
            .take(),
        Table::create()
            .table("outbound_token")
            .col(text("org_code").primary_key())
            .col(text("binding"))
            .col(blob("sealed"))
            .col(big_integer("renew_at"))
            .col(big_integer("expires_at"))
            .take(),
        Table::create()
            .table("provider_status")
            .col(text("org_code").primary_key())
            .col(text("availability"))
            .col(text_null("cause"))
            .col(text_null("relay"))
            .col(big_integer("checked_at"))
            .col(big_integer("since"))
            .col(big_integer_null("latency_ms"))
            .col(big_integer("misses"))
            .take(),
        Table::create()
            .table("outage")
            .col(big_integer("id").auto_increment().primary_key())
            .col(text("org_code"))
            .col(text("availability"))
            .col(text_null("cause"))
            .col(text_null("relay"))
            .col(big_integer("started_at"))
            .col(big_integer_null("ended_at"))
            .take(),
        Table::create()
            .table("availability_day")
            .col(text("org_code"))
            .col(big_integer("day"))
            .col(big_integer("up"))
            .col(big_integer("down"))
            .col(big_integer("maintenance"))
            .col(big_integer("lost"))
            .col(text("latencies"))
            .primary_key(Index::create().col("org_code").col("day"))
            .take(),
        Table::create()
            .table("provider_api")
            .col(text("org_code").primary_key())
            .col(big_integer("checked_at"))
            .col(text("version"))
            .col(text_null("min_version"))
            .col(text("apis"))
            .take(),
        Table::create()
            .table("inquiry")
            .col(text("id").primary_key())
            .col(text("asker"))
            .col(blob_null("sealed_ci"))
            .col(big_integer("created_at"))
            .col(big_integer("expires_at"))
            .take(),
        Table::create()
            .table("inquiry_answer")
            .col(text("inquiry_id"))
            .col(text("org_code"))
            .col(blob_null("sealed"))
            .primary_key(Index::create().col("inquiry_id").col("org_code"))
            .take(),
    ]
}

fn indexes() -> Vec<IndexCreateStatement> {
    vec![
        Index::create().name("call_by_state").table("call").col("state").col("due_at").take(),
        Index::create().name("outage_by_org_code").table("outage").col("org_code").col("started_at").take(),
        Index::create().name("availability_day_by_day").table("availability_day").col("day").take(),
    ]
}
