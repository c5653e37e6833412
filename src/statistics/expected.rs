//! Which reports a week should bring, and by when.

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
        week.inquiry_date()
            .plus(if self == Self::Mydata { 1 } else { 2 })
            .start()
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
pub struct Key {
    pub side: Side,
    pub org_code: OrgCode,
    /// Empty on the provider side.
    pub client_id: String,
    pub kind: ReportType,
}

/// The stretches of time in which an entry was active and `counts`. The first version is taken to have held
/// from the beginning, so that `reports_from` can lie before the registration.
fn stretches<T>(
    versions: &[Arc<Version<T>>],
    counts: fn(&T) -> bool,
) -> impl Iterator<Item = Range<Time>> {
    versions
        .iter()
        .enumerate()
        .filter(move |(_, version)| version.active().is_some_and(counts))
        .map(|(index, version)| {
            let start = if index == 0 {
                Time(i64::MIN)
            } else {
                version.changed_at
            };
            start
                ..versions
                    .get(index + 1)
                    .map_or(Time(i64::MAX), |next| next.changed_at)
        })
}

fn overlap(first: Range<Time>, second: Range<Time>) -> Option<Range<Time>> {
    let (start, end) = (first.start.max(second.start), first.end.min(second.end));
    (start < end).then_some(start..end)
}

/// Of the organisations that are `wanted`.
pub(super) fn expected(
    registry: &Snapshot,
    week: Week,
    wanted: impl Fn(OrgCode) -> bool,
) -> BTreeSet<Key> {
    let from =
        |reports_from: Day| week.day(0).max(reports_from).start()..week.inquiry_date().start();
    let mut keys = BTreeSet::new();
    let mut expect = |side, org_code, client_id: &str| {
        keys.extend(ReportType::ALL.iter().map(|kind| Key {
            side,
            org_code,
            client_id: client_id.into(),
            kind: *kind,
        }));
    };
    for (code, versions) in registry.orgs.iter().filter(|(code, _)| wanted(**code)) {
        let Some(latest) = versions.last() else {
            continue;
        };
        let mut provides = stretches(versions, |org| org.org_type.is_provider());
        if provides.any(|stretch| overlap(stretch, from(latest.value.reports_from)).is_some()) {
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
        let mut offered = stretches(versions, |_| true)
            .filter_map(|stretch| overlap(stretch, from(service.reports_from)));
        if offered.any(|offered| {
            stretches(owner, Org::reports_services)
                .any(|owned| overlap(owned, offered.clone()).is_some())
        }) {
            expect(Side::Mydata, service.org_code, client_id);
        }
    }
    keys
}
