//! The difference between the registry at two seconds, as one API sees it.

use std::collections::BTreeMap;

use super::history::{Versions, active_at};
use super::views::{ca_row, is_shown_to_ca, org_row, service_row};
use super::{Org, ServiceEntry, Snapshot, View};
use crate::standard::messages::{CaOrgsReply, OrgsReply, OwnerRow, ServicesReply};
use crate::standard::{Cursor, OpType, RspCode};

/// The row that takes a client from `then` to `now`, if the API shows any difference.
fn step<T, R: PartialEq>(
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
            Some(row(now, OpType::Modified)).filter(|now| *now != row(then, OpType::Modified))
        }
    }
}

impl Snapshot {
    /// The reply's JSON and its code. Every change up to `watermark` must be in this snapshot.
    pub(super) fn delta(
        &self,
        view: View,
        cursor: Cursor,
        watermark: i64,
    ) -> serde_json::Result<(Vec<u8>, RspCode)> {
        let result = |empty: bool| {
            let code = if empty && cursor != Cursor::START {
                RspCode::UpToDate
            } else {
                RspCode::Success
            };
            (
                code,
                code.code().to_owned(),
                code.korean().to_owned(),
                Cursor(watermark),
            )
        };
        match view {
            View::Orgs => {
                let org_list = self.changed_orgs(cursor, watermark, |_| true, org_row);
                let (code, rsp_code, rsp_msg, search_timestamp) = result(org_list.is_empty());
                Ok((
                    serde_json::to_vec(&OrgsReply {
                        rsp_code,
                        rsp_msg,
                        search_timestamp,
                        org_list,
                    })?,
                    code,
                ))
            }
            View::OrgsForCa => {
                let org_list = self.changed_orgs(cursor, watermark, is_shown_to_ca, ca_row);
                let (code, rsp_code, rsp_msg, search_timestamp) = result(org_list.is_empty());
                Ok((
                    serde_json::to_vec(&CaOrgsReply {
                        rsp_code,
                        rsp_msg,
                        search_timestamp,
                        org_list,
                    })?,
                    code,
                ))
            }
            View::Services => {
                let org_list = self.changed_services(cursor, watermark);
                let (code, rsp_code, rsp_msg, search_timestamp) = result(org_list.is_empty());
                Ok((
                    serde_json::to_vec(&ServicesReply {
                        rsp_code,
                        rsp_msg,
                        search_timestamp,
                        org_list,
                    })?,
                    code,
                ))
            }
        }
    }

    /// How many organisations and services have a version that is newer than `cursor`.
    pub(super) fn count_changed_after(&self, Cursor(cursor): Cursor) -> usize {
        if cursor >= self.last_stamp {
            return 0;
        }
        let orgs = self
            .orgs
            .values()
            .filter_map(|versions| Some(versions.last()?.stamp));
        let services = self
            .services
            .values()
            .filter_map(|versions| Some(versions.last()?.stamp));
        orgs.chain(services).filter(|stamp| *stamp > cursor).count()
    }

    fn changed_orgs<R: PartialEq>(
        &self,
        Cursor(cursor): Cursor,
        watermark: i64,
        shown: fn(&Org) -> bool,
        row: fn(&Org, OpType) -> R,
    ) -> Vec<R> {
        if cursor >= self.last_stamp {
            return Vec::new();
        }
        let at = |versions, second| active_at(versions, second).filter(|org| shown(org));
        self.orgs
            .values()
            .filter_map(|versions| step(at(versions, cursor), at(versions, watermark), row))
            .collect()
    }

    fn changed_services(&self, Cursor(cursor): Cursor, watermark: i64) -> Vec<OwnerRow> {
        let mut owners = BTreeMap::<_, Vec<_>>::new();
        for versions in self
            .services
            .values()
            .take_while(|_| cursor < self.last_stamp)
        {
            let (then, now) = (
                self.listed_at(versions, cursor),
                self.listed_at(versions, watermark),
            );
            if let Some((entry, row)) = now.or(then).zip(step(then, now, service_row)) {
                owners.entry(entry.service.org_code).or_default().push(row);
            }
        }
        owners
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
        active_at(self.orgs.get(&entry.service.org_code)?, second)?
            .offers_services()
            .then_some(entry)
    }
}
