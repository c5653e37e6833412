//! An organisation's inbound (호출용) and outbound (제공용) pairs.

use sea_orm::entity::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel, Serialize, Deserialize)]
#[sea_orm(table_name = "credential")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub org_code: String,
    /// Every token carries this value, and is valid only as long as this row exists.
    pub generation: String,
    pub client_id: String,
    pub secret_hash: String,
    pub secret_since: i64,
    /// The secret before the last rotation, valid until `previous_until`.
    pub previous_hash: Option<String>,
    pub previous_until: Option<i64>,
    pub outbound_id: String,
    pub outbound_secret: Vec<u8>,
    pub outbound_since: i64,
    /// Tried when the institution does not know the new secret yet.
    pub outbound_previous: Option<Vec<u8>>,
    pub outbound_previous_until: Option<i64>,
    pub issued_at: i64,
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
