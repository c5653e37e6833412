//! rustls configurations. All but the browsers' and the identity provider's are TLS 1.3, and none of those resumes a
//! session: that would skip the check of the peer's certificate, which may have expired or been revoked since.

use std::sync::Arc;

use anyhow::{Context, Result, bail};
use rustls::client::Resumption;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::server::WebPkiClientVerifier;
use rustls::server::danger::ClientCertVerifier;
use rustls::version::{TLS12, TLS13};
use rustls::{ClientConfig, RootCertStore, ServerConfig};

use super::files::{Contents, Purpose};
use super::provider;

/// A certificate with its key, and after it the rest of its chain.
pub(super) struct KeyedChain {
    pub chain: Vec<CertificateDer<'static>>,
    key: PrivateKeyDer<'static>,
}

impl KeyedChain {
    /// Finds the leaf certificate by its key, since some exports list the chain root first.
    pub(super) fn new(
        certificates: &[CertificateDer<'static>],
        keys: &[PrivateKeyDer<'static>],
    ) -> Result<Self> {
        for key in keys {
            let signer = provider()
                .key_provider
                .load_private_key(key.clone_key())
                .context("the key is not RSA of 2048 bits or more, ECDSA or Ed25519")?;
            let public_key = signer.public_key().context("the key has no public part")?;
            let is_own = |der: &CertificateDer<'_>| {
                x509_parser::parse_x509_certificate(der).is_ok_and(|(_, certificate)| {
                    certificate.public_key().raw == public_key.as_ref()
                })
            };
            if let Some(own) = certificates.iter().position(is_own) {
                let mut chain = certificates.to_vec();
                let leaf = chain.remove(own);
                chain.insert(0, leaf);
                let key = key.clone_key();
                return Ok(Self { chain, key });
            }
        }
        bail!("the key belongs to none of the certificates")
    }

    pub(super) fn from_pem(cert_pem: &str, key_pem: &str) -> Result<Self> {
        let certificates = Contents::parse(cert_pem.as_bytes())?;
        let keys = Contents::parse(key_pem.as_bytes())?;
        Self::new(certificates.certificates()?, keys.keys()?)
    }
}

fn roots(authorities: &[CertificateDer<'static>]) -> Result<RootCertStore> {
    let mut roots = RootCertStore::empty();
    for authority in authorities {
        roots.add(authority.clone())?;
    }
    Ok(roots)
}

pub(super) fn build_server_config(
    verifier: Arc<dyn ClientCertVerifier>,
    own: &KeyedChain,
) -> Result<Arc<ServerConfig>> {
    let mut config = ServerConfig::builder_with_provider(provider())
        .with_protocol_versions(&[&TLS13])?
        .with_client_cert_verifier(verifier)
        .with_single_cert(own.chain.clone(), own.key.clone_key())?;
    config.alpn_protocols = vec![b"http/1.1".to_vec(), b"http/1.0".to_vec()];
    config.send_tls13_tickets = 0;
    Ok(Arc::new(config))
}

/// For the members' site. It asks for no certificate, and allows TLS 1.2, which is all that some banks' proxies speak.
pub(super) fn build_browser_config(own: &KeyedChain) -> Result<Arc<ServerConfig>> {
    let mut config = ServerConfig::builder_with_provider(provider())
        .with_protocol_versions(&[&TLS13, &TLS12])?
        .with_no_client_auth()
        .with_single_cert(own.chain.clone(), own.key.clone_key())?;
    config.alpn_protocols = vec![b"http/1.1".to_vec()];
    Ok(Arc::new(config))
}

fn with_public_roots(authorities: &[CertificateDer<'static>]) -> Result<RootCertStore> {
    let mut roots = roots(authorities)?;
    roots.extend(webpki_roots::TLS_SERVER_ROOTS.iter().cloned());
    Ok(roots)
}

/// For the identity provider, which is no participant: it is shown no certificate, and may speak TLS 1.2.
pub(super) fn build_identity_provider_config(
    authorities: &[CertificateDer<'static>],
) -> Result<ClientConfig> {
    Ok(ClientConfig::builder_with_provider(provider())
        .with_protocol_versions(&[&TLS13, &TLS12])?
        .with_root_certificates(with_public_roots(authorities)?)
        .with_no_client_auth())
}

/// Trusts `authorities` and the public roots.
pub(super) fn build_client_config(
    authorities: &[CertificateDer<'static>],
    own: Option<&KeyedChain>,
) -> Result<ClientConfig> {
    let builder = ClientConfig::builder_with_provider(provider())
        .with_protocol_versions(&[&TLS13])?
        .with_root_certificates(with_public_roots(authorities)?);
    let mut config = match own {
        Some(own) => builder.with_client_auth_cert(own.chain.clone(), own.key.clone_key())?,
        None => builder.with_no_client_auth(),
    };
    config.resumption = Resumption::disabled();
    Ok(config)
}

/// A server that insists on a client certificate from `ca_pem`.
pub fn server_config(ca_pem: &str, cert_pem: &str, key_pem: &str) -> Result<Arc<ServerConfig>> {
    let trusted = Contents::parse(ca_pem.as_bytes())?;
    let roots = roots(trusted.authorities(Purpose::CLIENTS)?)?;
    let verifier = WebPkiClientVerifier::builder_with_provider(roots.into(), provider()).build()?;
    build_server_config(verifier, &KeyedChain::from_pem(cert_pem, key_pem)?)
}

/// A client that trusts `ca_pem` and the public roots, and shows a certificate and key if given them.
pub fn client_config(ca_pem: Option<&str>, identity: Option<(&str, &str)>) -> Result<ClientConfig> {
    let authorities = match ca_pem {
        Some(pem) => Contents::parse(pem.as_bytes())?
            .authorities(Purpose::SERVERS)?
            .to_vec(),
        None => Vec::new(),
    };
    let own = match identity {
        Some((cert_pem, key_pem)) => Some(KeyedChain::from_pem(cert_pem, key_pem)?),
        None => None,
    };
    build_client_config(&authorities, own.as_ref())
}
