//! Changes that are planned for later.

use anyhow::Result;
use serde_json::Value;

use super::registry::ANY_VERSION;
use super::{AdminClient, AdminRequest, ApiReply, ServiceChanges};
use crate::plans::{PlanFilter, PlannedChange};
use crate::standard::{OrgCode, Time};

impl AdminClient {
    fn plan(&self, path: &[&str], effective_at: Time) -> AdminRequest<'_> {
        self.post(path).query("effective_at", Some(effective_at))
    }

    /// `fields` are as for [`Self::update_org`].
    pub(crate) async fn plan_org_change(
        &self,
        code: OrgCode,
        fields: Vec<(String, String)>,
        if_match: &str,
        effective_at: Time,
    ) -> Result<ApiReply<PlannedChange>> {
        self.plan(&["orgs", code.as_str(), "planned-changes"], effective_at)
            .if_match(Some(if_match))
            .json(Value::from_iter(fields))
            .send_and_parse()
            .await
    }

    pub(crate) async fn plan_service_change(
        &self,
        client_id: &str,
        changes: &ServiceChanges,
        effective_at: Time,
    ) -> Result<ApiReply<PlannedChange>> {
        self.plan(&["services", client_id, "planned-changes"], effective_at)
            .if_match(Some(ANY_VERSION))
            .body(changes)
            .send_and_parse()
            .await
    }

    pub(crate) async fn plan_service_deletion(
        &self,
        client_id: &str,
        effective_at: Time,
    ) -> Result<ApiReply<PlannedChange>> {
        self.plan(&["services", client_id, "planned-deletion"], effective_at)
            .send_and_parse()
            .await
    }

    pub(crate) async fn list_planned_changes(
        &self,
        filter: PlanFilter,
        limit: u32,
    ) -> Result<ApiReply<Vec<PlannedChange>>> {
        self.get(&["planned-changes"])
            .query("state", filter.state)
            .query("org_code", filter.org_code)
            .query("limit", Some(limit))
            .send_and_parse()
            .await
    }

    pub(crate) async fn show_planned_change(&self, id: i64) -> Result<ApiReply<PlannedChange>> {
        self.get(&["planned-changes", &id.to_string()])
            .send_and_parse()
            .await
    }

    pub(crate) async fn cancel_planned_change(&self, id: i64) -> Result<ApiReply<PlannedChange>> {
        self.post(&["planned-changes", &id.to_string(), "cancel"])
            .send_and_parse()
            .await
    }
}
