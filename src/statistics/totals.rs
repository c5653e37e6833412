//! Adding figures up, so that the order and the grouping of the additions make no difference.

use poem_openapi::registry::MetaSchemaRef;
use poem_openapi::types::{ParseError, ParseFromJSON, ParseResult, ToJSON, Type};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::figures::{DayFigures, Slot};

/// Part of stored format 1. 128 bits hold any number of the standard's largest values.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Totals {
    pub success: u128,
    pub fail: u128,
    /// The calls whose response times are known, and the sum of those times.
    pub timed: u128,
    pub millis: u128,
    /// The sum, over those calls, of the squared distance from their common mean.
    pub squares: f64,
    pub consent_new: Option<u128>,
    pub consent_revoke: Option<u128>,
    /// The number of active consents: a gauge, not a counter. So its sum has a meaning only over different pairs.
    pub consent_own: Option<u128>,
}

/// Adds two optional counts. The sum is `None` only if both are.
fn plus(first: Option<u128>, second: Option<u128>) -> Option<u128> {
    match (first, second) {
        (Some(first), Some(second)) => Some(first + second),
        _ => first.or(second),
    }
}

impl Totals {
    pub(super) fn of_slot(slot: Slot) -> Self {
        let calls = slot.success + slot.fail;
        let mut totals = Self {
            success: slot.success.into(),
            fail: slot.fail.into(),
            ..Self::default()
        };
        if let Some(times) = slot.times
            && calls > 0
        {
            totals.timed = calls.into();
            totals.millis = times.total.into();
            totals.squares = calls as f64 * (times.deviation as f64).powi(2);
        }
        totals
    }

    pub(super) fn of_consents(day: &DayFigures) -> Self {
        Self {
            consent_new: day.consent_new.map(u128::from),
            consent_revoke: day.consent_revoke.map(u128::from),
            consent_own: day.consent_own.map(u128::from),
            ..Self::default()
        }
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.squares += other.squares;
        if self.timed > 0 && other.timed > 0 {
            // Chan's formula for combining variances: the term for the difference between the two means.
            let here = float(self.timed);
            let there = float(other.timed);
            let gap = float(self.millis) / here - float(other.millis) / there;
            self.squares += gap * gap * (here * there / (here + there));
        }
        self.success += other.success;
        self.fail += other.fail;
        self.timed += other.timed;
        self.millis += other.millis;
        self.consent_new = plus(self.consent_new, other.consent_new);
        self.consent_revoke = plus(self.consent_revoke, other.consent_revoke);
        self.consent_own = plus(self.consent_own, other.consent_own);
    }

    /// Merges a later day of the same pair. Its `consent_own` replaces this one's instead of being added.
    pub(super) fn merge_later_day(&mut self, later: &Self) {
        let level = later.consent_own.or(self.consent_own);
        self.merge(later);
        self.consent_own = level;
    }

    pub(super) fn mean(&self) -> Option<f64> {
        (self.timed > 0).then(|| float(self.millis) / float(self.timed))
    }

    pub(super) fn deviation(&self) -> Option<f64> {
        (self.timed > 0).then(|| (self.squares / float(self.timed)).sqrt())
    }
}

/// Converting a `u128` to a float needs a library call, and most sums fit into a `u64`.
#[inline]
fn float(sum: u128) -> f64 {
    // Inlined, the call would be made for every sum, and its result thrown away.
    #[cold]
    #[inline(never)]
    fn wide(sum: u128) -> f64 {
        sum as f64
    }
    i64::try_from(sum).map_or_else(|_| wide(sum), |sum| sum as f64)
}

/// A sum as a JSON number: exact up to 2⁶⁴, and a floating-point number beyond.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Sum(pub u128);

impl Type for Sum {
    const IS_REQUIRED: bool = true;
    type RawValueType = Self;
    type RawElementValueType = Self;

    fn name() -> std::borrow::Cow<'static, str> {
        "Sum".into()
    }
    fn schema_ref() -> MetaSchemaRef {
        MetaSchemaRef::Inline(Box::new(poem_openapi::registry::MetaSchema::new("integer")))
    }
    fn as_raw_value(&self) -> Option<&Self> {
        Some(self)
    }
    fn raw_element_iter<'a>(&'a self) -> Box<dyn Iterator<Item = &'a Self> + 'a> {
        Box::new(std::iter::once(self))
    }
}

impl ToJSON for Sum {
    fn to_json(&self) -> Option<Value> {
        Some(u64::try_from(self.0).map_or_else(|_| float(self.0).into(), Value::from))
    }
}

impl ParseFromJSON for Sum {
    fn parse_from_json(value: Option<Value>) -> ParseResult<Self> {
        if let Some(Value::Number(number)) = &value
            && number.is_f64()
            && let Some(sum) = number.as_f64()
            && sum >= u64::MAX as f64
        {
            return Ok(Self(sum as u128));
        }
        let sum = u64::parse_from_json(value).map_err(ParseError::propagate)?;
        Ok(Self(sum.into()))
    }
}
