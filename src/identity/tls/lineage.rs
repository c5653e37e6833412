//! Issuer relations among the CAs in `--client-ca`. Each is a trust anchor, so path building never reveals them.

use x509_parser::error::X509Error;
use x509_parser::prelude::X509Certificate;

use super::revocation::Revocations;

/// A CA's new key may be certified under its old one, with the same name on both sides.
fn is_self_signed(ca: &X509Certificate<'_>) -> bool {
    ca.subject() == ca.issuer() && ca.verify_signature(None).is_ok()
}

/// If the signature algorithm is not supported, only the names are compared.
fn has_issued(issuer: &X509Certificate<'_>, ca: &X509Certificate<'_>) -> bool {
    issuer.subject() == ca.issuer()
        && ca.verify_signature(Some(issuer.public_key()))
            != Err(X509Error::SignatureVerificationError)
}

/// For each listed CA, whether it is revoked: itself, or through every listed CA that has issued it.
pub(super) fn find_revoked(listed: &[X509Certificate<'_>], revocations: &Revocations) -> Vec<bool> {
    let mut revoked: Vec<bool> = listed
        .iter()
        .map(|ca| revocations.is_revoked(ca) && !is_self_signed(ca))
        .collect();
    let issuers_of = |ca| -> Vec<usize> {
        let indexes = 0..listed.len();
        indexes
            .filter(|index| has_issued(&listed[*index], ca))
            .collect()
    };
    let issuers: Vec<_> = listed.iter().map(issuers_of).collect();
    loop {
        let has_only_revoked_issuers = |index: &usize| {
            let own = &issuers[*index];
            !revoked[*index] && !own.is_empty() && own.iter().all(|issuer| revoked[*issuer])
        };
        match (0..listed.len()).find(has_only_revoked_issuers) {
            Some(index) => revoked[index] = true,
            None => return revoked,
        }
    }
}

/// The names of the listed CAs whose issuer is not listed, so that a revocation further up would not show.
pub(super) fn names_with_unlisted_issuer(listed: &[X509Certificate<'_>]) -> Vec<String> {
    listed
        .iter()
        .filter(|ca| !listed.iter().any(|issuer| has_issued(issuer, ca)))
        .map(|ca| ca.subject().to_string())
        .collect()
}
