//! All that the views show of one organisation: its entry, and its services.

use super::delta::Span;
use super::version::Versions;
use super::views::is_shown_to_ca;
use super::{Org, ServiceEntry, Snapshot, View};
use crate::error::OpResult;
use crate::standard::{Cursor, OrgCode};

pub(crate) struct Footprint<'a> {
    registry: &'a Snapshot,
    entry: &'a Versions<Org>,
    /// With the deleted ones.
    services: Vec<&'a Versions<ServiceEntry>>,
}

impl Snapshot {
    /// Fails unless the organisation was ever registered.
    pub(crate) fn footprint(&self, code: OrgCode) -> OpResult<Footprint<'_>> {
        let is_own = |versions: &&Versions<ServiceEntry>| {
            versions
                .last()
                .is_some_and(|version| version.value.service.org_code == code)
        };
        Ok(Footprint {
            registry: self,
            entry: self.org_versions(code)?,
            services: self.services.values().filter(is_own).collect(),
        })
    }
}

impl Footprint<'_> {
    /// Whether a participant's copy of `view` may differ from the registry in this organisation. `cursor` is that of the
    /// copy. Without one the copy may be from any time, so it is enough that the view has ever shown the organisation.
    pub(crate) fn is_outdated_in(&self, view: View, cursor: Option<Cursor>) -> bool {
        match cursor {
            Some(cursor) => self.differs_since(view, cursor),
            None => self.was_ever_in(view),
        }
    }

    fn differs_since(&self, view: View, Cursor(cursor): Cursor) -> bool {
        let span = Span {
            from: cursor,
            to: self.registry.last_stamp,
        };
        if span.from >= span.to {
            return false;
        }
        let mut services = self.services.iter();
        match view {
            View::Orgs => span.org_row(self.entry).is_some(),
            View::OrgsForCa => span.ca_row(self.entry).is_some(),
            View::Services => {
                services.any(|service| span.service_row(self.registry, service).is_some())
            }
        }
    }

    fn was_ever_in(&self, view: View) -> bool {
        let mut shown = self.entry.iter().filter_map(|version| version.active());
        match view {
            View::Orgs => shown.next().is_some(),
            View::OrgsForCa => shown.any(is_shown_to_ca),
            View::Services => !self.services.is_empty(),
        }
    }
}
