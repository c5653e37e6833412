//! Revocation lists, as CAs issue them.

use rcgen::RevocationReason::{CertificateHold, KeyCompromise};
use time::Duration;

use super::pki::{Ca, TempFiles, ending_in};
use super::try_to_serve;
use crate::support::*;

/// A portal with these as `--client-ca` and `--client-crl`, and a bank that is enrolled there.
async fn trusting(files: &TempFiles, cas: &[&Ca], lists: impl AsRef<[u8]>) -> (TestPortal, Client) {
    let bundle: String = cas.iter().map(|ca| ca.certificate.pem.as_str()).collect();
    let ca_flag = files.flag("client-ca", bundle);
    let crl_flag = files.flag("client-crl", lists);
    let portal = TestPortal::with(&[&ca_flag, &crl_flag]).await;
    portal.clock.release();
    let bank = portal.enrol(bank()).await;
    (portal, bank)
}

#[tokio::test]
async fn every_list_of_an_issuer_counts_in_any_order_and_doctor_names_a_stale_one() {
    let ca = Ca::root("root");
    let lost_early = ca.issue();
    let lost_late = ca.issue();
    let good = ca.issue();
    let older = ca.revocation_list(Duration::days(8), KeyCompromise, &[&lost_early]);
    let newer = ca.revoking(&[&lost_late]);

    for lists in [older.clone() + &newer, newer.clone() + &older] {
        let files = TempFiles::new();
        let (portal, bank) = trusting(&files, &[&ca], lists).await;
        assert!(!lost_early.is_accepted_for(&bank).await);
        assert!(!lost_late.is_accepted_for(&bank).await);
        assert!(good.is_accepted_for(&bank).await);
        let findings = portal.findings("revocation_list").await;
        assert_eq!(findings.len(), 1, "{findings:?}");
        assert!(findings[0].contains("CN=root"));
        assert!(findings[0].contains("stale"));
    }
}

#[tokio::test]
async fn a_hold_ends_with_the_list_that_no_longer_has_it() {
    let ca = Ca::root("root");
    let files = TempFiles::new();
    let released = ca.issue();
    let held = ca.issue();
    let older = ca.revocation_list(Duration::DAY, CertificateHold, &[&released]);
    let newer = ca.revocation_list(Duration::HOUR, CertificateHold, &[&held]);
    let (_portal, bank) = trusting(&files, &[&ca], older + &newer).await;

    assert!(released.is_accepted_for(&bank).await);
    assert!(!held.is_accepted_for(&bank).await);
}

#[tokio::test]
async fn a_revoked_intermediate_is_refused_though_it_is_listed_and_so_is_all_below_it() {
    let root = Ca::root("root");
    let lost = root.intermediate("lost");
    let good = root.intermediate("good");
    let below = lost.intermediate("below");
    let list = root.revoking(&[&lost.certificate]);

    for listed in [
        &[&root, &lost, &below, &good][..],
        &[&lost, &below, &good],
        &[&root],
    ] {
        let files = TempFiles::new();
        let (_portal, bank) = trusting(&files, listed, &list).await;
        assert!(!lost.issue().is_accepted_for(&bank).await);
        assert!(!lost.issue().chained_to(&lost).is_accepted_for(&bank).await);
        let from_below = below.issue().chained_to(&below).chained_to(&lost);
        assert!(!from_below.is_accepted_for(&bank).await);
        assert!(good.issue().chained_to(&good).is_accepted_for(&bank).await);
    }
}

#[tokio::test]
async fn a_cas_new_key_under_its_old_name_is_revoked_and_has_lists_like_any_other() {
    let old = Ca::root("root");
    let files = TempFiles::new();
    let new = old.intermediate("root");
    let lost = old.intermediate("root");
    let held = old.issue();
    let lists = old.revocation_list(Duration::days(2), KeyCompromise, &[&lost.certificate])
        + &old.revocation_list(Duration::DAY, CertificateHold, &[&held])
        + &new.revoking(&[]);
    let (_portal, bank) = trusting(&files, &[&old, &new, &lost], lists).await;

    assert!(!lost.issue().is_accepted_for(&bank).await);
    assert!(!held.is_accepted_for(&bank).await);
    assert!(new.issue().is_accepted_for(&bank).await);
}

#[tokio::test]
async fn doctor_names_a_listed_ca_whose_issuers_revocation_would_not_show() {
    let root = Ca::root("root");
    let files = TempFiles::new();
    let below = root.intermediate("between").intermediate("below");
    let (portal, _) = trusting(&files, &[&root, &below], root.revoking(&[])).await;

    let findings = portal.findings("revocation_list").await;
    assert_eq!(findings.len(), 1, "{findings:?}");
    assert!(findings[0].contains("CN=below but not its issuer"));
}

