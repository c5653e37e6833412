//! Invented calls between services and providers. Both sides work them out alike, so their reports agree.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use chrono::Datelike;

use crate::standard::messages::*;
use crate::standard::wire::Millis;
use crate::standard::{ApiCode, DataApi, Day, Industry, OrgCode, ReportType, TimeSlot, Week};

/// A provider and a service that calls it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TrafficPair {
    pub provider: OrgCode,
    pub industry: Industry,
    pub operator: OrgCode,
    pub client_id: String,
}

#[derive(Clone, Debug)]
pub struct Traffic {
    /// How many APIs each pair uses.
    pub apis: usize,
    /// By week, provider and service: the successes that the provider loses from each daytime slot of Wednesday.
    pub miscounts: HashMap<(Week, OrgCode, String), u64>,
}

/// Codes of 첨부12: an industry's own, then those that it shares, and if that is too few, other industries'.
fn apis_of(industry: Industry, count: usize) -> Vec<ApiCode> {
    let mut apis: Vec<_> = DataApi::all().collect();
    apis.sort_by_key(|api| (!api.is_of(industry), api.industries.len()));
    apis.iter().take(count).map(|api| api.code).collect()
}

/// Stands in for a random number, and is the same on both sides.
fn hash_of(seed: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    seed.hash(&mut hasher);
    hasher.finish()
}

/// Counts days so that a multiple of seven is a Sunday.
fn day_number(day: Day) -> u64 {
    day.date().num_days_from_ce().unsigned_abs().into()
}

/// `pair` is the hash of the provider and the service.
fn slot(pair: u64, day: Day, kind: ReportType, api: ApiCode, tm_slot: TimeSlot) -> MydataSlot {
    let noise = hash_of((pair, day, kind, api, tm_slot));
    let week = day_number(day) / 7;

    // Scheduled transfers run at night and people ask by day, less so at weekends. Some weeks are busier than others.
    let mut usual_calls = 200 + pair % 2000;
    if (kind == ReportType::Scheduled) == (tm_slot == TimeSlot::OffHours) {
        usual_calls *= 4;
    }
    if matches!(day_number(day) % 7, 0 | 6) {
        usual_calls = usual_calls * 6 / 10;
    }
    // The numbers below are arbitrary. Each shift takes other bits of a hash, so the figures vary independently.
    let percent_of_usual = 85 + hash_of(week) % 20 + noise % 10;
    let success_api_cnt = usual_calls * percent_of_usual / 100;
    let failures_per_thousand = (noise >> 8) % (8 + hash_of((week, 1)) % 20);
    let fail_api_cnt = success_api_cnt * failures_per_thousand / 1000;
    let average = 60 + (pair >> 16) % 200 + (noise >> 24) % 40 + hash_of((week, 2)) % 30;
    MydataSlot {
        tm_slot,
        rsp_avg: Millis(average),
        rsp_total: Millis(average * (success_api_cnt + fail_api_cnt)),
        rsp_stdev: Millis(average / 4),
        success_api_cnt,
        fail_api_cnt,
    }
}

/// The provider's view of the service's figures, less `lost` successes in the daytime slot.
fn provider_api(api: MydataApi, lost: u64) -> ProviderApi {
    let mut tm_slot_list = Vec::new();
    for slot in api.tm_slot_list {
        let mut success_api_cnt = slot.success_api_cnt;
        if slot.tm_slot == TimeSlot::Daytime {
            success_api_cnt = success_api_cnt.saturating_sub(lost);
        }
        tm_slot_list.push(ProviderSlot {
            tm_slot: slot.tm_slot,
            success_api_cnt,
            fail_api_cnt: slot.fail_api_cnt,
        });
    }
    ProviderApi {
        api_type: api.api_type,
        tm_slot_list,
    }
}

impl Traffic {
    pub fn new(apis: usize) -> Self {
        Self {
            apis,
            miscounts: HashMap::new(),
        }
    }

    fn day(pair: &TrafficPair, apis: &[ApiCode], day: Day, kind: ReportType) -> MydataCounterpart {
        let seed = hash_of(pair);
        let consent = |value: u64| (kind == ReportType::OnDemand).then_some(value);
        let api = |api: &ApiCode| MydataApi {
            api_type: *api,
            tm_slot_list: TimeSlot::ALL
                .iter()
                .map(|part| slot(seed, day, kind, *api, *part))
                .collect(),
        };
        MydataCounterpart {
            org_code: pair.provider,
            consent_new: consent(20 + hash_of((seed, day)) % 60),
            consent_revoke: consent(hash_of((day, seed)) % 15),
            consent_own: consent(5000 + seed % 40_000 + day_number(day) % 1000 * 40),
            api_type_list: Some(apis.iter().map(api).collect()),
        }
    }

    fn catalogue(&self) -> HashMap<Industry, Vec<ApiCode>> {
        Industry::ALL
            .iter()
            .map(|industry| (*industry, apis_of(*industry, self.apis)))
            .collect()
    }

    /// One service's week. `pairs` are its own.
    pub fn mydata_report(
        &self,
        client_id: &str,
        pairs: &[TrafficPair],
        week: Week,
        kind: ReportType,
    ) -> MydataReport {
        let apis = self.catalogue();
        let day = |stat_date| MydataDay {
            stat_date,
            org_list: pairs
                .iter()
                .map(|pair| Self::day(pair, &apis[&pair.industry], stat_date, kind))
                .collect(),
        };
        MydataReport {
            kind,
            client_id: client_id.into(),
            inquiry_date: week,
            stat_date_list: week.days().map(day).collect(),
        }
    }

    /// One provider's week. `pairs` are its own.
    pub fn provider_report(
        &self,
        provider: OrgCode,
        pairs: &[TrafficPair],
        week: Week,
        kind: ReportType,
    ) -> ProviderReport {
        let apis = self.catalogue();
        let counterpart = |pair: &TrafficPair, day: Day| {
            let mut lost = 0;
            let wednesday = week.day(3);
            if day == wednesday && kind == ReportType::OnDemand {
                let key = (week, provider, pair.client_id.clone());
                lost = self.miscounts.get(&key).copied().unwrap_or(0);
            }
            let seen = Self::day(pair, &apis[&pair.industry], day, kind);
            let convert = |apis: Vec<_>| {
                apis.into_iter()
                    .map(|api| provider_api(api, lost))
                    .collect()
            };
            ProviderCounterpart {
                org_code: pair.operator,
                client_id: pair.client_id.clone(),
                consent_new: seen.consent_new,
                consent_revoke: seen.consent_revoke,
                consent_own: seen.consent_own,
                api_type_list: seen.api_type_list.map(convert),
            }
        };
        let day = |stat_date| ProviderDay {
            stat_date,
            mydata_svc_list: pairs
                .iter()
                .map(|pair| counterpart(pair, stat_date))
                .collect(),
        };
        ProviderReport {
            org_code: Some(provider),
            kind,
            inquiry_date: week,
            stat_date_list: week.days().map(day).collect(),
        }
    }
}
