//! A provider's probes on one day.

use sea_orm::entity::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel, Serialize, Deserialize)]
#[sea_orm(table_name = "availability_day")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub org_code: String,
    /// The number YYYYMMDD.
    #[sea_orm(primary_key, auto_increment = false)]
    pub day: i64,
    pub up: i64,
    pub down: i64,
    pub maintenance: i64,
    pub lost: i64,
    /// A histogram as JSON.
    pub latencies: String,
}

#[derive(Copy, Clone, Debug, EnumIter, DeriveRelation)]
pub enum Relation {
    #[sea_orm(
        belongs_to = "super::organisation::Entity",
        from = "Column::OrgCode",
        to = "super::organisation::Column::OrgCode"
    )]
    Organisation,
}

impl Related<super::organisation::Entity> for Entity {
    fn to() -> RelationDef {
        Relation::Organisation.def()
    }
}

impl ActiveModelBehavior for ActiveModel {}
