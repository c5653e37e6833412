//! Revocation lists.
//!
//! rustls asks only the first list whose scope fits a certificate, and does not understand a scope that is a directory
//! name, as Korean CAs use. An issuer never gives a serial number twice, so no scope is needed: here a certificate is
//! revoked if any list of its issuer names it.

use std::collections::{HashMap, HashSet};

use anyhow::{Context, Result, ensure};
use rustls::pki_types::CertificateRevocationListDer;
use x509_parser::error::X509Error;
use x509_parser::oid_registry::{
    OID_X509_EXT_DELTA_CRL_INDICATOR, OID_X509_EXT_ISSUER_DISTRIBUTION_POINT,
};
use x509_parser::prelude::{
    CertificateRevocationList, ParsedExtension, ReasonCode, X509Certificate, X509Name,
};

use super::time_of;
use crate::standard::Time;

/// A list, and where it was given.
pub(super) struct GivenList {
    /// The flag and the file.
    pub source: String,
    pub der: CertificateRevocationListDer<'static>,
}

/// What `doctor` needs to know of a list.
pub(crate) struct ListFacts {
    pub source: String,
    pub issuer: String,
    /// When its issuer promised the next.
    pub next_update: Option<Time>,
    /// Whether a newer list of the same scope is given too.
    pub is_superseded: bool,
    /// False if its issuer is not in `--client-ca`, or signs with an algorithm that is not known here.
    pub is_verified: bool,
}

#[derive(Default)]
pub(super) struct Revocations {
    /// Serial numbers, by their issuer.
    revoked: HashMap<String, HashSet<Vec<u8>>>,
    pub lists: Vec<ListFacts>,
}

/// The same for one name in any case, and in any of the types of string that CAs use.
fn canonical(name: &X509Name<'_>) -> String {
    name.to_string().to_lowercase()
}

/// Without the zero that keeps a number positive, which some CAs leave out.
fn significant(serial: &[u8]) -> &[u8] {
    let zeros = serial.iter().take_while(|byte| **byte == 0).count();
    &serial[zeros..]
}

/// Lists with the same scope replace one another.
fn scope(list: &CertificateRevocationList<'_>) -> (String, Option<Vec<u8>>, bool) {
    let fields = &list.tbs_cert_list;
    let partition = fields.find_extension(&OID_X509_EXT_ISSUER_DISTRIBUTION_POINT);
    let delta = fields.find_extension(&OID_X509_EXT_DELTA_CRL_INDICATOR);
    (
        canonical(list.issuer()),
        partition.map(|partition| partition.value.to_vec()),
        delta.is_some(),
    )
}

impl Revocations {
    pub fn new(given: &[GivenList], authorities: &[X509Certificate<'_>]) -> Result<Self> {
        let mut lists = Vec::new();
        for list in given {
            lists.push(x509_parser::parse_x509_crl(&list.der)?.1);
        }
        let age =
            |list: &CertificateRevocationList<'_>| (list.last_update(), list.crl_number().cloned());
        let mut newest = HashMap::new();
        for list in &lists {
            let held = newest.entry(scope(list)).or_insert_with(|| age(list));
            *held = held.clone().max(age(list));
        }

        let mut revocations = Self::default();
        for (list, GivenList { source, .. }) in lists.iter().zip(given) {
            let issuer = list.issuer().to_string();
            let is_verified = check(list, authorities)
                .with_context(|| format!("{source} is not usable: the list of {issuer}"))?;
            let is_superseded = newest.get(&scope(list)) != Some(&age(list));
            revocations.add(list, is_superseded);
            revocations.lists.push(ListFacts {
                source: source.clone(),
                issuer,
                next_update: list.next_update().map(time_of),
                is_superseded,
                is_verified,
            });
        }
        Ok(revocations)
    }

    fn add(&mut self, list: &CertificateRevocationList<'_>, is_superseded: bool) {
        let revoked = self.revoked.entry(canonical(list.issuer())).or_default();
        for entry in list.iter_revoked_certificates() {
            let counts = match entry.reason_code() {
                // A hold is the one revocation that a newer list can take back.
                Some((_, ReasonCode::CertificateHold)) => !is_superseded,
                Some((_, ReasonCode::RemoveFromCRL)) => false,
                _ => true,
            };
            if counts {
                revoked.insert(significant(entry.raw_serial()).to_vec());
            }
        }
    }

    pub fn has(&self, certificate: &X509Certificate<'_>) -> bool {
        if self.revoked.is_empty() {
            return false;
        }
        let revoked = self.revoked.get(&canonical(certificate.issuer()));
        revoked.is_some_and(|revoked| revoked.contains(significant(certificate.raw_serial())))
    }
}

/// Refuses a list that can't be applied or is forged, and tells whether its signature could be checked.
fn check(
    list: &CertificateRevocationList<'_>,
    authorities: &[X509Certificate<'_>],
) -> Result<bool> {
    let is_indirect = list.extensions().iter().any(|extension| {
        matches!(extension.parsed_extension(), ParsedExtension::IssuingDistributionPoint(scope) if scope.indirect_crl)
    });
    ensure!(
        !is_indirect,
        "it is an indirect list, which speaks for other issuers; give each issuer's own"
    );

    let issuer = canonical(list.issuer());
    let results: Vec<_> = authorities
        .iter()
        .filter(|authority| canonical(authority.subject()) == issuer)
        .map(|authority| list.verify_signature(authority.public_key()))
        .collect();
    if results.iter().any(Result::is_ok) {
        return Ok(true);
    }
    ensure!(
        !results.contains(&Err(X509Error::SignatureVerificationError)),
        "no CA of that name in --client-ca has signed it; fetch it again, or add the CA's new certificate"
    );
    Ok(false)
}
