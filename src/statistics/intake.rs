//! 지원-004 and 005: parsing a report and storing it atomically.

use std::sync::Arc;

use anyhow::{Context, Result};
use aws_lc_rs::digest;
use bytes::Bytes;
use entity::{report, report_part, report_summary};
use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};

use super::attribution::{check_counterparts, check_types_and_apis, key_of};
use super::figures::pack;
use super::reading::{self, Report};
use super::refusals::{RefusedReport, ReportHead};
use super::summary::{Dimension, PairLabels, Summary};
use super::{ReportKey, Side, Statistics, quota};
use crate::registry::{Org, Snapshot};
use crate::standard::fields::ORG_CODE;
use crate::standard::problem::Location;
use crate::standard::wire::Rules;
use crate::standard::{Day, Deviations, Refusal, Time, TranId, Week};
use crate::store::{Transaction, insert_all, unnumbered};

/// Who sent a report, and in which request.
#[derive(Clone, Debug)]
pub struct Sender {
    pub org: Org,
    /// The id under which it calls the support APIs.
    pub support_client_id: Option<String>,
    pub tran_id: TranId,
}

/// A report that has passed every check of its body.
struct Checked {
    report: Report,
    key: ReportKey,
}

/// A report that is ready to store. Its rows lack only the report's number.
struct Prepared {
    week: Week,
    key: ReportKey,
    digest: String,
    summary: Summary,
    parts: Vec<report_part::Model>,
}

impl Statistics {
    /// Once this returns, the report is durable. `deviations` holds those of the request, and gains the body's.
    pub async fn take_in(
        &self,
        sender: &Sender,
        side: Side,
        body: Bytes,
        deviations: &mut Deviations,
    ) -> Result<(), Refusal> {
        // Read before taking a permit, so that senders don't wait for a slow database one after another.
        let registry = self.registry.latest_snapshot().await?;
        let permit = self.reading.acquire().await.map_err(anyhow::Error::from)?;
        let checking = self.check(sender, side, body.clone(), registry, deviations);
        let checked = match checking.await {
            Ok(checked) => checked,
            Err(refusal) => {
                drop(permit);
                self.note_refusal(sender, side, body, &refusal).await;
                return Err(refusal);
            }
        };
        // It is ten times the size of what is stored.
        drop(body);
        let packing = tokio::task::spawn_blocking(move || pack_report(checked));
        let prepared = packing.await.map_err(anyhow::Error::from)??;
        drop(permit);

        let head = ReportHead::of(&prepared.key, prepared.week);
        let stored = self.store_report(sender, prepared, deviations).await;
        if let Err(refusal) = &stored {
            self.note_refusal_of(sender, side, RefusedReport::Read(head), refusal)
                .await;
        }
        stored
    }

    async fn check(
        &self,
        sender: &Sender,
        side: Side,
        body: Bytes,
        registry: Arc<Snapshot>,
        deviations: &mut Deviations,
    ) -> Result<Checked, Refusal> {
        let sender = sender.clone();
        let today = self.store.now().day();
        let rules = Rules {
            max_depth: self.store.settings.limits.max_json_depth,
            ..Rules::REQUEST
        };
        let work = move || read_and_check(&body, side, &sender, &registry, rules, today);
        let joined = tokio::task::spawn_blocking(work).await;
        let (checked, found) = joined.map_err(anyhow::Error::from)??;
        deviations.extend(&found);
        Ok(checked)
    }

    async fn store_report(
        &self,
        sender: &Sender,
        prepared: Prepared,
        deviations: &Deviations,
    ) -> Result<(), Refusal> {
        deviations.refuse_if(self.store.settings.strict)?;
        let ReportKey {
            side,
            org_code,
            client_id,
            kind,
        } = &prepared.key;
        let week = prepared.week;
        let subject = format!("report {week} {side} {org_code} {client_id} {kind}");
        let txn = self.store.db.write_bulk_on(&subject).await?;
        let in_force = super::stored::current_reports(week..=week)
            .filter(report::Column::Side.eq(side.code()))
            .filter(report::Column::OrgCode.eq(org_code.as_str()))
            .filter(report::Column::ClientId.eq(client_id))
            .filter(report::Column::Kind.eq(kind.code()));
        let earlier = in_force.one(&txn).await.map_err(anyhow::Error::from)?;
        // The same report sent again makes no new version.
        if let Some(earlier) = &earlier
            && earlier.digest == prepared.digest
        {
            return Ok(());
        }
        let owner = *org_code;
        let row = prepared.row(
            sender,
            earlier.as_ref(),
            deviations.total(),
            self.store.now(),
        )?;
        self.check_quota(&txn, owner, row.version).await?;
        let bytes = insert_version(&txn, row, prepared, earlier).await?;
        self.charge_quota(&txn, owner, bytes).await?;
        txn.commit().await.map_err(anyhow::Error::from)?;
        // Housekeeping later adds a history mark for this write, so that a rollback that loses it is noticed.
        self.store.note_unmarked_write();
        Ok(())
    }
}

