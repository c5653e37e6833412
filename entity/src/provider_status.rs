//! A provider's last answer to 지원-102.

use sea_orm::entity::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel, Serialize, Deserialize)]
#[sea_orm(table_name = "provider_status")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub org_code: String,
    pub availability: String,
    pub cause: Option<String>,
    /// Set when this relay, not the provider, is what failed.
    pub relay: Option<String>,
    pub checked_at: i64,
    /// When the availability last changed.
    pub since: i64,
    pub latency_ms: Option<i64>,
    /// Probes in a row that got no answer.
    pub misses: i64,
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
