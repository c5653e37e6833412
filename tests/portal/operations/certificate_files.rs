//! Certificate and key files as Windows tools and openssl leave them.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use proptest::prelude::*;

use super::pki::{Ca, TempFiles};
use super::try_to_serve;
use crate::support::*;

const BOM: &str = "\u{feff}";
/// The length of `-----BEGIN CERTIFICATE-----` and its line end.
const BEGIN_LINE_LENGTH: usize = 28;
/// The length of `-----END CERTIFICATE-----` and the line ends around it.
const END_LINE_LENGTH: usize = 27;

/// OpenSSL's PEM form of a certificate that is followed by trust settings.
fn trusted_block(der: &[u8], trust_settings: &[u8]) -> String {
    let body = BASE64_STANDARD.encode([der, trust_settings].concat());
    format!("-----BEGIN TRUSTED CERTIFICATE-----\n{body}\n-----END TRUSTED CERTIFICATE-----\n")
}

/// Starts a portal with `bundle` as `--client-ca`, which must trust each of `cas`.
async fn assert_trusts(what: &str, bundle: &[u8], cas: &[&Ca]) {
    let files = TempFiles::new();
    let portal = TestPortal::on_sqlite(&["--no-scheduler", &files.flag("client-ca", bundle)]).await;
    let bank = portal.enrol(bank()).await;
    for ca in cas {
        assert!(ca.issue().is_accepted_for(&bank).await, "{what}");
    }
}

#[tokio::test]
async fn every_ca_of_a_bundle_is_trusted_however_it_was_saved() {
    let first = Ca::root("first");
    let second = Ca::root("second");
    let one = &first.certificate.pem;
    let two = &second.certificate.pem;
    let commented = format!("최상위 인증기관\n{one}# 둘째\nfriendlyName: 모의 기관\n{two}");
    let bundles: [(&str, Vec<u8>); 14] = [
        ("a byte-order mark", format!("{BOM}{one}{two}").into()),
        ("one in each part", format!("{BOM}{one}{BOM}{two}").into()),
        (
            "no line end",
            format!("{}{}", one.trim(), two.trim()).into(),
        ),
        (
            "CRLF and Ctrl-Z",
            format!("{one}{two}\x1a").replace('\n', "\r\n").into(),
        ),
        (
            "indented",
            format!("{one}{two}").replace('\n', "\n   ").into(),
        ),
        (
            "on one line",
            format!("{one}{two}").replace('\n', " ").into(),
        ),
        (
            "trusted",
            (trusted_block(&first.certificate.der, b"") + two).into(),
        ),
        ("comments in UTF-8", commented.clone().into()),
        ("comments in CP949", cp949(&commented)),
        ("UTF-16", utf16(&format!("{BOM}{commented}"))),
        (
            "UTF-16 added to ASCII",
            [one.as_bytes(), &utf16(two)].concat(),
        ),
        (
            "DER added to UTF-16",
            [&utf16(one)[..], &second.certificate.der].concat(),
        ),
        (
            "DER",
            [&first.certificate.der[..], &second.certificate.der].concat(),
        ),
        (
            "DER added to PEM",
            [one.as_bytes(), &second.certificate.der].concat(),
        ),
    ];

    for (what, bundle) in bundles {
        assert_trusts(what, &bundle, &[&first, &second]).await;
    }
    let bare = BASE64_STANDARD.encode(&first.certificate.der);
    assert_trusts("bare Base64", bare.as_bytes(), &[&first]).await;
}

#[tokio::test]
async fn a_ca_that_is_commented_out_is_not_trusted() {
    let kept = Ca::root("kept");
    let dropped = Ca::root("dropped");
    let files = TempFiles::new();
    let lines = dropped.certificate.pem.lines();
    let commented_out: String = lines.map(|line| format!("#{line}\n")).collect();
    let flag = files.flag("client-ca", commented_out + &kept.certificate.pem);
    let portal = TestPortal::with(&[&flag]).await;
    let bank = portal.enrol(bank()).await;

    assert!(kept.issue().is_accepted_for(&bank).await);
    assert!(!dropped.issue().is_accepted_for(&bank).await);
}

#[tokio::test]
async fn a_bundle_of_which_a_part_cannot_be_read_is_refused_with_what_to_do() {
    let first = Ca::root("first");
    let second = Ca::root("second");
    let files = TempFiles::new();
    let one = &first.certificate.pem;
    let two = &second.certificate.pem;
    let mut line_lost: Vec<_> = two.lines().collect();
    line_lost.remove(2);
    // SEQUENCE { [0] { clientAuth } }
    let rejected = b"\x30\x0c\xa0\x0a\x06\x08\x2b\x06\x01\x05\x05\x07\x03\x02";
    let bundles: [(Vec<u8>, &str); 10] = [
        (
            [&utf16(one)[..], &second.certificate.der[..200]].concat(),
            "cut short",
        ),
        (
            [
                one.as_bytes(),
                &utf16(&BASE64_STANDARD.encode(&second.certificate.der)),
            ]
            .concat(),
            "has no BEGIN line",
        ),
        (format!("{}{two}", &one[..200]).into(), "has no END line"),
        (format!("{one}{}", &two[..200]).into(), "block 2"),
        (format!("{one}{}", &two[2..]).into(), "has no BEGIN line"),
        (format!("{one}{}", line_lost.join("\n")).into(), "damaged"),
        (
            [one.as_bytes(), &second.certificate.der[..200]].concat(),
            "cut short",
        ),
        (
            trusted_block(&first.certificate.der, rejected).into(),
            "marked as rejected",
        ),
        (
            first.certificate.key_pem.clone().into(),
            "holds no certificate",
        ),
        (b"\xfe\xed\xfe\xed\0\0\0\x02".into(), "keytool"),
    ];

    for (bundle, cause) in bundles {
        let refused = try_to_serve(&[&files.flag("client-ca", bundle)]).await;
        refused.assert_failed("--client-ca");
        refused.assert_failed(cause);
    }
}

