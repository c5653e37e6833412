//! A time when the database went back to an earlier state.

use sea_orm::entity::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel, Serialize, Deserialize)]
#[sea_orm(table_name = "rollback")]
pub struct Model {
    #[sea_orm(primary_key)]
    pub id: i64,
    /// Not set while the rollback is only suspected: such a row is added at each start, and evidence may confirm it.
    pub noticed_at: Option<i64>,
    pub noticed_by: String,
    /// The time of the newest thing that is known to have survived.
    pub kept_until: Option<i64>,
    /// The cursors that were lost, as in `lost_interval`.
    pub lost_after: i64,
    pub lost_until: i64,
    /// The history marks that were lost, as JSON.
    pub lost_marks: String,
    pub acknowledged_at: Option<i64>,
    pub acknowledged_by: Option<String>,
}

#[derive(Copy, Clone, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
