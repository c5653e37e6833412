//! What each of 지원-002, 003 and 006 shows of an entry.

use super::{Org, ServiceEntry};
use crate::standard::messages::*;
use crate::standard::{OpType, OrgType};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    /// 지원-002.
    Orgs,
    /// 지원-003.
    Services,
    /// 지원-006.
    OrgsForCa,
}

/// A list that is left out when empty.
fn optional<T: ToString, I>(values: &[T], item: impl Fn(String) -> I) -> Option<Vec<I>> {
    (!values.is_empty()).then(|| values.iter().map(|value| item(value.to_string())).collect())
}

pub(super) fn org_row(org: &Org, op_type: OpType) -> OrgRow {
    let kind = org.org_type;
    let shown = op_type != OpType::Deleted;
    let (provider, ca) = (
        shown && kind.is_provider(),
        shown && kind == OrgType::IdentityCa,
    );
    let has_server = shown && kind != OrgType::RelayedProvider;
    OrgRow {
        op_type,
        org_code: org.org_code,
        org_type: kind,
        is_rcv_org: (shown && kind.can_receive()).then_some(org.is_rcv_org),
        org_name: shown.then(|| org.org_name.clone()),
        org_regno: org.org_regno.clone().filter(|_| shown),
        corp_regno: org.corp_regno.clone().filter(|_| shown),
        serial_num: org.serial_num.clone().filter(|_| shown && !ca),
        address: org.address.clone().filter(|_| shown),
        domain: org.domain.clone().filter(|_| has_server),
        domain_ip_list: optional(&org.domain_ip_list, |domain_ip| DomainIpItem { domain_ip })
            .filter(|_| has_server),
        relay_org_code: org.relay_org_code.filter(|_| provider),
        industry: org.industry.filter(|_| provider),
        auth_type: org.auth_type.filter(|_| provider),
        cert_issuer_dn: org.cert_issuer_dn.clone().filter(|_| ca),
        cert_oid: org.cert_oid.clone().filter(|_| ca),
        ip_list: optional(&org.ip_list, |ip| IpItem { ip }).filter(|_| shown),
        np_time_list: optional(&org.np_time_list, |np_time| NpTimeItem { np_time })
            .filter(|_| provider),
    }
}

pub(super) fn is_shown_to_ca(org: &Org) -> bool {
    org.org_type.is_provider() || matches!(org.org_type, OrgType::Operator | OrgType::Relay)
}

pub(super) fn ca_row(org: &Org, op_type: OpType) -> CaOrgRow {
    let kind = org.org_type;
    let calls_ca = matches!(kind, OrgType::Provider | OrgType::Relay);
    CaOrgRow {
        org_code: org.org_code,
        op_type,
        org_type: kind,
        org_name: Some(org.org_name.clone()),
        domain: org
            .domain
            .clone()
            .filter(|_| kind != OrgType::RelayedProvider),
        cp_code: org.cp_code.clone().filter(|_| kind != OrgType::Operator),
        relay_org_code: org.acting_relay(),
        server_cert_issuer_dn: org.server_cert_issuer_dn.clone().filter(|_| calls_ca),
        server_cert_subject_dn: org.server_cert_subject_dn.clone().filter(|_| calls_ca),
        ip_list: calls_ca.then(|| optional(&org.ip_list, |ip| IpItem { ip }).unwrap_or_default()),
    }
}

pub(super) fn service_row(
    ServiceEntry { service, secret }: &ServiceEntry,
    op_type: OpType,
) -> ServiceRow {
    let shown = op_type != OpType::Deleted;
    let redirects = optional(&service.redirect_uri_list, |redirect_uri| RedirectUriItem {
        redirect_uri,
    });
    ServiceRow {
        service_name: service.service_name.clone(),
        op_type,
        client_id: service.client_id.clone(),
        client_secret: shown.then(|| secret.clone()),
        redirect_uri_list: redirects.filter(|_| shown),
        app_scheme_list: optional(&service.app_scheme_list, |app_scheme| AppSchemeItem {
            app_scheme,
        })
        .filter(|_| shown),
    }
}
