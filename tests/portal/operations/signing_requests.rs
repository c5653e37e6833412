//! `cert issue --csr`.

use rcgen::{
    BasicConstraints, CertificateParams, CertificateSigningRequest, DnType, IsCa, KeyPair,
};
use x509_parser::pem::parse_x509_pem;

use super::pki::{Ca, TempFiles};
use crate::support::*;

/// A request that asks to be a CA, with another organisation's serial number and host.
fn greedy_request(key: &KeyPair) -> CertificateSigningRequest {
    let mut params = CertificateParams::new(["other.example".into()]).unwrap();
    let serial_number = DnType::CustomDnType(vec![2, 5, 4, 5]);
    params
        .distinguished_name
        .push(serial_number, "SN-ZMTEST0000");
    params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    params.serialize_request(key).unwrap()
}

async fn sign(portal: &TestPortal, request: impl AsRef<[u8]>) -> CommandOutput {
    let args = ["cert", "issue", BANK, "--csr", "-"];
    run(command(&portal.home).args(args), request.as_ref()).await
}

async fn assert_gets_a_token(bank: &Client, cert_pem: &str, key_pem: &str) {
    let ca = text(&bank.certificate["ca_pem"]);
    let client = bank.with_http(http_client(ca, Some((cert_pem, key_pem)), 1));
    client.ask_token().send().await.assert_ok();
}

#[tokio::test]
async fn only_the_key_is_taken_from_a_request() {
    let portal = TestPortal::start().await;
    let bank = portal.enrol(bank()).await;
    let key = KeyPair::generate().unwrap();
    std::fs::write(
        portal.home.join("bank.csr"),
        greedy_request(&key).pem().unwrap(),
    )
    .unwrap();

    let args = ["cert", "issue", BANK, "--csr", "bank.csr", "--out", "new"];
    let result = portal.cli(&args).await.json();
    assert_eq!(
        pick(&result, &["cert", "key", "ca"]),
        json!(["new/cert.pem", null, "new/ca.pem"])
    );
    assert!(!portal.home.join("new/key.pem").exists());

    let cert_pem = std::fs::read_to_string(portal.home.join("new/cert.pem")).unwrap();
    let (_, pem) = parse_x509_pem(cert_pem.as_bytes()).unwrap();
    let certificate = pem.parse_x509().unwrap();
    assert!(!certificate.is_ca());
    assert_eq!(certificate.subject_alternative_name(), Ok(None));
    assert_eq!(
        certificate.subject().to_string(),
        "serialNumber=SN-A1TEST0000, O=기관 A1TEST0000, CN=기관 A1TEST0000"
    );
    assert_gets_a_token(&bank, &cert_pem, &key.serialize_pem()).await;
}

#[tokio::test]
async fn a_request_is_read_as_keytool_windows_and_mail_leave_it() {
    let portal = TestPortal::start().await;
    let bank = portal.enrol(bank()).await;
    let key = KeyPair::generate_for(&rcgen::PKCS_RSA_SHA256).unwrap();
    let request = greedy_request(&key);
    let pem = request.pem().unwrap();

    let from_keytool = pem
        .replace("CERTIFICATE", "NEW CERTIFICATE")
        .replace('\n', "\r\n");
    let bare_base64: String = pem.lines().filter(|line| !line.starts_with('-')).collect();
    for file in [
        from_keytool.into_bytes(),
        utf16(&format!("\u{feff}{pem}")),
        format!("요청서입니다.\n\n{pem}\n감사합니다.").into_bytes(),
        bare_base64.into_bytes(),
        request.der().to_vec(),
    ] {
        let output = sign(&portal, file).await;
        assert_gets_a_token(&bank, output.assert_ok(), &key.serialize_pem()).await;
    }
}

#[tokio::test]
async fn anything_but_one_request_with_a_good_signature_is_refused() {
    let portal = TestPortal::start().await;
    let bank = portal.enrol(bank()).await;
    let key = KeyPair::generate().unwrap();
    let request = greedy_request(&key);
    let pem = request.pem().unwrap();

    let mut forged = request.der().to_vec();
    *forged.last_mut().unwrap() ^= 1;
    let forged = pem::encode(&pem::Pem::new("CERTIFICATE REQUEST", forged));
    for (file, cause) in [
        (forged, "has a signature that its own key did not make"),
        (
            format!("{pem}{}", key.serialize_pem()),
            "holds a private key",
        ),
        (pem.repeat(2), "holds 2 requests"),
        (
            text(&bank.certificate["cert_pem"]).into(),
            "holds \"CERTIFICATE\", not",
        ),
        ("hello".into(), "is no certificate signing request"),
    ] {
        sign(&portal, &file)
            .await
            .assert_failed(&format!("standard input {cause}"));
        portal
            .post(
                &format!("/orgs/{BANK}/certificates/sign"),
                json!({ "csr_pem": file }),
            )
            .await
            .assert_refused(400, "invalid", cause);
    }
}

#[tokio::test]
#[ignore = "needs openssl"]
async fn openssls_requests_are_signed_unless_the_key_is_weak() {
    let portal = TestPortal::start().await;
    let bank = portal.enrol(bank()).await;
    let files = TempFiles::new();
    let request = |key: &str| {
        files.openssl(&format!(
            "req -new -nodes -subj /CN=bank -keyout key.pem -newkey {key}"
        ))
    };

    for key in [
        "rsa:2048",
        "rsa:3072 -sha384",
        "ec -pkeyopt ec_paramgen_curve:P-384",
        "ed25519",
    ] {
        let output = sign(&portal, request(key)).await;
        let key_pem = std::fs::read_to_string(files.path("key.pem")).unwrap();
        assert_gets_a_token(&bank, output.assert_ok(), &key_pem).await;
    }
    sign(&portal, request("rsa:1024"))
        .await
        .assert_failed("has an RSA key of 1024 bits");
    let other_curve = request("ec -pkeyopt ec_paramgen_curve:secp256k1");
    sign(&portal, other_curve)
        .await
        .assert_failed("uses an algorithm that the portal does not");
}

#[tokio::test]
async fn the_cas_that_a_folder_has_are_kept() {
    let portal = TestPortal::start().await;
    portal.apply(bank()).await.assert_ok();
    let other_ca = Ca::root("other").certificate.pem;
    let path = portal.home.join("ca.pem");
    std::fs::write(&path, &other_ca).unwrap();

    for _ in 0..2 {
        portal
            .cli(&["cert", "issue", BANK, "--out", "."])
            .await
            .assert_ok();
        let bundle = std::fs::read_to_string(&path).unwrap();
        assert_eq!(bundle, format!("{other_ca}{}\n", portal.ca_pem));
    }
}
