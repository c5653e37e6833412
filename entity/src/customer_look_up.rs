//! That a customer has had the operators asked. It counts against the limits for ten minutes.

use sea_orm::entity::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel, Serialize, Deserialize)]
#[sea_orm(table_name = "customer_look_up")]
pub struct Model {
    /// A session's first look-up has the id of its sign-in, which therefore can't be used twice.
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: String,
    /// A keyed hash of the CI.
    pub customer: String,
    pub at: i64,
}

#[derive(Copy, Clone, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
