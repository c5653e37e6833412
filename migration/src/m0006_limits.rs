//! What bounds a participant's cost: its daily volume, and the indexes for its own rows and for `purge`.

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
            .table("stored_volume")
            .col(big_integer("day"))
            .col(text("org_code"))
            .col(big_integer("bytes"))
            .primary_key(Index::create().col("day").col("org_code"))
            .take(),
    ]
}

fn index(name: &str, table: &'static str, columns: &[&'static str]) -> IndexCreateStatement {
    let mut index = Index::create();
    index.name(name).table(table);
    for column in columns {
        index.col(*column);
    }
    index
}

fn indexes() -> Vec<IndexCreateStatement> {
    // Partial, so that logging a participant's request does not pay for it.
    let mut probes = index("exchange_probe_by_at", "exchange", &["at"]);
    probes.and_where(Expr::cust("api = '지원-102' AND code = '00000'"));
    vec![
        index("exchange_by_at", "exchange", &["at"]),
        probes,
        index("call_by_finished_at", "call", &["finished_at"]),
        index("outage_by_ended_at", "outage", &["ended_at"]),
        index("report_refusal_by_at", "report_refusal", &["at"]),
        index(
            "report_refusal_by_org_code",
            "report_refusal",
            &["org_code", "week"],
        ),
        index(
            "report_part_by_client_id",
            "report_part",
            &["report_id", "client_id"],
        ),
    ]
}
