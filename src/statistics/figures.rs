//! What a report says about one pair of provider and service, in the form in which it is stored.
//!
//! Format 1 is the byte 1, then these types in postcard's encoding. Their members and order are that format:
//! a change needs a new first byte, and a reader for the old one.

use anyhow::{Result, bail};
use serde::{Deserialize, Serialize};

use crate::standard::{ApiCode, TimeSlot};

const FORMAT: u8 = 1;

pub(super) fn pack(value: &impl Serialize) -> Result<Vec<u8>> {
    Ok(postcard::to_extend(value, vec![FORMAT])?)
}

pub(super) fn unpack<'a, T: Deserialize<'a>>(packed: &'a [u8]) -> Result<T> {
    match packed.split_first() {
        Some((&FORMAT, rest)) => Ok(postcard::from_bytes(rest)?),
        other => bail!(
            "stored statistics have the unknown format {:?}",
            other.map(|(format, _)| format)
        ),
    }
}

/// A pair's week is a list of these, in the order of the days.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct DayFigures {
    /// 0 to 6.
    pub day: u8,
    pub consent_new: Option<u64>,
    pub consent_revoke: Option<u64>,
    pub consent_own: Option<u64>,
    /// In the order of the codes.
    pub apis: Vec<ApiFigures>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct ApiFigures {
    pub api: [u8; 4],
    /// Slots 00 and 01.
    pub slots: [Option<Slot>; 2],
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Slot {
    pub success: u64,
    pub fail: u64,
    /// Only 지원-004 has them.
    pub times: Option<Times>,
}

/// In milliseconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Times {
    pub average: u64,
    pub total: u64,
    pub deviation: u64,
}

impl DayFigures {
    /// The slots that were reported, in order.
    pub(super) fn slots(&self) -> impl Iterator<Item = (ApiCode, TimeSlot, Slot)> {
        self.apis.iter().flat_map(|figures| {
            let slots = TimeSlot::ALL.iter().zip(figures.slots);
            slots.filter_map(|(part, slot)| Some((ApiCode::from_bytes(figures.api), *part, slot?)))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn format_1_never_changes() {
        let slot = Slot {
            success: 300,
            fail: 1,
            times: Some(Times {
                average: 2,
                total: 3,
                deviation: 4,
            }),
        };
        let apis = vec![ApiFigures {
            api: *b"BA01",
            slots: [None, Some(slot)],
        }];
        let days = vec![DayFigures {
            day: 6,
            consent_own: Some(9),
            apis,
            ..DayFigures::default()
        }];
        let bytes = b"\x01\x01\x06\0\0\x01\x09\x01BA01\0\x01\xac\x02\x01\x01\x02\x03\x04";
        assert_eq!(pack(&days).unwrap(), bytes);
        assert_eq!(
            unpack::<Vec<DayFigures>>(bytes).unwrap()[0]
                .slots()
                .next()
                .unwrap()
                .2,
            slot
        );
        assert!(unpack::<Vec<DayFigures>>(b"\x02\0").is_err());
    }
}
