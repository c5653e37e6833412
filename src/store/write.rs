//! Transactions that write, and the statements that both engines need spelt with care.

use anyhow::Result;
use sea_orm::sea_query::OnConflict;
use sea_orm::{
    ActiveModelTrait, ConnectionTrait, DatabaseTransaction, DbBackend, EntityTrait, IdenStatic,
    IntoActiveModel, Iterable, PrimaryKeyToColumn, PrimaryKeyTrait, SqliteTransactionMode,
    Statement, TransactionOptions, TransactionTrait,
};

use super::Pools;

impl Pools {
    /// A transaction that will write. SQLite must be told so at the start, or it fails instead of waiting.
    pub async fn begin(&self) -> Result<DatabaseTransaction> {
        let mode = Some(SqliteTransactionMode::Immediate);
        Ok(self
            .writer
            .begin_with_options(TransactionOptions {
                sqlite_transaction_mode: mode,
                ..Default::default()
            })
            .await?)
    }

    /// A transaction that no other with the same `subject` overlaps, on any node.
    pub async fn begin_on(&self, subject: &str) -> Result<DatabaseTransaction> {
        let txn = self.begin().await?;
        if self.is_postgres() {
            // A node that vanishes in mid-transaction must not keep the others out for good.
            let lock = "SELECT set_config('idle_in_transaction_session_timeout', '60s', true), \
                        pg_advisory_xact_lock(hashtextextended(current_schema() || $1, 0))";
            txn.execute_raw(Statement::from_sql_and_values(
                DbBackend::Postgres,
                lock,
                [subject.into()],
            ))
            .await?;
        }
        Ok(txn)
    }
}

/// Well within both engines' limits on bound values, for any of the tables.
const ROWS_AT_ONCE: usize = 500;

/// Inserts any number of rows. A key that the database numbers is left to it, whatever the row says.
pub async fn insert_all<E: EntityTrait>(
    db: &DatabaseTransaction,
    rows: impl IntoIterator<Item = E::Model>,
) -> Result<()>
where
    E::Model: IntoActiveModel<E::ActiveModel>,
{
    let mut rows: Vec<_> = rows.into_iter().map(unnumbered::<E>).collect();
    while !rows.is_empty() {
        let chunk: Vec<_> = rows.drain(..rows.len().min(ROWS_AT_ONCE)).collect();
        E::insert_many(chunk).exec_without_returning(db).await?;
    }
    Ok(())
}

/// A row to insert, without its key if the database numbers that.
pub fn unnumbered<E: EntityTrait>(row: E::Model) -> E::ActiveModel
where
    E::Model: IntoActiveModel<E::ActiveModel>,
{
    let mut row = row.into_active_model();
    if E::PrimaryKey::auto_increment() {
        E::PrimaryKey::iter().for_each(|key| row.not_set(key.into_column()));
    }
    row
}

/// Inserts a row, or replaces the one with its key.
pub async fn put<E: EntityTrait>(db: &DatabaseTransaction, row: E::Model) -> Result<()>
where
    E::Model: IntoActiveModel<E::ActiveModel>,
{
    let keys: Vec<_> = E::PrimaryKey::iter()
        .map(PrimaryKeyToColumn::into_column)
        .collect();
    let others =
        E::Column::iter().filter(|column| keys.iter().all(|key| key.as_str() != column.as_str()));
    let replace = OnConflict::columns(keys.clone())
        .update_columns(others)
        .to_owned();
    E::insert(row.into_active_model())
        .on_conflict(replace)
        .exec_without_returning(db)
        .await?;
    Ok(())
}
