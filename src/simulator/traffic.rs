//! Invented calls between services and providers. Both sides work them out alike, so their reports agree.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use chrono::Datelike;

use crate::standard::messages::*;
use crate::standard::wire::Millis;
use crate::standard::{ApiCode, Day, Industry, OrgCode, ReportType, TimeSlot, Week};

/// A provider and a service that calls it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Pair {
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

/// Codes of 첨부12, an industry's own first.
pub(super) fn apis_of(industry: Industry, count: usize) -> Vec<ApiCode> {
    let own = match industry {
        Industry::Bank => "BA",
        Industry::Card => "CD",
        Industry::Invest => "IV",
        Industry::Insu => "IS",
        Industry::Efin => "EF",
        Industry::Capital => "CP",
        Industry::Ginsu => "GI",
        Industry::Telecom => "TC",
        Industry::P2p => "LD",
        Industry::Bond | Industry::Usury => "BD",
    };
    let prefixes = [own].into_iter().chain(
        ["CM", "AU", "IR", "PP", "BA", "IS"]
            .into_iter()
            .filter(|other| *other != own),
    );
    let codes = prefixes.flat_map(|prefix| {
        (1..40).filter_map(move |number| format!("{prefix}{number:02}").parse::<ApiCode>().ok())
    });
    codes.filter(|code| code.is_listed()).take(count).collect()
}

fn dice(seed: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    seed.hash(&mut hasher);
    hasher.finish()
}

fn slot(pair: u64, day: Day, kind: ReportType, api: ApiCode, tm_slot: TimeSlot) -> MydataSlot {
    let (roll, days) = (
        dice((pair, day, kind, api, tm_slot)),
        u64::from(day.date().num_days_from_ce().unsigned_abs()),
    );
    // Scheduled transfers run at night and people ask by day, less so at weekends; some weeks are busier than others.
    let is_peak = (kind == ReportType::Scheduled) == (tm_slot == TimeSlot::OffHours);
    let usual = (200 + pair % 2000)
        * if is_peak { 4 } else { 1 }
        * if matches!(days % 7, 0 | 6) { 6 } else { 10 }
        / 10;
    let success_api_cnt = usual * (85 + dice(days / 7) % 20 + roll % 10) / 100;
    let fail_api_cnt = success_api_cnt * ((roll >> 8) % (8 + dice((days / 7, 1)) % 20)) / 1000;
    let average = 60 + (pair >> 16) % 200 + (roll >> 24) % 40 + dice((days / 7, 2)) % 30;
    let (rsp_avg, rsp_total) = (
        Millis(average),
        Millis(average * (success_api_cnt + fail_api_cnt)),
    );
    MydataSlot {
        tm_slot,
        rsp_avg,
        rsp_total,
        rsp_stdev: Millis(average / 4),
        success_api_cnt,
        fail_api_cnt,
    }
}

impl Traffic {
    pub fn new(apis: usize) -> Self {
        Self {
            apis,
            miscounts: HashMap::new(),
        }
    }

    fn day(pair: &Pair, apis: &[ApiCode], day: Day, kind: ReportType) -> MydataCounterpart {
        let seed = dice(pair);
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
            consent_new: consent(20 + dice((seed, day)) % 60),
            consent_revoke: consent(dice((day, seed)) % 15),
            consent_own: consent(
                5000 + seed % 40_000
                    + u64::from(day.date().num_days_from_ce().unsigned_abs()) % 1000 * 40,
            ),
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
        pairs: &[Pair],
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
        pairs: &[Pair],
        week: Week,
        kind: ReportType,
    ) -> ProviderReport {
        let apis = self.catalogue();
        let counterpart = |pair: &Pair, day: Day| {
            let is_miscounted = day == week.day(3) && kind == ReportType::OnDemand;
            let lost = is_miscounted
                .then(|| {
                    self.miscounts
                        .get(&(week, provider, pair.client_id.clone()))
                })
                .flatten()
                .copied()
                .unwrap_or(0);
            let slot = move |MydataSlot {
                                 tm_slot,
                                 success_api_cnt,
                                 fail_api_cnt,
                                 ..
                             }| ProviderSlot {
                tm_slot,
                success_api_cnt: u64::saturating_sub(
                    success_api_cnt,
                    if tm_slot == TimeSlot::Daytime {
                        lost
                    } else {
                        0
                    },
                ),
                fail_api_cnt,
            };
            let api = |api: MydataApi| ProviderApi {
                api_type: api.api_type,
                tm_slot_list: api.tm_slot_list.into_iter().map(slot).collect(),
            };
            let MydataCounterpart {
                consent_new,
                consent_revoke,
                consent_own,
                api_type_list,
                ..
            } = Self::day(pair, &apis[&pair.industry], day, kind);
            let api_type_list = api_type_list.map(|apis| apis.into_iter().map(api).collect());
            ProviderCounterpart {
                org_code: pair.operator,
                client_id: pair.client_id.clone(),
                consent_new,
                consent_revoke,
                consent_own,
                api_type_list,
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
