//! A manager asks for a change, and the staff decide.

use futures_util::future::join_all;

use super::*;

const EDIT: &str = "/orgs/A1TEST0000/edit";

#[tokio::test]
async fn a_change_waits_is_shown_field_by_field_and_commits_with_its_approval() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    let id = filed_id(
        &kim.edit(
            EDIT,
            &[
                ("ip_list", "192.0.2.1\r\n192.0.2.2"),
                ("serial_num", "SN-2"),
            ],
        )
        .await,
    );

    let request = portal.get(&format!("/requests/{id}")).await.assert_ok();
    assert_eq!(
        pick(&request, &["kind", "org_code", "asked_by"]),
        json!(["org_change", BANK, KIM])
    );
    assert_eq!(
        request["changes"],
        json!([
            { "field": "serial_num", "before": "SN-A1TEST0000", "after": "SN-2" },
            { "field": "ip_list", "after": ["192.0.2.1", "192.0.2.2"] },
        ])
    );
    assert_eq!(
        portal.get(&format!("/orgs/{BANK}")).await.body["serial_num"],
        "SN-A1TEST0000"
    );

    approve(&portal, id).await.assert_ok();
    assert_eq!(
        portal.get(&format!("/orgs/{BANK}")).await.body["serial_num"],
        "SN-2"
    );
    let newest = Value::from(&audit_trail(&portal, "").await[..3]);
    assert_eq!(
        pick_each(&newest, &["action", "actor", "after/asked_by"]),
        json!([
            ["request.approve", "admin", KIM],
            ["org.update", "admin", null],
            ["request.create", KIM, KIM]
        ])
    );
    portal.get("/audit/verify").await.assert_ok();
}

#[tokio::test]
async fn a_request_is_checked_at_once_by_the_registrys_rules() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    kim.edit(EDIT, &[("np_time_list", "0100:0200")])
        .await
        .assert_shows(400, "np_time_list");
    kim.edit(EDIT, &[("org_type", "02"), ("relay_org_code", RELAY)])
        .await
        .assert_shows(400, "not a registered relay");
    kim.edit(EDIT, &[("etag", "\"0\""), ("address", "서울")])
        .await
        .assert_shows(412, "changed it meanwhile");
    kim.edit(EDIT, &[("org_code", OPERATOR), ("status", "suspended")])
        .await
        .assert_shows(409, "nothing differs");
    let service = [
        ("service_name", "앱"),
        ("redirect_uri_list", "https://app.example/cb"),
    ];
    assert_eq!(
        kim.post(&format!("{BANK_PAGE}/services"), &service)
            .await
            .status,
        400
    );
    assert_eq!(portal.get("/requests").await.body, json!([]));
}

#[tokio::test]
async fn nothing_is_applied_if_the_entry_has_changed_meanwhile() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    let id = filed_id(&kim.edit(EDIT, &[("address", "서울")]).await);
    portal
        .patch(&format!("/orgs/{BANK}"), json!({ "org_name": "새이름" }))
        .await
        .assert_ok();

    approve(&portal, id)
        .await
        .assert_refused(409, "conflict", "has changed since");
    let request = portal.get(&format!("/requests/{id}")).await.assert_ok();
    assert_eq!(
        pick(&request, &["state", "is_outdated"]),
        json!(["pending", true])
    );
    let org = portal.get(&format!("/orgs/{BANK}")).await.assert_ok();
    assert_eq!(
        pick(&org, &["org_name", "address"]),
        json!(["새이름", null])
    );
}

