//! One step in the database's history. A node compares these with the ones it remembers to detect a rollback.
//!
//! Nodes also keep the JSON form in a file, so a field may be added, with a default, but never renamed.

use sea_orm::entity::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel, Serialize, Deserialize)]
#[sea_orm(table_name = "history_mark")]
pub struct Model {
    /// Counts from 1 without gaps.
    #[sea_orm(primary_key, auto_increment = false)]
    pub number: i64,
    /// Random, so that two histories which reach the same number still differ.
    pub id: String,
    /// The `id` of the mark before it.
    pub previous: String,
    /// Grows each time that the database is found to have gone back in time.
    pub epoch: i64,
    pub revision: i64,
    /// Unix second. Every registry change of this mark and of later ones is stamped after it.
    pub watermark: i64,
    pub at: i64,
    /// What was done, as JSON.
    pub changes: String,
}

#[derive(Copy, Clone, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
