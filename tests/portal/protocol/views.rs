//! The fields that 지원-002, 003 and 006 show for each type.

use crate::support::*;

fn org_with_every_field(org_type: &str) -> Value {
    json!({
        "org_code": format!("ZZTYPE00{org_type}"),
        "org_type": org_type,
        "is_rcv_org": true,
        "org_name": "㈜누리 [A]",
        "org_regno": "123-45-67891",
        "corp_regno": "1101111234567",
        "serial_num": "-",
        "address": "서울",
        "domain": "nuri.invalid",
        "domain_ip_list": ["192.0.2.1:443"],
        "relay_org_code": RELAY,
        "industry": "p2p",
        "auth_type": "01",
        "cert_issuer_dn": "sign",
        "cert_oid": "2.999.1_2.999.2",
        "ip_list": ["192.0.2.2", "192.0.2.3"],
        "np_time_list": ["1800:2400"],
        "cp_code": "C00000000001",
        "server_cert_issuer_dn": "cn=CA",
        "server_cert_subject_dn": "cn=누리",
    })
}

const TYPES: [&str; 7] = ["01", "02", "03", "04", "05", "06", "99"];

/// The names of a row's fields other than `common` and the counts, or `None` if there is no row.
/// The row must have all of `common`.
fn extra_fields(reply: &Value, org_type: &str, common: &str) -> Option<String> {
    let row = list(&reply["org_list"])
        .iter()
        .find(|row| row["org_code"] == format!("ZZTYPE00{org_type}"))?
        .as_object()?;
    assert!(
        common.split(' ').all(|name| row.contains_key(name)),
        "{row:?}"
    );
    let names = row
        .keys()
        .filter(|name| !name.ends_with("_cnt") && !common.split(' ').any(|common| common == *name));
    Some(names.cloned().collect::<Vec<_>>().join(" "))
}

/// A portal with an organisation of every type, and a certification authority that calls it.
async fn portal_with_every_type() -> (TestPortal, Client) {
    let portal = TestPortal::start().await;
    let mut orgs = TYPES.map(org_with_every_field).to_vec();
    orgs.push(relay());
    portal.apply(json!(orgs)).await.assert_ok();
    let ca = portal.join(org("ZCTEST0000", "06")).await;
    (portal, ca)
}

#[tokio::test]
async fn each_type_shows_its_own_fields_in_002_and_keeps_the_others() {
    let (portal, ca) = portal_with_every_type().await;
    let reply = ca.get(ORGS).send().await.assert_ok();
    let expected = [
        "is_rcv_org serial_num domain domain_ip_list relay_org_code \
         industry auth_type np_time_list",
        "is_rcv_org serial_num relay_org_code industry auth_type np_time_list",
        "serial_num domain domain_ip_list",
        "serial_num domain domain_ip_list",
        "domain domain_ip_list cert_issuer_dn cert_oid",
        "serial_num domain domain_ip_list",
        "is_rcv_org serial_num domain domain_ip_list",
    ];
    for (org_type, expected) in TYPES.into_iter().zip(expected) {
        let common = "op_type org_code org_type org_name org_regno corp_regno address ip_list";
        assert_eq!(
            extra_fields(&reply, org_type, common).unwrap(),
            expected,
            "type {org_type}"
        );
    }
    let row = |code: &str| {
        list(&reply["org_list"])
            .iter()
            .find(|row| row["org_code"] == code)
            .unwrap()
            .clone()
    };
    assert_eq!(
        row("ZZTYPE0001")["ip_list"],
        json!([{ "ip": "192.0.2.2" }, { "ip": "192.0.2.3" }])
    );
    assert_eq!(row("ZZTYPE0001")["is_rcv_org"], "true");
    assert_eq!(row(PORTAL)["org_type"], "07");
    assert_eq!(
        row(RELAY).as_object().unwrap().keys().collect::<Vec<_>>(),
        ["op_type", "org_code", "org_type", "org_name", "serial_num"]
    );

    let stored = portal.get("/orgs/ZZTYPE0002").await.assert_ok();
    assert_eq!(stored["domain"], "nuri.invalid");
}

#[tokio::test]
async fn a_certification_authority_sees_types_01_to_04_with_their_own_fields() {
    let (_portal, ca) = portal_with_every_type().await;
    let reply = ca
        .get("/v1/mgmts/orgs_for_ca?search_timestamp=0")
        .send()
        .await
        .assert_ok();
    let own_server = Some("domain cp_code server_cert_issuer_dn server_cert_subject_dn ip_list");
    let expected = [
        own_server,
        Some("cp_code relay_org_code"),
        Some("domain"),
        own_server,
        None,
        None,
        None,
    ];
    for (org_type, expected) in TYPES.into_iter().zip(expected) {
        assert_eq!(
            extra_fields(&reply, org_type, "op_type org_code org_type org_name").as_deref(),
            expected,
            "type {org_type}"
        );
    }
    assert_eq!(reply["org_cnt"], "5");
    assert_eq!(reply["org_list"][0]["org_code"], json!(RELAY));
    assert_eq!(reply["org_list"][0]["ip_list"], json!([]));
}

#[tokio::test]
async fn the_services_of_operators_receivers_and_the_portal_are_listed_with_their_secrets() {
    let portal = TestPortal::start().await;
    let bank = portal
        .join(with(bank(), json!({ "is_rcv_org": true })))
        .await;
    portal.apply(operator()).await.assert_ok();
    portal.service(BANK, "수신").await;
    let flags = [
        "service",
        "add",
        OPERATOR,
        "--name",
        "모아",
        "--redirect-uri",
        "https://a.example/1",
        "https://a.example/2",
        "--app-scheme",
        "moa://back",
    ];
    let added = portal.cli(&flags).await.json();

    let reply = bank
        .get("/v1/mgmts/services?search_timestamp=0")
        .send()
        .await
        .assert_ok();
    let owners: Vec<_> = list(&reply["org_list"])
        .iter()
        .map(|owner| text(&owner["org_code"]))
        .collect();
    assert_eq!(owners, [BANK, OPERATOR, PORTAL]);
    let expected = json!([
        {
            "service_name": "모아",
            "op_type": "I",
            "client_id": added["client_id"],
            "client_secret": added["client_secret"],
            "redirect_uri_cnt": "2",
            "redirect_uri_list": [
                { "redirect_uri": "https://a.example/1" },
                { "redirect_uri": "https://a.example/2" },
            ],
            "app_scheme_cnt": "1",
            "app_scheme_list": [{ "app_scheme": "moa://back" }],
        },
    ]);
    assert_eq!(reply["org_list"][1]["service_list"], expected);
    assert_eq!(
        reply["org_list"][2]["service_list"][0]["service_name"],
        "PDS"
    );
}

#[tokio::test]
async fn a_large_reply_is_compressed_for_those_who_ask() {
    let (_portal, ca) = portal_with_every_type().await;
    let plain = ca
        .get(ORGS)
        .header("accept-encoding", "gzip;q=0")
        .send()
        .await;

    let compressed = ca
        .get(ORGS)
        .header("accept-encoding", "deflate, gzip")
        .send()
        .await;
    assert_eq!(plain.header("content-encoding"), None);
    assert_eq!(compressed.header("content-encoding"), Some("gzip"));
    assert_eq!(plain.assert_ok(), compressed.assert_ok());
}
