//! The totals of all the reports of one side and type in one week, along one dimension. They can be worked out again
//! at any time.

use sea_orm::entity::prelude::*;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "week_total")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub dimension: String,
    #[sea_orm(primary_key, auto_increment = false)]
    pub side: String,
    #[sea_orm(primary_key, auto_increment = false)]
    pub week: i64,
    #[sea_orm(primary_key, auto_increment = false)]
    pub kind: String,
    /// Of the reports that were added up.
    pub fingerprint: String,
    /// The first byte names the format.
    pub packed: Vec<u8>,
}

#[derive(Copy, Clone, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
