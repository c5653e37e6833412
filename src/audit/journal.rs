//! The transaction log (첨부14), with the deviations, last uses and metrics that follow from it.
//!
//! A request only appends to a buffer. The buffer is written in batches, so a crash loses its last moments: the
//! log helps to trace a request, and is not the record of what was stored.

mod batch;
mod limits;

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use entity::{deviation, exchange};
use limits::LogLimits;
use parking_lot::Mutex;
use poem_openapi::Object;
use sea_orm::{ColumnTrait, Condition, EntityTrait, QueryFilter, QueryOrder, QuerySelect};

use crate::error::stored;
use crate::metrics::Metrics;
use crate::standard::{Api, DeviationKind, Deviations, OrgCode, Time};
use crate::store::{Store, is_among, is_within};
use crate::trouble::is_refused_row;

/// One request to the portal, or one call by it.
#[derive(Clone, Debug)]
pub struct Exchange {
    pub at: Time,
    pub tran_id: String,
    /// `None` for a path that is no API.
    pub api: Option<Api>,
    /// The caller, or whom the portal asked about.
    pub org_code: Option<OrgCode>,
    pub peer: String,
    /// 0 if no reply came.
    pub status: u16,
    /// `rsp_code`, or a token endpoint's `error`.
    pub code: std::borrow::Cow<'static, str>,
    pub cause: Option<String>,
    pub took: Duration,
    pub deviations: Deviations,
}

/// An entry of the transaction log.
#[derive(Clone, Debug, Object)]
#[oai(example, skip_serializing_if_is_none)]
pub struct Trace {
    /// 시각
    pub at: Time,
    /// 거래고유번호 · AN(25)
    pub tran_id: String,
    /// 방향: `inbound` for a participant's request, `outbound` for the portal's call.
    pub direction: String,
    /// API ID
    pub api: String,
    /// 기관코드 · aN(10)
    pub org_code: Option<String>,
    /// 상대 주소: The caller's address, or the host that was called.
    pub peer: String,
    /// HTTP 상태: 0 if no reply came.
    pub http_status: i64,
    /// 응답코드
    pub code: String,
    /// 사유
    pub cause: Option<String>,
    /// 소요 시간 (ms)
    pub duration_ms: f64,
}

impl Trace {
    const INBOUND: &str = "inbound";
    const OUTBOUND: &str = "outbound";

    fn of(row: exchange::Model) -> Self {
        let is_outbound = row.api.parse().is_ok_and(Api::is_outbound);
        let direction = if is_outbound {
            Self::OUTBOUND
        } else {
            Self::INBOUND
        };
        Self {
            at: Time(row.at),
            direction: direction.into(),
            tran_id: row.tran_id,
            api: row.api,
            org_code: row.org_code,
            peer: row.peer,
            http_status: row.status,
            code: row.code,
            cause: row.cause,
            duration_ms: row.micros as f64 / 1000.0,
        }
    }

    pub(crate) fn is_success(&self) -> bool {
        self.http_status == 200 && self.cause.is_none()
    }

    pub(crate) fn has_reply(&self) -> bool {
        self.http_status != 0
    }

    pub(crate) fn is_inbound(&self) -> bool {
        self.direction == Self::INBOUND
    }
}

/// How often an organisation departed from the standard in one way and place.
#[derive(Clone, Debug, Object)]
#[oai(example)]
pub struct DeviationRecord {
    pub org_code: OrgCode,
    /// API ID
    pub api: Api,
    /// 이탈 유형
    pub kind: DeviationKind,
    /// 항목 경로
    pub path: String,
    /// 사유: Continues a sentence that starts with the path.
    pub cause: String,
    /// 횟수
    pub count: i64,
    /// 최초 시각
    pub first_at: Time,
    /// 최근 시각
    pub last_at: Time,
    /// 최근 거래고유번호 · AN(25)
    pub last_tran_id: String,
}

pub struct Journal {
    store: Arc<Store>,
    metrics: Arc<Metrics>,
    limits: LogLimits,
    buffer: Mutex<Vec<Exchange>>,
    /// Taken from the buffer, but not yet in the database.
    unwritten: tokio::sync::Mutex<Vec<Exchange>>,
}

impl Journal {
    /// Bounds the memory taken while the database can't be written.
    const MOST_WAITING: usize = 200_000;

    /// The most entries that are shown for one transaction id.
    const MOST_TRACED: u64 = 100;
    /// Keeps a backlog from holding up the other writers.
    const LARGEST_BATCH: usize = 16_384;

    pub fn new(store: Arc<Store>, metrics: Arc<Metrics>) -> Self {
        Self {
            limits: LogLimits::new(store.settings.limits.log_limit),
            store,
            metrics,
            buffer: Mutex::default(),
            unwritten: tokio::sync::Mutex::default(),
        }
    }

