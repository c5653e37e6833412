//! Writing the staged versions, with their audit entries.

use anyhow::Result;
use entity::{
    credential, credential_end, org_version, organisation, outbound_token, service_version,
};
use sea_orm::EntityTrait;
use serde_json::{Value, json};

use super::deletion::{cancel_planned_changes, end_peoples_access};
use super::{Editor, Staged};
use crate::audit::Change;
use crate::error::{OpError, OpResult};
use crate::registry::diff::to_fields;
use crate::registry::{Registry, ServiceEntry, Status};
use crate::standard::{OrgCode, OrgType};
use crate::store::{ROWS_AT_ONCE, insert_all, insert_missing, put};
use crate::vault::SealContext;

impl<'a> Editor<'a> {
    /// Writes all that is staged, if anything is, and releases the lock.
    pub(in crate::registry) async fn commit(self) -> OpResult<()> {
        if self.orgs.is_empty() && self.services.is_empty() {
            return Ok(());
        }
        let change = self.write().await?;
        Ok(change.commit().await?)
    }

    /// Checks the relays and the actor's role, and writes all that is staged. The caller commits the change.
    pub(in crate::registry) async fn write(mut self) -> OpResult<Change<'a>> {
        if let Some(link) = self.broken_links().into_iter().next() {
            return Err(OpError::Conflict(link.into_problem(None).to_string()));
        }
        self.check_role().await?;
        let stamp = self.take_stamp();
        self.write_orgs(stamp).await?;
        self.write_services(stamp).await?;
        Ok(self.change)
    }

    /// The second from which delta sync shows this edit. It must be after the watermark, and never go back.
    fn take_stamp(&mut self) -> i64 {
        let now = self.change.now.second();
        let state = &mut self.change.locked.state;
        state.last_stamp = now.max(state.last_stamp).max(state.watermark + 1);
        state.last_stamp
    }

    async fn write_orgs(&mut self, stamp: i64) -> Result<()> {
        self.write_new_org_codes().await?;
        let credential_holders = self.credential_holders().await?;
        let mut rows = Vec::new();
        for (code, Staged { status, value: org }) in &self.orgs {
            let old = self.before.org(*code).filter(|old| old.is_live());
            let action = org_action(old.map(|old| old.status), *status);
            let before = old.map(|old| old.to_json()).unwrap_or_default();
            let mut after = Value::from(to_fields(org));
            let data = after.to_string();
            after["status"] = status.code().into();
            self.change.record(action, code, before, after);

            let loses_credentials =
                *status == Status::Deleted || org.org_type == OrgType::RelayedProvider;
            if loses_credentials && credential_holders.contains(code.as_str()) {
                Registry::end_credentials(&mut self.change, *code).await?;
            }
            if *status == Status::Deleted {
                end_peoples_access(&mut self.change, *code).await?;
                cancel_planned_changes(&mut self.change, *code).await?;
            }
            rows.push(org_version::Model {
                id: 0,
                org_code: code.to_string(),
                stamp,
                status: status.to_string(),
                data,
                actor: self.change.actor.clone(),
                changed_at: self.change.now.0,
            });
            // A large file's rows are not all held at once.
            if rows.len() == ROWS_AT_ONCE {
                let chunk = std::mem::take(&mut rows);
                insert_all::<org_version::Entity>(&self.change.db(), chunk).await?;
            }
        }
        insert_all::<org_version::Entity>(&self.change.db(), rows).await
    }

    /// The rows that an organisation's versions refer to.
    async fn write_new_org_codes(&self) -> Result<()> {
        let codes = self.orgs.keys();
        let new_codes = codes.filter(|code| self.before.org(**code).is_none());
        let rows = new_codes.map(|code| organisation::Model {
            org_code: code.to_string(),
        });
        insert_missing::<organisation::Entity>(&self.change.db(), rows.collect()).await
    }

    async fn write_services(&mut self, stamp: i64) -> Result<()> {
        let mut rows = Vec::new();
        for (client_id, staged) in &self.services {
            let ServiceEntry { service, secret } = &staged.value;
            let old = self
                .before
                .live_service(client_id)
                .ok()
                .map(|old| &old.value);
            let (action, after) = match old {
                None => ("service.create", json!(service)),
                Some(_) if staged.status == Status::Deleted => ("service.delete", Value::Null),
                Some(old) if old.secret != *secret => ("service.rotate", json!(service)),
                Some(_) => ("service.update", json!(service)),
            };
            let before = json!(old.map(|old| &old.service));
            self.change.record(action, service.org_code, before, after);

            let sealed_secret = self
                .change
                .keys
                .seal(secret, SealContext::ServiceSecret(client_id))?;
            rows.push(service_version::Model {
                id: 0,
                client_id: client_id.clone(),
                stamp,
                status: staged.status.to_string(),
                data: serde_json::to_string(service)?,
                sealed_secret,
                actor: self.change.actor.clone(),
                changed_at: self.change.now.0,
            });
        }
        insert_all::<service_version::Entity>(&self.change.db(), rows).await
    }
}

/// The audit trail's name for the change. `old` is `None` if the organisation was not live.
fn org_action(old: Option<Status>, new: Status) -> &'static str {
    match (old, new) {
        (None, _) => "org.create",
        (_, Status::Deleted) => "org.delete",
        (Some(Status::Active), Status::Suspended) => "org.suspend",
        (Some(Status::Suspended), Status::Active) => "org.resume",
        _ => "org.update",
    }
}

impl Registry {
    /// Permanently revokes an organisation's secrets and tokens, as part of `change`.
    ///
    /// It is in the registry because a deletion, and a move behind a relay, must do so in the same transaction.
    pub async fn end_credentials(change: &mut Change<'_>, code: OrgCode) -> Result<()> {
        let db = change.db();
        let key = code.as_str();
        let old = credential::Entity::find_by_id(key).one(&db).await?;
        outbound_token::Entity::delete_by_id(key).exec(&db).await?;
        credential::Entity::delete_by_id(key).exec(&db).await?;
        let end = credential_end::Model {
            org_code: code.to_string(),
            at: change.now.0,
        };
        put::<credential_end::Entity>(&db, end).await?;

        let before = json!({ "client_id": old.map(|old| old.client_id) });
        change.record("credential.revoke", code, before, Value::Null);
        Ok(())
    }
}
