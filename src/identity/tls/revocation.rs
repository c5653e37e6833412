//! Revocation lists.
//!
//! rustls asks only the first list whose scope fits a certificate, and does not understand a scope that is a directory
//! name, as Korean CAs use. An issuer never gives a serial number twice, so no scope is needed: here a certificate is
//! revoked if any list of its issuer names it.

use std::collections::{HashMap, HashSet};

use anyhow::{Context, Result, ensure};
use rustls::pki_types::CertificateRevocationListDer;
use x509_parser::error::X509Error;
use x509_parser::num_bigint::BigUint;
use x509_parser::oid_registry::{
    OID_X509_EXT_AUTHORITY_KEY_IDENTIFIER, OID_X509_EXT_DELTA_CRL_INDICATOR,
    OID_X509_EXT_ISSUER_DISTRIBUTION_POINT, Oid,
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
    /// The list's `nextUpdate` time.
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

/// Normalises a name, so that it compares equal whatever its letter case and ASN.1 string type.
fn canonical(name: &X509Name<'_>) -> String {
    name.to_string().to_lowercase()
}

/// Strips the leading zero that keeps a DER integer positive, since some CAs omit it.
fn significant(serial: &[u8]) -> &[u8] {
    let zeros = serial.iter().take_while(|byte| **byte == 0).count();
    &serial[zeros..]
}

/// Lists with the same scope replace one another.
#[derive(PartialEq, Eq, Hash)]
struct Scope {
    issuer: String,
    /// A CA that has changed its key issues a list under each.
    key: Option<Vec<u8>>,
    partition: Option<Vec<u8>>,
    is_delta: bool,
}

impl Scope {
    fn of(list: &CertificateRevocationList<'_>, signer: Option<&X509Certificate<'_>>) -> Self {
        let extension = |oid: Oid<'_>| {
            let found = list.tbs_cert_list.find_extension(&oid);
            found.map(|extension| extension.value.to_vec())
        };
        Self {
            issuer: canonical(list.issuer()),
            key: match signer {
                Some(signer) => Some(signer.public_key().raw.to_vec()),
                None => extension(OID_X509_EXT_AUTHORITY_KEY_IDENTIFIER),
            },
            partition: extension(OID_X509_EXT_ISSUER_DISTRIBUTION_POINT),
            is_delta: extension(OID_X509_EXT_DELTA_CRL_INDICATOR).is_some(),
        }
    }
}

/// A sort key: among lists with the same scope, a newer one is greater.
fn recency(list: &CertificateRevocationList<'_>) -> (Time, Option<BigUint>) {
    (time_of(list.last_update()), list.crl_number().cloned())
}

impl Revocations {
    pub(super) fn new(given: &[GivenList], authorities: &[X509Certificate<'_>]) -> Result<Self> {
        let mut lists = Vec::new();
        let mut newest = HashMap::new();
        for GivenList { source, der } in given {
            let (_, list) = x509_parser::parse_x509_crl(der)?;
            let signer = verify_list(&list, authorities).with_context(|| {
                format!("{source} is not usable: the list of {}", list.issuer())
            })?;
            let held = newest.entry(Scope::of(&list, signer)).or_insert(None);
            *held = held.take().max(Some(recency(&list)));
            lists.push((source, list, signer));
        }

        let mut revocations = Self::default();
        for (source, list, signer) in lists {
            let is_superseded =
                newest.get(&Scope::of(&list, signer)) != Some(&Some(recency(&list)));
            revocations.add(&list, is_superseded);
            revocations.lists.push(ListFacts {
                source: source.clone(),
                issuer: list.issuer().to_string(),
                next_update: list.next_update().map(time_of),
                is_superseded,
                is_verified: signer.is_some(),
            });
        }
        Ok(revocations)
    }

    fn add(&mut self, list: &CertificateRevocationList<'_>, is_superseded: bool) {
        let revoked = self.revoked.entry(canonical(list.issuer())).or_default();
        for entry in list.iter_revoked_certificates() {
            let counts = match entry.reason_code() {
                // `certificateHold` is the only revocation that a newer list can undo.
                Some((_, ReasonCode::CertificateHold)) => !is_superseded,
                Some((_, ReasonCode::RemoveFromCRL)) => false,
                _ => true,
            };
            if counts {
                revoked.insert(significant(entry.raw_serial()).to_vec());
            }
        }
    }

    pub(super) fn is_revoked(&self, certificate: &X509Certificate<'_>) -> bool {
        if self.revoked.is_empty() {
            return false;
        }
        let revoked = self.revoked.get(&canonical(certificate.issuer()));
        revoked.is_some_and(|revoked| revoked.contains(significant(certificate.raw_serial())))
    }
}

/// Refuses a list that can't be applied or is forged. Returns the CA that has signed it, if that can be checked.
fn verify_list<'a, 'd>(
    list: &CertificateRevocationList<'_>,
    authorities: &'a [X509Certificate<'d>],
) -> Result<Option<&'a X509Certificate<'d>>> {
    let is_indirect = list.extensions().iter().any(|extension| {
        matches!(extension.parsed_extension(), ParsedExtension::IssuingDistributionPoint(scope) if scope.indirect_crl)
    });
    ensure!(
        !is_indirect,
        "it is an indirect list, which speaks for other issuers; give each issuer's own"
    );

    let issuer = canonical(list.issuer());
    let mut has_bad_signature = false;
    for authority in authorities
        .iter()
        .filter(|ca| canonical(ca.subject()) == issuer)
    {
        match list.verify_signature(authority.public_key()) {
            Ok(()) => return Ok(Some(authority)),
            Err(error) => has_bad_signature |= error == X509Error::SignatureVerificationError,
        }
    }
    ensure!(
        !has_bad_signature,
        "no CA of that name in --client-ca has signed it; fetch it again, or add the CA's new certificate"
    );
    Ok(None)
}
