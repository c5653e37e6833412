//! How far each participant has synced, and the changes that are planned for later.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::*;

#[derive(DeriveMigrationName)]
pub(crate) struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        crate::create(manager, vec![last_sync(), planned_change()], indexes()).await
    }
}

fn last_sync() -> TableCreateStatement {
    Table::create()
        .table("last_sync")
        .col(text("org_code"))
        .col(text("api"))
        .col(big_integer("reach"))
        .col(big_integer("at"))
        .primary_key(Index::create().col("org_code").col("api"))
        .take()
}

fn planned_change() -> TableCreateStatement {
    Table::create()
        .table("planned_change")
        .col(big_integer("id").auto_increment().primary_key())
        .col(text("state"))
        .col(text("org_code"))
        .col(text("content"))
        .col(big_integer("effective_at"))
        .col(text("planned_by"))
        .col(text("planner_role"))
        .col(big_integer("planned_at"))
        .col(big_integer_null("request_id"))
        .col(text_null("cancelled_by"))
        .col(big_integer_null("ended_at"))
        .col(text_null("cause"))
        .col(text_null("korean_cause"))
        .foreign_key(
            ForeignKey::create()
                .from("planned_change", "org_code")
                .to("organisation", "org_code"),
        )
        .foreign_key(
            ForeignKey::create()
                .from("planned_change", "request_id")
                .to("request", "id"),
        )
        .take()
}

fn indexes() -> Vec<IndexCreateStatement> {
    let index = |column: &'static str| {
        Index::create()
            .name(format!("planned_change_by_{column}"))
            .table("planned_change")
            .col(column)
            .take()
    };
    vec![index("state"), index("org_code"), index("request_id")]
}
