//! The versions of one organisation and its services, for telling whether a participant's copy of them is current.

use super::snapshot::no_such_org;
use super::version::Versions;
use super::views::is_shown_to_ca;
use super::{Org, ServiceEntry, Snapshot, View};
use crate::error::OpResult;
use crate::standard::{Cursor, OrgCode};

pub(crate) struct OrgVersions<'a> {
    registry: &'a Snapshot,
    entry: &'a Versions<Org>,
    /// With the deleted ones.
    services: Vec<&'a Versions<ServiceEntry>>,
}

impl Snapshot {
    /// Fails unless the organisation was ever registered.
    pub(crate) fn org_versions(&self, code: OrgCode) -> OpResult<OrgVersions<'_>> {
        let is_own = |versions: &&Versions<ServiceEntry>| {
            versions
                .last()
                .is_some_and(|version| version.value.service.org_code == code)
        };
        Ok(OrgVersions {
            registry: self,
            entry: self.orgs.get(&code).ok_or_else(|| no_such_org(code))?,
            services: self.services.values().filter(is_own).collect(),
        })
    }
}

impl OrgVersions<'_> {
    /// Whether `view` shows them otherwise now than at `cursor`.
    pub(crate) fn differ_since(&self, view: View, cursor: Cursor) -> bool {
        let Some(span) = self.registry.span_since(cursor, i64::MAX) else {
            return false;
        };
        let mut services = self.services.iter();
        match view {
            View::Orgs => span.org_row(self.entry).is_some(),
            View::OrgsForCa => span.ca_row(self.entry).is_some(),
            View::Services => {
                services.any(|service| span.service_row(self.registry, service).is_some())
            }
        }
    }

    pub(crate) fn were_ever_in(&self, view: View) -> bool {
        let mut shown = self.entry.iter().filter_map(|version| version.active());
        match view {
            View::Orgs => shown.next().is_some(),
            View::OrgsForCa => shown.any(is_shown_to_ca),
            View::Services => !self.services.is_empty(),
        }
    }
}
