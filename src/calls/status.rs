//! Recording probes: each provider's last answer, its outages, and its daily totals.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::time::Duration;

use anyhow::Result;
use entity::{availability_day, outage, provider_status};
use poem_openapi::Object;
use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};

use super::availability::Latencies;
use super::excluded_probes::note_down_probe;
use super::probe::Probe;
use super::{Availability, Calls};
use crate::error::stored;
use crate::registry::Org;
use crate::standard::{Day, Industry, OrgCode, Time};
use crate::store::{insert_all, is_within, put};

/// How a provider was when it was last asked.
#[derive(Clone, Debug, Object)]
#[oai(example, skip_serializing_if_is_none)]
pub struct ProviderStatus {
    pub org_code: OrgCode,
    /// 기관명 · AH(60)
    pub org_name: String,
    /// 업권
    pub industry: Option<Industry>,
    /// API 서버 가용 여부
    pub availability: Availability,
    /// 장애 중 여부: Whether an outage is open. A single unanswered probe is not an outage, and neither is maintenance.
    pub in_outage: bool,
    /// 사유
    pub cause: Option<String>,
    /// Set when it is this relay, not the provider, that fails.
    pub failed_relay: Option<OrgCode>,
    /// 조회 시각
    pub checked_at: Option<Time>,
    /// 상태 변경 시각: When the availability last changed.
    pub since: Option<Time>,
    /// 응답시간 (ms)
    pub latency_ms: Option<i64>,
}

/// This many unanswered probes in a row are an outage.
const OUTAGE_AFTER: i64 = 2;

fn describe(org: &Org, row: Option<&provider_status::Model>) -> Result<ProviderStatus> {
    let never_asked = ProviderStatus {
        org_code: org.org_code,
        org_name: org.org_name.clone(),
        industry: org.industry,
        availability: Availability::Unknown,
        in_outage: false,
        cause: None,
        failed_relay: None,
        checked_at: None,
        since: None,
        latency_ms: None,
    };
    let Some(row) = row else {
        return Ok(never_asked);
    };
    Ok(ProviderStatus {
        availability: stored(&row.availability)?,
        in_outage: is_in_outage(row),
        cause: row.cause.clone(),
        failed_relay: row.relay.as_ref().and_then(|relay| relay.parse().ok()),
        checked_at: Some(Time(row.checked_at)),
        since: Some(Time(row.since)),
        latency_ms: row.latency_ms,
        ..never_asked
    })
}

/// Whether the provider itself answered that it is down.
fn reports_fault(row: &provider_status::Model) -> bool {
    matches!(
        row.availability.parse(),
        Ok(Availability::Down | Availability::Other)
    )
}

fn is_in_outage(row: &provider_status::Model) -> bool {
    reports_fault(row) || row.misses >= OUTAGE_AFTER
}

/// The provider's status row once `probe` is recorded.
fn next_row(probe: &Probe, last: Option<&provider_status::Model>) -> provider_status::Model {
    let misses = match last {
        _ if probe.availability != Availability::Unreachable => 0,
        None => 1,
        // The provider last reported itself down, so this unanswered probe continues that outage.
        Some(last) if reports_fault(last) => OUTAGE_AFTER,
        Some(last) => last.misses + 1,
    };
    let since = match last {
        Some(last) if last.availability == probe.availability.code() => last.since,
        _ => probe.at.0,
    };
    let in_millis = |latency: Duration| latency.as_millis().try_into().unwrap_or(i64::MAX);
    provider_status::Model {
        org_code: probe.org_code.to_string(),
        availability: probe.availability.to_string(),
        cause: probe.cause.clone(),
        relay: probe.relay.map(|relay| relay.to_string()),
        checked_at: probe.at.0,
        since,
        latency_ms: probe.latency.map(in_millis),
        misses,
    }
}

