//! How many passwords or codes were tried in a row without success.

use sea_orm::entity::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel, Serialize, Deserialize)]
#[sea_orm(table_name = "wrong_guess")]
pub struct Model {
    /// A keyed hash of what is being guessed, and by whom.
    #[sea_orm(primary_key, auto_increment = false)]
    pub digest: String,
    pub count: i64,
    pub last_at: i64,
}

#[derive(Copy, Clone, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
