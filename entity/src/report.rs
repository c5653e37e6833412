//! One version of a weekly report.

use sea_orm::entity::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel, Serialize, Deserialize)]
#[sea_orm(table_name = "report")]
pub struct Model {
    #[sea_orm(primary_key)]
    pub id: i64,
    /// `inquiry_date` as the number YYYYMMDD.
    pub week: i64,
    pub side: String,
    pub org_code: String,
    /// Empty on the provider side.
    pub client_id: String,
    pub kind: String,
    pub version: i64,
    pub current: bool,
    /// A digest of the content, independent of its order and formatting on the wire.
    pub digest: String,
    pub sender: String,
    pub tran_id: String,
    pub received_at: i64,
    pub first_received_at: i64,
    pub slots: i64,
    pub success: i64,
    pub fail: i64,
    pub deviations: i64,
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