    pub fn record(&self, exchange: Exchange) {
        self.metrics
            .count(exchange.api, &exchange.code, exchange.took);
        if !self.limits.admits_from_address(&exchange) {
            return;
        }
        if !self.limits.admits_from_caller(&exchange) {
            self.metrics.unlogged.inc();
            return;
        }
        let Exchange {
            tran_id,
            peer,
            status,
            code,
            cause,
            ..
        } = &exchange;
        let api = exchange.api.map(Api::code);
        let org_code = exchange.org_code.as_ref().map(OrgCode::as_str);
        match cause {
            Some(cause) => {
                tracing::info!(
                    tran_id,
                    api,
                    org_code,
                    peer,
                    status,
                    code = &**code,
                    cause,
                    "failed"
                )
            }
            None => tracing::debug!(tran_id, api, org_code, peer, status, code = &**code, "done"),
        }
        let mut buffer = self.buffer.lock();
        if buffer.len() < Self::MOST_WAITING {
            buffer.push(exchange);
        } else {
            self.metrics.unlogged.inc();
        }
    }

    /// Writes what has been recorded. What can't be written now is kept for the next try.
    pub async fn flush(&self) -> Result<()> {
        self.limits.forget_idle_addresses();
        let mut unwritten = self.unwritten.lock().await;
        self.write_all(&mut unwritten).await?;
        *unwritten = std::mem::take(&mut *self.buffer.lock());
        self.write_all(&mut unwritten).await
    }

    /// A batch that the database rejects is bisected until the offending entry is isolated.
    async fn write_all(&self, entries: &mut Vec<Exchange>) -> Result<()> {
        let db = &self.store.db;
        let mut size = Self::LARGEST_BATCH;
        while !entries.is_empty() {
            let count = size.min(entries.len());
            if let Err(fault) = batch::write(db, &entries[..count]).await {
                if !is_refused_row(&fault) || batch::refuses_any_row(db).await {
                    return Err(fault);
                }
                if count > 1 {
                    size = count / 2;
                    continue;
                }
                self.salvage(&entries[0]).await?;
            }
            entries.drain(..count);
            size = Self::LARGEST_BATCH.min(2 * size);
        }
        Ok(())
    }

    /// Keeps as much of a refused entry as the database will take.
    async fn salvage(&self, exchange: &Exchange) -> Result<()> {
        let tran_id = &exchange.tran_id;
        match batch::write_without_details(&self.store.db, exchange).await {
            Ok(()) => tracing::warn!(tran_id, "the database refused a log entry's details"),
            Err(fault) if is_refused_row(&fault) => {
                self.metrics.unlogged.inc();
                let cause = fault.root_cause().to_string();
                tracing::error!(tran_id, cause, "the database refused a log entry");
            }
            Err(fault) => return Err(fault),
        }
        Ok(())
    }

    /// Everything logged under a transaction id, newest first. Senders may repeat an id.
    pub async fn trace(&self, tran_id: &str) -> Result<Vec<Trace>> {
        self.trace_where(tran_id, Condition::all()).await
    }

    /// As [`Self::trace`], for the people of `orgs`. A request that was refused before its sender was known counts as
    /// theirs if its id begins with one of their codes.
    pub(crate) async fn trace_within(
        &self,
        tran_id: &str,
        orgs: &BTreeSet<OrgCode>,
    ) -> Result<Vec<Trace>> {
        let mut is_own = Condition::any().add(is_among(exchange::Column::OrgCode, orgs));
        if orgs.iter().any(|code| tran_id.starts_with(code.as_str())) {
            is_own = is_own.add(exchange::Column::OrgCode.is_null());
        }
        self.trace_where(tran_id, is_own).await
    }

    async fn trace_where(&self, tran_id: &str, condition: Condition) -> Result<Vec<Trace>> {
        let flushed = self.flush().await;
        let rows = exchange::Entity::find()
            .filter(condition)
            .filter(exchange::Column::TranId.eq(tran_id))
            .order_by_desc(exchange::Column::Id)
            .limit(Self::MOST_TRACED)
            .all(&self.store.db.read())
            .await?;
        // Stored entries are returned even if the flush failed, as on a full disk. An empty result is not, since the
        // entry may still be in the buffer.
        if rows.is_empty() {
            flushed?;
        }
        Ok(rows.into_iter().map(Trace::of).collect())
    }

    /// One organisation's deviations or everyone's, the most recent first.
    pub async fn deviations(&self, org_code: Option<OrgCode>) -> Result<Vec<DeviationRecord>> {
        let only = org_code.map(|code| BTreeSet::from([code]));
        self.deviations_within(only.as_ref()).await
    }

    pub(crate) async fn deviations_within(
        &self,
        only: Option<&BTreeSet<OrgCode>>,
    ) -> Result<Vec<DeviationRecord>> {
        use deviation::Column;
        // Stored deviations are returned even if the flush failed. Housekeeping reports that failure.
        let _ = self.flush().await;
        let query = deviation::Entity::find().filter(is_within(Column::OrgCode, only));
        let record = |row: deviation::Model| {
            let kind: DeviationKind = stored(&row.kind)?;
            Ok(DeviationRecord {
                org_code: stored(&row.org_code)?,
                api: stored(&row.api)?,
                kind,
                path: row.path,
                cause: kind.describe().into(),
                count: row.count,
                first_at: Time(row.first_at),
                last_at: Time(row.last_at),
                last_tran_id: row.last_tran_id,
            })
        };
        let newest_first = query.order_by_desc(Column::LastAt);
        let rows = newest_first.all(&self.store.db.read()).await?;
        rows.into_iter().map(record).collect()
    }
}
