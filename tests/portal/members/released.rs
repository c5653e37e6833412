//! The people and requests in a release's recorded data, for `operations::upgrade`.

use super::*;

const NEW_SERVICE: [(&str, &str); 2] = [
    ("service_name", "새 서비스"),
    ("redirect_uri_list", "https://new.operator.example/callback"),
];

fn signing_request() -> String {
    let key = rcgen::KeyPair::generate().unwrap();
    let request = rcgen::CertificateParams::default().serialize_request(&key);
    request.unwrap().pem().unwrap()
}

/// Leaves a request of each kind waiting, and returns their numbers.
async fn file_requests(portal: &TestPortal, kim: &mut Person) -> Vec<i64> {
    let mut park = Person::join(portal, PARK, Some(OPERATOR), "manager").await;
    portal.apply(org("ZMNEWS0000", "03")).await.assert_ok();
    let mut newcomer =
        Person::join(portal, "choi@new.example", Some("ZMNEWS0000"), "manager").await;
    let services = format!("{OPERATOR_PAGE}/services");
    let changed = format!(
        "{services}/{}/edit",
        portal.service(OPERATOR, "바꿀 것").await
    );
    let removed = format!(
        "{services}/{}/delete",
        portal.service(OPERATOR, "없앨 것").await
    );
    let certificate = format!("{BANK_PAGE}/certificate");

    let pages = [
        kim.post(&certificate, &[("csr", &signing_request())]).await,
        kim.edit(&format!("{BANK_PAGE}/edit"), &[("address", "서울")])
            .await,
        park.edit(
            &format!("{OPERATOR_PAGE}/edit"),
            &[("address", "부산"), AT_NIGHT],
        )
        .await,
        park.post(&services, &NEW_SERVICE).await,
        park.edit(&changed, &[("service_name", "바꾼 것")]).await,
        park.edit(&removed, &[]).await,
        newcomer.post("/orgs/ZMNEWS0000/credentials", &[]).await,
    ];
    let mut ids: Vec<_> = pages.iter().map(filed_id).collect();

    let contact = [("contact_email", "jung@applicant.example")];
    apply(&mut Visitor::new(portal), &contact)
        .await
        .redirection();
    ids.push(ids.last().unwrap() + 1);
    ids
}

/// The bank and the operator must be registered. Returns what [`assert_people_carry_on`] needs.
pub(crate) async fn record_people(portal: &TestPortal) -> Value {
    let mut kim = Person::join(portal, KIM, Some(BANK), "manager").await;
    let rejected = filed_id(
        &kim.edit(&format!("{BANK_PAGE}/edit"), &[("address", "달")])
            .await,
    );
    let reason = json!({ "reason": "주소를 확인해 주십시오" });
    portal
        .post(&format!("/requests/{rejected}/reject"), reason)
        .await
        .assert_ok();

    json!({
        "waiting_requests": file_requests(portal, &mut kim).await,
        "invitation": person::invite(portal, LEE, None, "registrar").await,
        "authenticator": kim.authenticator.uri,
        "recovery_code": kim.recovery_codes[0],
    })
}

/// Each recorded password, code, link and request still works.
pub(crate) async fn assert_people_carry_on(portal: &TestPortal, recorded: &Value) {
    let mut kim = Person {
        email: KIM.into(),
        authenticator: Authenticator::new(text(&recorded["authenticator"]), &portal.clock),
        recovery_codes: Vec::new(),
        browser: Visitor::new(portal),
    };
    kim.sign_in().await;
    kim.get(BANK_PAGE).await.assert_shows(200, BANK);

    let mut without_phone = kim.in_browser(Visitor::new(portal));
    without_phone.give_password(PASSWORD).await;
    without_phone
        .give_code(text(&recorded["recovery_code"]))
        .await
        .redirection();

    Person::accept(portal, LEE, text(&recorded["invitation"])).await;
    for id in list(&recorded["waiting_requests"]) {
        let approved = approve(portal, id.as_i64().unwrap()).await.assert_ok();
        assert_eq!(approved["state"], "approved", "{approved}");
    }
}
