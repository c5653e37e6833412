//! A typed change to an organisation or a service, and what it makes of the stored one.

use std::net::IpAddr;

use serde::{Deserialize, Deserializer};

use super::{ApiVersion, Org, Service};
use crate::standard::field::Field;
use crate::standard::fields::{ORG_NAME, ORG_TYPE, REDIRECT_URI_LIST, SERVICE_NAME};
use crate::standard::{AuthType, Day, Industry, OrgCode, OrgType, random_text};

/// The change to one field. In JSON an absent field is `Keep`, and null is `Clear`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Patch<T> {
    #[default]
    Keep,
    Clear,
    Set(T),
}

impl<T: Clone> Patch<T> {
    /// The new value, if it sets one.
    pub(super) fn value(&self) -> Option<&T> {
        match self {
            Self::Set(value) => Some(value),
            Self::Keep | Self::Clear => None,
        }
    }

    /// What an optional field becomes.
    pub(super) fn apply(&self, old: Option<T>) -> Option<T> {
        match self {
            Self::Keep => old,
            Self::Clear => None,
            Self::Set(value) => Some(value.clone()),
        }
    }

    /// What a field becomes that goes back to `default` when it is cleared.
    fn apply_or(&self, old: T, default: T) -> T {
        self.apply(Some(old)).unwrap_or(default)
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Patch<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(match Option::deserialize(deserializer)? {
            Some(value) => Self::Set(value),
            None => Self::Clear,
        })
    }
}

/// The required fields that a patch would leave without a value.
pub(super) type MissingFields = Vec<&'static Field>;

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub(super) struct OrgPatch {
    pub org_code: Patch<OrgCode>,
    pub org_type: Patch<OrgType>,
    pub org_name: Patch<String>,
    pub is_rcv_org: Patch<bool>,
    pub org_regno: Patch<String>,
    pub corp_regno: Patch<String>,
    pub serial_num: Patch<String>,
    pub address: Patch<String>,
    pub domain: Patch<String>,
    pub domain_ip_list: Patch<Vec<String>>,
    pub relay_org_code: Patch<OrgCode>,
    pub industry: Patch<Industry>,
    pub auth_type: Patch<AuthType>,
    pub cert_issuer_dn: Patch<String>,
    pub cert_oid: Patch<String>,
    pub ip_list: Patch<Vec<IpAddr>>,
    pub np_time_list: Patch<Vec<String>>,
    pub cp_code: Patch<String>,
    pub server_cert_issuer_dn: Patch<String>,
    pub server_cert_subject_dn: Patch<String>,
    pub private_line: Patch<bool>,
    pub api_version: Patch<ApiVersion>,
    pub reports_from: Patch<Day>,
}

