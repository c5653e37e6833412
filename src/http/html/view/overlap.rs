//! For how long an old secret goes on working, as a form offers it.

use std::time::Duration;

use crate::standard::text::code_table;

const HOUR: Duration = Duration::from_secs(3600);

code_table! {
    pub(crate) enum Overlap {
        Week = "7d" "7일",
        Day = "24h" "24시간",
        Hour = "1h" "1시간",
        Nothing = "0" "즉시 무효",
    }
}

impl Overlap {
    pub(crate) fn duration(self) -> Duration {
        match self {
            Self::Week => 7 * 24 * HOUR,
            Self::Day => 24 * HOUR,
            Self::Hour => HOUR,
            Self::Nothing => Duration::ZERO,
        }
    }
}
