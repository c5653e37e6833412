//! What happened, what needs attention, and backups.

use anyhow::Result;

use super::{AdminClient, AdminRequest, ApiReply};
use crate::audit::{AuditEntry, AuditFilter, ChainHead, DeviationRecord, Rollback, Trace};
use crate::doctor::Finding;
use crate::standard::{OrgCode, TranId};

impl AdminClient {
    pub(crate) async fn list_audit(
        &self,
        filter: AuditFilter,
    ) -> Result<ApiReply<Vec<AuditEntry>>> {
        self.get(&["audit"])
            .query("actor", filter.actor)
            .query("action", filter.action)
            .query("subject", filter.subject)
            .query("since", filter.since)
            .query("before_id", filter.before)
            .query("limit", Some(filter.limit))
            .send_and_parse()
            .await
    }

    pub(crate) async fn verify_audit(&self, head: Option<String>) -> Result<ApiReply<ChainHead>> {
        self.get(&["audit", "verify"])
            .query("head", head)
            .send_and_parse()
            .await
    }

    pub(crate) async fn trace(&self, tran_id: &TranId) -> Result<ApiReply<Vec<Trace>>> {
        self.get(&["transactions", tran_id.as_str()])
            .send_and_parse()
            .await
    }

    pub(crate) async fn list_deviations(
        &self,
        code: Option<OrgCode>,
    ) -> Result<ApiReply<Vec<DeviationRecord>>> {
        self.get(&["deviations"])
            .query("org_code", code)
            .send_and_parse()
            .await
    }

    pub(crate) async fn list_rollbacks(&self) -> Result<ApiReply<Vec<Rollback>>> {
        self.get(&["rollbacks"]).send_and_parse().await
    }

    pub(crate) async fn acknowledge_rollback(&self, id: i64) -> Result<()> {
        self.post(&["rollbacks", &id.to_string(), "acknowledge"])
            .send_ignoring_body()
            .await
    }

    pub(crate) async fn doctor(&self) -> Result<ApiReply<Vec<Finding>>> {
        self.get(&["doctor"]).send_and_parse().await
    }

    /// A download.
    pub(crate) fn backup(&self) -> AdminRequest<'_> {
        self.post(&["backups"])
    }
}