/// Changes a provider's totals for one day.
async fn update_day(
    txn: &impl ConnectionTrait,
    code: OrgCode,
    day: Day,
    update: impl FnOnce(&mut availability_day::Model),
) -> Result<()> {
    let query = availability_day::Entity::find_by_id((code.to_string(), day.number()));
    let mut row = query.one(txn).await?.unwrap_or(availability_day::Model {
        org_code: code.to_string(),
        day: day.number(),
        up: 0,
        down: 0,
        maintenance: 0,
        lost: 0,
        latencies: String::new(),
    });
    update(&mut row);
    put::<availability_day::Entity>(txn, row).await
}

async fn last_status(
    db: &impl ConnectionTrait,
    code: OrgCode,
) -> Result<Option<provider_status::Model>> {
    let query = provider_status::Entity::find_by_id(code.as_str());
    Ok(query.one(db).await?)
}

async fn open_outage(db: &impl ConnectionTrait, org_code: &str) -> Result<Option<outage::Model>> {
    let query = outage::Entity::find()
        .filter(outage::Column::EndedAt.is_null())
        .filter(outage::Column::OrgCode.eq(org_code));
    Ok(query.one(db).await?)
}

/// Forgets each provider's first miss, so that a later one can't make an outage of it.
pub(super) async fn forget_first_misses(txn: &impl ConnectionTrait) -> Result<()> {
    provider_status::Entity::update_many()
        .col_expr(provider_status::Column::Misses, Expr::value(0_i64))
        .filter(provider_status::Column::Misses.eq(1_i64))
        .exec(txn)
        .await?;
    Ok(())
}

fn is_maintenance(outage: &outage::Model) -> bool {
    outage.availability == Availability::Maintenance.code()
}

impl Calls {
    /// Every active provider as of the last poll, in the order of the codes.
    pub async fn statuses(&self) -> Result<Vec<ProviderStatus>> {
        self.statuses_within(None).await
    }

    /// As [`Self::statuses`], for those of `only` that are active providers.
    pub(crate) async fn statuses_within(
        &self,
        only: Option<&BTreeSet<OrgCode>>,
    ) -> Result<Vec<ProviderStatus>> {
        let rows = provider_status::Entity::find()
            .filter(is_within(provider_status::Column::OrgCode, only))
            .all(&self.store.db.read())
            .await?;
        let rows: HashMap<_, _> = rows
            .iter()
            .map(|row| (row.org_code.as_str(), row))
            .collect();
        let registry = self.registry.snapshot().await?;
        let providers = registry
            .active_orgs()
            .filter(|org| org.org_type.is_provider())
            .filter(|org| only.is_none_or(|only| only.contains(&org.org_code)));
        providers
            .map(|org| describe(org, rows.get(org.org_code.as_str()).copied()))
            .collect()
    }

    /// The providers for which one more miss would be an outage.
    pub(super) async fn providers_with_one_miss(&self) -> Result<HashSet<OrgCode>> {
        let rows = provider_status::Entity::find()
            .filter(provider_status::Column::Misses.eq(1_i64))
            .all(&self.store.db.read())
            .await?;
        rows.iter().map(|row| stored(&row.org_code)).collect()
    }

    /// The status that `probe` shows, whether or not it was recorded.
    pub(super) async fn status_after(&self, probe: &Probe) -> Result<ProviderStatus> {
        let last = last_status(&self.store.db.read(), probe.org_code).await?;
        let mut row = next_row(probe, last.as_ref());
        if probe.availability == Availability::Unreachable {
            // Only recorded probes count as misses.
            row.misses = last.map_or(0, |last| last.misses);
        }
        let registry = self.registry.snapshot().await?;
        let org = &registry.live_org(probe.org_code)?.value;
        describe(org, Some(&row))
    }

