//! How many entries one sender can add to the transaction log, so that nobody can fill the disk.

use std::num::NonZeroU32;

use governor::{DefaultKeyedRateLimiter, Quota, RateLimiter};

use super::Exchange;
use crate::standard::{Api, OrgCode};

/// Refusals a minute that are logged for one address.
const REFUSALS: NonZeroU32 = NonZeroU32::new(300).unwrap();

pub(super) struct LogLimits {
    by_address: DefaultKeyedRateLimiter<String>,
    /// Keyed by organisation and by whether the request is a report, so that frequent polling can't use up the
    /// allowance for reports.
    by_caller: Option<DefaultKeyedRateLimiter<(OrgCode, bool)>>,
}

impl LogLimits {
    /// `per_hour` is for each organisation; 0 is no limit.
    pub(super) fn new(per_hour: u32) -> Self {
        Self {
            by_address: RateLimiter::keyed(Quota::per_minute(REFUSALS)),
            by_caller: NonZeroU32::new(per_hour)
                .map(Quota::per_hour)
                .map(RateLimiter::keyed),
        }
    }

    pub(super) fn admits_from_address(&self, exchange: &Exchange) -> bool {
        let is_refusal = exchange.status >= 400 && !exchange.api.is_some_and(Api::is_outbound);
        !is_refusal || self.by_address.check_key(&exchange.peer).is_ok()
    }

    pub(super) fn admits_from_caller(&self, exchange: &Exchange) -> bool {
        let (Some(limiter), Some(caller)) = (&self.by_caller, proven_caller(exchange)) else {
            return true;
        };
        let is_report = exchange.api.is_some_and(Api::is_report);
        limiter.check_key(&(caller, is_report)).is_ok()
    }

    /// Drops the limiter state of addresses with no recent refusal.
    pub(super) fn forget_idle_addresses(&self) {
        self.by_address.retain_recent();
    }
}

/// The caller, if it authenticated. Anyone can name an organisation in a refused request, and that must not use up the
/// organisation's allowance.
fn proven_caller(exchange: &Exchange) -> Option<OrgCode> {
    let is_proven = match exchange.api? {
        api if api.is_outbound() => false,
        Api::Token => exchange.status == 200,
        _ => exchange.status != 401,
    };
    exchange.org_code.filter(|_| is_proven)
}
