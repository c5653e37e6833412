//! A customer's session on `/my`.

use sea_orm::entity::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel, Serialize, Deserialize)]
#[sea_orm(table_name = "customer_session")]
pub struct Model {
    /// The SHA-256 hash of its cookie.
    #[sea_orm(primary_key, auto_increment = false)]
    pub digest: String,
    pub expires_at: i64,
    /// Set while a node asks the operators. If this time passes, the node has given up or died.
    pub asking_until: Option<i64>,
    /// The CI and the answers, encrypted with a key that is derived from the cookie.
    pub sealed: Vec<u8>,
}

#[derive(Copy, Clone, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
