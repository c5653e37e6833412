//! Foreign keys, and the table `organisation`, to which most of them refer.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::*;
use sea_orm_migration::sea_orm::{DbBackend, Statement};

#[derive(DeriveMigrationName)]
pub(crate) struct Migration;

/// The tables whose `org_code` refers to `organisation`.
const OWNED_BY_ORGANISATION: [&str; 15] = [
    "org_version",
    "credential",
    "credential_end",
    "certificate",
    "report",
    "report_refusal",
    "chase",
    "stored_volume",
    "call",
    "outbound_token",
    "provider_status",
    "outage",
    "availability_day",
    "provider_api",
    "inquiry_answer",
];

struct Reference {
    table: &'static str,
    column: &'static str,
    parent: &'static str,
    parent_column: &'static str,
    options: &'static str,
}

const OTHER_REFERENCES: [Reference; 4] = [
    Reference {
        table: "report_part",
        column: "report_id",
        parent: "report",
        parent_column: "id",
        options: "ON DELETE CASCADE",
    },
    Reference {
        table: "report_summary",
        column: "report_id",
        parent: "report",
        parent_column: "id",
        options: "ON DELETE CASCADE",
    },
    // Checked at commit, since erasing a CI on SQLite deletes every inquiry and inserts it again.
    Reference {
        table: "inquiry_answer",
        column: "inquiry_id",
        parent: "inquiry",
        parent_column: "id",
        options: "DEFERRABLE INITIALLY DEFERRED",
    },
    Reference {
        table: "session",
        column: "key_name",
        parent: "admin_key",
        parent_column: "name",
        options: "",
    },
];

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        create_organisations(manager).await?;
        let db = manager.get_connection();
        for reference in &OTHER_REFERENCES {
            reference.delete_orphans(db).await?;
        }
        let to_organisation = OWNED_BY_ORGANISATION.map(|table| Reference {
            table,
            column: "org_code",
            parent: "organisation",
            parent_column: "org_code",
            options: "",
        });
        for reference in to_organisation.iter().chain(&OTHER_REFERENCES) {
            match db.get_database_backend() {
                DbBackend::Sqlite => reference.add_on_sqlite(db).await?,
                _ => reference.add_on_postgres(db).await?,
            }
        }
        Ok(())
    }
}

/// Fills the table from every table that is to refer to it, so that no stored row is left without its parent.
async fn create_organisations(manager: &SchemaManager<'_>) -> Result<(), DbErr> {
    let table = Table::create()
        .table("organisation")
        .col(text("org_code").primary_key())
        .take();
    manager.create_table(table).await?;

    let selects = OWNED_BY_ORGANISATION.map(|table| format!("SELECT org_code FROM \"{table}\""));
    let fill = format!("INSERT INTO organisation {}", selects.join(" UNION "));
    manager.get_connection().execute_unprepared(&fill).await?;
    Ok(())
}

impl Reference {
    fn constraint(&self) -> String {
        let Self {
            table,
            column,
            parent,
            parent_column,
            options,
        } = self;
        format!(
            "CONSTRAINT {table}_{column}_fkey FOREIGN KEY ({column}) REFERENCES {parent} ({parent_column}) {options}"
        )
    }

    /// No release leaves such rows, and nothing can read them. But one would keep a backup from being restored.
    async fn delete_orphans(&self, db: &impl ConnectionTrait) -> Result<(), DbErr> {
        let Self {
            table,
            column,
            parent,
            parent_column,
            ..
        } = self;
        let find_parent =
            format!("SELECT 1 FROM {parent} WHERE {parent}.{parent_column} = {table}.{column}");
        let sql = format!("DELETE FROM {table} WHERE NOT EXISTS ({find_parent})");
        db.execute_unprepared(&sql).await?;
        Ok(())
    }

    async fn add_on_postgres(&self, db: &impl ConnectionTrait) -> Result<(), DbErr> {
        let sql = format!("ALTER TABLE \"{}\" ADD {}", self.table, self.constraint());
        db.execute_unprepared(&sql).await?;
        Ok(())
    }

    /// SQLite has no `ADD CONSTRAINT`, and copying the reports to a new table would take their size in free space. A
    /// foreign key changes nothing on disk, so the table's definition is edited in place, by the second procedure in
    /// "Making Other Kinds Of Table Schema Changes" of SQLite's manual.
    async fn add_on_sqlite(&self, db: &impl ConnectionTrait) -> Result<(), DbErr> {
        let table = self.table;
        let is_table = format!("type = 'table' AND name = '{table}'");
        let definition: String = query_value(
            db,
            &format!("SELECT sql FROM sqlite_schema WHERE {is_table}"),
        )
        .await?;
        let Some(columns) = definition.trim_end().strip_suffix(')') else {
            return Err(DbErr::Migration(format!(
                "the table {table} has an unknown definition"
            )));
        };
        let definition = format!("{columns}, {})", self.constraint());
        let update = Statement::from_sql_and_values(
            DbBackend::Sqlite,
            format!("UPDATE sqlite_schema SET sql = ? WHERE {is_table}"),
            [definition.into()],
        );

        let version: i64 = query_value(db, "PRAGMA schema_version").await?;
        db.execute_unprepared("PRAGMA writable_schema = ON").await?;
        db.execute_raw(update).await?;
        // The new version makes every other connection read the schema again, and RESET this one.
        let raise_version = format!("PRAGMA schema_version = {}", version + 1);
        db.execute_unprepared(&raise_version).await?;
        db.execute_unprepared("PRAGMA writable_schema = RESET")
            .await?;
        Ok(())
    }
}

/// The one value that a query on SQLite returns.
async fn query_value<T: sea_orm::TryGetable>(
    db: &impl ConnectionTrait,
    sql: &str,
) -> Result<T, DbErr> {
    let statement = Statement::from_string(DbBackend::Sqlite, sql);
    match db.query_one_raw(statement).await? {
        Some(row) => row.try_get_by_index(0),
        None => Err(DbErr::Migration(format!("{sql} returned nothing"))),
    }
}
