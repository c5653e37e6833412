//! Customers' sessions, and the look-ups that count against their limits.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::*;

#[derive(DeriveMigrationName)]
pub(crate) struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let tables = vec![customer_session(), customer_look_up()];
        crate::create(manager, tables, indexes()).await
    }
}

fn customer_session() -> TableCreateStatement {
    Table::create()
        .table("customer_session")
        .col(text("digest").primary_key())
        .col(big_integer("expires_at"))
        .col(big_integer_null("asking_until"))
        .col(blob("sealed"))
        .take()
}

fn customer_look_up() -> TableCreateStatement {
    Table::create()
        .table("customer_look_up")
        .col(text("id").primary_key())
        .col(text("customer"))
        .col(big_integer("at"))
        .take()
}

fn indexes() -> Vec<IndexCreateStatement> {
    let index = |table: &'static str, column: &'static str| {
        Index::create()
            .name(format!("{table}_by_{column}"))
            .table(table)
            .col(column)
            .take()
    };
    vec![
        index("customer_session", "expires_at"),
        index("customer_look_up", "customer"),
        index("customer_look_up", "at"),
    ]
}
