//! Invented values for the examples in the OpenAPI documents.

use super::{Day, OrgCode, Time, Week};

pub(crate) const PROVIDER: OrgCode = OrgCode::literal(b"A1DEMO0000");
pub(crate) const PROVIDER_NAME: &str = super::fields::ORG_NAME.example;
pub(crate) const OPERATOR: OrgCode = OrgCode::literal(b"Z3DEMO0000");
pub(crate) const OPERATOR_NAME: &str = "모아핀테크";
pub(crate) const KEY_NAME: &str = "kim";

/// 2021-09-12T09:00:00+09:00, a Sunday.
pub(crate) const TIME: Time = Time(1_631_404_800_000);

/// The week that has just ended at [`TIME`].
pub(crate) fn week() -> Week {
    Week::latest(TIME.day())
}

/// The first day of [`week`].
pub(crate) fn day() -> Day {
    week().day(0)
}

/// So many days after [`TIME`].
pub(crate) fn days_later(days: u64) -> Time {
    TIME + std::time::Duration::from_secs(days * 86_400)
}
