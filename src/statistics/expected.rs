//! Which reports are expected for a week, and their deadlines.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use crate::registry::{Org, Snapshot, Version};
use crate::standard::text::code_table;
use crate::standard::{Api, Day, OrgCode, OrgType, ReportType, ResendRole, Time, Week};

code_table! {
    /// Which end of a call reports it.
    pub enum Side {
        /// 지원-004, from a service of an operator or a receiver.
        Mydata = "mydata" "마이데이터사업자/정보수신자",
        /// 지원-005.
        Provider = "provider" "정보제공자",
    }
}

impl Side {
    pub fn api(self) -> Api {
        match self {
            Self::Mydata => Api::MydataStatistics,
            Self::Provider => Api::ProviderStatistics,
        }
    }

    /// The first instant at which a report is late: the end of Sunday, or of Monday.
    pub fn deadline(self, week: Week) -> Time {
        let days_allowed = match self {
            Self::Mydata => 1,
            Self::Provider => 2,
        };
        week.inquiry_date().plus(days_allowed).start()
    }

    /// The role in which 지원-104 addresses an organisation about this side.
    pub fn role(self, org: &Org) -> ResendRole {
        match self {
            Self::Provider => ResendRole::Provider,
            Self::Mydata if org.org_type == OrgType::Operator => ResendRole::Operator,
            Self::Mydata => ResendRole::Receiver,
        }
    }
}

/// Names a report within its week.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ReportKey {
    pub side: Side,
    pub org_code: OrgCode,
    /// Empty on the provider side.
    pub client_id: String,
    pub kind: ReportType,
}

/// The periods in which an entry was active and met `condition`. The first version counts from the beginning of
/// time, so that `reports_from` can lie before the registration.
fn active_periods<T>(versions: &[Arc<Version<T>>], condition: fn(&T) -> bool) -> Vec<Range<Time>> {
    let mut periods = Vec::new();
    for (index, version) in versions.iter().enumerate() {
        if !version.active().is_some_and(condition) {
            continue;
        }
        let start = match index {
            0 => Time(i64::MIN),
            _ => version.changed_at,
        };
        let next = versions.get(index + 1);
        let end = next.map_or(Time(i64::MAX), |next| next.changed_at);
        periods.push(start..end);
    }
    periods
}

fn overlap(first: &Range<Time>, second: &Range<Time>) -> Option<Range<Time>> {
    let start = first.start.max(second.start);
    let end = first.end.min(second.end);
    (start < end).then_some(start..end)
}

fn overlaps_any(period: &Range<Time>, others: &[Range<Time>]) -> bool {
    others.iter().any(|other| overlap(period, other).is_some())
}

/// The part of the week from `reports_from` on.
fn reported_part(week: Week, reports_from: Day) -> Range<Time> {
    let first_day = week.day(0).max(reports_from);
    first_day.start()..week.inquiry_date().start()
}

/// The reports that the `wanted` organisations owe for a week.
pub(super) fn expected(
    registry: &Snapshot,
    week: Week,
    wanted: impl Fn(OrgCode) -> bool,
) -> BTreeSet<ReportKey> {
    let mut keys = BTreeSet::new();
    let mut expect = |side, org_code, client_id: &str| {
        for kind in ReportType::ALL {
            keys.insert(ReportKey {
                side,
                org_code,
                client_id: client_id.into(),
                kind: *kind,
            });
        }
    };

    for (code, versions) in registry.orgs.iter().filter(|(code, _)| wanted(**code)) {
        let Some(latest) = versions.last() else {
            continue;
        };
        let reported = reported_part(week, latest.value.reports_from);
        let as_provider = active_periods(versions, |org| org.org_type.is_provider());
        if overlaps_any(&reported, &as_provider) {
            expect(Side::Provider, *code, "");
        }
    }

    for (client_id, versions) in &registry.services {
        let service = versions.last().map(|last| &last.value.service);
        let Some(service) = service.filter(|service| wanted(service.org_code)) else {
            continue;
        };
        let Some(owner) = registry.orgs.get(&service.org_code) else {
            continue;
        };
        // The service and its owner must have been active at the same time.
        let reported = reported_part(week, service.reports_from);
        let owner_reported = active_periods(owner, Org::reports_services);
        let is_owed = active_periods(versions, |_| true)
            .iter()
            .filter_map(|period| overlap(period, &reported))
            .any(|offered| overlaps_any(&offered, &owner_reported));
        if is_owed {
            expect(Side::Mydata, service.org_code, client_id);
        }
    }
    keys
}