    /// Stores a probe as the provider's status, in its totals for the day, and in its outages.
    pub(super) async fn record_probe(&self, probe: &Probe) -> Result<()> {
        let code = probe.org_code;
        let txn = self.store.db.write_on(&format!("status {code}")).await?;
        let last = last_status(&txn, code).await?;
        // A poll holds its probes back for a while, and someone may have asked again meanwhile. A later time that is
        // still to come is only a clock that was set back.
        if let Some(last) = &last
            && probe.at.0 < last.checked_at
            && last.checked_at <= self.store.now().0
        {
            return Ok(());
        }
        let row = next_row(probe, last.as_ref());

        // A second miss shows that the first was the start of an outage after all.
        let mut changed_at = probe.at;
        if let Some(last) = last
            && last.misses == 1
            && row.misses > 1
        {
            changed_at = Time(last.checked_at);
            let recount = |day: &mut availability_day::Model| {
                day.lost = (day.lost - 1).max(0);
                day.down += 1;
            };
            update_day(&txn, code, changed_at.day(), recount).await?;
            note_down_probe(&txn, code, changed_at).await?;
        }

        let is_single_miss = row.misses == 1;
        let count = |day: &mut availability_day::Model| {
            match probe.availability {
                Availability::Up => day.up += 1,
                Availability::Maintenance => day.maintenance += 1,
                _ if is_single_miss => day.lost += 1,
                _ => day.down += 1,
            }
            day.latencies = Latencies::stored_with_sample(&day.latencies, probe.latency);
        };
        update_day(&txn, code, probe.at.day(), count).await?;
        if is_in_outage(&row) {
            note_down_probe(&txn, code, probe.at).await?;
        }
        if !is_single_miss {
            self.update_outages(&txn, probe, changed_at).await?;
        }
        put::<provider_status::Entity>(&txn, row).await?;
        Ok(txn.commit().await?)
    }

    /// Ends the open outage or maintenance and starts another, if the state changed at `at`.
    async fn update_outages(
        &self,
        txn: &impl ConnectionTrait,
        probe: &Probe,
        at: Time,
    ) -> Result<()> {
        let is_up = probe.availability == Availability::Up;
        let is_in_maintenance = probe.availability == Availability::Maintenance;
        if let Some(mut open) = open_outage(txn, probe.org_code.as_str()).await? {
            let goes_on = !is_up && is_maintenance(&open) == is_in_maintenance;
            if goes_on {
                return Ok(());
            }
            open.ended_at = Some(at.0.max(open.started_at));
            if !is_maintenance(&open) {
                self.queue_outage_webhook(txn, &open).await?;
            }
            put::<outage::Entity>(txn, open).await?;
        }
        if is_up {
            return Ok(());
        }

        let started = outage::Model {
            id: 0,
            org_code: probe.org_code.to_string(),
            availability: probe.availability.to_string(),
            cause: probe.cause.clone(),
            relay: probe.relay.map(|relay| relay.to_string()),
            started_at: at.0,
            ended_at: None,
        };
        if !is_in_maintenance {
            self.queue_outage_webhook(txn, &started).await?;
        }
        insert_all::<outage::Entity>(txn, [started]).await
    }

    /// Drops the last answer, and ends the open outage, of each organisation that is no longer asked.
    pub(super) async fn delete_statuses_of_unpolled(
        &self,
        not_set_up: &HashSet<OrgCode>,
    ) -> Result<()> {
        let db = self.store.db.read();
        let rows = provider_status::Entity::find().all(&db).await?;
        // As the registry is now: a provider may have joined, and been asked, since the poll began.
        let registry = self.registry.snapshot().await?;
        let is_asked = |code| {
            let org = registry.active_org(code);
            org.is_some_and(|org| org.org_type.is_provider()) && !not_set_up.contains(&code)
        };
        for row in rows {
            if !row.org_code.parse().is_ok_and(is_asked) {
                self.forget_status(row).await?;
            }
        }
        Ok(())
    }

    async fn forget_status(&self, status: provider_status::Model) -> Result<()> {
        let code = status.org_code;
        let txn = self.store.db.write_on(&format!("status {code}")).await?;
        if let Some(mut open) = open_outage(&txn, &code).await? {
            open.ended_at = Some(status.checked_at);
            put::<outage::Entity>(&txn, open).await?;
        }
        provider_status::Entity::delete_by_id(code)
            .exec(&txn)
            .await?;
        Ok(txn.commit().await?)
    }
}
