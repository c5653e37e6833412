//! What each of 지원-002, 003 and 006 shows of an entry.

use super::{Org, ServiceEntry};
use crate::standard::messages::*;
use crate::standard::{Api, OpType, OrgType};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    /// 지원-002.
    Orgs,
    /// 지원-003.
    Services,
    /// 지원-006.
    OrgsForCa,
}

impl View {
    pub(crate) const ALL: [Self; 3] = [Self::Orgs, Self::Services, Self::OrgsForCa];

    pub(crate) fn api(self) -> Api {
        match self {
            Self::Orgs => Api::Orgs,
            Self::Services => Api::Services,
            Self::OrgsForCa => Api::OrgsForCa,
        }
    }

    /// `None` unless the API is a sync.
    pub(crate) fn of(api: Api) -> Option<Self> {
        Self::ALL.into_iter().find(|view| view.api() == api)
    }
}

/// The items of a list, or `None` if it is empty, since an empty list is left out.
fn items<T: ToString, I>(values: &[T], item: impl Fn(String) -> I) -> Option<Vec<I>> {
    if values.is_empty() {
        return None;
    }
    Some(values.iter().map(|value| item(value.to_string())).collect())
}

/// A row of 지원-002. One for a deletion has only the code and the type.
pub(super) fn org_row(org: &Org, op_type: OpType) -> OrgRow {
    let org_type = org.org_type;
    let mut row = OrgRow {
        op_type,
        org_code: org.org_code,
        org_type,
        is_rcv_org: None,
        org_name: None,
        org_regno: None,
        corp_regno: None,
        serial_num: None,
        address: None,
        domain: None,
        domain_ip_list: None,
        relay_org_code: None,
        industry: None,
        auth_type: None,
        cert_issuer_dn: None,
        cert_oid: None,
        ip_list: None,
        np_time_list: None,
    };
    if op_type == OpType::Deleted {
        return row;
    }
    row.org_name = Some(org.org_name.clone());
    row.org_regno = org.org_regno.clone();
    row.corp_regno = org.corp_regno.clone();
    row.address = org.address.clone();
    row.ip_list = items(&org.ip_list, |ip| IpItem { ip });
    if org_type.can_receive() {
        row.is_rcv_org = Some(org.is_rcv_org);
    }
    if org_type != OrgType::RelayedProvider {
        row.domain = org.domain.clone();
        row.domain_ip_list = items(&org.domain_ip_list, |domain_ip| DomainIpItem { domain_ip });
    }
    if org_type.is_provider() {
        row.relay_org_code = org.relay_org_code;
        row.industry = org.industry;
        row.auth_type = org.auth_type;
        row.np_time_list = items(&org.np_time_list, |np_time| NpTimeItem { np_time });
    }
    if org_type == OrgType::IdentityCa {
        row.cert_issuer_dn = org.cert_issuer_dn.clone();
        row.cert_oid = org.cert_oid.clone();
    } else {
        row.serial_num = org.serial_num.clone();
    }
    row
}

pub(super) fn is_shown_to_ca(org: &Org) -> bool {
    org.org_type.is_provider() || matches!(org.org_type, OrgType::Operator | OrgType::Relay)
}

/// A row of 지원-006. One for a deletion keeps the last fields.
pub(super) fn ca_row(org: &Org, op_type: OpType) -> CaOrgRow {
    let org_type = org.org_type;
    let mut row = CaOrgRow {
        org_code: org.org_code,
        op_type,
        org_type,
        org_name: Some(org.org_name.clone()),
        relay_org_code: org.acting_relay(),
        domain: None,
        cp_code: None,
        server_cert_issuer_dn: None,
        server_cert_subject_dn: None,
        ip_list: None,
    };
    if org_type != OrgType::RelayedProvider {
        row.domain = org.domain.clone();
    }
    if org_type != OrgType::Operator {
        row.cp_code = org.cp_code.clone();
    }
    // These two types call the certification authority themselves.
    if matches!(org_type, OrgType::Provider | OrgType::Relay) {
        row.server_cert_issuer_dn = org.server_cert_issuer_dn.clone();
        row.server_cert_subject_dn = org.server_cert_subject_dn.clone();
        let addresses = items(&org.ip_list, |ip| IpItem { ip });
        row.ip_list = Some(addresses.unwrap_or_default());
    }
    row
}

/// A row of 지원-003. One for a deletion has only the name and the id.
pub(super) fn service_row(entry: &ServiceEntry, op_type: OpType) -> ServiceRow {
    let service = &entry.service;
    let mut row = ServiceRow {
        service_name: service.service_name.clone(),
        op_type,
        client_id: service.client_id.clone(),
        client_secret: None,
        redirect_uri_list: None,
        app_scheme_list: None,
    };
    if op_type != OpType::Deleted {
        row.client_secret = Some(entry.secret.clone());
        row.redirect_uri_list = items(&service.redirect_uri_list, |redirect_uri| RedirectUriItem {
            redirect_uri,
        });
        row.app_scheme_list = items(&service.app_scheme_list, |app_scheme| AppSchemeItem {
            app_scheme,
        });
    }
    row
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use serde_json::{Value, json};

    use super::*;
    use crate::registry::import::ORG;

    /// The fields that participants are never shown.
    const PORTAL_ONLY: [&str; 4] = ["private_line", "api_version", "reports_from", "status"];

    fn org_with_every_field(org_type: OrgType) -> Org {
        let mut fields = json!({});
        for column in ORG.columns {
            fields[column.field.name] = match column.items {
                Some((item, _)) => json!([item.example]),
                None if column.field.example == "false" => json!(true),
                None => json!(column.field.example),
            };
        }
        fields["org_type"] = json!(org_type);
        serde_json::from_value(fields).unwrap()
    }

    fn keys(row: Value) -> Vec<String> {
        row.as_object().unwrap().keys().cloned().collect()
    }

    #[test]
    fn every_field_is_shown_by_some_api_or_is_listed_as_the_portals_own() {
        let mut shown = BTreeSet::new();
        for org_type in OrgType::ALL {
            let org = org_with_every_field(*org_type);
            shown.extend(keys(json!(org_row(&org, OpType::Inserted))));
            shown.extend(keys(json!(ca_row(&org, OpType::Inserted))));
        }
        let mut hidden = ORG.exported();
        hidden.retain(|field| !shown.contains(*field));
        assert_eq!(hidden, PORTAL_ONLY);
    }
}