/// Starts a portal with these as its own certificate and key, which a client of `root` must accept.
async fn assert_serves(what: &str, root: &Ca, certificates: &[u8], key: &[u8]) {
    let files = TempFiles::new();
    let cert_flag = files.flag("tls-cert", certificates);
    let key_flag = files.flag("tls-key", key);
    let portal = TestPortal::on_sqlite(&["--no-scheduler", &cert_flag, &key_flag]).await;
    let request = http_client(&root.certificate.pem, None, 1).get(format!("{}/docs", portal.url));
    assert!(request.send().await.is_ok(), "{what}");
}

#[tokio::test]
async fn the_portals_own_chain_and_key_are_read_in_any_order_and_encoding() {
    let root = Ca::root("root");
    let issuing = root.intermediate("issuing");
    let own = issuing.issue();
    let chain = format!("{}{}", own.pem, issuing.certificate.pem);
    let key = &own.key_pem;
    let key_der = rcgen::KeyPair::from_pem(key).unwrap().serialize_der();
    let root_first = format!(
        "{}{}{}",
        root.certificate.pem, issuing.certificate.pem, own.pem
    );
    let bag = cp949(&format!(
        "Bag Attributes\n    friendlyName: 종합포털\n{key}{chain}"
    ));

    assert_serves("root first", &root, root_first.as_bytes(), &key_der).await;
    assert_serves("one file with an alias", &root, &bag, &bag).await;

    let chain = utf16(&format!("{BOM}{chain}"));
    let key = utf16(&format!("{BOM}{key}"));
    assert_serves("UTF-16", &root, &chain, &key).await;

    let files = TempFiles::new();
    let other_key = files.flag("tls-key", issuing.issue().key_pem);
    try_to_serve(&[&files.flag("tls-cert", &own.pem), &other_key])
        .await
        .assert_failed("the key belongs to none of the certificates");
}

#[tokio::test]
#[ignore = "needs openssl"]
async fn what_openssl_writes_is_read_or_refused_with_the_command_to_run() {
    let first = Ca::root("first");
    let second = Ca::root("second");
    let files = TempFiles::new();
    files.write("first.pem", &first.certificate.pem);
    files.write(
        "both.pem",
        first.certificate.pem.clone() + &second.certificate.pem,
    );

    for arguments in [
        "x509 -in first.pem -text",
        "x509 -in first.pem -addtrust clientAuth -addreject emailProtection -setalias 별칭",
    ] {
        let bundle = [
            files.openssl(arguments),
            second.certificate.pem.clone().into(),
        ]
        .concat();
        assert_trusts(arguments, &bundle, &[&first, &second]).await;
    }

    for form in ["PEM", "DER"] {
        let bundle = files.openssl(&format!(
            "crl2pkcs7 -nocrl -certfile both.pem -outform {form}"
        ));
        assert_trusts(form, &bundle, &[&first, &second]).await;
    }

    let own = first.issue();
    let certificate = files.flag("tls-cert", &own.pem);
    files.write("key.pem", &own.key_pem);
    for arguments in [
        "ec -in key.pem",
        "ec -in key.pem -outform DER",
        "pkey -in key.pem -text",
    ] {
        let key = files.openssl(arguments);
        assert_serves(arguments, &first, own.pem.as_bytes(), &key).await;
    }

    for (arguments, advice) in [
        ("pkey -in key.pem -aes256", "openssl pkey"),
        ("ec -in key.pem -aes256", "openssl pkey"),
        ("pkcs8 -topk8 -in key.pem -outform DER", "openssl pkey"),
        (
            "pkcs12 -export -in tls-cert -inkey key.pem",
            "openssl pkcs12",
        ),
    ] {
        let key = files.openssl(&format!("{arguments} -passout pass:invented"));
        let key = files.flag("tls-key", key);
        try_to_serve(&[&certificate, &key])
            .await
            .assert_failed(advice);
    }
}

/// Whether a byte is invalid in a PEM block's body. A zero byte counts as half a UTF-16 character.
fn is_invalid_in_body(byte: &u8) -> bool {
    !byte.is_ascii_whitespace() && !byte.is_ascii_alphanumeric() && !b"+/=\0".contains(byte)
}

proptest! {
    /// A client's CAs are read by the same code as the portal's.
    #[test]
    fn a_fuzzed_block_is_refused(
        position in 0usize..700,
        noise in prop::collection::vec(any::<u8>(), 0..40),
    ) {
        static CA: std::sync::LazyLock<Ca> = std::sync::LazyLock::new(|| Ca::root("root"));
        let pem = &CA.certificate.pem;
        let position = position.min(pem.len());
        let (before, after) = pem.split_at(position);
        let bundle = format!("{before}{}{after}", String::from_utf8_lossy(&noise));

        let read = mydata_portal::identity::client_config(Some(&bundle), None);

        let body = BEGIN_LINE_LENGTH..pem.len() - END_LINE_LENGTH;
        if body.contains(&position) && noise.iter().any(is_invalid_in_body) {
            prop_assert!(read.is_err());
        }
    }
}
