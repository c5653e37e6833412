//! Calls to institutions, the queue and the jobs.

use anyhow::Result;

use super::{AdminClient, ApiReply};
use crate::calls::{
    AvailabilityRow, CallState, CheckReport, Consents, Exclusion, Gap, Job, JobRun, JobState,
    OfferedApis, Outage, Period, ProviderStatus, QueuedCall, ResendRequest,
};
use crate::http::admin::requests::Inquiry;
use crate::standard::{Day, OrgCode};

impl AdminClient {
    pub(crate) async fn list_status(&self) -> Result<ApiReply<Vec<ProviderStatus>>> {
        self.get(&["status"]).send_and_parse().await
    }

    pub(crate) async fn ask_status(&self, code: OrgCode) -> Result<ApiReply<ProviderStatus>> {
        self.post(&["orgs", code.as_str(), "status"])
            .send_and_parse()
            .await
    }

    pub(crate) async fn list_availability(
        &self,
        code: Option<OrgCode>,
        by: Period,
        from: Option<Day>,
        to: Option<Day>,
    ) -> Result<ApiReply<Vec<AvailabilityRow>>> {
        self.get(&["availability"])
            .query("org_code", code)
            .query("by", Some(by))
            .query("from", from)
            .query("to", to)
            .send_and_parse()
            .await
    }

    pub(crate) async fn list_outages(
        &self,
        code: Option<OrgCode>,
        limit: u32,
    ) -> Result<ApiReply<Vec<Outage>>> {
        self.get(&["outages"])
            .query("org_code", code)
            .query("limit", Some(limit))
            .send_and_parse()
            .await
    }

    pub(crate) async fn list_gaps(&self, limit: u32) -> Result<ApiReply<Vec<Gap>>> {
        self.get(&["gaps"])
            .query("limit", Some(limit))
            .send_and_parse()
            .await
    }

    pub(crate) async fn exclude_span(&self, exclusion: &Exclusion) -> Result<ApiReply<Gap>> {
        self.post(&["gaps"]).body(exclusion).send_and_parse().await
    }

    pub(crate) async fn withdraw_exclusion(&self, id: i64) -> Result<()> {
        self.delete(&["gaps", &id.to_string()])
            .send_ignoring_body()
            .await
    }

    pub(crate) async fn ask_consents(&self, inquiry: &Inquiry) -> Result<ApiReply<Consents>> {
        self.post(&["consents"])
            .body(inquiry)
            .send_and_parse()
            .await
    }

    pub(crate) async fn show_inquiry(&self, inquiry_id: &str) -> Result<ApiReply<Consents>> {
        self.get(&["consents", inquiry_id]).send_and_parse().await
    }

    pub(crate) async fn ask_resend(
        &self,
        code: OrgCode,
        request: &ResendRequest,
    ) -> Result<ApiReply<Vec<QueuedCall>>> {
        self.post(&["orgs", code.as_str(), "resend"])
            .body(request)
            .send_and_parse()
            .await
    }

    pub(crate) async fn ask_apis(&self, code: OrgCode) -> Result<ApiReply<OfferedApis>> {
        self.post(&["orgs", code.as_str(), "apis"])
            .send_and_parse()
            .await
    }

    pub(crate) async fn show_apis(&self, code: OrgCode) -> Result<ApiReply<OfferedApis>> {
        self.get(&["orgs", code.as_str(), "apis"])
            .send_and_parse()
            .await
    }

    pub(crate) async fn check_org(
        &self,
        code: OrgCode,
        resend: bool,
    ) -> Result<ApiReply<CheckReport>> {
        self.post(&["orgs", code.as_str(), "check"])
            .flag("resend", resend)
            .send_and_parse()
            .await
    }

    pub(crate) async fn list_calls(
        &self,
        state: Option<CallState>,
        code: Option<OrgCode>,
        limit: u32,
    ) -> Result<ApiReply<Vec<QueuedCall>>> {
        self.get(&["calls"])
            .query("state", state)
            .query("org_code", code)
            .query("limit", Some(limit))
            .send_and_parse()
            .await
    }

    pub(crate) async fn retry_call(&self, id: i64) -> Result<ApiReply<QueuedCall>> {
        self.post(&["calls", &id.to_string(), "retry"])
            .send_and_parse()
            .await
    }

    pub(crate) async fn cancel_call(&self, id: i64) -> Result<ApiReply<QueuedCall>> {
        self.post(&["calls", &id.to_string(), "cancel"])
            .send_and_parse()
            .await
    }

    pub(crate) async fn list_jobs(&self) -> Result<ApiReply<Vec<JobState>>> {
        self.get(&["jobs"]).send_and_parse().await
    }

    pub(crate) async fn run_job(&self, job: Job) -> Result<ApiReply<JobRun>> {
        self.post(&["jobs", job.code(), "run"])
            .send_and_parse()
            .await
    }
}
