//! Building the TLS configurations from the files that the settings name.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use rustls::pki_types::CertificateDer;
use rustls::server::WebPkiClientVerifier;
use rustls::{ClientConfig, ServerConfig};

use super::config::{
    KeyedChain, build_browser_config, build_client_config, build_identity_provider_config,
    build_server_config,
};
use super::files::{Contents, Purpose, to_pem};
use super::revocation::{GivenList, ListFacts};
use super::verifier::Verifier;
use super::{Rejection, Verdict, host_of};
use crate::clock::Clock;
use crate::folder::Folder;
use crate::identity::{Authority, CertificateFacts, Channel};
use crate::settings::Network;
use crate::standard::Time;

/// The portal's own certificate from the local CA lasts this long, and is made anew each month and each start.
const LOCAL_LIFETIME: Duration = Duration::from_secs(90 * 86_400);

/// One consistent set of configurations.
pub struct Material {
    /// Asks for a client certificate, but lets a connection without one in, so that it can read the docs.
    pub participants: Arc<ServerConfig>,
    pub admin: Arc<ServerConfig>,
    pub(crate) web: Arc<ServerConfig>,
    pub outbound: ClientConfig,
    pub(crate) identity_provider: ClientConfig,
    /// The CAs that `outbound` trusts besides the public roots.
    pub(crate) outbound_roots: Vec<CertificateDer<'static>>,
    /// What others should trust to verify the portal.
    pub ca_pem: String,
    /// When each certificate in use expires, by its purpose.
    pub expiries: Vec<(&'static str, Time)>,
    /// Whether the chain that the portal shows institutions allows clientAuth.
    pub(crate) is_outbound_for_clients: bool,
    /// The flags and files that hold a revocation list where none is applied.
    pub(crate) unused_lists: Vec<String>,
    /// When it must be rebuilt even if no file has changed, because a CA expires.
    pub(super) outdated_at: Option<Time>,
    verifier: Arc<Verifier>,
}

impl Material {
    /// Verifies a chain that did not come through this material's own handshake.
    pub fn verify(&self, chain: &[CertificateDer<'_>]) -> Channel {
        self.verify_client_chain(chain).channel()
    }

    pub(crate) fn verify_client_chain(&self, chain: &[CertificateDer<'_>]) -> Verdict {
        match chain.split_first() {
            Some((leaf, intermediates)) => self.verifier.verify_client_chain(leaf, intermediates),
            None => Rejection::Absent.into(),
        }
    }

    /// Whether a certificate that was accepted has expired since. A connection can outlast its certificate.
    pub(crate) fn has_lapsed(&self, verdict: &Verdict) -> bool {
        verdict.has_lapsed(self.verifier.clock.now())
    }

    pub(crate) fn lists(&self) -> &[ListFacts] {
        self.verifier.lists()
    }

    /// The names of the CAs in `--client-ca` whose own issuer is not there.
    pub(crate) fn cas_without_issuer(&self) -> &[String] {
        &self.verifier.cas_without_issuer
    }

    pub(super) fn build(
        folder: &Folder,
        network: &Network,
        serial_num: &str,
        clock: &Clock,
    ) -> Result<Self> {
        let now = clock.now();
        let authority = Authority::read(folder)?;
        let local_ca = Contents::parse(authority.pem.as_bytes())?
            .certificates()?
            .to_vec();
        let mut unused_lists = Vec::new();

        let given = read_keyed(
            "tls",
            &network.tls_cert,
            &network.tls_key,
            &mut unused_lists,
        )?;
        let own = match given {
            Some(own) => own,
            None => issue_own(&authority, network, serial_num, now)?,
        };
        let given = read_keyed(
            "outbound",
            &network.outbound_cert,
            &network.outbound_key,
            &mut unused_lists,
        )?;
        let shown = given.as_ref().unwrap_or(&own);

        let for_web = read_keyed(
            "web",
            &network.web_cert,
            &network.web_key,
            &mut unused_lists,
        )?;

        let mut outbound_ca = Vec::new();
        if let Some(path) = &network.outbound_ca {
            let file = File::read("outbound-ca", path)?;
            outbound_ca = file.authorities(Purpose::SERVERS)?.to_vec();
            file.note_lists(&mut unused_lists);
        }
        // rustls does not check an anchor's expiry, so an expired one is left out.
        let mut outbound_roots = outbound_ca.clone();
        outbound_roots.retain(|ca| expiry_of(ca).is_none_or(|end| end > now));
        let outdated_at = earliest_expiry(&outbound_roots);
        outbound_roots.extend_from_slice(&local_ca);

        let (client_ca, lists) = read_client_trust(network, local_ca)?;
        let verifier = Verifier::new(
            &client_ca,
            &lists,
            network.accept_server_certificates,
            clock.clone(),
        )?;
        let verifier = Arc::new(verifier);

        let mut in_use = vec![
            ("tls-cert", &own.chain),
            ("outbound-cert", &shown.chain),
            ("client-ca", &client_ca),
            ("outbound-ca", &outbound_ca),
        ];
        if let Some(for_web) = &for_web {
            in_use.push(("web-cert", &for_web.chain));
        }
        let expiries = in_use
            .into_iter()
            .filter_map(|(flag, certificates)| Some((flag, earliest_expiry(certificates)?)))
            .collect();
        Ok(Self {
            participants: build_server_config(verifier.clone(), &own)
                .context("--tls-cert and --tls-key are not usable")?,
            admin: build_server_config(WebPkiClientVerifier::no_client_auth(), &own)?,
            web: build_browser_config(for_web.as_ref().unwrap_or(&own))
                .context("--web-cert and --web-key are not usable")?,
            outbound: build_client_config(&outbound_roots, Some(shown))
                .context("--outbound-ca, --outbound-cert or --outbound-key is not usable")?,
            identity_provider: build_identity_provider_config(&outbound_roots)?,
            outbound_roots,
            ca_pem: to_pem(&own.chain[1..]) + &authority.pem,
            expiries,
            is_outbound_for_clients: shown.chain.iter().all(allows_client_use),
            unused_lists,
            outdated_at,
            verifier,
        })
    }
}

/// A file, whose errors name its flag.
struct File {
    name: String,
    contents: Contents,
}

impl File {
    fn read(flag: &str, path: &Path) -> Result<Self> {
        let name = format!("--{flag} {}", path.display());
        let contents = Contents::read(path).with_context(|| format!("{name} is not usable"))?;
        Ok(Self { name, contents })
    }

    fn not_usable(&self) -> String {
        format!("{} is not usable", self.name)
    }

    fn authorities(&self, purpose: Purpose) -> Result<&[CertificateDer<'static>]> {
        self.contents
            .authorities(purpose)
            .with_context(|| self.not_usable())
    }

    /// Adds the file's name to `unused_lists` if it holds a revocation list.
    fn note_lists(&self, unused_lists: &mut Vec<String>) {
        if !self.contents.lists.is_empty() {
            unused_lists.push(self.name.clone());
        }
    }

    fn into_lists(self) -> impl Iterator<Item = GivenList> {
        self.contents.lists.into_iter().map(move |der| GivenList {
            source: self.name.clone(),
            der,
        })
    }
}

/// `--STEM-cert` and `--STEM-key`, if they are set.
fn read_keyed(
    stem: &str,
    cert: &Option<PathBuf>,
    key: &Option<PathBuf>,
    unused_lists: &mut Vec<String>,
) -> Result<Option<KeyedChain>> {
    let (Some(cert), Some(key)) = (cert, key) else {
        return Ok(None);
    };
    let cert = File::read(&format!("{stem}-cert"), cert)?;
    let key = File::read(&format!("{stem}-key"), key)?;
    cert.note_lists(unused_lists);
    let certificates = cert
        .contents
        .certificates()
        .with_context(|| cert.not_usable())?;
    let keys = key.contents.keys().with_context(|| key.not_usable())?;
    let keyed = KeyedChain::new(certificates, keys)
        .with_context(|| format!("--{stem}-cert and --{stem}-key are not usable"))?;
    Ok(Some(keyed))
}

/// The CAs for participants, and every list: those of `--client-crl`, and any that `--client-ca` holds.
fn read_client_trust(
    network: &Network,
    local_ca: Vec<CertificateDer<'static>>,
) -> Result<(Vec<CertificateDer<'static>>, Vec<GivenList>)> {
    let mut authorities = local_ca;
    let mut lists = Vec::new();
    if let Some(path) = &network.client_ca {
        let file = File::read("client-ca", path)?;
        authorities = file.authorities(Purpose::CLIENTS)?.to_vec();
        lists.extend(file.into_lists());
    }
    for path in &network.client_crl {
        let file = File::read("client-crl", path)?;
        ensure!(
            !file.contents.lists.is_empty(),
            "{}: it holds no revocation list",
            file.not_usable()
        );
        lists.extend(file.into_lists());
    }
    Ok((authorities, lists))
}

/// A certificate from the local CA, for every address under which the portal may be called.
fn issue_own(
    authority: &Authority,
    network: &Network,
    serial_num: &str,
    now: Time,
) -> Result<KeyedChain> {
    let mut hosts: Vec<String> = ["localhost", "127.0.0.1", "::1"].map(String::from).into();
    for bound in [network.listen.ip(), network.admin_listen.ip()] {
        if !bound.is_unspecified() {
            hosts.push(bound.to_string());
        }
    }
    for url in [&network.public_url, &network.web_url]
        .into_iter()
        .flatten()
    {
        hosts.extend(host_of(url.as_str()));
    }
    let mut seen = HashSet::new();
    hosts.retain(|host| seen.insert(host.clone()));
    let issued = authority.issue_at(now, "mydata-portal", serial_num, &hosts, LOCAL_LIFETIME)?;
    KeyedChain::from_pem(&issued.cert_pem, issued.key_pem.expose())
}

fn expiry_of(certificate: &CertificateDer<'_>) -> Option<Time> {
    Some(CertificateFacts::read(certificate)?.expires_at)
}

fn earliest_expiry(certificates: &[CertificateDer<'_>]) -> Option<Time> {
    certificates.iter().filter_map(expiry_of).min()
}

/// A certificate that names no usage allows any.
fn allows_client_use(der: &CertificateDer<'_>) -> bool {
    let Ok((_, certificate)) = x509_parser::parse_x509_certificate(der) else {
        return false;
    };
    match certificate.extended_key_usage() {
        Ok(Some(usage)) => usage.value.client_auth || usage.value.any,
        Ok(None) => true,
        Err(_) => false,
    }
}
