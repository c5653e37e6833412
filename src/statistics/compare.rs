//! Holding what the two sides say of one pair against each other, figure by figure.

use poem_openapi::Object;

use super::figures::{DayFigures, Slot};
use crate::settings;
use crate::standard::text::code_table;
use crate::standard::{ApiCode, Day, TimeSlot, Week};

code_table! {
    pub enum PairState {
        Matched = "matched" "일치",
        WithinTolerance = "within_tolerance" "허용 오차 이내",
        Mismatched = "mismatched" "불일치",
        /// One side has sent no report at all, so there is nothing to compare.
        OneSided = "one_sided" "한쪽만 제출",
    }
}

/// One figure on which the sides disagree.
#[derive(Clone, Debug, PartialEq, Eq, Object)]
#[oai(skip_serializing_if_is_none)]
pub struct Difference {
    pub stat_date: Day,
    /// Not set for a consent count, which is the day's.
    pub api_type: Option<ApiCode>,
    pub tm_slot: Option<TimeSlot>,
    /// `success_api_cnt`, `fail_api_cnt`, `consent_new`, `consent_revoke` or `consent_own`.
    pub field: String,
    pub mydata: u64,
    pub provider: u64,
    pub within_tolerance: bool,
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
        let sides = [mydata, provider].map(|days| days.iter().find(|day| day.day == index));
        let mut compare =
            |place: Option<(ApiCode, TimeSlot)>, field: &str, [mydata, provider]: [u64; 2]| {
                let gap = mydata.abs_diff(provider);
                if gap > 0 {
                    let share = gap as f64 / mydata.max(provider) as f64;
                    found.push(Difference {
                        stat_date: week.day(index),
                        api_type: place.map(|(api, _)| api),
                        tm_slot: place.map(|(_, slot)| slot),
                        field: field.into(),
                        mydata,
                        provider,
                        within_tolerance: gap <= tolerance.tolerance_absolute
                            || share <= tolerance.tolerance_relative,
                    });
                }
            };
        // A day that is left out had no traffic, so no consent was given or withdrawn; its level is unknown.
        // A count that is left out of a day that is there is optional, and unknown too.
        let consents = sides.map(|day| {
            day.map_or([Some(0), Some(0), None], |day| {
                [day.consent_new, day.consent_revoke, day.consent_own]
            })
        });
        for ((field, mydata), provider) in ["consent_new", "consent_revoke", "consent_own"]
            .into_iter()
            .zip(consents[0])
            .zip(consents[1])
        {
            if let Some((mydata, provider)) = mydata.zip(provider) {
                compare(None, field, [mydata, provider]);
            }
        }
        let mut apis = sides.map(|day| day.map_or(&[][..], |day| &day.apis).iter().peekable());
        while let Some(api) = apis
            .iter_mut()
            .filter_map(|side| side.peek().map(|figures| figures.api))
            .min()
        {
            let both = apis.each_mut().map(|side| {
                side.next_if(|figures| figures.api == api)
                    .map_or([None; 2], |figures| figures.slots)
            });
            for (position, part) in TimeSlot::ALL.iter().enumerate() {
                let slots: [Slot; 2] = both.map(|slots| slots[position].unwrap_or_default());
                let place = Some((ApiCode::from_bytes(api), *part));
                compare(place, "success_api_cnt", slots.map(|slot| slot.success));
                compare(place, "fail_api_cnt", slots.map(|slot| slot.fail));
            }
        }
    }
    found
}
