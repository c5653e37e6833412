//! A day of either side's report, taken out of its message as soon as it is read.
//!
//! As a tree a report's slots take half as much memory again as its body. Packed they take a tenth.

use anyhow::Result;

use super::figures::{ApiFigures, DayFigures, Slot, Times, pack, unpack};
use crate::standard::messages::{MydataApi, MydataDay, ProviderApi, ProviderDay};
use crate::standard::{ApiCode, Day, OrgCode, TimeSlot};

/// A provider's `org_code` in 지원-004, where the id is empty. In 지원-005, a service's `org_code` and `client_id`.
pub(super) type CounterpartKey = (OrgCode, String);

pub(super) struct SentDay {
    pub date: Day,
    pub counterparts: Vec<(CounterpartKey, SentFigures)>,
}

/// One counterpart's figures on one day.
pub(super) struct SentFigures {
    /// New, revoked and in force.
    pub consents: [Option<u64>; 3],
    pub api_codes: Vec<ApiCode>,
    pub slot_count: u64,
    /// A list of [`ApiFigures`]. An error is passed on when they are unpacked.
    packed_apis: Result<Box<[u8]>>,
}

impl SentFigures {
    fn new(consents: [Option<u64>; 3], mut apis: Vec<ApiFigures>) -> Self {
        apis.sort_unstable_by_key(|figures| figures.api);
        let codes = apis.iter().map(|figures| ApiCode::from_bytes(figures.api));
        let slots = apis.iter().flat_map(|figures| &figures.slots).flatten();
        Self {
            consents,
            api_codes: codes.collect(),
            slot_count: slots.count() as u64,
            packed_apis: pack(&apis).map(Vec::into_boxed_slice),
        }
    }

    /// `day` is 0 to 6.
    pub(super) fn unpack(self, day: u8) -> Result<DayFigures> {
        let [consent_new, consent_revoke, consent_own] = self.consents;
        Ok(DayFigures {
            day,
            consent_new,
            consent_revoke,
            consent_own,
            apis: unpack(&self.packed_apis?)?,
        })
    }
}

impl SentDay {
    pub(super) fn take_from_mydata(day: &mut MydataDay) -> Self {
        let mut counterparts = Vec::new();
        for provider in std::mem::take(&mut day.org_list) {
            let consents = [
                provider.consent_new,
                provider.consent_revoke,
                provider.consent_own,
            ];
            let apis = provider.api_type_list.unwrap_or_default();
            let figures =
                SentFigures::new(consents, apis.into_iter().map(mydata_figures).collect());
            counterparts.push(((provider.org_code, String::new()), figures));
        }
        Self {
            date: day.stat_date,
            counterparts,
        }
    }

    pub(super) fn take_from_provider(day: &mut ProviderDay) -> Self {
        let mut counterparts = Vec::new();
        for service in std::mem::take(&mut day.mydata_svc_list) {
            let consents = [
                service.consent_new,
                service.consent_revoke,
                service.consent_own,
            ];
            let apis = service.api_type_list.unwrap_or_default();
            let figures =
                SentFigures::new(consents, apis.into_iter().map(provider_figures).collect());
            counterparts.push(((service.org_code, service.client_id), figures));
        }
        Self {
            date: day.stat_date,
            counterparts,
        }
    }
}

/// The index in [`ApiFigures::slots`].
fn slot_index(slot: TimeSlot) -> usize {
    match slot {
        TimeSlot::Daytime => 0,
        TimeSlot::OffHours => 1,
    }
}

fn mydata_figures(api: MydataApi) -> ApiFigures {
    let mut slots = [None; 2];
    for sent in api.tm_slot_list {
        let times = Times {
            average: sent.rsp_avg.0,
            total: sent.rsp_total.0,
            deviation: sent.rsp_stdev.0,
        };
        slots[slot_index(sent.tm_slot)] = Some(Slot {
            success: sent.success_api_cnt,
            fail: sent.fail_api_cnt,
            times: Some(times),
        });
    }
    ApiFigures {
        api: api.api_type.to_bytes(),
        slots,
    }
}

fn provider_figures(api: ProviderApi) -> ApiFigures {
    let mut slots = [None; 2];
    for sent in api.tm_slot_list {
        slots[slot_index(sent.tm_slot)] = Some(Slot {
            success: sent.success_api_cnt,
            fail: sent.fail_api_cnt,
            times: None,
        });
    }
    ApiFigures {
        api: api.api_type.to_bytes(),
        slots,
    }
}