#[tokio::test]
async fn an_intermediate_that_has_expired_is_refused_though_it_is_listed() {
    let root = Ca::root("root");
    let files = TempFiles::new();
    let ended = Ca::new("ended", Some(&root), ending_in(-Duration::DAY));
    let (_portal, bank) = trusting(&files, &[&root, &ended], root.revoking(&[])).await;

    assert!(!ended.issue().is_accepted_for(&bank).await);
    assert!(root.issue().is_accepted_for(&bank).await);
}

#[tokio::test]
async fn the_list_of_an_intermediate_that_is_not_listed_applies_and_doctor_says_it_is_unchecked() {
    let root = Ca::root("root");
    let files = TempFiles::new();
    let issuing = root.intermediate("issuing");
    let lost = issuing.issue().chained_to(&issuing);
    let good = issuing.issue().chained_to(&issuing);
    let (portal, bank) = trusting(&files, &[&root], issuing.revoking(&[&lost])).await;

    assert!(!lost.is_accepted_for(&bank).await);
    assert!(good.is_accepted_for(&bank).await);
    assert!(portal.findings("revocation_list").await[0].contains("unchecked"));
}

#[tokio::test]
async fn a_list_in_the_file_of_cas_applies_and_one_that_cannot_is_named() {
    let ca = Ca::root("root");
    let files = TempFiles::new();
    let lost = ca.issue();
    let both = ca.certificate.pem.clone() + &ca.revoking(&[&lost]);
    let client_ca = files.flag("client-ca", &both);
    let outbound_ca = files.flag("outbound-ca", &both);
    let portal = TestPortal::with(&[&client_ca, &outbound_ca]).await;
    let bank = portal.enrol(bank()).await;

    assert!(!lost.is_accepted_for(&bank).await);

    let findings = portal.findings("revocation_list").await;
    assert!(findings[0].starts_with("--outbound-ca"));
    assert!(findings[0].contains("not applied"));
}

#[tokio::test]
async fn a_forged_or_absent_list_stops_the_start_and_is_named_after_a_reload() {
    let ca = Ca::root("root");
    let files = TempFiles::new();
    let forged = Ca::root("root").revoking(&[]);
    let trusted = files.flag("client-ca", &ca.certificate.pem);

    for (content, cause) in [
        (&*forged, "no CA of that name in --client-ca has signed it"),
        (&ca.certificate.pem, "holds no revocation list"),
        ("", "holds no revocation list"),
    ] {
        let list = files.flag("client-crl", content);
        try_to_serve(&[&trusted, &list]).await.assert_failed(cause);
    }

    let lost = ca.issue();
    let (portal, bank) = trusting(&files, &[&ca], ca.revoking(&[&lost])).await;
    files.write("client-crl", forged);
    eventually("doctor names it", async || {
        let findings = portal.findings("certificate_files").await;
        findings.concat().contains("still in use")
    })
    .await;
    assert!(!lost.is_accepted_for(&bank).await);
}

#[tokio::test]
#[ignore = "needs openssl"]
async fn a_list_that_is_partitioned_by_a_directory_name_or_is_of_version_1_applies() {
    let ca = Ca::root("root");
    let files = TempFiles::new();
    let lost = ca.issue();
    files.write("ca.pem", &ca.certificate.pem);
    files.write("ca.key", &ca.certificate.key_pem);
    files.write("lost.pem", &lost.pem);
    files.write("index", "");
    files.write("out", "");
    files.write(
        "ca.cnf",
        "[ca]\ndefault_ca = own\n\
         [own]\ndatabase = index\ncertificate = ca.pem\nprivate_key = ca.key\n\
         default_md = sha256\ndefault_crl_days = 7\n\
         [partitioned]\nissuingDistributionPoint = critical, @point\n\
         [point]\nfullname = dirName:name\n\
         [name]\nC = KR\nOU = dp1p23\n",
    );
    files.openssl("ca -config ca.cnf -revoke lost.pem");

    for options in [" -crlexts partitioned", ""] {
        let list = files.openssl(&format!("ca -config ca.cnf -gencrl{options}"));
        files.write("list.pem", &list);
        for list in [list, files.openssl("crl -in list.pem -outform DER")] {
            let (_portal, bank) = trusting(&files, &[&ca], list).await;
            assert!(!lost.is_accepted_for(&bank).await, "{options}");
            assert!(ca.issue().is_accepted_for(&bank).await, "{options}");
        }
    }
}
