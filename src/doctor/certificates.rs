//! Findings about certificates: the portal's own files, and what the organisations have.

use super::{Expiries, ExpiryKind, Finding, FindingKind, expiry_warning};
use crate::identity::{ListFacts, Tls};
use crate::registry::Org;
use crate::standard::Time;

pub(super) fn portal_findings(tls: &Tls, now: Time) -> Vec<Finding> {
    let material = tls.current();
    let mut findings = Vec::new();
    if let Some(failure) = tls.reload_failure() {
        let message =
            format!("the earlier certificates and revocation lists are still in use: {failure}");
        findings.push(Finding::general(FindingKind::CertificateFiles, message));
    }
    for (flag, at) in &material.expiries {
        if let Some(message) = expiry_warning(&format!("the certificate of --{flag}"), *at, now) {
            findings.push(Finding::general(FindingKind::CertificateExpiry, message));
        }
    }
    if !material.is_outbound_for_clients {
        let message = "the certificate that the portal shows institutions lacks the usage clientAuth, so most of \
                       their servers will refuse it; give --outbound-cert one that has it";
        findings.push(Finding::general(FindingKind::OutboundCertificate, message));
    }
    for list in material.lists() {
        findings.extend(examine_list(list, now));
    }
    if !material.lists().is_empty() {
        for ca in material.cas_without_issuer() {
            let message = format!(
                "--client-ca has {ca} but not its issuer, so it stays trusted if that issuer is revoked; add the \
                 CAs above it"
            );
            findings.push(Finding::general(FindingKind::RevocationList, message));
        }
    }
    for source in &material.unused_lists {
        let message = format!(
            "{source} holds a revocation list, which is not applied: only participants' certificates are checked, \
             against --client-crl"
        );
        findings.push(Finding::general(FindingKind::RevocationList, message));
    }
    findings
}

fn examine_list(list: &ListFacts, now: Time) -> Vec<Finding> {
    let name = format!("the revocation list of {} in {}", list.issuer, list.source);
    let mut messages = Vec::new();
    if let Some(due) = list.next_update.filter(|due| *due <= now) {
        let advice = if list.is_superseded {
            "a newer one is given too, so remove it"
        } else {
            "it still applies, but later revocations are unknown; fetch the new one"
        };
        messages.push(format!("{name} has been stale since {due}: {advice}"));
    }
    if !list.is_verified {
        messages.push(format!(
            "{name} applies, but its signature is unchecked: its issuer is not in --client-ca, or signs with an \
             algorithm that the portal does not know"
        ));
    }
    let finding = |message| Finding::general(FindingKind::RevocationList, message);
    messages.into_iter().map(finding).collect()
}

pub(super) fn org_findings(org: &Org, expiries: &Expiries, now: Time) -> Vec<Finding> {
    let mut findings = Vec::new();
    for expiry in expiries.of(org) {
        let what = match expiry.kind {
            ExpiryKind::IssuedCertificate => "has a certificate from the local CA that",
            ExpiryKind::ClientCertificate => "last called with a certificate that",
            ExpiryKind::ServerCertificate => "has a server whose certificate",
            ExpiryKind::InboundSecret | ExpiryKind::OutboundSecret => continue,
        };
        if let Some(message) = expiry_warning(what, expiry.at, now) {
            findings.push(Finding::about(
                org,
                FindingKind::CertificateExpiry,
                &message,
            ));
        }
    }
    findings
}
