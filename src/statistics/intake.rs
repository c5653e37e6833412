//! 지원-004 and 005: whose report it is, and storing it whole or not at all.

use anyhow::{Context, Result};
use aws_lc_rs::digest;
use bytes::Bytes;
use entity::{report, report_part, report_summary};
use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};

use super::figures::pack;
use super::reading::{self, Report};
use super::summary::{Dimension, Summary};
use super::{Key, Side, Statistics, quota};
use crate::registry::{Org, Snapshot};
use crate::standard::wire::Rules;
use crate::standard::{
    DeviationKind, Deviations, OrgCode, OrgType, Refusal, RspCode, Time, TranId, Week, quote,
};
use crate::store::{Transaction, insert_all, unnumbered};

/// Who sent a report, and in which request.
#[derive(Clone, Debug)]
pub struct Sender {
    pub org: Org,
    /// The id under which it calls the support APIs.
    pub support_client_id: Option<String>,
    pub tran_id: TranId,
}

/// A report that is ready to store. Its rows lack only the report's number.
struct Prepared {
    week: Week,
    key: Key,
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
        let stored = async {
            let prepared = self.prepare(sender, side, body.clone(), deviations).await?;
            deviations.refuse_if(self.store.settings.strict)?;
            self.store_report(sender, prepared, deviations.total())
                .await
        };
        let stored = stored.await;
        if let Err(refusal) = &stored {
            self.note_refusal(sender, side, body, refusal).await;
        }
        stored
    }

    async fn prepare(
        &self,
        sender: &Sender,
        side: Side,
        body: Bytes,
        deviations: &mut Deviations,
    ) -> Result<Prepared, Refusal> {
        self.store.latest_state().await?;
        let (registry, sender, today) = (
            self.registry.snapshot().await?,
            sender.clone(),
            self.store.now().day(),
        );
        let rules = Rules {
            max_depth: self.store.settings.limits.max_json_depth,
            ..Rules::REQUEST
        };
        let _turn = self.reading.acquire().await.map_err(anyhow::Error::from)?;
        let work = tokio::task::spawn_blocking(move || {
            let reading = reading::read(side, &body, rules, today);
            // A mistyped code also makes its service seem to have two owners, but the code is the cause.
            if let Some(report) = reading.message.as_ref().filter(|_| {
                reading
                    .problems
                    .first()
                    .is_some_and(|it| it.path.ends_with("].org_code"))
            }) {
                check_counterparts(report, side, &registry, &mut Deviations::default())?;
            }
            let (report, mut found) = reading.accept()?;
            let key = key_of(&report, &sender, &registry, &mut found)?;
            check_counterparts(&report, side, &registry, &mut found)?;
            Ok::<_, Refusal>((pack_report(report, key)?, found))
        });
        let (prepared, found) = work.await.map_err(anyhow::Error::from)??;
        deviations.extend(&found);
        Ok(prepared)
    }

    async fn store_report(
        &self,
        sender: &Sender,
        prepared: Prepared,
        deviations: u64,
    ) -> Result<(), Refusal> {
        let Key {
            side,
            org_code,
            client_id,
            kind,
        } = &prepared.key;
        let week = prepared.week;
        let subject = format!("report {week} {side} {org_code} {client_id} {kind}");
        let txn = self.store.db.write_bulk_on(&subject).await?;
        let in_force = super::stored::current(week..=week)
            .filter(report::Column::Side.eq(side.code()))
            .filter(report::Column::OrgCode.eq(org_code.as_str()))
            .filter(report::Column::ClientId.eq(client_id))
            .filter(report::Column::Kind.eq(kind.code()));
        let earlier = in_force.one(&txn).await.map_err(anyhow::Error::from)?;
        if earlier
            .as_ref()
            .is_some_and(|earlier| earlier.digest == prepared.digest)
        {
            return Ok(());
        }
        let owner = *org_code;
        let row = prepared.row(sender, earlier.as_ref(), deviations, self.store.now())?;
        self.check_quota(&txn, owner, row.version).await?;
        let bytes = insert_version(&txn, row, prepared, earlier).await?;
        self.charge_quota(&txn, owner, bytes).await?;
        txn.commit().await.map_err(anyhow::Error::from)?;
        self.store.note_unmarked_write();
        Ok(())
    }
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
        let whole =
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
            slots: whole(self.summary.slots.into())?,
            success: whole(self.summary.whole.success)?,
            fail: whole(self.summary.whole.fail)?,
            deviations: whole(deviations.into())?,
        })
    }
}

/// Puts a report in force in place of `earlier`, and tells how many bytes it counts as.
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
    for dimension in [
        Dimension::Whole,
        Dimension::Pair,
        Dimension::Day,
        Dimension::Api,
        Dimension::Slot,
    ] {
        summaries.push(report_summary::Model {
            report_id,
            dimension: dimension.name().into(),
            packed: prepared.summary.packed(dimension)?,
        });
    }
    let packed_parts = parts.iter().map(|part| &part.packed);
    let packed_summaries = summaries.iter().map(|summary| &summary.packed);
    let bytes = quota::volume(packed_parts.chain(packed_summaries));
    insert_all::<report_part::Entity>(txn, parts).await?;
    insert_all::<report_summary::Entity>(txn, summaries).await?;
    Ok(bytes)
}

