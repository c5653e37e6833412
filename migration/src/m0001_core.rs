//! The registry, its keys and credentials, and the audit trail.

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
            .table("portal_state")
            .col(big_integer("id").primary_key())
            .col(text("org_code"))
            .col(big_integer("revision"))
            .col(big_integer("watermark"))
            .col(big_integer("last_stamp"))
            .take(),
        Table::create().table("lost_interval").col(big_integer("after").primary_key()).col(big_integer("until")).take(),
        Table::create()
            .table("vault_key")
            .col(text("kid").primary_key())
            .col(text("purpose"))
            .col(blob("wrapped"))
            .col(boolean("active"))
            .col(big_integer("created_at"))
            .take(),
        Table::create()
            .table("org_version")
            .col(big_integer("id").auto_increment().primary_key())
            .col(text("org_code"))
            .col(big_integer("stamp"))
            .col(text("status"))
            .col(text("data"))
            .col(text("actor"))
            .col(big_integer("changed_at"))
            .take(),
        Table::create()
            .table("service_version")
            .col(big_integer("id").auto_increment().primary_key())
            .col(text("client_id"))
            .col(big_integer("stamp"))
            .col(text("status"))
            .col(text("data"))
            .col(blob("sealed_secret"))
            .col(text("actor"))
            .col(big_integer("changed_at"))
            .take(),
        Table::create()
            .table("credential")
            .col(text("org_code").primary_key())
            .col(text("generation"))
            .col(text("client_id").unique_key())
            .col(text("secret_hash"))
            .col(big_integer("secret_since"))
            .col(text_null("previous_hash"))
            .col(big_integer_null("previous_until"))
            .col(text("outbound_id"))
            .col(blob("outbound_secret"))
            .col(big_integer("outbound_since"))
            .col(blob_null("outbound_previous"))
            .col(big_integer_null("outbound_previous_until"))
            .col(big_integer("issued_at"))
            .take(),
        Table::create().table("last_use").col(text("org_code").primary_key()).col(big_integer("at")).take(),
        Table::create().table("certificate").col(text("org_code").primary_key()).col(big_integer("expires_at")).take(),
        Table::create()
            .table("admin_key")
            .col(text("name").primary_key())
            .col(text("role"))
            .col(text("digest").unique_key())
            .col(big_integer("created_at"))
            .col(big_integer_null("expires_at"))
            .col(big_integer_null("revoked_at"))
            .take(),
        Table::create()
            .table("audit_entry")
            .col(big_integer("id").primary_key())
            .col(big_integer("at"))
            .col(text("actor"))
            .col(text("action"))
            .col(text("subject"))
            .col(text_null("before"))
            .col(text_null("after"))
            .col(text("hash"))
            .take(),
        Table::create()
            .table("exchange")
            .col(big_integer("id").auto_increment().primary_key())
            .col(big_integer("at"))
            .col(text("tran_id"))
            .col(text("api"))
            .col(text_null("org_code"))
            .col(text("peer"))
            .col(big_integer("status"))
            .col(text("code"))
            .col(text_null("cause"))
            .col(big_integer("micros"))
            .take(),
        Table::create()
            .table("deviation")
            .col(text("org_code"))
            .col(text("api"))
            .col(text("kind"))
            .col(text("path"))
            .col(big_integer("count"))
            .col(big_integer("first_at"))
            .col(big_integer("last_at"))
            .col(text("last_tran_id"))
            .primary_key(Index::create().col("org_code").col("api").col("kind").col("path"))
            .take(),
        Table::create().table("credential_end").col(text("org_code").primary_key()).col(big_integer("at")).take(),
        Table::create()
            .table("session")
            .col(text("digest").primary_key())
            .col(text("key_name"))
            .col(boolean("one_time"))
            .col(big_integer("expires_at"))
            .take(),
    ]
}

fn indexes() -> Vec<IndexCreateStatement> {
    vec![
        Index::create().name("audit_entry_by_subject").table("audit_entry").col("subject").take(),
        Index::create().name("exchange_by_tran_id").table("exchange").col("tran_id").take(),
    ]
}
