//! The portal's TLS 1.3 configurations, rebuilt whenever one of their files changes.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use parking_lot::{Mutex, RwLock};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, CertificateRevocationListDer, PrivateKeyDer, UnixTime};
use rustls::server::WebPkiClientVerifier;
use rustls::server::danger::ClientCertVerifier;
use rustls::{ClientConfig, RootCertStore, ServerConfig, version::TLS13};

use super::{Authority, CertificateFacts, Channel};
use crate::folder::Folder;
use crate::registry::base_url;
use crate::settings::Network;
use crate::standard::Time;

/// One consistent set of configurations.
pub struct Material {
    /// Asks for a client certificate, but lets a connection without one in, so that it can read the docs.
    pub participants: Arc<ServerConfig>,
    pub admin: Arc<ServerConfig>,
    pub outbound: ClientConfig,
    /// What others should trust to verify the portal.
    pub ca_pem: String,
    /// When each certificate in use ends, by what it is for.
    pub expiries: Vec<(&'static str, Time)>,
    verifier: Arc<dyn ClientCertVerifier>,
}

impl Material {
    /// Verifies a chain that did not come through this material's own handshake.
    pub fn verify(&self, chain: &[CertificateDer<'_>]) -> Channel {
        match chain.split_first().map(|(leaf, rest)| {
            self.verifier
                .verify_client_cert(leaf, rest, UnixTime::now())
        }) {
            Some(Err(_)) => Channel::Anonymous(
                "the client certificate is expired, revoked or not from a trusted CA",
            ),
            _ => Channel::of_verified(chain),
        }
    }
}

impl Channel {
    pub fn of_verified(chain: &[CertificateDer<'_>]) -> Self {
        match chain.first().map(|leaf| CertificateFacts::read(leaf)) {
            None => Self::Anonymous("no client certificate was presented"),
            Some(None) => Self::Anonymous("the client certificate can't be read"),
            Some(Some(facts)) => Self::Certified(facts.serial_numbers.into()),
        }
    }
}

pub struct Tls {
    folder: Folder,
    network: Network,
    current: RwLock<Arc<Material>>,
    /// What the last attempt to build was made from.
    sources: Mutex<Vec<Vec<u8>>>,
}

impl Tls {
    /// The portal's own certificate from the local CA lasts this long, and is made anew each month and each start.
    const LOCAL_LIFETIME: Duration = Duration::from_secs(90 * 86_400);

    pub(super) fn load(folder: &Folder, network: &Network, serial_num: &str) -> Result<Self> {
        Authority::open(folder)?;
        let sources = Mutex::new(sources(folder, network, serial_num));
        let current = RwLock::new(Arc::new(build(folder, network, serial_num)?));
        Ok(Self {
            folder: folder.clone(),
            network: network.clone(),
            current,
            sources,
        })
    }

    pub fn current(&self) -> Arc<Material> {
        self.current.read().clone()
    }

    pub fn authority(&self) -> Result<Authority> {
        Authority::read(&self.folder)
    }

