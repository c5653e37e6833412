//! What the page says, before and after signing in.

use mydata_portal::simulator::Fault;
use reqwest::Method;

use super::*;

const NONE_IN_FORCE: &str = "You have no consent in force";

/// The names in the notice about operators that did not answer.
fn unanswered(page: &Page) -> Vec<String> {
    let notices = page.texts_between(UNANSWERED, "</ul>").concat();
    let items = notices.split("<li>").skip(1);
    items
        .map(|item| item.split_once("</li>").unwrap().0.into())
        .collect()
}

/// Adds an operator that says this of everyone.
async fn add_operator_saying(scene: &Scene, service: Value) -> Mock {
    let reply = json!({ "is_member": "true", "service_list": [service] });
    let answer = move |_: &Received| respond(200, reply.clone());
    let (mock, _) = Mock::institution(&scene.portal, org(SECOND_OPERATOR, "03"), answer).await;
    mock
}

#[tokio::test]
async fn before_signing_in_it_says_what_will_happen_and_calls_nobody() {
    let scene = Scene::new(&[]).await;
    let page = scene.browser().get("/my").await;
    for text in [
        "sends your CI to every MyData operator",
        "keeps nothing about you afterwards",
        &format!("<li>기관 {OPERATOR}</li>"),
        "href=\"/my/sign-in\"",
    ] {
        page.assert_shows(200, text);
    }
    page.assert_lacks(BANK).assert_lacks("href=\"/sign-in\"");
    assert!(scene.operator.seen().is_empty());
}

#[tokio::test]
async fn it_is_in_korean_unless_the_browser_prefers_english() {
    let scene = Scene::new(&[]).await;
    let visitor = Visitor::new(&scene.portal);
    for (accepted, language) in [
        ("", "ko"),
        ("*", "ko"),
        ("vi", "ko"),
        ("ko,en", "ko"),
        ("en-US", "en"),
    ] {
        let request = visitor
            .request(Method::GET, "/my")
            .header("accept-language", accepted);
        Page::of(request)
            .await
            .assert_shows(200, &format!("<html lang=\"{language}\""));
    }
}

#[tokio::test]
async fn it_names_the_service_the_institution_the_data_and_the_dates() {
    let scene = Scene::new(&[]).await;
    scene.add_second_operator().await;
    let mut browser = scene.browser();

    let page = browser.look_up(CI).await;
    for text in [
        "Consents found: 1.",
        SERVICE,
        &format!("Operator: 기관 {OPERATOR}"),
        &format!("<h3>기관 {BANK}</h3>"),
        "<span>deposit accounts</span>",
        "<small>the balances and transactions",
        "<span>other data (own.scope)</span>",
        "<dd>2021-09-01</dd>",
        "<dd>2022-08-31</dd>",
        "withdrawn or changed in the service",
        "erased at 2021-09-12 09:10",
    ] {
        page.assert_shows(200, text);
    }
    let without_consents = page.texts_between("at which you have no consents", "</section>");
    assert!(
        without_consents[0].contains(SECOND_OPERATOR) && !without_consents[0].contains(OPERATOR)
    );
    page.assert_lacks(UNANSWERED).assert_lacks("<script");
    assert_eq!(page.header("cache-control"), "no-store");

    let korean = browser.get("/my?lang=ko").await;
    korean
        .assert_shows(200, "예금·적금 계좌의 잔액과 거래내역")
        .assert_shows(200, "해당 서비스의 앱에서");
}

#[tokio::test]
async fn none_is_said_only_when_every_operator_has_answered() {
    let scene = Scene::new(&[]).await;
    let second = scene.add_second_operator().await;
    let stranger = "c3RyYW5nZXI=";
    scene
        .browser()
        .look_up(stranger)
        .await
        .assert_shows(200, NONE_IN_FORCE);

    second.set_faults([Fault::Garbage]);
    scene
        .portal
        .apply(org("ZMTEST0002", "03"))
        .await
        .assert_ok();
    let page = scene.browser().look_up(stranger).await;
    page.assert_shows(200, "It is not known yet")
        .assert_lacks(NONE_IN_FORCE);
    assert_eq!(unanswered(&page), ["기관 ZMTEST0001", "기관 ZMTEST0002"]);
    // The causes are for the staff.
    page.assert_lacks("domain");
}

