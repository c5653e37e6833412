//! Inserts and upserts that work alike on both engines.

use anyhow::Result;
use sea_orm::sea_query::OnConflict;
use sea_orm::{
    ActiveModelTrait, ConnectionTrait, EntityTrait, IdenStatic, IntoActiveModel, Iterable,
    PrimaryKeyToColumn, PrimaryKeyTrait,
};

/// Well within both engines' limits on bound values, for any of the tables.
pub(crate) const ROWS_AT_ONCE: usize = 500;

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