/// Whose report this is, if the sender may speak for them.
fn key_of(
    report: &Report,
    sender: &Sender,
    registry: &Snapshot,
    deviations: &mut Deviations,
) -> Result<Key, Refusal> {
    let (caller, kind) = (&sender.org, report.kind);
    let is_member = |org: &Org| org.acting_relay() == Some(caller.org_code);
    let Some(client_id) = &report.client_id else {
        let org_code = provider_of(report.org_code, caller, |code| {
            registry.org(code).is_some_and(|org| is_member(&org.value))
        })?;
        return Ok(Key {
            side: Side::Provider,
            org_code,
            client_id: String::new(),
            kind,
        });
    };
    let service = registry.service(client_id).or_else(|| {
        let mut own = registry.services_of(caller.org_code);
        let only = own.next().filter(|_| {
            own.next().is_none() && sender.support_client_id.as_ref() == Some(client_id)
        })?;
        deviations.note(DeviationKind::SupportClientId, "client_id");
        Some(&only.service)
    });
    let may_report = |owner: &Org| {
        owner.reports_services() && (owner.org_code == caller.org_code || is_member(owner))
    };
    match service.filter(|service| {
        registry
            .org(service.org_code)
            .is_some_and(|owner| may_report(&owner.value))
    }) {
        Some(service) => Ok(Key {
            side: Side::Mydata,
            org_code: service.org_code,
            client_id: service.client_id.clone(),
            kind,
        }),
        None => {
            let whose = if caller.org_type == OrgType::Relay {
                "a member with is_rcv_org"
            } else {
                "the caller"
            };
            Err(Refusal::parameter(format!(
                "client_id is {}, not a service of {whose}",
                quote(client_id)
            )))
        }
    }
}

fn provider_of(
    named: Option<OrgCode>,
    caller: &Org,
    is_member: impl Fn(OrgCode) -> bool,
) -> Result<OrgCode, Refusal> {
    let refuse = |cause: String| Err(Refusal::new(RspCode::UnknownOrg, cause));
    match (caller.org_type == OrgType::Relay, named) {
        (true, None) => Err(Refusal::parameter(
            "org_code is missing; a relay must name the member that it reports for",
        )),
        (true, Some(code)) if is_member(code) => Ok(code),
        (true, Some(code)) => refuse(format!(
            "org_code is {code}, not a type 02 member of {}",
            caller.org_code
        )),
        (false, Some(code)) if code != caller.org_code => refuse(format!(
            "org_code is {code}, but a provider reports only for itself"
        )),
        (false, _) => Ok(caller.org_code),
    }
}

fn check_counterparts(
    report: &Report,
    side: Side,
    registry: &Snapshot,
    deviations: &mut Deviations,
) -> Result<(), Refusal> {
    let list = side.list_name();
    for ((code, client_id), counterpart) in &report.counterparts {
        if registry.org(*code).is_none() {
            let (day, place) = counterpart.first;
            let cause = format!(
                "stat_date_list[{day}].{list}[{place}].org_code is {code}, which was never registered"
            );
            return Err(Refusal::new(RspCode::UnknownOrg, cause));
        }
        if side == Side::Provider
            && registry
                .service(client_id)
                .is_none_or(|service| service.org_code != *code)
        {
            deviations.add(
                DeviationKind::UnknownClientId,
                "stat_date_list[].mydata_svc_list[].client_id",
                counterpart.days.len() as u64,
            );
        }
    }
    Ok(())
}

/// Counterparts, days and APIs are all in order by now, so the digest does not depend on the sender's order.
fn pack_report(report: Report, key: Key) -> Result<Prepared> {
    let (mut summary, mut parts) = (Summary::default(), Vec::new());
    let mut hash = digest::Context::new(&digest::SHA256);
    for ((code, client_id), counterpart) in report.counterparts {
        let (labels, provider, client_id, operator) = match key.side {
            Side::Mydata => ([code.as_str(), "", ""], code, &key.client_id, key.org_code),
            Side::Provider => (
                ["", &client_id, code.as_str()],
                key.org_code,
                &client_id,
                code,
            ),
        };
        summary.add(labels, &counterpart.days);
        let packed = pack(&counterpart.days)?;
        hash.update(format!("{code} {client_id} {} ", packed.len()).as_bytes());
        hash.update(&packed);
        let (provider, operator) = (provider.to_string(), operator.to_string());
        parts.push(report_part::Model {
            report_id: 0,
            provider,
            client_id: client_id.clone(),
            operator,
            packed,
        });
    }
    Ok(Prepared {
        week: report.week,
        key,
        digest: hex::encode(hash.finish()),
        summary,
        parts,
    })
}
