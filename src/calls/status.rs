//! From probes to what is kept of them: each provider's last answer, its outages, and totals by day.

use std::collections::{HashMap, HashSet};

use anyhow::Result;
use entity::{availability_day, outage, provider_status};
use poem_openapi::Object;
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};

use super::availability::Latencies;
use super::probe::Probe;
use super::{Availability, Calls};
use crate::error::stored;
use crate::registry::Org;
use crate::standard::{Day, Industry, OrgCode, Time};
use crate::store::{insert_all, put};

/// How a provider was when it was last asked.
#[derive(Clone, Debug, Object)]
#[oai(skip_serializing_if_is_none)]
pub struct ProviderStatus {
    pub org_code: OrgCode,
    pub org_name: String,
    pub industry: Option<Industry>,
    pub availability: Availability,
    /// Whether an outage is open. One lost probe is none, and neither is maintenance.
    pub in_outage: bool,
    pub cause: Option<String>,
    /// Set when it is this relay, not the provider, that fails.
    pub failed_relay: Option<OrgCode>,
    pub checked_at: Option<Time>,
    /// When the availability last changed.
    pub since: Option<Time>,
    pub latency_ms: Option<i64>,
}

/// Probes in a row without an answer that make an outage.
const OUTAGE_AFTER: i64 = 2;

fn describe(org: &Org, row: Option<&provider_status::Model>) -> Result<ProviderStatus> {
    let availability = row.map_or(Ok(Availability::Unknown), |row| stored(&row.availability))?;
    Ok(ProviderStatus {
        org_code: org.org_code,
        org_name: org.org_name.clone(),
        industry: org.industry,
        availability,
        in_outage: matches!(availability, Availability::Down | Availability::Other)
            || row.is_some_and(|row| row.misses >= OUTAGE_AFTER),
        cause: row.and_then(|row| row.cause.clone()),
        failed_relay: row.and_then(|row| row.relay.as_ref()?.parse().ok()),
        checked_at: row.map(|row| Time(row.checked_at)),
        since: row.map(|row| Time(row.since)),
        latency_ms: row.and_then(|row| row.latency_ms),
    })
}

/// The last answer after `probe`.
fn next_row(probe: &Probe, last: Option<&provider_status::Model>) -> provider_status::Model {
    let was_down = |last: &provider_status::Model| {
        [Availability::Down.code(), Availability::Other.code()]
            .contains(&last.availability.as_str())
    };
    let misses = last.map_or(1, |last| {
        if was_down(last) {
            OUTAGE_AFTER
        } else {
            last.misses + 1
        }
    });
    provider_status::Model {
        org_code: probe.org_code.to_string(),
        availability: probe.availability.to_string(),
        cause: probe.cause.clone(),
        relay: probe.relay.map(|relay| relay.to_string()),
        checked_at: probe.at.0,
        since: last
            .filter(|last| last.availability == probe.availability.code())
            .map_or(probe.at.0, |last| last.since),
        latency_ms: probe
            .latency
            .map(|latency| latency.as_millis().try_into().unwrap_or(i64::MAX)),
        misses: if probe.availability == Availability::Unreachable {
            misses
        } else {
            0
        },
    }
}

async fn count(
    txn: &impl ConnectionTrait,
    code: OrgCode,
    day: Day,
    add: impl FnOnce(&mut availability_day::Model),
) -> Result<()> {
    let (org_code, day) = (code.to_string(), day.number());
    let found = availability_day::Entity::find_by_id((org_code.clone(), day))
        .one(txn)
        .await?;
    let empty = availability_day::Model {
        org_code,
        day,
        up: 0,
        down: 0,
        maintenance: 0,
        lost: 0,
        latencies: String::new(),
    };
    let mut row = found.unwrap_or(empty);
    add(&mut row);
    put::<availability_day::Entity>(txn, row).await
}

fn open_outages() -> sea_orm::Select<outage::Entity> {
    outage::Entity::find().filter(outage::Column::EndedAt.is_null())
}

impl Calls {
    /// Every active provider as of the last poll, in the order of the codes.
    pub async fn statuses(&self) -> Result<Vec<ProviderStatus>> {
        let rows = provider_status::Entity::find()
            .all(&self.store.db.read())
            .await?;
        let rows: HashMap<_, _> = rows
            .iter()
            .map(|row| (row.org_code.as_str(), row))
            .collect();
        let registry = self.registry.snapshot().await?;
        let providers = registry
            .active_orgs()
            .filter(|org| org.org_type.is_provider());
        providers
            .map(|org| describe(org, rows.get(org.org_code.as_str()).copied()))
            .collect()
    }

