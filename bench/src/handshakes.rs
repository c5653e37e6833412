//! 지원-001 with a new handshake each time, with chains of RSA-2048 keys as EV certificates have.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};
use mydata_portal::identity::client_config;
use mydata_portal::simulator::{Scheme, Traffic};
use rcgen::{
    BasicConstraints, CertificateParams, CertifiedIssuer, DistinguishedName, DnType,
    ExtendedKeyUsagePurpose, IsCa, KeyPair, PKCS_RSA_SHA256,
};

use crate::load::{AT_ONCE, Client, Expected, Load, Request};
use crate::peers::Nginx;
use crate::portal::Portal;
use crate::serving::ask_token;
use crate::table::{Row, Target};

const SERIAL_NUMBER_OID: [u64; 4] = [2, 5, 4, 5];

/// A root, and below it the CA that issues the leaves.
struct Authority {
    root: CertifiedIssuer<'static, KeyPair>,
    issuing: CertifiedIssuer<'static, KeyPair>,
}

/// In PEM.
struct Leaf {
    /// With the issuing CA's certificate.
    chain: String,
    key: String,
}

/// Of 2048 bits.
fn rsa_key() -> Result<KeyPair> {
    Ok(KeyPair::generate_for(&PKCS_RSA_SHA256)?)
}

fn ca_params(name: &str) -> CertificateParams {
    let mut params = CertificateParams::default();
    params.distinguished_name.push(DnType::CommonName, name);
    params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    params
}

impl Authority {
    fn new() -> Result<Self> {
        let root = CertifiedIssuer::self_signed(ca_params("Invented root"), rsa_key()?)?;
        let issuing = CertifiedIssuer::signed_by(ca_params("Invented EV CA"), rsa_key()?, &root)?;
        Ok(Self { root, issuing })
    }

    fn issue(&self, serial_num: &str) -> Result<Leaf> {
        let mut subject = DistinguishedName::new();
        subject.push(DnType::CommonName, "127.0.0.1");
        subject.push(DnType::CustomDnType(SERIAL_NUMBER_OID.into()), serial_num);
        let mut params = CertificateParams::new(["127.0.0.1".into()])?;
        params.distinguished_name = subject;
        params.extended_key_usages = vec![
            ExtendedKeyUsagePurpose::ServerAuth,
            ExtendedKeyUsagePurpose::ClientAuth,
        ];
        let key = rsa_key()?;
        let certificate = params.signed_by(&key, &self.issuing)?;
        Ok(Leaf {
            chain: certificate.pem() + &self.issuing.pem(),
            key: key.serialize_pem(),
        })
    }

    /// Writes the files that both servers use.
    fn write_server_files(&self, folder: &Path) -> Result<()> {
        let leaf = self.issue("portal")?;
        std::fs::create_dir(folder)?;
        std::fs::write(folder.join("cert.pem"), leaf.chain)?;
        std::fs::write(folder.join("key.pem"), leaf.key)?;
        std::fs::write(folder.join("ca.pem"), self.root.pem())?;
        Ok(())
    }
}

pub(crate) async fn run() -> Result<()> {
    let mut portal = Portal::start(None)?;
    let plan = crate::registry::plan(1)?;
    let scheme = Scheme::start(&portal.admin, plan, Traffic::new(1), || ()).await?;
    let (code, org) = scheme
        .orgs
        .first_key_value()
        .context("nobody was simulated")?;
    let member = scheme.member(*code)?;

    let authority = Authority::new()?;
    let folder = portal.path("rsa");
    authority.write_server_files(&folder)?;
    portal.flags.extend([
        format!("--tls-cert={}", folder.join("cert.pem").display()),
        format!("--tls-key={}", folder.join("key.pem").display()),
        format!("--client-ca={}", folder.join("ca.pem").display()),
    ]);
    portal.restart()?;
    let token_reply = ask_token(portal.plain(), *code, member).await?;
    let nginx = Nginx::start(portal.home.path(), &folder, &token_reply).await?;

    let leaf = authority.issue(org.serial_num.as_deref().context("no serial_num")?)?;
    let tls = client_config(Some(&authority.root.pem()), Some((&leaf.chain, &leaf.key)))?;
    let secret = member.inbound.client_secret.expose();
    let client = Client {
        tls: Arc::new(tls),
        request: Request::for_token(*code, &member.inbound.client_id, secret),
    };
    let load = Load {
        clients: vec![client; AT_ONCE],
        expected: Expected::success_of_about(token_reply.len()),
        keeps_alive: false,
    };
    let compared = load.compare(portal.mutual_tls(), nginx.mutual_tls).await?;

    let peer = "nginx, a fixed reply";
    compared
        .row(
            "지원-001 with a new handshake each time, RSA-2048 chains",
            peer,
        )
        .print(Target::RatioAtLeast(1.0));
    Row::new("… CPU time for each request", &compared.own_cpu, "µs")
        .beside(peer, &compared.peer_cpu)
        .print(Target::RatioAtMost(0.5));
    portal.check_metrics().await
}