#[tokio::test]
async fn approving_takes_the_role_that_the_direct_edit_takes() {
    let portal = start(&[]).await;
    portal.enrol(bank()).await;
    let mut kim = Person::join(&portal, KIM, Some(BANK), "manager").await;
    let registrar = portal.key_with_role("registrar").await;
    let approve_as_registrar = async |id| {
        portal
            .post_as(&registrar, &format!("/requests/{id}/approve"), json!({}))
            .await
    };

    let id = filed_id(&kim.edit(EDIT, &[("address", "서울")]).await);
    assert_eq!(
        approve_as_registrar(id).await.assert_ok()["takes_admin"],
        false
    );

    let id = filed_id(&kim.edit(EDIT, &[("ip_list", "192.0.2.1")]).await);
    approve_as_registrar(id).await.assert_refused(
        403,
        "forbidden",
        "only an admin may change its ip_list",
    );
    assert_eq!(
        portal.get(&format!("/requests/{id}")).await.body["takes_admin"],
        true
    );
    assert_eq!(approve(&portal, id).await.assert_ok()["state"], "approved");
}

#[tokio::test]
async fn whoever_asked_cannot_approve_even_with_a_key_of_that_name() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    let id = filed_id(&kim.edit(EDIT, &[("address", "서울")]).await);
    for name in [KIM, "Kim@Bank.example"] {
        let key = portal
            .post("/keys", json!({ "name": name, "role": "admin" }))
            .await
            .assert_ok();
        let reply = portal
            .post_as(
                text(&key["token"]),
                &format!("/requests/{id}/approve"),
                json!({}),
            )
            .await;
        reply.assert_refused(403, "forbidden", "someone else must approve");
    }
}

#[tokio::test]
async fn a_request_is_decided_once_however_many_try_at_once() {
    let portal = start(&[]).await;
    portal.apply(operator()).await.assert_ok();
    let mut park = Person::join(&portal, PARK, Some(OPERATOR), "manager").await;
    let service = [
        ("service_name", "가계부"),
        ("redirect_uri_list", "https://app.example/cb"),
    ];
    let id = filed_id(
        &park
            .post(&format!("{OPERATOR_PAGE}/services"), &service)
            .await,
    );

    let decide = async |verb| {
        portal
            .post(
                &format!("/requests/{id}/{verb}"),
                json!({ "reason": "중복" }),
            )
            .await
            .status
    };
    let mut statuses = join_all(["approve", "reject", "approve", "reject"].map(decide)).await;
    statuses.sort_unstable();
    assert_eq!(statuses, [200, 409, 409, 409]);
    let is_approved = portal.get(&format!("/requests/{id}")).await.body["state"] == "approved";
    assert_eq!(
        audit_trail(&portal, "service.create").await.len(),
        1 + usize::from(is_approved)
    );
}

#[tokio::test]
async fn a_service_is_added_changed_and_removed_by_request() {
    let portal = start(&[]).await;
    portal.apply(operator()).await.assert_ok();
    let mut park = Person::join(&portal, PARK, Some(OPERATOR), "manager").await;
    let services = async || {
        portal
            .get(&format!("/services?org_code={OPERATOR}"))
            .await
            .assert_ok()
    };

    let fields = [
        ("service_name", "가계부"),
        ("redirect_uri_list", "https://app.example/cb"),
    ];
    let first = filed_id(
        &park
            .post(&format!("{OPERATOR_PAGE}/services"), &fields)
            .await,
    );
    let namesake = filed_id(
        &park
            .post(&format!("{OPERATOR_PAGE}/services"), &fields)
            .await,
    );
    let approval = approve(&portal, first).await;
    assert!(!approval.assert_ok().to_string().contains("secret"));
    // The rules are checked again at approval.
    approve(&portal, namesake)
        .await
        .assert_refused(400, "invalid", "service_name");

    let path = format!(
        "{OPERATOR_PAGE}/services/{}",
        text(&services().await[0]["client_id"])
    );
    let id = filed_id(
        &park
            .edit(
                &format!("{path}/edit"),
                &[("redirect_uri_list", "https://app.example/new")],
            )
            .await,
    );
    approve(&portal, id).await.assert_ok();
    assert_eq!(
        services().await[0]["redirect_uri_list"],
        json!(["https://app.example/new"])
    );

    let id = filed_id(&park.edit(&format!("{path}/delete"), &[]).await);
    assert_eq!(
        approve(&portal, id).await.assert_ok()["kind"],
        "service_remove"
    );
    assert_eq!(services().await, json!([]));
}

