//! The one row that every change locks first.

use sea_orm::entity::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel, Serialize, Deserialize)]
#[sea_orm(table_name = "portal_state")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: i64,
    pub org_code: String,
    /// Counts changes, so that a node can tell that its caches are stale.
    pub revision: i64,
    /// Unix second up to which every registry change is committed.
    pub watermark: i64,
    /// Unix second of the newest registry change.
    pub last_stamp: i64,
}

#[derive(Copy, Clone, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