impl OrgPatch {
    /// The organisation after this change. `old` is `None` for a new one, and `registered` is its first day.
    pub(super) fn apply(
        &self,
        org_code: OrgCode,
        old: Option<&Org>,
        registered: Day,
    ) -> Result<Org, MissingFields> {
        let org_type = self.org_type.apply(old.map(|old| old.org_type));
        let org_name = self.org_name.apply(old.map(|old| old.org_name.clone()));
        let (org_type, org_name) = both_required((&ORG_TYPE, org_type), (&ORG_NAME, org_name))?;
        let old = match old {
            Some(old) => old.clone(),
            None => Org::new(org_code, org_type, &org_name, registered),
        };
        Ok(Org {
            org_code,
            org_type,
            org_name,
            is_rcv_org: self.is_rcv_org.apply_or(old.is_rcv_org, false),
            org_regno: self.org_regno.apply(old.org_regno),
            corp_regno: self.corp_regno.apply(old.corp_regno),
            serial_num: self.serial_num.apply(old.serial_num),
            address: self.address.apply(old.address),
            domain: self.domain.apply(old.domain),
            domain_ip_list: self.domain_ip_list.apply_or(old.domain_ip_list, Vec::new()),
            relay_org_code: self.relay_org_code.apply(old.relay_org_code),
            industry: self.industry.apply(old.industry),
            auth_type: self.auth_type.apply(old.auth_type),
            cert_issuer_dn: self.cert_issuer_dn.apply(old.cert_issuer_dn),
            cert_oid: self.cert_oid.apply(old.cert_oid),
            ip_list: self.ip_list.apply_or(old.ip_list, Vec::new()),
            np_time_list: self.np_time_list.apply_or(old.np_time_list, Vec::new()),
            cp_code: self.cp_code.apply(old.cp_code),
            server_cert_issuer_dn: self.server_cert_issuer_dn.apply(old.server_cert_issuer_dn),
            server_cert_subject_dn: self
                .server_cert_subject_dn
                .apply(old.server_cert_subject_dn),
            private_line: self.private_line.apply_or(old.private_line, false),
            api_version: self.api_version.apply_or(old.api_version, ApiVersion::V1),
            reports_from: self.reports_from.apply_or(old.reports_from, registered),
        })
    }
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub(super) struct ServicePatch {
    pub org_code: Patch<OrgCode>,
    pub service_name: Patch<String>,
    pub client_id: Patch<String>,
    pub redirect_uri_list: Patch<Vec<String>>,
    pub app_scheme_list: Patch<Vec<String>>,
    pub reports_from: Patch<Day>,
}

impl ServicePatch {
    /// The service after this change. `old` is `None` for a new one, which gets a random id unless it brings one.
    pub(super) fn apply(
        &self,
        owner: OrgCode,
        old: Option<&Service>,
        registered: Day,
    ) -> Result<Service, MissingFields> {
        let name = self
            .service_name
            .apply(old.map(|old| old.service_name.clone()));
        let uris = self
            .redirect_uri_list
            .apply(old.map(|old| old.redirect_uri_list.clone()));
        let (service_name, redirect_uri_list) =
            both_required((&SERVICE_NAME, name), (&REDIRECT_URI_LIST, uris))?;
        let client_id = match (self.client_id.value(), old) {
            (Some(given), _) => given.clone(),
            (None, Some(old)) => old.client_id.clone(),
            (None, None) => random_text(Service::ID_LENGTH),
        };
        let app_schemes = self
            .app_scheme_list
            .apply(old.map(|old| old.app_scheme_list.clone()));
        let reports_from = self.reports_from.apply(old.map(|old| old.reports_from));
        Ok(Service {
            org_code: self.org_code.value().copied().unwrap_or(owner),
            service_name,
            client_id,
            redirect_uri_list,
            app_scheme_list: app_schemes.unwrap_or_default(),
            reports_from: reports_from.unwrap_or(registered),
        })
    }
}

/// The values of two required fields, or every one of them that has none.
fn both_required<A, B>(
    (first_field, first): (&'static Field, Option<A>),
    (second_field, second): (&'static Field, Option<B>),
) -> Result<(A, B), MissingFields> {
    match (first, second) {
        (Some(first), Some(second)) => Ok((first, second)),
        (None, Some(_)) => Err(vec![first_field]),
        (Some(_), None) => Err(vec![second_field]),
        (None, None) => Err(vec![first_field, second_field]),
    }
}

#[cfg(test)]
mod tests {
    use serde::Serialize;
    use serde::de::DeserializeOwned;
    use serde_json::{Map, Value};

    use super::*;
    use crate::registry::fields::STATUS;
    use crate::registry::import::{Layout, ORG, SERVICE};

    /// Sets every stored column to its example, and returns the normalised values and the patch that they make.
    fn full_patch<P: DeserializeOwned>(layout: &Layout) -> (Map<String, Value>, P) {
        let mut cells = Map::new();
        for column in layout.columns {
            let example = match column.items {
                Some((item, _)) => item.example,
                None => column.field.example,
            };
            // A flag's example is its default, which would not show whether it is applied.
            let example = example.replace("false", "true");
            if column.is_stored() && column.field.name != STATUS.name {
                cells.insert(column.field.name.into(), example.into());
            }
        }
        let mut drafts = layout.read_one(cells.into()).unwrap();
        assert_eq!(drafts.problems, []);
        let values = drafts.rows.remove(0).fields;
        let patch = P::deserialize(&values).unwrap();
        (values, patch)
    }

    /// With the fields that have no value.
    fn all_fields(entry: impl Serialize) -> Map<String, Value> {
        serde_json::from_value(serde_json::to_value(entry).unwrap()).unwrap()
    }

    fn some_day() -> Day {
        "20200101".parse().unwrap()
    }

    #[test]
    fn every_field_of_an_organisation_has_a_column_that_sets_it() {
        let (values, patch) = full_patch::<OrgPatch>(&ORG);
        let code = *patch.org_code.value().unwrap();
        let org = patch.apply(code, None, some_day()).unwrap();
        assert_eq!(all_fields(org), values);
    }

    #[test]
    fn every_field_of_a_service_has_a_column_that_sets_it() {
        let (values, patch) = full_patch::<ServicePatch>(&SERVICE);
        let service = patch
            .apply(OrgCode::DEFAULT_PORTAL, None, some_day())
            .unwrap();
        assert_eq!(all_fields(service), values);
    }

    #[test]
    fn an_empty_patch_keeps_every_field() {
        let (_, patch) = full_patch::<OrgPatch>(&ORG);
        let code = OrgCode::DEFAULT_PORTAL;
        let org = patch.apply(code, None, some_day()).unwrap();
        let kept = OrgPatch::default().apply(code, Some(&org), some_day());
        assert_eq!(kept, Ok(org));
    }
}
