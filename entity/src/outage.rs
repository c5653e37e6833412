//! A stretch of time in which a provider was down or under maintenance.

use sea_orm::entity::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel, Serialize, Deserialize)]
#[sea_orm(table_name = "outage")]
pub struct Model {
    #[sea_orm(primary_key)]
    pub id: i64,
    pub org_code: String,
    pub availability: String,
    pub cause: Option<String>,
    pub relay: Option<String>,
    pub started_at: i64,
    pub ended_at: Option<i64>,
}

#[derive(Copy, Clone, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
