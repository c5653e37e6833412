//! People's accounts, their requests, and the alerts that they were sent.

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

fn refers_to_account(table: &'static str) -> ForeignKeyCreateStatement {
    ForeignKey::create()
        .from(table, "email")
        .to("account", "email")
        .take()
}

fn refers_to_organisation(table: &'static str) -> ForeignKeyCreateStatement {
    ForeignKey::create()
        .from(table, "org_code")
        .to("organisation", "org_code")
        .take()
}

fn tables() -> Vec<TableCreateStatement> {
    vec![
        Table::create()
            .table("account")
            .col(text("email").primary_key())
            .col(text_null("password_hash"))
            .col(blob("sealed_totp"))
            .col(big_integer("totp_step"))
            .col(text("generation"))
            .col(text_null("staff_role"))
            .col(text("language"))
            .col(big_integer("created_at"))
            .col(big_integer_null("disabled_at"))
            .take(),
        Table::create()
            .table("membership")
            .col(text("email"))
            .col(text("org_code"))
            .col(text("role"))
            .col(boolean("wants_outages"))
            .col(boolean("wants_reports"))
            .col(boolean("wants_expiries"))
            .col(big_integer("since"))
            .primary_key(Index::create().col("email").col("org_code"))
            .foreign_key(&mut refers_to_account("membership"))
            .foreign_key(&mut refers_to_organisation("membership"))
            .take(),
        Table::create()
            .table("recovery_code")
            .col(text("email"))
            .col(text("digest"))
            .primary_key(Index::create().col("email").col("digest"))
            .foreign_key(&mut refers_to_account("recovery_code"))
            .take(),
        Table::create()
            .table("account_link")
            .col(text("id").primary_key())
            .col(text("purpose"))
            .col(text("email"))
            .col(text_null("org_code"))
            .col(text_null("role"))
            .col(text("language"))
            .col(boolean("is_mailed"))
            .col(text("created_by"))
            .col(boolean("is_from_admin"))
            .col(big_integer("created_at"))
            .col(big_integer("expires_at"))
            .foreign_key(&mut refers_to_organisation("account_link"))
            .take(),
        Table::create()
            .table("account_session")
            .col(text("digest").primary_key())
            .col(text("email"))
            .col(text("generation"))
            .col(text("site"))
            .col(text("stage"))
            .col(big_integer("expires_at"))
            .foreign_key(&mut refers_to_account("account_session"))
            .take(),
        Table::create()
            .table("wrong_guess")
            .col(text("digest").primary_key())
            .col(big_integer("count"))
            .col(big_integer("last_at"))
            .take(),
        Table::create()
            .table("request")
            .col(big_integer("id").auto_increment().primary_key())
            .col(text("kind"))
            .col(text("state"))
            .col(text_null("org_code"))
            .col(text("content"))
            .col(text("summary"))
            .col(text("asked_by"))
            .col(boolean("is_from_staff"))
            .col(big_integer("asked_at"))
            .col(text_null("follow_digest"))
            .col(text_null("source"))
            .col(text_null("decided_by"))
            .col(big_integer_null("decided_at"))
            .col(text_null("reason"))
            .col(big_integer_null("collect_until"))
            .col(big_integer_null("collected_at"))
            .col(text_null("cert_pem"))
            .foreign_key(&mut refers_to_organisation("request"))
            .take(),
        Table::create()
            .table("alert")
            .col(text("org_code"))
            .col(text("topic"))
            .col(text("news"))
            .col(big_integer("sent_at"))
            .primary_key(Index::create().col("org_code").col("topic"))
            .foreign_key(&mut refers_to_organisation("alert"))
            .take(),
    ]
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
        index("membership", "org_code"),
        index("account_link", "email"),
        index("account_session", "expires_at"),
        index("wrong_guess", "last_at"),
        index("request", "state"),
        index("request", "org_code"),
        index("request", "follow_digest"),
    ]
}
