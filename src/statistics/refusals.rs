//! Refused reports. The ledger shows them, since participants are likely to ask the staff about them.

use std::collections::{BTreeSet, HashMap};
use std::fmt;

use anyhow::Result;
use bytes::Bytes;
use entity::report_refusal::{self, Column, Entity};
use poem_openapi::Object;
use sea_orm::sea_query::{Expr, ExprTrait, Query};
use sea_orm::{
    ColumnTrait, Condition, EntityTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait,
};
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::{ReportKey, Sender, Side, Statistics};
use crate::registry::Snapshot;
use crate::standard::{OrgCode, Refusal, ReportType, Time, Week, cut};
use crate::store::{Transaction, insert_all, is_among, storable_text};

/// How many refusals are kept and shown for one report.
pub(super) const REFUSALS_SHOWN: usize = 5;
/// How many refusals are kept for one organisation, over all of its weeks.
const MAX_REFUSALS_PER_ORG: usize = 500;
const LONGEST_CAUSE: usize = 1000;

/// An attempt to send a report that the portal refused.
#[derive(Clone, Debug, Object)]
#[oai(example)]
pub struct RefusedAttempt {
    /// 시각
    pub at: Time,
    /// 거래고유번호 · AN(25)
    pub tran_id: String,
    /// 세부 응답코드 · aN(5)
    pub rsp_code: String,
    /// 사유
    pub cause: String,
}

impl RefusedAttempt {
    pub(super) fn of(row: &report_refusal::Model) -> Self {
        Self {
            at: Time(row.at),
            tran_id: row.tran_id.clone(),
            rsp_code: row.code.clone(),
            cause: row.cause.clone(),
        }
    }
}

/// As much of a report's key as can be read from a body, however broken.
#[derive(Default)]
pub(super) struct ReportHead {
    pub client_id: Option<String>,
    org_code: Option<OrgCode>,
    kind: Option<ReportType>,
    week: Option<Week>,
}

/// What there is to tell which report a refused one was meant to be.
pub(super) enum RefusedReport {
    Body(Bytes),
    Read(ReportHead),
}

impl ReportHead {
    pub(super) fn of(key: &ReportKey, week: Week) -> Self {
        Self {
            client_id: Some(key.client_id.clone()),
            org_code: Some(key.org_code),
            kind: Some(key.kind),
            week: Some(week),
        }
    }

    pub(super) fn peek(body: &[u8]) -> Self {
        let mut head = Self::default();
        let json = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body);
        // A parse error is ignored: the fields read before it are all that can be known.
        let _ = serde_json::Deserializer::from_slice(json).deserialize_map(&mut head);
        head
    }
}

impl<'de> Visitor<'de> for &mut ReportHead {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a report")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        while let Some((key, value)) = map.next_entry::<String, &RawValue>()? {
            let text = value.get().trim_matches('"');
            match key.as_str() {
                "client_id" => self.client_id = Some(cut(text, 64).into()),
                "org_code" => self.org_code = text.parse().ok(),
                "type" => self.kind = text.parse().ok(),
                "inquiry_date" => self.week = text.parse().ok().map(Week::latest),
                _ => {}
            }
        }
        Ok(())
    }
}

/// The report that a refused attempt was meant to be, if it named one in full.
pub(super) fn intended_report_key(
    row: &report_refusal::Model,
    registry: &Snapshot,
) -> Option<ReportKey> {
    let side = row.side.parse().ok()?;
    let org_code = row.org_code.parse().ok()?;
    let kind = row.kind.as_ref()?.parse().ok()?;
    let client_id = match side {
        Side::Mydata => row.client_id.clone()?,
        Side::Provider if registry.org(org_code)?.value.org_type.is_provider() => String::new(),
        Side::Provider => return None,
    };
    Some(ReportKey {
        side,
        org_code,
        client_id,
        kind,
    })
}

impl Statistics {
    /// Files a refusal under the report that it was probably meant to be, and never under another's.
    pub async fn note_refusal(&self, sender: &Sender, side: Side, body: Bytes, refusal: &Refusal) {
        self.note_refusal_of(sender, side, RefusedReport::Body(body), refusal)
            .await;
    }

    pub(super) async fn note_refusal_of(
        &self,
        sender: &Sender,
        side: Side,
        report: RefusedReport,
        refusal: &Refusal,
    ) {
        if refusal.status < 500
            && let Err(fault) = self.record_refusal(sender, side, report, refusal).await
        {
            tracing::warn!(
                cause = format!("{fault:#}"),
                "cannot record a refused report"
            );
        }
    }

