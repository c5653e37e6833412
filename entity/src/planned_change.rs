//! An edit of the registry that waits for its time, or has ended.

use sea_orm::entity::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel, Serialize, Deserialize)]
#[sea_orm(table_name = "planned_change")]
pub struct Model {
    #[sea_orm(primary_key)]
    pub id: i64,
    pub state: String,
    pub org_code: String,
    /// What it does, and what people are shown of it, as JSON.
    pub content: String,
    pub effective_at: i64,
    /// One of the staff. For a member's request, whoever approved it.
    pub planned_by: String,
    pub planner_role: String,
    pub planned_at: i64,
    pub request_id: Option<i64>,
    pub cancelled_by: Option<String>,
    pub ended_at: Option<i64>,
    /// Why it failed.
    pub cause: Option<String>,
    pub korean_cause: Option<String>,
}

#[derive(Copy, Clone, Debug, EnumIter, DeriveRelation)]
pub enum Relation {
    #[sea_orm(
        belongs_to = "super::organisation::Entity",
        from = "Column::OrgCode",
        to = "super::organisation::Column::OrgCode"
    )]
    Organisation,
    #[sea_orm(
        belongs_to = "super::request::Entity",
        from = "Column::RequestId",
        to = "super::request::Column::Id"
    )]
    Request,
}

impl ActiveModelBehavior for ActiveModel {}
