//! Accounts, and the requests that wait for approval.

use anyhow::Result;

use super::{AdminClient, ApiReply};
use crate::access::Email;
use crate::accounts::{AccountSummary, SentLink};
use crate::http::admin::accounts::{InvitationRequest, ResetRequest};
use crate::http::admin::approvals::Rejection;
use crate::requests::{Approval, ChangeRequest, RequestFilter};
use crate::standard::OrgCode;

impl AdminClient {
    pub(crate) async fn list_accounts(
        &self,
        org_code: Option<OrgCode>,
    ) -> Result<ApiReply<Vec<AccountSummary>>> {
        self.get(&["accounts"])
            .query("org_code", org_code)
            .send_and_parse()
            .await
    }

    pub(crate) async fn invite(&self, request: &InvitationRequest) -> Result<ApiReply<SentLink>> {
        self.post(&["invitations"])
            .body(request)
            .send_and_parse()
            .await
    }

    pub(crate) async fn disable_account(&self, email: &Email) -> Result<()> {
        self.post(&["accounts", email.as_str(), "disable"])
            .send_ignoring_body()
            .await
    }

    pub(crate) async fn reset_account(
        &self,
        email: &Email,
        request: &ResetRequest,
    ) -> Result<ApiReply<SentLink>> {
        self.post(&["accounts", email.as_str(), "reset"])
            .body(request)
            .send_and_parse()
            .await
    }

    pub(crate) async fn remove_from_org(&self, email: &Email, code: OrgCode) -> Result<()> {
        self.delete(&["accounts", email.as_str(), "orgs", code.as_str()])
            .send_ignoring_body()
            .await
    }

    pub(crate) async fn list_requests(
        &self,
        filter: RequestFilter,
        limit: u32,
    ) -> Result<ApiReply<Vec<ChangeRequest>>> {
        self.get(&["requests"])
            .query("state", filter.state)
            .query("org_code", filter.org_code)
            .query("limit", Some(limit))
            .send_and_parse()
            .await
    }

    pub(crate) async fn show_request(&self, id: i64) -> Result<ApiReply<ChangeRequest>> {
        self.get(&["requests", &id.to_string()])
            .send_and_parse()
            .await
    }

    pub(crate) async fn approve_request(&self, id: i64) -> Result<ApiReply<Approval>> {
        self.post(&["requests", &id.to_string(), "approve"])
            .send_and_parse()
            .await
    }

    pub(crate) async fn reject_request(
        &self,
        id: i64,
        reason: String,
    ) -> Result<ApiReply<ChangeRequest>> {
        self.post(&["requests", &id.to_string(), "reject"])
            .body(&Rejection { reason })
            .send_and_parse()
            .await
    }
}