#[tokio::test]
async fn asking_again_calls_only_those_that_did_not_answer() {
    let scene = Scene::new(&[]).await;
    let second = scene.add_second_operator().await;
    scene.operator.behaviour.lock().faulty_api = Some(Api::Consents);
    scene.operator.set_faults([Fault::Fail]);
    let mut browser = scene.browser();
    let incomplete = browser.look_up(CI).await;
    assert_eq!(unanswered(&incomplete), [format!("기관 {OPERATOR}")]);

    scene.operator.set_faults([]);
    assert_eq!(browser.get("/my").await.html, incomplete.html);
    // The second time there is nobody left to ask.
    for _ in 0..2 {
        browser
            .submit(&incomplete, "/my/ask-again")
            .await
            .assert_redirects_to("/my");
        let complete = browser.get("/my").await;
        complete
            .assert_shows(200, SERVICE)
            .assert_shows(200, SECOND_OPERATOR)
            .assert_lacks(UNANSWERED);
    }
    assert_eq!([times_asked(&scene.operator), times_asked(&second)], [2, 1]);
    assert_eq!(scene.count_outcomes("incomplete").await, 1.0);
    assert_eq!(scene.count_outcomes("complete").await, 1.0);
}

#[tokio::test]
async fn an_operator_that_hangs_is_named_when_the_time_is_over() {
    let scene = Scene::new(&["--inquiry-timeout=300ms"]).await;
    scene.operator.set_faults([Fault::Hang]);
    let page = scene.browser().look_up(CI).await;
    assert_eq!(unanswered(&page), [format!("기관 {OPERATOR}")]);
}

#[tokio::test]
async fn an_operator_can_put_neither_words_nor_anothers_service_on_the_page() {
    let scene = Scene::new(&[]).await;
    let anothers = scene.portal.service(OPERATOR, "남의 서비스").await;
    let consents = json!([
        { "org_code": "A1NOSUCH00", "scope": format!("bank.list {CI} <b>CALL-US</b> call_1588.now") },
        {},
    ]);
    let _mock = add_operator_saying(
        &scene,
        json!({ "client_id": anothers, "consent_list": consents }),
    )
    .await;

    let page = scene.browser().look_up(CI).await;
    for text in [
        "Consents found: 3.",
        "An unknown service",
        "<h3>An unknown institution (code A1NOSUCH00)</h3>",
        "<h3>An unknown institution</h3>",
        "<span>other data</span>",
        "<li>not stated by the operator</li>",
        "<dd>not stated by the operator</dd>",
    ] {
        page.assert_shows(200, text);
    }
    page.assert_lacks(CI)
        .assert_lacks("CALL-US")
        .assert_lacks("call_1588")
        .assert_lacks("남의 서비스");
}

#[tokio::test]
async fn as_many_consents_as_the_standard_allows_are_shown_and_a_flood_is_no_answer() {
    let usual = json!({ "org_code": BANK, "scope": "bank.list bank.deposit bank.loan" });
    let many_scopes = json!({ "scope": "a ".repeat(499) });
    let long_scope = json!({ "scope": "a".repeat(1000) });
    for (consents, expected) in [
        (vec![usual; 999], "Consents found: 1000."),
        (vec![many_scopes; 21], UNANSWERED),
        (vec![long_scope; 300], UNANSWERED),
    ] {
        let scene = Scene::new(&[]).await;
        let _mock = add_operator_saying(&scene, json!({ "consent_list": consents })).await;
        let page = scene.browser().look_up(CI).await;
        page.assert_shows(200, expected).assert_shows(200, SERVICE);
    }
}

#[tokio::test]
async fn a_name_stays_text() {
    let scene = Scene::new(&[]).await;
    for code in [BANK, OPERATOR] {
        let markup = json!({ "org_name": "<script>x</script>" });
        scene
            .portal
            .patch(&format!("/orgs/{code}"), markup)
            .await
            .assert_ok();
    }
    let mut browser = scene.browser();
    for page in [browser.get("/my").await, browser.look_up(CI).await] {
        page.assert_shows(200, "&#60;script")
            .assert_lacks("<script");
    }
}

#[tokio::test]
async fn a_link_shows_only_the_erased_notice_and_only_when_signed_out() {
    let scene = Scene::new(&[]).await;
    let mut browser = scene.browser();
    browser
        .get("/my?done=withdrawn")
        .await
        .assert_lacks("role=\"status\"");
    browser
        .get("/my?done=erased")
        .await
        .assert_shows(200, "role=\"status\"");
    browser.look_up(CI).await;
    browser
        .get("/my?done=erased")
        .await
        .assert_lacks("role=\"status\"");
}
