//! `stats export`: a row for each reported slot, streamed so that memory does not grow with the week.

use std::sync::Arc;

use anyhow::Result;
use bytes::Bytes;
use entity::{report, report_part};
use futures_util::Stream;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, Select};
use serde::Serialize;

use super::figures::{DayFigures, unpack};
use super::stored::current_reports;
use super::{Side, Statistics};
use crate::error::OpResult;
use crate::registry::Snapshot;
use crate::sheet::{BYTE_ORDER_MARK, guard};
use crate::standard::text::code_table;
use crate::standard::{ApiCode, TimeSlot, Week};

code_table! {
    pub enum ExportFormat {
        Csv = "csv" "CSV",
        Json = "json" "JSON",
    }
}

const HEADER: &str = "side,type,stat_date,provider_org_code,client_id,api_type,tm_slot,success_api_cnt,fail_api_cnt,\
                      rsp_avg,rsp_total,rsp_stdev,operator_org_code";

/// In the order of [`HEADER`].
#[derive(Serialize)]
struct Row<'a> {
    side: &'a str,
    r#type: &'a str,
    stat_date: &'a str,
    provider_org_code: &'a str,
    client_id: &'a str,
    api_type: ApiCode,
    tm_slot: TimeSlot,
    success_api_cnt: u64,
    fail_api_cnt: u64,
    rsp_avg: Option<u64>,
    rsp_total: Option<u64>,
    rsp_stdev: Option<u64>,
    operator_org_code: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    provider_name: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    service_name: Option<&'a str>,
}

struct Export {
    week: Week,
    format: ExportFormat,
    registry: Arc<Snapshot>,
    names: bool,
    has_rows: bool,
}

impl Export {
    fn rows(&mut self, report: &report::Model, part: &report_part::Model) -> Result<Bytes> {
        let provider_code = part.provider.parse().ok();
        let provider = provider_code.and_then(|code| self.registry.org_name(code));
        let provider = provider.unwrap_or_default();
        let service = self.registry.service(&part.client_id);
        let service = service.map_or("", |service| &service.service_name);
        let is_csv = self.format == ExportFormat::Csv;
        let [provider_name, service_name] =
            [&provider, service].map(|name| if is_csv { guard(name) } else { name.into() });
        let mut csv = csv::WriterBuilder::new()
            .has_headers(false)
            .from_writer(Vec::new());
        let mut json = Vec::new();
        for day in unpack::<Vec<DayFigures>>(&part.packed)? {
            let stat_date = self.week.day(day.day).to_string();
            for (api_type, tm_slot, slot) in day.slots() {
                let row = Row {
                    side: &report.side,
                    r#type: &report.kind,
                    stat_date: &stat_date,
                    provider_org_code: &part.provider,
                    client_id: &part.client_id,
                    api_type,
                    tm_slot,
                    success_api_cnt: slot.success,
                    fail_api_cnt: slot.fail,
                    rsp_avg: slot.times.map(|times| times.average),
                    rsp_total: slot.times.map(|times| times.total),
                    rsp_stdev: slot.times.map(|times| times.deviation),
                    operator_org_code: &part.operator,
                    provider_name: self.names.then_some(&provider_name),
                    service_name: self.names.then_some(&service_name),
                };
                if is_csv {
                    csv.serialize(row)?;
                } else {
                    if self.has_rows {
                        json.push(b',');
                    }
                    self.has_rows = true;
                    json.push(b'\n');
                    serde_json::to_writer(&mut json, &row)?;
                }
            }
        }
        let bytes = if is_csv { csv.into_inner()? } else { json };
        Ok(bytes.into())
    }
}

fn parts_of(report_id: i64) -> Select<report_part::Entity> {
    use report_part::{Column, Entity};
    Entity::find()
        .filter(Column::ReportId.eq(report_id))
        .order_by_asc(Column::Provider)
        .order_by_asc(Column::ClientId)
}

impl Statistics {
    /// The reports in force when this is called. Without `names` the result is plain ASCII; with them a CSV
    /// starts with a byte-order mark, which Excel needs and many scripts trip over.
    pub async fn export(
        &self,
        week: Week,
        side: Option<Side>,
        format: ExportFormat,
        names: bool,
    ) -> OpResult<impl Stream<Item = Result<Bytes>> + use<>> {
        use report::Column;
        self.check_week_is_retained(week)?;
        let db = self.store.db.clone();
        let mut query = current_reports(week..=week)
            .order_by_asc(Column::Side)
            .order_by_asc(Column::OrgCode)
            .order_by_asc(Column::ClientId)
            .order_by_asc(Column::Kind);
        if let Some(side) = side {
            query = query.filter(Column::Side.eq(side.code()));
        }
        let reports = query.all(&db.read()).await?;
        let mut export = Export {
            week,
            format,
            registry: self.registry.snapshot().await?,
            names,
            has_rows: false,
        };
        let (start, end) = match format {
            ExportFormat::Csv if names => (
                format!("{BYTE_ORDER_MARK}{HEADER},provider_name,service_name\n"),
                "",
            ),
            ExportFormat::Csv => (format!("{HEADER}\n"), ""),
            ExportFormat::Json => ("[".into(), "\n]\n"),
        };
        Ok(async_stream::try_stream! {
            yield start.into();
            for report in reports {
                for part in parts_of(report.id).all(&db.read()).await? {
                    yield export.rows(&report, &part)?;
                }
            }
            yield end.into();
        })
    }
}
