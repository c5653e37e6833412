//! The rules that tie one organisation's fields together.

use std::net::SocketAddr;

use super::Org;
use super::cause::{OrgCause, Violation};
use super::fields::PRIVATE_LINE;
use crate::standard::OrgType;
use crate::standard::field::Field;
use crate::standard::fields::{
    ADDRESS, AUTH_TYPE, DOMAIN, DOMAIN_IP_LIST, INDUSTRY, IP_LIST, IS_RCV_ORG, NP_TIME_LIST,
    ORG_CODE, ORG_NAME, ORG_REGNO, RELAY_ORG_CODE, SERIAL_NUM, SERVER_CERT_ISSUER_DN,
    SERVER_CERT_SUBJECT_DN,
};

/// What makes an organisation unacceptable.
pub(super) fn problems(org: &Org) -> Vec<Violation> {
    let mut problems = Vec::new();
    let mut refuse = |field, cause| problems.push(Violation { field, cause });
    if org.org_type.is_provider() && org.industry.is_none() {
        refuse(&INDUSTRY, OrgCause::RequiredOfProvider);
    }
    if org.org_type.is_provider() && org.auth_type.is_none() {
        refuse(&AUTH_TYPE, OrgCause::RequiredOfProvider);
    }
    if org.org_type == OrgType::RelayedProvider && org.relay_org_code.is_none() {
        refuse(&RELAY_ORG_CODE, OrgCause::RequiredOfRelayedProvider);
    }
    let has_no_port = |address: &&String| address.parse::<SocketAddr>().is_err();
    if org.org_type == OrgType::IdentityCa
        && let Some(address) = org.domain_ip_list.iter().find(has_no_port)
    {
        let address = address.clone();
        refuse(&DOMAIN_IP_LIST, OrgCause::NoPort { address });
    }
    if org.relay_org_code == Some(org.org_code) {
        refuse(&RELAY_ORG_CODE, OrgCause::OwnRelay);
    }
    problems
}

/// What is accepted, but probably not meant.
pub(super) fn warnings(org: &Org) -> Vec<Violation> {
    let mut warnings = Vec::new();
    let mut warn = |field, cause| warnings.push(Violation { field, cause });
    if org.org_type.is_provider() && org.np_time_list.is_empty() {
        warn(&NP_TIME_LIST, OrgCause::NoHours);
    }
    if let Some(domain) = &org.domain
        && domain.to_ascii_lowercase().starts_with("http://")
        && !org.private_line
    {
        warn(&DOMAIN, OrgCause::PlainHttp);
    }
    if org.private_line && org.ip_list.is_empty() {
        warn(&PRIVATE_LINE, OrgCause::PrivateLineWithoutAddresses);
    }
    if let Some(number) = &org.org_regno
        && !has_right_check_digit(number)
    {
        warn(&ORG_REGNO, OrgCause::WrongCheckDigit);
    }
    if org.is_rcv_org && !org.org_type.can_receive() {
        warn(&IS_RCV_ORG, OrgCause::CannotReceive);
    }
    if org.org_code.is_reserved() {
        warn(&ORG_CODE, OrgCause::ReservedCode);
    }
    warnings
}

/// What a change takes away from the checks on an organisation's requests. An empty cell is enough to do that.
pub(super) fn losses(old: &Org, new: &Org) -> Vec<Violation> {
    let mut losses = Vec::new();
    let mut warn = |field, cause| losses.push(Violation { field, cause });
    if new.ip_list.is_empty() && !old.ip_list.is_empty() {
        let addresses: Vec<_> = old.ip_list.iter().map(ToString::to_string).collect();
        let addresses = addresses.join(", ");
        warn(&IP_LIST, OrgCause::AllowListEmptied { addresses });
    }
    if let (Some(serial_num), None) = (&old.serial_num, &new.serial_num) {
        let serial_num = serial_num.into();
        warn(&SERIAL_NUM, OrgCause::SerialNumberEmptied { serial_num });
    }
    losses
}

/// The values of the fields of type AH.
pub(super) fn korean_texts(org: &Org) -> impl Iterator<Item = (&'static Field, &String)> {
    let texts = [
        (&ORG_NAME, Some(&org.org_name)),
        (&ADDRESS, org.address.as_ref()),
        (&SERVER_CERT_ISSUER_DN, org.server_cert_issuer_dn.as_ref()),
        (&SERVER_CERT_SUBJECT_DN, org.server_cert_subject_dn.as_ref()),
    ];
    texts
        .into_iter()
        .filter_map(|(field, text)| Some((field, text?)))
}

/// Whether their registration numbers show them to be two companies. A company has one 법인등록번호, but may have a
/// 사업자등록번호 for each place of business.
pub(super) fn are_different_companies(one: &Org, other: &Org) -> bool {
    if one.corp_regno.is_some() && other.corp_regno.is_some() {
        return one.corp_regno != other.corp_regno;
    }
    one.org_regno.is_some() && other.org_regno.is_some() && one.org_regno != other.org_regno
}

/// The tenth digit of a 사업자등록번호 is a weighted sum of the nine before it.
fn has_right_check_digit(org_regno: &str) -> bool {
    const WEIGHTS: [u32; 9] = [1, 3, 7, 1, 3, 7, 1, 3, 5];
    let digits: Vec<u32> = org_regno
        .chars()
        .filter_map(|digit| digit.to_digit(10))
        .collect();
    let [.., ninth, check] = digits[..] else {
        return false;
    };
    let weighted = digits
        .iter()
        .zip(WEIGHTS)
        .map(|(digit, weight)| digit * weight);
    let sum: u32 = weighted.sum();
    (sum + ninth * 5 / 10 + check).is_multiple_of(10)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_check_digit_of_a_business_number_is_checked() {
        assert!(has_right_check_digit("123-45-67891"));
        assert!(!has_right_check_digit("123-45-67890"));
    }
}