#[tokio::test]
async fn another_organisations_services_and_requests_are_not_reached_through_ones_own_path() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    portal.apply(operator()).await.assert_ok();
    let service = portal.service(OPERATOR, "가계부").await;
    let mut park = Person::join(&portal, PARK, Some(OPERATOR), "manager").await;
    let id = filed_id(
        &park
            .post(&format!("{OPERATOR_PAGE}/credentials"), &[])
            .await,
    );
    let etag = park
        .get(&format!("{OPERATOR_PAGE}/services/{service}/edit"))
        .await
        .hidden("etag");

    let fields = [
        ("etag", etag.as_str()),
        ("service_name", "남의 것"),
        ("redirect_uri_list", "https://bank.example/cb"),
    ];
    for action in ["edit", "delete", "secret", "rotate"] {
        let path = format!("{BANK_PAGE}/services/{service}/{action}");
        assert_eq!(kim.get(&path).await.status, 404, "{path}");
        assert_eq!(
            kim.post_with_code(&path, &fields).await.status,
            404,
            "{path}"
        );
    }
    assert_eq!(
        kim.get(&format!("{BANK_PAGE}/requests/{id}")).await.status,
        404
    );
    assert_eq!(
        kim.post(&format!("{BANK_PAGE}/requests/{id}/withdraw"), &[])
            .await
            .status,
        404
    );
    assert_eq!(
        kim.post_with_code(&format!("{BANK_PAGE}/people/{PARK}/remove"), &[])
            .await
            .status,
        404
    );
}

#[tokio::test]
async fn twenty_requests_of_an_organisation_may_wait_and_one_can_be_withdrawn() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    for _ in 0..20 {
        filed_id(&kim.edit(EDIT, &[("address", "서울")]).await);
    }
    kim.edit(EDIT, &[("address", "서울")])
        .await
        .assert_shows(429, "20 requests waiting");

    kim.post(&format!("{BANK_PAGE}/requests/1/withdraw"), &[])
        .await
        .redirection();
    approve(&portal, 1)
        .await
        .assert_refused(409, "conflict", "withdrawn");
    assert_eq!(filed_id(&kim.edit(EDIT, &[("address", "서울")]).await), 21);
}

#[tokio::test]
async fn a_certificate_takes_an_admin_and_carries_the_registrys_names_and_the_requests_key() {
    let portal = start(&[]).await;
    let client = portal
        .enrol(with(
            bank(),
            json!({ "domain": "https://api.bank.example" }),
        ))
        .await;
    let mut kim = Person::join(&portal, KIM, Some(BANK), "manager").await;
    let key = rcgen::KeyPair::generate().unwrap();
    let wishes = rcgen::CertificateParams::new(["other.example".to_owned()]).unwrap();
    let csr = wishes.serialize_request(&key).unwrap().pem().unwrap();
    let path = format!("{BANK_PAGE}/certificate");

    let with_key = kim
        .post(&path, &[("csr", &(key.serialize_pem() + &csr))])
        .await;
    with_key
        .assert_shows(400, "holds a private key")
        .assert_lacks("PRIVATE KEY");
    let id = filed_id(&kim.post(&path, &[("csr", &csr)]).await);
    let download = format!("{BANK_PAGE}/requests/{id}/cert.pem");
    assert_eq!(kim.get(&download).await.status, 404);
    let registrar = portal.key_with_role("registrar").await;
    assert_eq!(
        portal
            .post_as(&registrar, &format!("/requests/{id}/approve"), json!({}))
            .await
            .status,
        403
    );
    approve(&portal, id).await.assert_ok();

    let cert_pem = kim.get(&download).await.html;
    let ca_pem = kim.get("/ca.pem").await.html;
    let http = http_client(&ca_pem, Some((&cert_pem, &key.serialize_pem())), 1);
    client.with_http(http).ask_token().send().await.assert_ok();
    assert_eq!(
        audit_trail(&portal, "cert.issue").await[0]["after"]["hosts"],
        json!(["api.bank.example"])
    );
}
