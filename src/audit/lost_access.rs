//! Telling whether what one of the staff has left for later may still be done in their name.
//!
//! The trail is asked, because a name can be both a key's and an account's, and an account can be invited again.

use anyhow::Result;
use entity::{account, admin_key, audit_entry};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};

use crate::access::Actor;
use crate::standard::Time;

/// The actions with which an admin withdraws their trust in a key or an account.
const ENDINGS: [&str; 3] = ["key.revoke", "account.disable", "account.reset"];

/// Whether one of the staff has at any moment from `since` on been without the role that they had then. A key that has
/// merely expired has not, since nobody has withdrawn their trust in it.
pub(crate) async fn has_lost_access(
    db: &impl ConnectionTrait,
    actor: &Actor,
    since: Time,
) -> Result<bool> {
    let ending = audit_entry::Entity::find()
        .filter(audit_entry::Column::Subject.eq(&actor.name))
        .filter(audit_entry::Column::Action.is_in(ENDINGS))
        .filter(audit_entry::Column::At.gte(since.0));
    if ending.one(db).await?.is_some() {
        return Ok(true);
    }

    let key = admin_key::Entity::find_by_id(&actor.name)
        .filter(admin_key::Column::Role.eq(actor.role.code()))
        .filter(admin_key::Column::RevokedAt.is_null());
    let account = account::Entity::find_by_id(&actor.name)
        .filter(account::Column::StaffRole.eq(actor.role.code()))
        .filter(account::Column::DisabledAt.is_null());
    let has_role = key.one(db).await?.is_some() || account.one(db).await?.is_some();
    Ok(!has_role && *actor != Actor::system())
}
