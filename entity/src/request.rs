//! A change that waits for approval, or has been decided.

use sea_orm::entity::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel, Serialize, Deserialize)]
#[sea_orm(table_name = "request")]
pub struct Model {
    #[sea_orm(primary_key)]
    pub id: i64,
    pub kind: String,
    pub state: String,
    /// Null for an application, until it is approved.
    pub org_code: Option<String>,
    /// What approving it does, as JSON.
    pub content: String,
    /// What the staff are shown of it, as JSON.
    pub summary: String,
    pub asked_by: String,
    pub is_from_staff: bool,
    pub asked_at: i64,
    /// The hash of the token in an applicant's private link.
    pub follow_digest: Option<String>,
    /// The network address that an application came from. It is kept only while it counts towards a limit.
    pub source: Option<String>,
    pub decided_by: Option<String>,
    pub decided_at: Option<i64>,
    pub reason: Option<String>,
    /// Set while approved credentials can be collected.
    pub collect_until: Option<i64>,
    pub collected_at: Option<i64>,
    pub cert_pem: Option<String>,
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
