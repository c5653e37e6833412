//! Who may call what.

use crate::registry::{Org, View};
use crate::standard::{Api, OrgType};

/// For whom a relay may report is decided when the report is read.
pub fn may_call(org: &Org, api: Api) -> bool {
    use OrgType::*;
    match (org.org_type, api) {
        (RelayedProvider | Portal, _) => false,
        (Other, _) if !org.is_rcv_org => false,
        (_, Api::Token | Api::Orgs) => true,
        // These show the caller only what concerns it.
        (_, api) if api.is_addition() => true,
        // 지원-003 carries the secrets of every service, so no operator may see it.
        (Provider | Relay, Api::Services | Api::ProviderStatistics) => true,
        (_, Api::MydataStatistics) => org.org_type == Relay || org.reports_services(),
        (IdentityCa | SignatureCa, Api::OrgsForCa) => true,
        _ => false,
    }
}

/// The views of the registry that an organisation may sync.
pub(crate) fn readable_views(org: &Org) -> impl Iterator<Item = View> {
    View::ALL
        .into_iter()
        .filter(|view| may_call(org, view.api()))
}
