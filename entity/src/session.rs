//! A sign-in to the console, or a link that can be exchanged for one.

use sea_orm::entity::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel, Serialize, Deserialize)]
#[sea_orm(table_name = "session")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub digest: String,
    pub key_name: String,
    pub one_time: bool,
    pub expires_at: i64,
}

#[derive(Copy, Clone, Debug, EnumIter, DeriveRelation)]
pub enum Relation {
    #[sea_orm(
        belongs_to = "super::admin_key::Entity",
        from = "Column::KeyName",
        to = "super::admin_key::Column::Name"
    )]
    AdminKey,
}

impl Related<super::admin_key::Entity> for Entity {
    fn to() -> RelationDef {
        Relation::AdminKey.def()
    }
}

impl ActiveModelBehavior for ActiveModel {}
