//! Inserts and upserts that work alike on both engines.

use anyhow::Result;
use sea_orm::sea_query::OnConflict;
use sea_orm::{
    ActiveModelTrait, ConnectionTrait, EntityTrait, IdenStatic, IntoActiveModel, Iterable,
    PrimaryKeyToColumn, PrimaryKeyTrait,
};

/// Well within both engines' limits on bound values, for any of the tables.
pub(crate) const ROWS_AT_ONCE: usize = 500;

/// Splits rows into chunks of only three lengths, for an insert that runs all the time. Each connection keeps a hundred
/// prepared statements, and if each had another number of rows they would take megabytes.
pub(crate) fn uniform_chunks<T>(mut rows: &[T]) -> Vec<&[T]> {
    let mut chunks = Vec::new();
    for length in [256, 16, 1] {
        let whole = rows.chunks_exact(length);
        rows = whole.remainder();
        chunks.extend(whole);
    }
    chunks
}

/// Inserts any number of rows. A key that the database numbers is left to it, whatever the row says.
pub async fn insert_all<E: EntityTrait>(
    db: &impl ConnectionTrait,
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

/// Inserts those of `rows` whose key is not in the table yet.
pub(crate) async fn insert_missing<E: EntityTrait>(
    db: &impl ConnectionTrait,
    rows: Vec<E::Model>,
) -> Result<()>
where
    E::Model: IntoActiveModel<E::ActiveModel>,
{
    for chunk in rows.chunks(ROWS_AT_ONCE) {
        let keys = E::PrimaryKey::iter().map(PrimaryKeyToColumn::into_column);
        let keep = OnConflict::columns(keys).do_nothing().to_owned();
        let rows = chunk
            .iter()
            .cloned()
            .map(IntoActiveModel::into_active_model);
        let insert = E::insert_many(rows).on_conflict(keep);
        insert.exec_without_returning(db).await?;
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
        for key in E::PrimaryKey::iter() {
            row.not_set(key.into_column());
        }
    }
    row
}

/// Inserts a row, or replaces the one with its key.
pub async fn put<E: EntityTrait>(db: &impl ConnectionTrait, row: E::Model) -> Result<()>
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn uniform_chunks_hold_every_row_in_order() {
        let rows: Vec<_> = (0..530).collect();
        let chunks = uniform_chunks(&rows);
        let lengths: Vec<_> = chunks.iter().map(|chunk| chunk.len()).collect();
        assert_eq!(lengths, [256, 256, 16, 1, 1]);
        assert_eq!(chunks.concat(), rows);
    }
}