    /// If the new files are unusable, the old material stays in use.
    pub(super) fn reload(&self, serial_num: &str) -> Result<()> {
        let now = sources(&self.folder, &self.network, serial_num);
        if std::mem::replace(&mut *self.sources.lock(), now.clone()) != now {
            *self.current.write() = Arc::new(
                build(&self.folder, &self.network, serial_num)
                    .context("certificates were not reloaded")?,
            );
            tracing::info!("certificates were reloaded");
        }
        Ok(())
    }
}

fn sources(folder: &Folder, network: &Network, serial_num: &str) -> Vec<Vec<u8>> {
    let Network {
        tls_cert,
        tls_key,
        client_ca,
        outbound_cert,
        outbound_key,
        outbound_ca,
        ..
    } = network;
    let local = Some(folder.path(Folder::CA_CERT));
    let files = [
        tls_cert,
        tls_key,
        client_ca,
        outbound_cert,
        outbound_key,
        outbound_ca,
        &local,
    ]
    .into_iter()
    .flatten();
    let month = chrono::Utc::now().format("%Y%m").to_string();
    let contents = files
        .chain(&network.client_crl)
        .map(|path| std::fs::read(path).unwrap_or_default());
    contents.chain([serial_num.into(), month.into()]).collect()
}

fn provider() -> Arc<rustls::crypto::CryptoProvider> {
    Arc::new(rustls::crypto::aws_lc_rs::default_provider())
}

fn read(path: &Path) -> Result<String> {
    std::fs::read_to_string(path).with_context(|| format!("cannot read {} as PEM", path.display()))
}

fn certificates(pem: &str) -> Result<Vec<CertificateDer<'static>>> {
    let found: Vec<_> = CertificateDer::pem_slice_iter(pem.as_bytes()).collect::<Result<_, _>>()?;
    ensure!(!found.is_empty(), "it holds no PEM certificate");
    Ok(found)
}

fn roots(pem: &str) -> Result<RootCertStore> {
    let mut roots = RootCertStore::empty();
    certificates(pem)?
        .into_iter()
        .try_for_each(|certificate| roots.add(certificate))?;
    Ok(roots)
}

fn revocation_lists(path: &Path) -> Result<Vec<CertificateRevocationListDer<'static>>> {
    let bytes = std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    let lists: Vec<_> =
        CertificateRevocationListDer::pem_slice_iter(&bytes).collect::<Result<_, _>>()?;
    Ok(if lists.is_empty() {
        vec![bytes.into()]
    } else {
        lists
    })
}

fn key(pem: &str) -> Result<PrivateKeyDer<'static>> {
    PrivateKeyDer::from_pem_slice(pem.as_bytes())
        .ok()
        .context("the key file holds no unencrypted PEM key")
}

fn serve_with(
    verifier: Arc<dyn ClientCertVerifier>,
    cert_pem: &str,
    key_pem: &str,
) -> Result<Arc<ServerConfig>> {
    let builder = ServerConfig::builder_with_provider(provider())
        .with_protocol_versions(&[&TLS13])?
        .with_client_cert_verifier(verifier);
    let mut config = builder.with_single_cert(certificates(cert_pem)?, key(key_pem)?)?;
    config.alpn_protocols = vec![b"http/1.1".to_vec(), b"http/1.0".to_vec()];
    // A resumed session would skip the check of the client's certificate, which may have ended since.
    config.send_tls13_tickets = 0;
    Ok(Arc::new(config))
}

/// A server that insists on a client certificate from `ca_pem`.
pub fn server_config(ca_pem: &str, cert_pem: &str, key_pem: &str) -> Result<Arc<ServerConfig>> {
    serve_with(
        WebPkiClientVerifier::builder_with_provider(Arc::new(roots(ca_pem)?), provider())
            .build()?,
        cert_pem,
        key_pem,
    )
}

/// A client that trusts `ca_pem` and the public roots, and shows a certificate and key if given them.
pub fn client_config(ca_pem: Option<&str>, identity: Option<(&str, &str)>) -> Result<ClientConfig> {
    let mut roots = ca_pem.map_or_else(|| Ok(RootCertStore::empty()), roots)?;
    roots.extend(webpki_roots::TLS_SERVER_ROOTS.iter().cloned());
    let builder = ClientConfig::builder_with_provider(provider())
        .with_protocol_versions(&[&TLS13])?
        .with_root_certificates(roots);
    Ok(match identity {
        Some((cert_pem, key_pem)) => {
            builder.with_client_auth_cert(certificates(cert_pem)?, key(key_pem)?)?
        }
        None => builder.with_no_client_auth(),
    })
}

/// The host of a domain or URL, as a certificate names it.
pub(super) fn host_of(domain: &str) -> Option<String> {
    Some(
        base_url(domain)
            .ok()?
            .host_str()?
            .trim_matches(['[', ']'])
            .to_owned(),
    )
}

