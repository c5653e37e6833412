//! The difference between the registry at two seconds, as one API sees it.

use std::collections::BTreeMap;

use super::version::{Versions, active_at};
use super::views::{ca_row, is_shown_to_ca, org_row, service_row};
use super::{Org, ServiceEntry, Snapshot, View};
use crate::standard::messages::{
    CaOrgRow, CaOrgsReply, OrgRow, OrgsReply, OwnerRow, ServiceRow, ServicesReply,
};
use crate::standard::{Cursor, OpType, OrgCode, RspCode};

/// The row that takes a client from `then` to `now`, if the API shows any difference.
fn changed_row<T, R: PartialEq>(
    then: Option<&T>,
    now: Option<&T>,
    row: impl Fn(&T, OpType) -> R,
) -> Option<R> {
    match (then, now) {
        (None, None) => None,
        (None, Some(now)) => Some(row(now, OpType::Inserted)),
        (Some(then), None) => Some(row(then, OpType::Deleted)),
        (Some(then), Some(now)) if std::ptr::eq(then, now) => None,
        (Some(then), Some(now)) => {
            let old_row = row(then, OpType::Modified);
            let new_row = row(now, OpType::Modified);
            (new_row != old_row).then_some(new_row)
        }
    }
}

/// Two seconds, between which an entry is compared. Each method gives the entry's row in one view, if it differs.
#[derive(Clone, Copy)]
pub(super) struct Span {
    from: i64,
    to: i64,
}

impl Span {
    pub(super) fn org_row(self, versions: &Versions<Org>) -> Option<OrgRow> {
        let then = active_at(versions, self.from);
        let now = active_at(versions, self.to);
        changed_row(then, now, org_row)
    }

    pub(super) fn ca_row(self, versions: &Versions<Org>) -> Option<CaOrgRow> {
        let then = active_at(versions, self.from).filter(|org| is_shown_to_ca(org));
        let now = active_at(versions, self.to).filter(|org| is_shown_to_ca(org));
        changed_row(then, now, ca_row)
    }

    /// With the service's owner.
    pub(super) fn service_row(
        self,
        registry: &Snapshot,
        versions: &Versions<ServiceEntry>,
    ) -> Option<(OrgCode, ServiceRow)> {
        let then = registry.listed_at(versions, self.from);
        let now = registry.listed_at(versions, self.to);
        let owner = now.or(then)?.service.org_code;
        Some((owner, changed_row(then, now, service_row)?))
    }
}

fn result_code<R>(cursor: Cursor, rows: &[R]) -> RspCode {
    if rows.is_empty() && cursor != Cursor::START {
        RspCode::UpToDate
    } else {
        RspCode::Success
    }
}

impl Snapshot {
    /// Whether a sync from `cursor` would answer 00000. Every change up to `watermark` must be in this snapshot.
    pub(crate) fn has_news(&self, view: View, cursor: Cursor, watermark: i64) -> bool {
        if cursor == Cursor::START {
            return true;
        }
        let Some(span) = self.span_since(cursor, watermark) else {
            return false;
        };
        let mut orgs = self.orgs.values();
        let mut services = self.services.values();
        match view {
            View::Orgs => orgs.any(|org| span.org_row(org).is_some()),
            View::OrgsForCa => orgs.any(|org| span.ca_row(org).is_some()),
            View::Services => services.any(|service| span.service_row(self, service).is_some()),
        }
    }

    /// `None` if nothing at all has changed since `cursor`, so that no entry need be compared.
    pub(super) fn span_since(&self, Cursor(cursor): Cursor, until: i64) -> Option<Span> {
        let span = Span {
            from: cursor,
            to: until,
        };
        (cursor < self.last_stamp.min(until)).then_some(span)
    }

    /// The reply's JSON and its code. Every change up to `watermark` must be in this snapshot.
    pub(super) fn delta(
        &self,
        view: View,
        cursor: Cursor,
        watermark: i64,
    ) -> serde_json::Result<(Vec<u8>, RspCode)> {
        let search_timestamp = Cursor(watermark);
        match view {
            View::Orgs => {
                let org_list = self.changed_orgs(cursor, watermark, Span::org_row);
                let code = result_code(cursor, &org_list);
                let reply = OrgsReply {
                    rsp_code: code.code().into(),
                    rsp_msg: code.korean().into(),
                    search_timestamp,
                    org_list,
                };
                Ok((serde_json::to_vec(&reply)?, code))
            }
            View::OrgsForCa => {
                let org_list = self.changed_orgs(cursor, watermark, Span::ca_row);
                let code = result_code(cursor, &org_list);
                let reply = CaOrgsReply {
                    rsp_code: code.code().into(),
                    rsp_msg: code.korean().into(),
                    search_timestamp,
                    org_list,
                };
                Ok((serde_json::to_vec(&reply)?, code))
            }
            View::Services => {
                let org_list = self.changed_services(cursor, watermark);
                let code = result_code(cursor, &org_list);
                let reply = ServicesReply {
                    rsp_code: code.code().into(),
                    rsp_msg: code.korean().into(),
                    search_timestamp,
                    org_list,
                };
                Ok((serde_json::to_vec(&reply)?, code))
            }
        }
    }

    /// How many organisations and services have a version that is newer than `cursor`.
    pub(super) fn count_changed_after(&self, Cursor(cursor): Cursor) -> usize {
        if cursor >= self.last_stamp {
            return 0;
        }
        let orgs = self.all_orgs().filter(|org| org.stamp > cursor);
        let newest_services = self
            .services
            .values()
            .filter_map(|versions| versions.last());
        let services = newest_services.filter(|service| service.stamp > cursor);
        orgs.count() + services.count()
    }

    fn changed_orgs<R>(
        &self,
        cursor: Cursor,
        watermark: i64,
        row: fn(Span, &Versions<Org>) -> Option<R>,
    ) -> Vec<R> {
        let Some(span) = self.span_since(cursor, watermark) else {
            return Vec::new();
        };
        self.orgs
            .values()
            .filter_map(|versions| row(span, versions))
            .collect()
    }

    fn changed_services(&self, cursor: Cursor, watermark: i64) -> Vec<OwnerRow> {
        let Some(span) = self.span_since(cursor, watermark) else {
            return Vec::new();
        };
        let mut rows_by_owner = BTreeMap::<_, Vec<_>>::new();
        for versions in self.services.values() {
            if let Some((owner, row)) = span.service_row(self, versions) {
                rows_by_owner.entry(owner).or_default().push(row);
            }
        }
        rows_by_owner
            .into_iter()
            .map(|(org_code, service_list)| OwnerRow {
                org_code,
                service_list,
            })
            .collect()
    }

    /// A service is listed only while its owner is, and is of a kind that has services.
    fn listed_at<'a>(
        &self,
        versions: &'a Versions<ServiceEntry>,
        second: i64,
    ) -> Option<&'a ServiceEntry> {
        let entry = active_at(versions, second)?;
        let owner_versions = self.orgs.get(&entry.service.org_code)?;
        let owner = active_at(owner_versions, second)?;
        owner.offers_services().then_some(entry)
    }
}
