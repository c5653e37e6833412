//! CAs other than the portal's, and a folder for their files.

use std::path::PathBuf;

use rcgen::ExtendedKeyUsagePurpose::{ClientAuth, ServerAuth};
use rcgen::{
    BasicConstraints, CertificateParams, CertificateRevocationListParams, DnType, IsCa, Issuer,
    KeyIdMethod, KeyPair, RevocationReason, RevokedCertParams, SerialNumber,
};
use tempfile::TempDir;
use time::{Duration, OffsetDateTime};

use super::servers::assert_succeeds;
use crate::support::*;

const SERIAL_NUMBER_OID: [u64; 4] = [2, 5, 4, 5];

/// A certificate and its key.
pub(super) struct IssuedCertificate {
    pub pem: String,
    pub der: Vec<u8>,
    pub key_pem: String,
    serial: SerialNumber,
}

pub(super) struct Ca {
    /// The CA's own certificate.
    pub certificate: IssuedCertificate,
    issuer: Issuer<'static, KeyPair>,
}

/// The parameters of a certificate that is valid for a year, for 127.0.0.1.
fn params(name: &str) -> CertificateParams {
    let mut params = CertificateParams::new(["127.0.0.1".into()]).unwrap();
    params.distinguished_name.push(DnType::CommonName, name);
    params.serial_number = Some(rand::random_range(1..u64::MAX).into());
    params.not_before = OffsetDateTime::now_utc() - Duration::days(10);
    params.not_after = OffsetDateTime::now_utc() + Duration::days(365);
    params
}

fn sign(params: &CertificateParams, key: &KeyPair, issuer: Option<&Ca>) -> IssuedCertificate {
    let certificate = match issuer {
        Some(ca) => params.signed_by(key, &ca.issuer),
        None => params.self_signed(key),
    };
    let certificate = certificate.unwrap();
    IssuedCertificate {
        pem: certificate.pem(),
        der: certificate.der().to_vec(),
        key_pem: key.serialize_pem(),
        serial: params.serial_number.clone().unwrap(),
    }
}

pub(super) fn ending_in(span: Duration) -> impl FnOnce(&mut CertificateParams) {
    move |params| params.not_after = OffsetDateTime::now_utc() + span
}

pub(super) fn for_servers_only(params: &mut CertificateParams) {
    params.extended_key_usages = vec![ServerAuth];
}

impl Ca {
    pub(super) fn root(name: &str) -> Self {
        Self::new(name, None, |_| {})
    }

    pub(super) fn intermediate(&self, name: &str) -> Self {
        Self::new(name, Some(self), |_| {})
    }

    pub(super) fn new(
        name: &str,
        parent: Option<&Self>,
        alter: impl FnOnce(&mut CertificateParams),
    ) -> Self {
        let mut params = params(name);
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        alter(&mut params);
        let key = KeyPair::generate().unwrap();
        Self {
            certificate: sign(&params, &key, parent),
            issuer: Issuer::new(params, key),
        }
    }

    /// A certificate with the bank's serial number in its subject.
    pub(super) fn issue(&self) -> IssuedCertificate {
        self.issue_altered(|_| {})
    }

    pub(super) fn issue_altered(
        &self,
        alter: impl FnOnce(&mut CertificateParams),
    ) -> IssuedCertificate {
        let mut params = params("모의 은행");
        let serial_number = DnType::CustomDnType(SERIAL_NUMBER_OID.into());
        params
            .distinguished_name
            .push(serial_number, "SN-A1TEST0000");
        params.extended_key_usages = vec![ClientAuth, ServerAuth];
        alter(&mut params);
        sign(&params, &KeyPair::generate().unwrap(), Some(self))
    }

    /// A revocation list as PEM. It was issued `age` ago, and its next update is a week after that.
    pub(super) fn revocation_list(
        &self,
        age: Duration,
        reason: RevocationReason,
        revoked: &[&IssuedCertificate],
    ) -> String {
        let made_at = OffsetDateTime::now_utc() - age;
        let entry = |certificate: &&IssuedCertificate| RevokedCertParams {
            serial_number: certificate.serial.clone(),
            revocation_time: made_at,
            reason_code: Some(reason),
            invalidity_date: None,
        };
        let params = CertificateRevocationListParams {
            this_update: made_at,
            next_update: made_at + Duration::WEEK,
            crl_number: made_at.unix_timestamp().unsigned_abs().into(),
            issuing_distribution_point: None,
            revoked_certs: revoked.iter().map(entry).collect(),
            key_identifier_method: KeyIdMethod::Sha256,
        };
        params.signed_by(&self.issuer).unwrap().pem().unwrap()
    }

    /// A current revocation list with these certificates.
    pub(super) fn revoking(&self, revoked: &[&IssuedCertificate]) -> String {
        self.revocation_list(Duration::HOUR, RevocationReason::KeyCompromise, revoked)
    }
}

impl IssuedCertificate {
    /// With its issuer's certificate after its own.
    pub(super) fn chained_to(mut self, ca: &Ca) -> Self {
        self.pem += &ca.certificate.pem;
        self
    }

    /// `client` on a new connection, presenting this certificate.
    pub(super) fn presented_by(&self, client: &Client) -> Client {
        let portal_ca = text(&client.certificate["ca_pem"]);
        client.with_http(http_client(portal_ca, Some((&self.pem, &self.key_pem)), 1))
    }

    /// Whether `client` gets a token with it.
    pub(super) async fn is_accepted_for(&self, client: &Client) -> bool {
        let reply = self.presented_by(client).ask_token().try_send().await;
        reply.is_ok_and(|reply| reply.status == 200)
    }
}

/// A temporary folder for certificates, keys and revocation lists.
pub(super) struct TempFiles(TempDir);

impl TempFiles {
    pub(super) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub(super) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Replaces the file in one step, since a portal may be watching it.
    pub(super) fn write(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path("draft"), content).unwrap();
        std::fs::rename(self.path("draft"), self.path(name)).unwrap();
        self.path(name).display().to_string()
    }

    /// Writes a file, and returns the flag that names it.
    pub(super) fn flag(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        format!("--{name}={}", self.write(name, content))
    }

    /// Runs openssl in this folder, and returns the file `out` that it wrote.
    pub(super) fn openssl(&self, arguments: &str) -> Vec<u8> {
        let mut openssl = std::process::Command::new("openssl");
        openssl.args(arguments.split(' ')).args(["-out", "out"]);
        assert_succeeds(openssl.current_dir(self.0.path()));
        std::fs::read(self.path("out")).unwrap()
    }
}
