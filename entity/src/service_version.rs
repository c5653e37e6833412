//! One version of a service. Rows are only ever added, or updated to re-encrypt the secret.

use sea_orm::entity::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel, Serialize, Deserialize)]
#[sea_orm(table_name = "service_version")]
pub struct Model {
    #[sea_orm(primary_key)]
    pub id: i64,
    pub client_id: String,
    /// Unix second at which it took effect for delta sync.
    pub stamp: i64,
    pub status: String,
    /// The service's fields as JSON, without the secret.
    pub data: String,
    pub sealed_secret: Vec<u8>,
    pub actor: String,
    pub changed_at: i64,
}

#[derive(Copy, Clone, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