    async fn record_refusal(
        &self,
        sender: &Sender,
        side: Side,
        report: RefusedReport,
        refusal: &Refusal,
    ) -> Result<()> {
        let _permit = self.refusal_queue.acquire(sender.org.org_code).await?;
        let head = match report {
            RefusedReport::Body(body) => {
                tokio::task::spawn_blocking(move || ReportHead::peek(&body)).await?
            }
            RefusedReport::Read(head) => head,
        };
        let registry = self.registry.snapshot().await?;
        let now = self.store.now();

        // The body's client_id and org_code count only if the sender may report for them.
        let is_own = |code: &OrgCode| {
            let org = registry.org(*code);
            org.is_some_and(|org| sender.org.speaks_for(&org.value))
        };
        let named_service = head.client_id.and_then(|id| registry.service(&id));
        let service =
            named_service.filter(|service| side == Side::Mydata && is_own(&service.org_code));
        let subject = match service {
            Some(service) => Some(service.org_code),
            None => head.org_code.filter(is_own),
        };
        let latest = Week::latest(now.day());
        let week = head.week.filter(|week| *week < latest).unwrap_or(latest);
        let row = report_refusal::Model {
            id: 0,
            week: week.inquiry_date().number(),
            side: side.to_string(),
            org_code: subject.unwrap_or(sender.org.org_code).to_string(),
            client_id: service.map(|service| service.client_id.clone()),
            kind: head.kind.map(|kind| kind.to_string()),
            at: now.0,
            tran_id: sender.tran_id.to_string(),
            code: refusal.code.to_string(),
            cause: storable_text(cut(&refusal.cause, LONGEST_CAUSE)),
        };
        self.store_refusal(row).await
    }

    /// Stores a refusal, and deletes the oldest of its report and of its organisation if there are too many.
    async fn store_refusal(&self, row: report_refusal::Model) -> Result<()> {
        let own = Condition::all().add(Column::OrgCode.eq(&row.org_code));
        let same_key = own
            .clone()
            .add(Column::Week.eq(row.week))
            .add(Column::Side.eq(&row.side))
            .add(is_same(Column::ClientId, row.client_id.as_deref()))
            .add(is_same(Column::Kind, row.kind.as_deref()));
        let subject = format!("refusals {}", row.org_code);
        let txn = self.store.db.write_bulk_on(&subject).await?;
        insert_all::<Entity>(&txn, [row]).await?;
        keep_newest(&txn, same_key, REFUSALS_SHOWN).await?;
        keep_newest(&txn, own, MAX_REFUSALS_PER_ORG).await?;
        Ok(txn.commit().await?)
    }

    /// The refusals that a week's ledger can show, by organisation, newest first.
    pub(super) async fn refusals(
        &self,
        week: Week,
        only: Option<&BTreeSet<OrgCode>>,
    ) -> Result<HashMap<String, Vec<report_refusal::Model>>> {
        // Format 1 kept any number for one report.
        let age =
            "ROW_NUMBER() OVER (PARTITION BY side, org_code, client_id, kind ORDER BY id DESC)";
        let numbered = Entity::find()
            .select_only()
            .column(Column::Id)
            .expr_as(Expr::cust(age), "age")
            .filter(Column::Week.eq(week.inquiry_date().number()))
            .apply_if(only, |all, orgs| {
                all.filter(is_among(Column::OrgCode, orgs))
            });
        let newest = Query::select()
            .column("id")
            .from_subquery(numbered.into_query(), "numbered")
            .and_where(Expr::col("age").lte(REFUSALS_SHOWN as i64))
            .take();
        let rows = Entity::find()
            .filter(Column::Id.in_subquery(newest))
            .order_by_desc(Column::Id);
        let mut refusals = HashMap::<_, Vec<_>>::new();
        for row in rows.all(&self.store.db.read()).await? {
            refusals.entry(row.org_code.clone()).or_default().push(row);
        }
        Ok(refusals)
    }
}

fn is_same(column: Column, value: Option<&str>) -> Expr {
    match value {
        Some(value) => column.eq(value),
        None => column.is_null(),
    }
}

/// Deletes all but the newest `count` of the refusals that meet `condition`.
async fn keep_newest(txn: &Transaction, condition: Condition, count: usize) -> Result<()> {
    let newest_to_go = Entity::find()
        .select_only()
        .column(Column::Id)
        .filter(condition.clone())
        .order_by_desc(Column::Id)
        .offset(count as u64)
        .into_tuple::<i64>();
    if let Some(id) = newest_to_go.one(txn).await? {
        let older = Entity::delete_many()
            .filter(condition)
            .filter(Column::Id.lte(id));
        older.exec(txn).await?;
    }
    Ok(())
}
