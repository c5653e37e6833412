//! A report that was refused, with as much of its key as could be read.

use sea_orm::entity::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel, Serialize, Deserialize)]
#[sea_orm(table_name = "report_refusal")]
pub struct Model {
    #[sea_orm(primary_key)]
    pub id: i64,
    pub week: i64,
    pub side: String,
    pub org_code: String,
    pub client_id: Option<String>,
    pub kind: Option<String>,
    pub at: i64,
    pub tran_id: String,
    pub code: String,
    pub cause: String,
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
