//! The weekly reports.

use anyhow::Result;

use super::{AdminClient, AdminRequest, ApiReply};
use crate::http::admin::requests::LatestWeek;
use crate::standard::{OrgCode, ReportType, Week};
use crate::statistics::{
    ExportFormat, GroupBy, LedgerEntry, PairDetail, Reconciliation, ReportRow, Side,
};

/// What a report sums up. The portal chooses the weeks that are not given.
pub(crate) struct ReportFilter {
    pub from: Option<Week>,
    pub to: Option<Week>,
    pub by: GroupBy,
    pub side: Side,
    pub kind: Option<ReportType>,
    pub provider: Option<OrgCode>,
    pub client_id: Option<String>,
}

impl AdminClient {
    pub(crate) async fn latest_week(&self) -> Result<Week> {
        let request = self.get(&["statistics", "latest-week"]);
        let latest: ApiReply<LatestWeek> = request.send_and_parse().await?;
        Ok(latest.inquiry_date)
    }

    pub(crate) async fn show_ledger(&self, week: Week) -> Result<ApiReply<Vec<LedgerEntry>>> {
        self.get(&["statistics", "weeks", &week.to_string()])
            .send_and_parse()
            .await
    }

    pub(crate) async fn reconcile_week(
        &self,
        week: Week,
        party: Option<OrgCode>,
        limit: Option<u32>,
    ) -> Result<ApiReply<Reconciliation>> {
        self.get(&["statistics", "weeks", &week.to_string(), "pairs"])
            .query("org_code", party)
            .query("limit", limit)
            .send_and_parse()
            .await
    }

    pub(crate) async fn reconcile_pair(
        &self,
        week: Week,
        provider: OrgCode,
        client_id: &str,
    ) -> Result<ApiReply<Vec<PairDetail>>> {
        let week = week.to_string();
        let provider = provider.as_str();
        let path = ["statistics", "weeks", &week, "pairs", provider, client_id];
        self.get(&path).send_and_parse().await
    }

    /// A download.
    pub(crate) fn export_week(
        &self,
        week: Week,
        side: Option<Side>,
        format: Option<ExportFormat>,
        with_names: bool,
    ) -> AdminRequest<'_> {
        self.get(&["statistics", "weeks", &week.to_string(), "slots"])
            .query("side", side)
            .query("format", format)
            .flag("names", with_names)
    }

    pub(crate) async fn report(&self, filter: ReportFilter) -> Result<ApiReply<Vec<ReportRow>>> {
        self.report_file(filter).send_and_parse().await
    }

    /// A download, in JSON unless it is given a `format`.
    pub(crate) fn report_file(&self, filter: ReportFilter) -> AdminRequest<'_> {
        self.get(&["statistics", "report"])
            .query("from", filter.from)
            .query("to", filter.to)
            .query("by", Some(filter.by))
            .query("side", Some(filter.side))
            .query("type", filter.kind)
            .query("provider_org_code", filter.provider)
            .query("client_id", filter.client_id)
    }
}