fn build(folder: &Folder, network: &Network, serial_num: &str) -> Result<Material> {
    let authority = Authority::read(folder)?;
    let pair = |cert: &Option<PathBuf>, key: &Option<PathBuf>| {
        cert.as_ref()
            .zip(key.as_ref())
            .map(|(cert, key)| anyhow::Ok((read(cert)?, read(key)?)))
            .transpose()
    };
    let (ca_pem, (cert, key)) = match pair(&network.tls_cert, &network.tls_key)? {
        Some((cert, key)) => (issuers(&cert) + &authority.pem, (cert, key)),
        None => {
            let mut hosts: Vec<String> = ["localhost", "127.0.0.1", "::1"].map(String::from).into();
            let bound = [network.listen.ip(), network.admin_listen.ip()].into_iter();
            hosts.extend(
                bound
                    .filter(|ip| !ip.is_unspecified())
                    .map(|ip| ip.to_string()),
            );
            hosts.extend(
                network
                    .public_url
                    .as_ref()
                    .and_then(|url| host_of(url.as_str())),
            );
            let mut seen = std::collections::HashSet::new();
            hosts.retain(|host| seen.insert(host.clone()));
            let local =
                authority.issue("mydata-portal", serial_num, &hosts, Tls::LOCAL_LIFETIME)?;
            (
                authority.pem.clone(),
                (local.cert_pem, local.key_pem.expose().to_owned()),
            )
        }
    };
    let shown = pair(&network.outbound_cert, &network.outbound_key)?
        .unwrap_or_else(|| (cert.clone(), key.clone()));
    let client_ca = network
        .client_ca
        .as_deref()
        .map_or_else(|| Ok(authority.pem.clone()), read)?;
    let outbound_ca = network.outbound_ca.as_deref().map(read).transpose()?;
    outbound_ca
        .as_deref()
        .map(roots)
        .transpose()
        .context("--outbound-ca is not usable")?;
    let outbound_ca = format!("{}\n{}", authority.pem, outbound_ca.unwrap_or_default());

    let trusted = Arc::new(roots(&client_ca).context("--client-ca is not usable")?);
    let mut verifier = WebPkiClientVerifier::builder_with_provider(trusted, provider());
    for path in &network.client_crl {
        verifier = verifier.with_crls(revocation_lists(path)?);
    }
    let verifier = verifier
        .allow_unknown_revocation_status()
        .allow_unauthenticated()
        .build()
        .context("--client-crl is not usable")?;
    let mut expiries = Vec::new();
    for (name, pem) in [
        ("tls-cert", &cert),
        ("outbound-cert", &shown.0),
        ("client-ca", &client_ca),
    ] {
        let all = certificates(pem).with_context(|| format!("--{name} is not usable"))?;
        expiries.extend(
            all.iter()
                .filter_map(|der| CertificateFacts::read(der))
                .map(|facts| (name, facts.expires_at))
                .min(),
        );
    }
    Ok(Material {
        participants: serve_with(verifier.clone(), &cert, &key)
            .context("--tls-cert and --tls-key are not usable")?,
        admin: serve_with(WebPkiClientVerifier::no_client_auth(), &cert, &key)?,
        outbound: client_config(Some(&outbound_ca), Some((&shown.0, &shown.1)))
            .context("--outbound-cert and --outbound-key are not usable")?,
        ca_pem,
        expiries,
        verifier,
    })
}

/// The certificates of a chain after its first, and nothing else that the file may hold, such as a key.
fn issuers(chain: &str) -> String {
    const BEGIN: &str = "-----BEGIN CERTIFICATE-----";
    const END: &str = "-----END CERTIFICATE-----";
    chain
        .split(BEGIN)
        .skip(2)
        .filter_map(|rest| rest.split_once(END))
        .map(|(body, _)| format!("{BEGIN}{body}{END}\n"))
        .collect()
}
