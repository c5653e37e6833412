//! Comparing what the two sides report about one pair, figure by figure.

use poem_openapi::Object;

use super::figures::{ApiFigures, DayFigures, Slot};
use crate::settings;
use crate::standard::text::code_table;
use crate::standard::{ApiCode, DataApi, Day, TimeSlot, Week};

code_table! {
    pub enum PairState {
        Matched = "matched" "일치",
        WithinTolerance = "within_tolerance" "허용 오차 이내",
        Mismatched = "mismatched" "불일치",
        /// One side has sent no report at all, so there is nothing to compare.
        OneSided = "one_sided" "한쪽만 제출",
    }
}

code_table! {
    /// A figure that both sides report.
    pub(crate) enum Figure {
        Success = "success_api_cnt" "성공 호출",
        Fail = "fail_api_cnt" "실패 호출",
        ConsentNew = "consent_new" "신규·변경 전송요구",
        ConsentRevoke = "consent_revoke" "철회된 전송요구",
        ConsentOwn = "consent_own" "유효한 전송요구",
    }
}

impl Figure {
    /// In the order of the standard's fields.
    pub(super) const CONSENTS: [Self; 3] =
        [Self::ConsentNew, Self::ConsentRevoke, Self::ConsentOwn];
}

/// One figure on which the sides disagree.
#[derive(Clone, Debug, PartialEq, Eq, Object)]
#[oai(example, skip_serializing_if_is_none)]
pub struct Difference {
    pub stat_date: Day,
    /// Not set for a consent count, which is the day's.
    pub api_type: Option<ApiCode>,
    /// 통계시점 시간대역 · aN(2)
    pub tm_slot: Option<TimeSlot>,
    /// 항목: `success_api_cnt`, `fail_api_cnt`, `consent_new`, `consent_revoke` or `consent_own`.
    pub field: String,
    /// 마이데이터사업자의 값
    pub mydata: u64,
    /// 정보제공자의 값
    pub provider: u64,
    /// 허용 오차 이내
    pub within_tolerance: bool,
}

impl Difference {
    /// `None` for a figure that this release does not know.
    pub(crate) fn figure(&self) -> Option<Figure> {
        self.field.parse().ok()
    }

    /// `None` for a consent count, and for a code that 첨부12 lacks.
    pub(crate) fn api_name(&self) -> Option<&'static str> {
        Some(DataApi::find(self.api_type?)?.name)
    }

    pub(super) fn gap(&self) -> u64 {
        self.mydata.abs_diff(self.provider)
    }
}

/// Every figure that differs, by day, API and slot. Both sides must have reported; what one leaves out is zero.
pub(super) fn differences(
    week: Week,
    mydata: &[DayFigures],
    provider: &[DayFigures],
    tolerance: &settings::Statistics,
) -> Vec<Difference> {
    let mut found = Vec::new();
    for index in 0..7 {
        let mydata = mydata.iter().find(|day| day.day == index);
        let provider = provider.iter().find(|day| day.day == index);
        let mut day = DayComparison {
            date: week.day(index),
            tolerance,
            found: &mut found,
        };
        day.compare_consents(consents_of(mydata), consents_of(provider));
        day.compare_apis(apis_of(mydata), apis_of(provider));
    }
    found
}

/// In the order of [`Figure::CONSENTS`], with `None` for a count that is unknown.
fn consents_of(day: Option<&DayFigures>) -> [Option<u64>; 3] {
    match day {
        // The counts are optional, so one that is left out is unknown.
        Some(day) => [day.consent_new, day.consent_revoke, day.consent_own],
        // A day that is left out had no traffic: no consent was given or withdrawn, and the total is unknown.
        None => [Some(0), Some(0), None],
    }
}

fn apis_of(day: Option<&DayFigures>) -> &[ApiFigures] {
    day.map_or(&[], |day| &day.apis)
}

/// Takes the first of `apis` if it is `api`, and returns its slots. What is not reported is zero.
fn take_slots(apis: &mut &[ApiFigures], api: [u8; 4]) -> [Slot; 2] {
    match apis.split_first() {
        Some((first, rest)) if first.api == api => {
            *apis = rest;
            first.slots.map(Option::unwrap_or_default)
        }
        _ => Default::default(),
    }
}

/// Collects the differences of one day.
struct DayComparison<'a> {
    date: Day,
    tolerance: &'a settings::Statistics,
    found: &'a mut Vec<Difference>,
}

impl DayComparison<'_> {
    fn compare_consents(&mut self, mydata: [Option<u64>; 3], provider: [Option<u64>; 3]) {
        for (index, figure) in Figure::CONSENTS.into_iter().enumerate() {
            if let (Some(mydata), Some(provider)) = (mydata[index], provider[index]) {
                self.compare(None, figure, mydata, provider);
            }
        }
    }

    /// Both lists are sorted by API, so they are walked together.
    fn compare_apis(&mut self, mut mydata: &[ApiFigures], mut provider: &[ApiFigures]) {
        loop {
            let api = match (mydata.first(), provider.first()) {
                (Some(one), Some(other)) => one.api.min(other.api),
                (Some(only), None) | (None, Some(only)) => only.api,
                (None, None) => return,
            };
            let mydata_slots = take_slots(&mut mydata, api);
            let provider_slots = take_slots(&mut provider, api);
            for (index, tm_slot) in TimeSlot::ALL.iter().enumerate() {
                let slot = Some((ApiCode::from_bytes(api), *tm_slot));
                let mydata = mydata_slots[index];
                let provider = provider_slots[index];
                self.compare(slot, Figure::Success, mydata.success, provider.success);
                self.compare(slot, Figure::Fail, mydata.fail, provider.fail);
            }
        }
    }

    fn compare(
        &mut self,
        slot: Option<(ApiCode, TimeSlot)>,
        figure: Figure,
        mydata: u64,
        provider: u64,
    ) {
        let gap = mydata.abs_diff(provider);
        if gap == 0 {
            return;
        }
        let share = gap as f64 / mydata.max(provider) as f64;
        let (api_type, tm_slot) = slot.unzip();
        self.found.push(Difference {
            stat_date: self.date,
            api_type,
            tm_slot,
            field: figure.to_string(),
            mydata,
            provider,
            within_tolerance: gap <= self.tolerance.tolerance_absolute
                || share <= self.tolerance.tolerance_relative,
        });
    }
}
