//! The rules that tie an organisation's fields together, and the issuing of codes.

use std::collections::{HashMap, HashSet};
use std::net::SocketAddr;

use super::{Org, Snapshot};
use crate::standard::wire::Problem;
use crate::standard::{Industry, OrgCode, OrgType};

/// What makes an organisation unacceptable.
pub(super) fn problems(org: &Org) -> Vec<Problem> {
    let mut problems = Vec::new();
    let mut require = |field: &str, met: bool, whom: &str| {
        problems.extend((!met).then(|| Problem::new(field, format!("is required of {whom}"))));
    };
    if org.org_type.is_provider() {
        require("industry", org.industry.is_some(), "a provider");
        require("auth_type", org.auth_type.is_some(), "a provider");
    }
    if org.org_type == OrgType::RelayedProvider {
        require(
            "relay_org_code",
            org.relay_org_code.is_some(),
            "a provider behind a relay (02)",
        );
    }
    if org.org_type == OrgType::IdentityCa
        && let Some(bare) = org
            .domain_ip_list
            .iter()
            .find(|address| address.parse::<SocketAddr>().is_err())
    {
        problems.push(Problem::new(
            "domain_ip_list",
            format!("has {bare} without a port, which type 05 must give"),
        ));
    }
    if org.relay_org_code == Some(org.org_code) {
        problems.push(Problem::new("relay_org_code", "is its own code"));
    }
    problems
}

/// What is accepted, but probably not meant.
pub(super) fn warnings(org: &Org) -> Vec<Problem> {
    let mut warnings = Vec::new();
    let mut warn = |applies: bool, field: &str, cause: &str| {
        warnings.extend(applies.then(|| Problem::new(field, cause)))
    };
    let plain = org
        .domain
        .as_ref()
        .is_some_and(|domain| domain.to_ascii_lowercase().starts_with("http://"));
    warn(
        org.org_type.is_provider() && org.np_time_list.is_empty(),
        "np_time_list",
        "is missing; a provider should name six hours for scheduled transfers",
    );
    warn(
        plain && !org.private_line,
        "domain",
        "is plain http://, which the portal calls only with private_line",
    );
    warn(
        org.private_line && org.ip_list.is_empty(),
        "private_line",
        "has no effect on its requests without an ip_list",
    );
    warn(
        org.org_regno
            .as_deref()
            .is_some_and(|number| !has_right_check_digit(number)),
        "org_regno",
        "has a wrong check digit",
    );
    warn(
        org.is_rcv_org && !org.org_type.can_receive(),
        "is_rcv_org",
        "has no effect on types 03 to 07",
    );
    warnings
}

/// The tenth digit of a 사업자등록번호 is a weighted sum of the nine before it.
fn has_right_check_digit(org_regno: &str) -> bool {
    let digits: Vec<u32> = org_regno
        .chars()
        .filter_map(|digit| digit.to_digit(10))
        .collect();
    let [.., ninth, check] = digits[..] else {
        return false;
    };
    let sum: u32 = digits
        .iter()
        .zip([1, 3, 7, 1, 3, 7, 1, 3, 5])
        .map(|(digit, weight)| digit * weight)
        .sum();
    (sum + ninth * 5 / 10 + check).is_multiple_of(10)
}

/// The first two characters of an issued code.
pub fn sector(org_type: OrgType, industry: Option<Industry>) -> &'static str {
    match (org_type, industry) {
        (OrgType::Provider | OrgType::RelayedProvider, Some(industry)) => match industry {
            Industry::Bank => "A1",
            Industry::Insu => "B1",
            Industry::Ginsu => "B4",
            Industry::Invest => "C1",
            Industry::Card => "D1",
            Industry::Capital => "D3",
            Industry::Efin => "E1",
            Industry::Telecom => "F1",
            Industry::P2p => "G1",
            Industry::Bond => "H1",
            Industry::Usury => "J1",
        },
        (OrgType::Operator, _) => "ZM",
        (OrgType::Relay, _) => "ZW",
        (OrgType::IdentityCa | OrgType::SignatureCa, _) => "ZC",
        _ => "ZZ",
    }
}

/// Issues codes that nobody ever had. A company keeps its four letters across industries.
pub(super) struct CodeIssuer {
    taken: HashSet<OrgCode>,
    companies: HashSet<String>,
    by_regno: HashMap<String, String>,
    next: u32,
}

impl CodeIssuer {
    pub fn new(registry: &Snapshot) -> Self {
        let mut issuer = Self {
            taken: HashSet::new(),
            companies: HashSet::new(),
            by_regno: HashMap::new(),
            next: 0,
        };
        for org in registry
            .orgs
            .values()
            .filter_map(|versions| versions.last())
        {
            issuer.reserve(org.value.org_code, org.value.org_regno.as_deref());
        }
        issuer
    }

    pub fn reserve(&mut self, code: OrgCode, org_regno: Option<&str>) {
        self.taken.insert(code);
        self.companies.insert(code.company().into());
        if let Some(org_regno) = org_regno {
            self.by_regno
                .entry(org_regno.into())
                .or_insert_with(|| code.company().into());
        }
    }

    pub fn issue(
        &mut self,
        org_regno: &str,
        org_type: OrgType,
        industry: Option<Industry>,
    ) -> Option<OrgCode> {
        let company = self
            .by_regno
            .get(org_regno)
            .cloned()
            .or_else(|| self.unused_company())?;
        let sector = sector(org_type, industry);
        let mut codes =
            (0..10_000).filter_map(|branch| format!("{sector}{company}{branch:04}").parse().ok());
        let code = codes.find(|code| !self.taken.contains(code))?;
        self.reserve(code, Some(org_regno));
        Some(code)
    }

    fn unused_company(&mut self) -> Option<String> {
        let letters = |number: u32| {
            [17_576, 676, 26, 1].map(|unit| char::from(b'A' + (number / unit % 26) as u8))
        };
        self.next = (self.next..26_u32.pow(4)).find(|number| {
            !self
                .companies
                .contains(&String::from_iter(letters(*number)))
        })?;
        Some(String::from_iter(letters(self.next)))
    }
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
