//! Certificates from files, replaced while the portal runs.

use std::time::Duration;

use mydata_portal::folder::Folder;
use mydata_portal::identity::{Authority, Certificate};
use rcgen::{CertificateRevocationListParams, KeyIdMethod, RevokedCertParams};
use tempfile::TempDir;

use crate::support::*;

/// A CA other than the portal's, in a folder that also takes the files for the portal's flags.
struct Outside {
    folder: Folder,
    authority: Authority,
    _home: TempDir,
}

impl Outside {
    fn new() -> Self {
        let home = TempDir::new().unwrap();
        let folder = Folder::new(home.path());
        Self {
            authority: Authority::open(&folder).unwrap(),
            folder,
            _home: home,
        }
    }

    fn issue(&self, serial_num: &str) -> Certificate {
        self.authority
            .issue(
                "밖",
                serial_num,
                &["127.0.0.1".into()],
                Duration::from_secs(86_400),
            )
            .unwrap()
    }

    /// Writes a file, and returns the flag that names it.
    fn flag(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        self.folder.write(name, content).unwrap();
        format!("--{name}={}", self.folder.path(name).display())
    }

    fn crl(&self, revoked: &[&Certificate]) -> Vec<u8> {
        let now = time::OffsetDateTime::now_utc() - time::Duration::MINUTE;
        let entry = |certificate: &&Certificate| {
            let pem = x509_parser::pem::parse_x509_pem(certificate.cert_pem.as_bytes())
                .unwrap()
                .1;
            let serial_number = pem.parse_x509().unwrap().raw_serial().to_vec().into();
            RevokedCertParams {
                serial_number,
                revocation_time: now,
                reason_code: None,
                invalidity_date: None,
            }
        };
        let params = CertificateRevocationListParams {
            this_update: now,
            next_update: now + time::Duration::DAY,
            crl_number: (revoked.len() as u64 + 1).into(),
            issuing_distribution_point: None,
            revoked_certs: revoked.iter().map(entry).collect(),
            key_identifier_method: KeyIdMethod::Sha256,
        };
        params
            .signed_by(&self.authority.issuer)
            .unwrap()
            .der()
            .to_vec()
    }
}

fn showing(client: &Client, ca_pem: &str, certificate: &Certificate) -> Client {
    Client {
        http: http(
            ca_pem,
            Some((&certificate.cert_pem, certificate.key_pem.expose())),
            1,
        ),
        ..client.clone()
    }
}

#[tokio::test]
async fn the_portals_certificate_is_replaced_without_a_restart_and_a_bad_file_changes_nothing() {
    let (old, new) = (Outside::new(), Outside::new());
    let install = |certificate: Certificate| {
        [
            old.flag("tls-cert", certificate.cert_pem),
            old.flag("tls-key", certificate.key_pem.expose()),
        ]
    };
    let flags = install(old.issue("portal"));
    let portal = TestPortal::with(&[&flags[0], &flags[1]]).await;
    let is_trusted_by = async |outside: &Outside| {
        http(&outside.authority.pem, None, 1)
            .get(format!("{}/docs/portal.json", portal.url))
            .send()
            .await
            .is_ok()
    };
    assert!(is_trusted_by(&old).await && !is_trusted_by(&new).await);
    portal.clock.release();
    assert!(
        portal
            .cli(&["doctor"])
            .await
            .ok()
            .contains("the certificate of --tls-cert expires")
    );

    old.flag("tls-cert", "half written");
    let _ = portal.server.portal.identity.refresh().await;
    assert!(is_trusted_by(&old).await);
    install(new.issue("portal"));
    eventually("the new certificate is served", async || {
        is_trusted_by(&new).await
    })
    .await;
}

#[tokio::test]
async fn a_revoked_certificate_is_refused_also_on_a_connection_that_is_open() {
    let outside = Outside::new();
    let portal = TestPortal::with(&[
        &outside.flag("client-ca", &outside.authority.pem),
        &outside.flag("client-crl", outside.crl(&[])),
    ])
    .await;
    let local = portal.enrol(bank()).await;
    assert!(
        local.ask_token().try_send().await.is_err(),
        "--client-ca replaces the local CA"
    );
    let (lost, fresh) = (
        outside.issue("SN-A1TEST0000"),
        outside.issue("SN-A1TEST0000"),
    );
    let open = showing(&local, &portal.ca_pem, &lost);
    open.ask_token().send().await.ok();

    outside.flag("client-crl", outside.crl(&[&lost]));
    eventually("the open connection is refused", async || {
        open.ask_token().send().await.message().contains("revoked")
    })
    .await;
    assert!(
        showing(&local, &portal.ca_pem, &lost)
            .ask_token()
            .try_send()
            .await
            .is_err()
    );
    showing(&local, &portal.ca_pem, &fresh)
        .ask_token()
        .send()
        .await
        .ok();
}

#[tokio::test]
async fn an_institutions_own_ca_is_trusted_once_it_is_configured() {
    let (outside, other) = (Outside::new(), Outside::new());
    let portal = TestPortal::with(&[&outside.flag("outbound-ca", &other.authority.pem)]).await;
    let (mut bank, own) = (portal.enrol(bank()).await, outside.issue("SN"));
    bank.certificate = with(
        bank.certificate,
        json!({ "cert_pem": own.cert_pem, "key_pem": own.key_pem.expose() }),
    );
    let _server = portal.institution(&bank).await;
    let ask = async || {
        portal
            .post(&format!("/orgs/{BANK}/status"), json!({}))
            .await
            .ok()
    };
    assert!(text(&ask().await["cause"]).contains("invalid peer certificate"));
    outside.flag(
        "outbound-ca",
        other.authority.pem.clone() + &outside.authority.pem,
    );
    eventually("the bank is up", async || {
        ask().await["availability"] == "01"
    })
    .await;
}

#[tokio::test]
async fn the_admin_listener_can_speak_tls() {
    let portal = TestPortal::with(&["--admin-tls"]).await;
    assert!(portal.admin_url.starts_with("https://"));
    assert_eq!(
        portal.cli(&["org", "list"]).await.json()[0]["org_code"],
        PORTAL
    );
}

#[tokio::test]
async fn the_local_ca_is_not_made_anew_while_its_file_is_away() {
    let portal = TestPortal::start().await;
    let (bank, folder) = (portal.enrol(bank()).await, &portal.server.portal.folder);
    let key = folder.read(Folder::CA_KEY).unwrap();
    std::fs::remove_file(folder.path(Folder::CA_CERT)).unwrap();
    let _ = portal.server.portal.identity.refresh().await;
    assert_eq!(folder.read(Folder::CA_KEY).unwrap(), key);
    bank.ask_token().send().await.ok();
}
