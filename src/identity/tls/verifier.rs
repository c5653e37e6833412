//! Deciding on a participant's certificate, in a handshake or from a proxy.

use std::cell::RefCell;
use std::fmt;
use std::time::Duration;

use anyhow::{Context, Result};
use rustls::client::danger::HandshakeSignatureValid;
use rustls::crypto::WebPkiSupportedAlgorithms;
use rustls::pki_types::{CertificateDer, TrustAnchor, UnixTime};
use rustls::server::danger::{ClientCertVerified, ClientCertVerifier};
use rustls::{DigitallySignedStruct, DistinguishedName, RootCertStore, SignatureScheme};
use webpki::{EndEntityCert, KeyUsage, VerifiedPath};
use x509_parser::prelude::X509Certificate;

use super::lineage::{find_revoked, names_with_unlisted_issuer};
use super::revocation::{GivenList, ListFacts, Revocations};
use super::verdict::{Rejection, Verdict};
use super::{provider, time_of};
use crate::clock::Clock;
use crate::standard::Time;

tokio::task_local! {
    /// rustls tells the listener neither why a certificate was refused nor whose it was, so the verifier does.
    static VERDICT: RefCell<Option<Verdict>>;
}

/// Runs a handshake, and returns also what was decided on the client's certificate, if it showed one.
pub(crate) async fn with_verdict<T>(handshake: impl Future<Output = T>) -> (T, Option<Verdict>) {
    let observed = async {
        let result = handshake.await;
        (result, VERDICT.with(RefCell::take))
    };
    VERDICT.scope(RefCell::default(), observed).await
}

pub(super) struct Verifier {
    anchors: Vec<TrustAnchor<'static>>,
    /// The expiry and revocation status of each anchor. webpki checks neither for an anchor, so a listed intermediate
    /// would otherwise stay trusted for ever.
    standings: Vec<Standing>,
    subjects: Vec<DistinguishedName>,
    revocations: Revocations,
    pub cas_without_issuer: Vec<String>,
    accepts_server_certificates: bool,
    algorithms: WebPkiSupportedAlgorithms,
    pub clock: Clock,
}

struct Standing {
    is_revoked: bool,
    expires_at: Time,
}

fn parse<'d>(der: &'d CertificateDer<'_>) -> Result<X509Certificate<'d>, webpki::Error> {
    match x509_parser::parse_x509_certificate(der) {
        Ok((_, certificate)) => Ok(certificate),
        Err(_) => Err(webpki::Error::BadDer),
    }
}

fn unix_time(time: Time) -> UnixTime {
    let seconds = time.second().max(0).unsigned_abs();
    UnixTime::since_unix_epoch(Duration::from_secs(seconds))
}

impl Verifier {
    pub(super) fn new(
        authorities: &[CertificateDer<'static>],
        lists: &[GivenList],
        accepts_server_certificates: bool,
        clock: Clock,
    ) -> Result<Self> {
        let mut roots = RootCertStore::empty();
        let mut parsed = Vec::new();
        for (index, der) in authorities.iter().enumerate() {
            roots
                .add(der.clone())
                .with_context(|| format!("--client-ca is not usable: certificate {}", index + 1))?;
            parsed.push(parse(der)?);
        }
        let revocations = Revocations::new(lists, &parsed)?;
        let standings = find_revoked(&parsed, &revocations)
            .into_iter()
            .zip(&parsed)
            .map(|(is_revoked, ca)| Standing {
                is_revoked,
                expires_at: time_of(ca.validity().not_after),
            })
            .collect();
        Ok(Self {
            subjects: roots.subjects(),
            anchors: roots.roots,
            standings,
            revocations,
            cas_without_issuer: names_with_unlisted_issuer(&parsed),
            accepts_server_certificates,
            algorithms: provider().signature_verification_algorithms,
            clock,
        })
    }

    pub(super) fn lists(&self) -> &[ListFacts] {
        &self.revocations.lists
    }

    pub(super) fn verify_client_chain(
        &self,
        leaf: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
    ) -> Verdict {
        let now = unix_time(self.clock.now());
        let verify_for = |usage| self.verify(leaf, intermediates, usage, now);
        let result = match verify_for(KeyUsage::client_auth()) {
            Err(Rejection::WrongUsage) => match verify_for(KeyUsage::server_auth()) {
                Ok(_) if !self.accepts_server_certificates => Err(Rejection::ServerOnly),
                result => result,
            },
            result => result,
        };
        Verdict::new(leaf, result)
    }

    /// Returns the earliest expiry in the chain.
    fn verify(
        &self,
        leaf: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        usage: KeyUsage,
        now: UnixTime,
    ) -> Result<Time, Rejection> {
        let valid_until = std::cell::Cell::new(Time(0));
        let check_path = |path: &VerifiedPath<'_>| {
            valid_until.set(self.check_path(path, now)?);
            Ok(())
        };
        EndEntityCert::try_from(leaf)?.verify_for_usage(
            self.algorithms.all,
            &self.anchors,
            intermediates,
            now,
            usage,
            None,
            Some(&check_path),
        )?;
        Ok(valid_until.get())
    }

    /// Refuses a path with a revoked certificate or an expired anchor; webpki then looks for another.
    fn check_path(&self, path: &VerifiedPath<'_>, now: UnixTime) -> Result<Time, webpki::Error> {
        // A CA that was certified anew may be listed twice.
        let listed = self.anchors.iter().zip(&self.standings);
        let mut valid_until = listed
            .filter(|(anchor, standing)| *anchor == path.anchor() && !standing.is_revoked)
            .map(|(_, standing)| standing.expires_at)
            .max()
            .ok_or(webpki::Error::CertRevoked)?;
        let not_after = unix_time(valid_until);
        if not_after < now {
            return Err(webpki::Error::CertExpired {
                time: now,
                not_after,
            });
        }
        let intermediates = path.intermediate_certificates().map(webpki::Cert::der);
        for der in intermediates.chain([path.end_entity().der()]) {
            let certificate = parse(&der)?;
            if self.revocations.is_revoked(&certificate) {
                return Err(webpki::Error::CertRevoked);
            }
            valid_until = valid_until.min(time_of(certificate.validity().not_after));
        }
        Ok(valid_until)
    }
}

impl fmt::Debug for Verifier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Verifier").finish_non_exhaustive()
    }
}

impl ClientCertVerifier for Verifier {
    /// A connection without a certificate can read the docs, and is told what it lacks.
    fn client_auth_mandatory(&self) -> bool {
        false
    }

    fn root_hint_subjects(&self) -> &[DistinguishedName] {
        &self.subjects
    }

    fn verify_client_cert(
        &self,
        leaf: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        _: UnixTime,
    ) -> Result<ClientCertVerified, rustls::Error> {
        let verdict = self.verify_client_chain(leaf, intermediates);
        let rejection = verdict.rejection();
        let listener_has_verdict = VERDICT.try_with(|slot| slot.replace(Some(verdict))).is_ok();
        match rejection {
            None => Ok(ClientCertVerified::assertion()),
            // A TLS alert can't name the setting to change, so accept the handshake; the listener refuses each request
            // instead.
            Some(Rejection::ServerOnly) if listener_has_verdict => {
                Ok(ClientCertVerified::assertion())
            }
            Some(rejection) => Err(rejection.alert().into()),
        }
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        rustls::crypto::verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        rustls::crypto::verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
