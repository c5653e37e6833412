//! The transaction log: one request to the portal, or one call by it.

use sea_orm::entity::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel, Serialize, Deserialize)]
#[sea_orm(table_name = "exchange")]
pub struct Model {
    #[sea_orm(primary_key)]
    pub id: i64,
    pub at: i64,
    pub tran_id: String,
    pub api: String,
    pub org_code: Option<String>,
    /// The caller's address, or the host that the portal called.
    pub peer: String,
    /// HTTP status; 0 when no reply came.
    pub status: i64,
    pub code: String,
    pub cause: Option<String>,
    pub micros: i64,
}

#[derive(Copy, Clone, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