    /// The status that `probe` shows, whether or not it was recorded.
    pub(super) async fn status_after(&self, probe: &Probe) -> Result<ProviderStatus> {
        let last = provider_status::Entity::find_by_id(probe.org_code.as_str())
            .one(&self.store.db.read())
            .await?;
        let misses = last
            .as_ref()
            .filter(|_| probe.availability == Availability::Unreachable)
            .map_or(0, |last| last.misses);
        let row = provider_status::Model {
            misses,
            ..next_row(probe, last.as_ref())
        };
        describe(
            &self
                .registry
                .snapshot()
                .await?
                .live_org(probe.org_code)?
                .value,
            Some(&row),
        )
    }

    pub(super) async fn record(&self, probe: &Probe) -> Result<()> {
        let code = probe.org_code;
        let txn = self.store.db.write_on(&format!("status {code}")).await?;
        let last = provider_status::Entity::find_by_id(code.as_str())
            .one(&txn)
            .await?;
        let row = next_row(probe, last.as_ref());
        let is_lone_miss = row.misses == 1;
        // A second miss shows that the first was the start of an outage after all.
        let first_miss = last
            .filter(|last| last.misses == 1 && row.misses > 1)
            .map(|last| Time(last.checked_at));
        if let Some(first) = first_miss {
            count(&txn, code, first.day(), |day| {
                (day.lost, day.down) = ((day.lost - 1).max(0), day.down + 1)
            })
            .await?;
        }
        let add = |day: &mut availability_day::Model| {
            *match probe.availability {
                Availability::Up => &mut day.up,
                Availability::Maintenance => &mut day.maintenance,
                _ if is_lone_miss => &mut day.lost,
                _ => &mut day.down,
            } += 1;
            day.latencies = Latencies::with(&day.latencies, probe.latency);
        };
        count(&txn, code, probe.at.day(), add).await?;
        if !is_lone_miss {
            self.follow_outage(&txn, probe, first_miss.unwrap_or(probe.at))
                .await?;
        }
        put::<provider_status::Entity>(&txn, row).await?;
        Ok(txn.commit().await?)
    }

    /// Ends the open outage or maintenance, and starts another, as the change of state at `at` demands.
    async fn follow_outage(
        &self,
        txn: &impl ConnectionTrait,
        probe: &Probe,
        at: Time,
    ) -> Result<()> {
        let is_planned = |availability: &str| availability == Availability::Maintenance.code();
        let open = open_outages()
            .filter(outage::Column::OrgCode.eq(probe.org_code.as_str()))
            .one(txn)
            .await?;
        let wanted =
            (probe.availability != Availability::Up).then(|| is_planned(probe.availability.code()));
        if open.as_ref().map(|open| is_planned(&open.availability)) == wanted {
            return Ok(());
        }
        if let Some(open) = open {
            let ended = outage::Model {
                ended_at: Some(at.0.max(open.started_at)),
                ..open
            };
            if !is_planned(&ended.availability) {
                self.announce(txn, &ended).await?;
            }
            put::<outage::Entity>(txn, ended).await?;
        }
        if let Some(planned) = wanted {
            let started = outage::Model {
                id: 0,
                org_code: probe.org_code.to_string(),
                availability: probe.availability.to_string(),
                cause: probe.cause.clone(),
                relay: probe.relay.map(|relay| relay.to_string()),
                started_at: at.0,
                ended_at: None,
            };
            if !planned {
                self.announce(txn, &started).await?;
            }
            insert_all::<outage::Entity>(txn, [started]).await?;
        }
        Ok(())
    }

    /// Drops the last answer, and ends the open outage, of each organisation that is no longer asked.
    pub(super) async fn forget_unasked(&self, not_set_up: &HashSet<OrgCode>) -> Result<()> {
        let rows = provider_status::Entity::find()
            .all(&self.store.db.read())
            .await?;
        // As the registry is now: a provider may have joined, and been asked, since the poll began.
        let registry = self.registry.snapshot().await?;
        let is_asked = |code| {
            !not_set_up.contains(&code)
                && registry
                    .active_org(code)
                    .is_some_and(|org| org.org_type.is_provider())
        };
        for row in rows
            .iter()
            .filter(|row| !row.org_code.parse().is_ok_and(is_asked))
        {
            let txn = self
                .store
                .db
                .write_on(&format!("status {}", row.org_code))
                .await?;
            if let Some(open) = open_outages()
                .filter(outage::Column::OrgCode.eq(&row.org_code))
                .one(&txn)
                .await?
            {
                put::<outage::Entity>(
                    &txn,
                    outage::Model {
                        ended_at: Some(row.checked_at),
                        ..open
                    },
                )
                .await?;
            }
            provider_status::Entity::delete_by_id(&row.org_code)
                .exec(&txn)
                .await?;
            txn.commit().await?;
        }
        Ok(())
    }
}
