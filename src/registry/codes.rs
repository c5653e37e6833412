//! Issuing organisation codes.

use std::collections::{HashMap, HashSet};

use super::Snapshot;
use crate::standard::{Industry, OrgCode, OrgType};

/// A company's part of a code is four capitals. The last, `ZZZZ`, is reserved.
const COMPANY_COUNT: u32 = 26 * 26 * 26 * 26 - 1;

/// A branch's part is four digits.
const BRANCH_COUNT: u32 = 10_000;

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
#[derive(Default)]
pub(super) struct CodeIssuer {
    taken_codes: HashSet<OrgCode>,
    taken_companies: HashSet<String>,
    company_by_regno: HashMap<String, String>,
    /// Every company below this number is taken.
    next_company: u32,
}

impl CodeIssuer {
    pub(super) fn new(registry: &Snapshot) -> Self {
        let mut issuer = Self::default();
        for org in registry.all_orgs() {
            issuer.reserve(org.value.org_code, org.value.org_regno.as_deref());
        }
        issuer
    }

    pub(super) fn reserve(&mut self, code: OrgCode, org_regno: Option<&str>) {
        self.taken_codes.insert(code);
        self.taken_companies.insert(code.company().into());
        if let Some(org_regno) = org_regno {
            self.company_by_regno
                .entry(org_regno.into())
                .or_insert_with(|| code.company().into());
        }
    }

    /// `None` if every code is taken.
    pub(super) fn issue(
        &mut self,
        org_regno: &str,
        org_type: OrgType,
        industry: Option<Industry>,
    ) -> Option<OrgCode> {
        let company = match self.company_by_regno.get(org_regno) {
            Some(company) => company.clone(),
            None => self.unused_company()?,
        };
        let sector = sector(org_type, industry);
        for branch in 0..BRANCH_COUNT {
            let code = format!("{sector}{company}{branch:04}").parse().ok()?;
            if !self.taken_codes.contains(&code) {
                self.reserve(code, Some(org_regno));
                return Some(code);
            }
        }
        None
    }

    fn unused_company(&mut self) -> Option<String> {
        while self.next_company < COMPANY_COUNT {
            let company = company_letters(self.next_company);
            if !self.taken_companies.contains(&company) {
                return Some(company);
            }
            self.next_company += 1;
        }
        None
    }
}

/// The number in base 26: `AAAA`, `AAAB` and so on.
fn company_letters(number: u32) -> String {
    let letter = |unit: u32| char::from(b'A' + (number / unit % 26) as u8);
    [26 * 26 * 26, 26 * 26, 26, 1].map(letter).iter().collect()
}
