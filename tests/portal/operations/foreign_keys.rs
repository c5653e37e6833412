//! The database itself refuses a row whose parent is not there, on either engine.

use std::collections::BTreeSet;

use sea_orm::{ConnectionTrait, DbBackend, EntityTrait, Iterable, RelationTrait, Statement};

use crate::protocol::OperatorAndBank;
use crate::support::*;

/// Runs `sql` in a transaction, and asserts that the statement or the commit breaks a foreign key.
async fn assert_breaks_a_foreign_key(portal: &TestPortal, sql: &str) {
    let txn = portal.server.portal.store.db.write().await.unwrap();
    let result = match txn.execute_unprepared(sql).await {
        Ok(_) => txn.commit().await,
        Err(error) => Err(error),
    };
    let error = result.expect_err(sql).to_string().to_lowercase();
    assert!(error.contains("foreign key constraint"), "{sql}: {error}");
}

async fn query_texts(portal: &TestPortal, sql: &str) -> BTreeSet<String> {
    let db = portal.server.portal.store.db.read();
    let statement = Statement::from_string(db.get_database_backend(), sql);
    let rows = db.query_all_raw(statement).await.unwrap();
    rows.iter()
        .map(|row| row.try_get_by_index(0).unwrap())
        .collect()
}

/// Such as `report_part report`.
fn relations<E: EntityTrait>() -> Vec<String> {
    let describe = |relation: E::Relation| {
        let parent = relation.def().to_tbl.sea_orm_table().to_string();
        format!("{} {parent}", E::default().table_name())
    };
    E::Relation::iter().map(describe).collect()
}

/// Asserts that the database has a foreign key for each relation of the entities, and no other.
pub(super) async fn assert_has_every_foreign_key(portal: &TestPortal) {
    use entity::*;
    let declared = [
        relations::<account_link::Entity>(),
        relations::<account_session::Entity>(),
        relations::<alert::Entity>(),
        relations::<availability_day::Entity>(),
        relations::<call::Entity>(),
        relations::<certificate::Entity>(),
        relations::<chase::Entity>(),
        relations::<credential::Entity>(),
        relations::<credential_end::Entity>(),
        relations::<down_times::Entity>(),
        relations::<inquiry_answer::Entity>(),
        relations::<membership::Entity>(),
        relations::<org_version::Entity>(),
        relations::<outage::Entity>(),
        relations::<outbound_token::Entity>(),
        relations::<planned_change::Entity>(),
        relations::<provider_api::Entity>(),
        relations::<provider_status::Entity>(),
        relations::<recovery_code::Entity>(),
        relations::<report::Entity>(),
        relations::<report_part::Entity>(),
        relations::<report_refusal::Entity>(),
        relations::<report_summary::Entity>(),
        relations::<request::Entity>(),
        relations::<session::Entity>(),
        relations::<stored_volume::Entity>(),
    ];
    let backend = portal.server.portal.store.db.read().get_database_backend();
    let sql = match backend {
        DbBackend::Sqlite => {
            "SELECT t.name || ' ' || k.\"table\" \
             FROM sqlite_schema t, pragma_foreign_key_list(t.name) k WHERE t.type = 'table'"
        }
        _ => {
            "SELECT child.relname || ' ' || parent.relname FROM pg_constraint k \
             JOIN pg_class child ON child.oid = k.conrelid \
             JOIN pg_class parent ON parent.oid = k.confrelid \
             WHERE k.connamespace = current_schema()::regnamespace"
        }
    };
    let stored = query_texts(portal, sql).await;
    assert_eq!(stored, BTreeSet::from_iter(declared.concat()));

    if backend == DbBackend::Sqlite {
        let integrity = query_texts(portal, "PRAGMA integrity_check").await;
        assert_eq!(integrity, BTreeSet::from(["ok".into()]));
        let tables_with_orphans = query_texts(portal, "PRAGMA foreign_key_check").await;
        assert_eq!(tables_with_orphans, BTreeSet::new());
    }
}

#[tokio::test]
async fn each_relation_of_an_entity_is_a_foreign_key() {
    assert_has_every_foreign_key(&TestPortal::start().await).await;
}

#[tokio::test]
async fn a_row_without_its_parent_is_refused() {
    let portal = TestPortal::start().await;
    for sql in [
        "INSERT INTO certificate VALUES ('ZZNONE0000', 0)",
        "INSERT INTO report_summary VALUES (404, 'whole', '')",
        "INSERT INTO session VALUES ('digest', 'nobody', false, 0)",
        &format!("INSERT INTO inquiry_answer VALUES ('none', '{PORTAL}', NULL)"),
        "DELETE FROM organisation",
    ] {
        assert_breaks_a_foreign_key(&portal, sql).await;
    }
    // The refusals leave the connections usable.
    portal.apply(json!([bank()])).await.assert_ok();
}

#[tokio::test]
async fn a_reports_parts_and_summaries_are_deleted_with_it() {
    let fixture = OperatorAndBank::with(&[]).await;
    let portal = &fixture.portal;
    let request = fixture.bank.post(PROVIDER, &fixture.provider());
    request.send().await.assert_ok();
    let children = "SELECT 'part' FROM report_part UNION SELECT 'summary' FROM report_summary";
    assert_eq!(query_texts(portal, children).await.len(), 2);

    portal.sql("DELETE FROM report").await;

    assert_eq!(query_texts(portal, children).await, BTreeSet::new());
}
