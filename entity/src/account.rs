//! A person who signs in with a password and a second factor.

use sea_orm::entity::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel, Serialize, Deserialize)]
#[sea_orm(table_name = "account")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub email: String,
    /// A PHC string. Null from an admin's reset until the person has chosen a new password.
    pub password_hash: Option<String>,
    /// The secret that the person's authenticator shares.
    pub sealed_totp: Vec<u8>,
    /// The time step of the last code that was accepted.
    pub totp_step: i64,
    /// Random text that the account's sessions carry. Replacing it ends them.
    pub generation: String,
    /// Null for a member, whose roles are in `membership`.
    pub staff_role: Option<String>,
    pub language: String,
    pub created_at: i64,
    pub disabled_at: Option<i64>,
}

#[derive(Copy, Clone, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