/// Reads a body and checks it against the registry. Returns also the body's deviations.
fn read_and_check(
    body: &[u8],
    side: Side,
    sender: &Sender,
    registry: &Snapshot,
    rules: Rules,
    today: Day,
) -> Result<(Checked, Deviations), Refusal> {
    let reading = reading::read(side, body, rules, today);
    // A mistyped org_code also makes its service seem to have two owners. The refusal should name the mistyped code.
    if let Some(report) = &reading.message
        && let Some(problem) = reading.problems.first()
        && let Some(Location::Json(path)) = problem.location()
        && path.ends_at(&ORG_CODE)
        && !path.items.is_empty()
    {
        check_counterparts(report, side, registry, &mut Deviations::default())?;
    }
    let (report, mut deviations) = reading.accept()?;
    let key = key_of(&report, sender, registry, &mut deviations)?;
    check_counterparts(&report, side, registry, &mut deviations)?;
    check_types_and_apis(&report, &key, registry, &mut deviations);
    Ok((Checked { report, key }, deviations))
}

impl Prepared {
    /// The report's own row, as the version after `earlier`.
    fn row(
        &self,
        sender: &Sender,
        earlier: Option<&report::Model>,
        deviations: u64,
        now: Time,
    ) -> Result<report::Model> {
        let to_i64 =
            |sum: u128| i64::try_from(sum).context("a report's total is too large to store");
        Ok(report::Model {
            id: 0,
            week: self.week.inquiry_date().number(),
            side: self.key.side.to_string(),
            org_code: self.key.org_code.to_string(),
            client_id: self.key.client_id.clone(),
            kind: self.key.kind.to_string(),
            version: earlier.map_or(1, |earlier| earlier.version + 1),
            current: true,
            digest: self.digest.clone(),
            sender: sender.org.org_code.to_string(),
            tran_id: sender.tran_id.to_string(),
            received_at: now.0,
            first_received_at: earlier.map_or(now.0, |earlier| earlier.first_received_at),
            slots: to_i64(self.summary.slots.into())?,
            success: to_i64(self.summary.whole.success)?,
            fail: to_i64(self.summary.whole.fail)?,
            deviations: to_i64(deviations.into())?,
        })
    }
}

/// Stores a report as the current version, replacing `earlier`. Returns the bytes that count against the quota.
async fn insert_version(
    txn: &Transaction,
    row: report::Model,
    prepared: Prepared,
    earlier: Option<report::Model>,
) -> Result<i64> {
    use report::{Column, Entity};
    if let Some(earlier) = earlier {
        Entity::update_many()
            .col_expr(Column::Current, Expr::value(false))
            .filter(Column::Id.eq(earlier.id))
            .exec(txn)
            .await?;
    }
    let inserted = Entity::insert(unnumbered::<Entity>(row)).exec(txn).await?;
    let report_id = inserted.last_insert_id;
    let mut parts = prepared.parts;
    for part in &mut parts {
        part.report_id = report_id;
    }
    let mut summaries = Vec::new();
    for dimension in Dimension::ALL {
        summaries.push(report_summary::Model {
            report_id,
            dimension: dimension.name().into(),
            packed: prepared.summary.packed(dimension)?,
        });
    }
    let packed_parts = parts.iter().map(|part| &part.packed);
    let packed_summaries = summaries.iter().map(|summary| &summary.packed);
    let bytes = quota::charged_bytes(packed_parts.chain(packed_summaries));
    insert_all::<report_part::Entity>(txn, parts).await?;
    insert_all::<report_summary::Entity>(txn, summaries).await?;
    Ok(bytes)
}

/// Counterparts, days and APIs are all in order by now, so the digest does not depend on the sender's order.
fn pack_report(Checked { report, key }: Checked) -> Result<Prepared> {
    let mut summary = Summary::default();
    let mut parts = Vec::new();
    let mut hash = digest::Context::new(&digest::SHA256);
    for ((code, client_id), counterpart) in report.counterparts {
        let mut days = Vec::new();
        for (day, figures) in counterpart.days {
            days.push(figures.unpack(day)?);
        }
        let mut packed = pack(&days)?;
        packed.shrink_to_fit();
        let part = match key.side {
            Side::Mydata => {
                let labels = PairLabels {
                    provider: code.as_str(),
                    ..PairLabels::default()
                };
                summary.add(labels, &days);
                report_part::Model {
                    report_id: 0,
                    provider: code.to_string(),
                    client_id: key.client_id.clone(),
                    operator: key.org_code.to_string(),
                    packed,
                }
            }
            Side::Provider => {
                let labels = PairLabels {
                    client_id: &client_id,
                    operator: code.as_str(),
                    ..PairLabels::default()
                };
                summary.add(labels, &days);
                report_part::Model {
                    report_id: 0,
                    provider: key.org_code.to_string(),
                    client_id,
                    operator: code.to_string(),
                    packed,
                }
            }
        };
        hash.update(format!("{code} {} {} ", part.client_id, part.packed.len()).as_bytes());
        hash.update(&part.packed);
        parts.push(part);
    }
    Ok(Prepared {
        week: report.week,
        key,
        digest: hex::encode(hash.finish()),
        summary,
        parts,
    })
}
