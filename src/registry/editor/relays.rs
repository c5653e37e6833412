//! The rule between organisations: whoever is named as a relay must be one.

use std::collections::BTreeMap;

use super::Editor;
use crate::registry::Org;
use crate::registry::cause::OrgCause;
use crate::registry::import::RowSource;
use crate::standard::fields::RELAY_ORG_CODE;
use crate::standard::problem::{EntryPart, Problem};
use crate::standard::{OrgCode, OrgType};

/// How many of a relay's members a problem names.
const MEMBERS_NAMED: usize = 5;

/// A link between a member and its relay that an edit would break.
pub(in crate::registry) struct BrokenLink {
    /// The one of the two that the edit changes.
    pub org_code: OrgCode,
    pub part: EntryPart,
    pub cause: OrgCause,
}

impl BrokenLink {
    /// The problem, located in the organisation's row if the input has one.
    pub(in crate::registry) fn into_problem(self, row: Option<&RowSource>) -> Problem {
        let no_row = RowSource::default();
        row.unwrap_or(&no_row).problem_in(self.part, self.cause)
    }
}

impl Editor<'_> {
    pub(in crate::registry) fn broken_links(&self) -> Vec<BrokenLink> {
        let mut links = Vec::new();
        for &org_code in self.orgs.keys() {
            if let Some(org) = self.org(org_code)
                && let Some(relay) = self.invalid_relay(org)
            {
                let cause = match self.org(relay) {
                    Some(&Org { org_type, .. }) => OrgCause::NotRelay { relay, org_type },
                    None => OrgCause::UnknownRelay { relay },
                };
                links.push(BrokenLink {
                    org_code,
                    part: EntryPart::Field(&RELAY_ORG_CODE),
                    cause,
                });
            }
        }
        for (relay, members) in self.stranded_members() {
            let count = members.len();
            let first_members = members[..count.min(MEMBERS_NAMED)].join(", ");
            links.push(BrokenLink {
                org_code: relay,
                part: EntryPart::Org(relay),
                cause: OrgCause::RelayInUse {
                    count,
                    first_members,
                },
            });
        }
        links
    }

    /// The code that `org` names as its relay, if that will be no relay after this edit.
    fn invalid_relay(&self, org: &Org) -> Option<OrgCode> {
        let code = org.relay_org_code?;
        match self.org(code) {
            Some(relay) if relay.org_type == OrgType::Relay => None,
            _ => Some(code),
        }
    }

    /// The organisations that this edit does not touch but leaves without their relay, by relay.
    fn stranded_members(&self) -> BTreeMap<OrgCode, Vec<&str>> {
        let mut stranded = BTreeMap::<_, Vec<_>>::new();
        for version in self.before.live_orgs() {
            let org = &version.value;
            if !self.orgs.contains_key(&org.org_code)
                && let Some(relay) = self.invalid_relay(org)
            {
                stranded
                    .entry(relay)
                    .or_default()
                    .push(org.org_code.as_str());
            }
        }
        stranded
    }
}
