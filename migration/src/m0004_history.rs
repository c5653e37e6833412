//! What it takes to notice that the database has gone back in time.

use sea_orm_migration::{prelude::*, schema::*};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        crate::create(manager, tables(), Vec::new()).await
    }
}

fn tables() -> Vec<TableCreateStatement> {
    vec![
        Table::create()
            .table("history_mark")
            .col(big_integer("number").primary_key())
            .col(text("id"))
            .col(text("previous"))
            .col(big_integer("epoch"))
            .col(big_integer("revision"))
            .col(big_integer("watermark"))
            .col(big_integer("at"))
            .col(text("changes"))
            .take(),
        Table::create()
            .table("rollback")
            .col(big_integer("id").auto_increment().primary_key())
            .col(big_integer_null("noticed_at"))
            .col(text("noticed_by"))
            .col(big_integer_null("kept_until"))
            .col(big_integer("lost_after"))
            .col(big_integer("lost_until"))
            .col(text("lost_marks"))
            .col(big_integer_null("acknowledged_at"))
            .col(text_null("acknowledged_by"))
            .take(),
    ]
}
