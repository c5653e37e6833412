//! The local CA, which lets a portal and its participants try mutual TLS before any certificate is bought.

use std::time::Duration;

use anyhow::{Context, Result};
use poem_openapi::Object;
use rcgen::{
    BasicConstraints, CertificateParams, DistinguishedName, DnType, DnValue,
    ExtendedKeyUsagePurpose, IsCa, Issuer, KeyPair, KeyUsagePurpose, PublicKeyData,
};
use time::OffsetDateTime;
use x509_parser::oid_registry::OID_X509_SERIALNUMBER;
use x509_parser::prelude::X509Certificate;

use super::tls::{Contents, time_of, to_pem};
use crate::clock::Clock;
use crate::folder::Folder;
use crate::standard::{Secret, Time, random_text};

const CA_LIFETIME: Duration = Duration::from_secs(20 * 365 * 86_400);
/// The `serialNumber` attribute of a subject.
const SERIAL_NUMBER_OID: [u64; 4] = [2, 5, 4, 5];

/// A certificate with its key.
#[derive(Clone, Debug, Object)]
#[oai(example)]
pub struct Certificate {
    /// 인증서
    pub cert_pem: String,
    /// 개인키
    pub key_pem: Secret,
    /// CA 인증서: The local CA.
    pub ca_pem: String,
    /// 만료 시각
    pub expires_at: Time,
}

/// What the portal reads from a certificate.
pub struct CertificateFacts {
    /// Every serialNumber attribute (OID 2.5.4.5) of the subject. One that is not text is given as empty.
    pub serial_numbers: Vec<String>,
    pub expires_at: Time,
}

impl CertificateFacts {
    pub fn read(der: &[u8]) -> Option<Self> {
        let (_, certificate) = x509_parser::parse_x509_certificate(der).ok()?;
        Some(Self {
            serial_numbers: serial_numbers(&certificate),
            expires_at: time_of(certificate.validity().not_after),
        })
    }
}

pub(super) fn serial_numbers(certificate: &X509Certificate<'_>) -> Vec<String> {
    let attributes = certificate.subject().iter_by_oid(&OID_X509_SERIALNUMBER);
    attributes
        .map(|attribute| attribute.as_str().unwrap_or_default().to_owned())
        .collect()
}

/// A certificate for a key that the portal never had.
#[derive(Clone, Debug, Object)]
#[oai(example)]
pub(crate) struct SignedCertificate {
    /// 인증서
    pub cert_pem: String,
    /// CA 인증서: The local CA.
    pub ca_pem: String,
    /// 만료 시각
    pub expires_at: Time,
}

impl SignedCertificate {
    pub(super) fn with_key(self, key: &KeyPair) -> Certificate {
        Certificate {
            cert_pem: self.cert_pem,
            key_pem: Secret::new(key.serialize_pem()),
            ca_pem: self.ca_pem,
            expires_at: self.expires_at,
        }
    }
}

pub struct Authority {
    pub issuer: Issuer<'static, KeyPair>,
    pub pem: String,
}

/// Valid from a day ago, for the sake of peers whose clocks are behind.
fn params(hosts: &[String], now: Time, lifetime: Duration) -> Result<CertificateParams> {
    let mut params = CertificateParams::new(hosts)?;
    let now = OffsetDateTime::from_unix_timestamp(now.second())?;
    params.not_before = now - time::Duration::DAY;
    params.not_after = now + lifetime;
    params.distinguished_name = DistinguishedName::new();
    Ok(params)
}

impl Authority {
    /// Reads the folder's CA, having made it if there was none.
    pub fn open(folder: &Folder) -> Result<Self> {
        Self::open_at(folder, Clock::default().now())
    }

    /// As [`Self::open`]. A CA that is made is valid from `now`.
    pub(super) fn open_at(folder: &Folder, now: Time) -> Result<Self> {
        if !folder.has(Folder::CA_CERT) && !folder.has(Folder::CA_KEY) {
            let mut params = params(&[], now, CA_LIFETIME)?;
            params.distinguished_name.push(
                DnType::CommonName,
                format!("mydata-portal local CA {}", random_text(6)),
            );
            params.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
            params.key_usages = vec![KeyUsagePurpose::KeyCertSign, KeyUsagePurpose::CrlSign];
            let key = KeyPair::generate()?;
            folder.write(Folder::CA_KEY, key.serialize_pem())?;
            folder.write(Folder::CA_CERT, params.self_signed(&key)?.pem())?;
        }
        Self::read(folder)
    }

    pub(super) fn read(folder: &Folder) -> Result<Self> {
        let read = || {
            let certificates = Contents::read(&folder.path(Folder::CA_CERT)).context("ca.pem")?;
            let certificates = certificates.certificates().context("ca.pem")?;
            let keys = Contents::read(&folder.path(Folder::CA_KEY)).context("ca.key")?;
            let key = KeyPair::try_from(&keys.keys().context("ca.key")?[0])?;
            anyhow::Ok(Self {
                issuer: Issuer::from_ca_cert_der(&certificates[0], key)?,
                pem: to_pem(certificates),
            })
        };
        read().with_context(|| format!("cannot use the CA in {}", folder.path("tls").display()))
    }

    /// A certificate for client and server use, valid from the present time.
    pub fn issue(
        &self,
        name: &str,
        serial_num: &str,
        hosts: &[String],
        lifetime: Duration,
    ) -> Result<Certificate> {
        self.issue_at(Clock::default().now(), name, serial_num, hosts, lifetime)
    }

    pub(super) fn issue_at(
        &self,
        now: Time,
        name: &str,
        serial_num: &str,
        hosts: &[String],
        lifetime: Duration,
    ) -> Result<Certificate> {
        let key = KeyPair::generate()?;
        let signed = self.sign(&key, now, name, serial_num, hosts, lifetime)?;
        Ok(signed.with_key(&key))
    }

    /// A certificate for client and server use. Only its public key comes from its holder.
    pub(super) fn sign(
        &self,
        key: &impl PublicKeyData,
        now: Time,
        name: &str,
        serial_num: &str,
        hosts: &[String],
        lifetime: Duration,
    ) -> Result<SignedCertificate> {
        let mut params = params(hosts, now, lifetime)?;
        let serial = serial_num
            .try_into()
            .map_or_else(|_| serial_num.into(), DnValue::PrintableString);
        params
            .distinguished_name
            .push(DnType::CustomDnType(SERIAL_NUMBER_OID.to_vec()), serial);
        params
            .distinguished_name
            .push(DnType::OrganizationName, name);
        params.distinguished_name.push(
            DnType::CommonName,
            hosts.first().map_or(name, String::as_str),
        );
        params.is_ca = IsCa::ExplicitNoCa;
        params.use_authority_key_identifier_extension = true;
        params.key_usages = vec![KeyUsagePurpose::DigitalSignature];
        params.extended_key_usages = vec![
            ExtendedKeyUsagePurpose::ClientAuth,
            ExtendedKeyUsagePurpose::ServerAuth,
        ];
        Ok(SignedCertificate {
            cert_pem: params.signed_by(key, &self.issuer)?.pem(),
            ca_pem: self.pem.clone(),
            expires_at: Time(params.not_after.unix_timestamp() * 1000),
        })
    }
}
