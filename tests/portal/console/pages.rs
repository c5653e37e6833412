//! What holds for every page.

use reqwest::Method;

use super::browser::*;
use crate::members;
use crate::support::*;

const MARKUP: &str = "\"><script>x</script>";

#[tokio::test]
async fn every_page_opens_in_both_languages_and_a_name_stays_text() {
    let portal = members::start(&[]).await;
    let service = add_mismatched_reports(&portal, MARKUP).await;
    let in_markup = [("org_name", MARKUP), ("contact_name", MARKUP)];
    members::apply(&mut members::Visitor::new(&portal), &in_markup)
        .await
        .redirection();
    crate::changes::plan(&portal, BANK, json!({ "address": format!("새 {MARKUP}") })).await;
    let paths = routes("get", &service);
    let admin = Browser::admin(&portal).await;

    for path in paths.iter().filter(|path| !path.starts_with("/downloads")) {
        for (language, sign_out) in [("ko", "로그아웃"), ("en", "Sign out")] {
            let query = [
                ("lang", language),
                ("search", MARKUP),
                ("id", MARKUP),
                ("done", MARKUP),
                ("wait", "on"),
            ];
            let page = Page::of(admin.request(Method::GET, path).query(&query)).await;
            page.assert_shows(200, sign_out)
                .assert_shows(200, &format!("<html lang=\"{language}\">"));
            assert!(!page.html.contains("<script"), "{path}");
            assert!(!page.html.contains(" style="), "{path}");
        }
    }
    admin
        .get("/orgs")
        .await
        .assert_shows(200, "&#34;&#62;&#60;script&#62;x");
}

#[tokio::test]
async fn pages_and_errors_are_never_cached_framed_or_scripted() {
    let portal = TestPortal::start().await;
    let admin = Browser::admin(&portal).await;
    for page in [
        admin.get("/").await,
        admin.get("/nothing").await,
        admin.post("/consents", &[]).await,
    ] {
        let policy = page.header("content-security-policy");
        assert!(policy.starts_with("default-src 'none';"));
        assert!(policy.contains("frame-ancestors 'none'"));
        assert!(!policy.contains("unsafe"));
        assert!(!policy.contains("script-src"));
        assert_eq!(page.header("cache-control"), "no-store");
        assert_eq!(page.header("x-content-type-options"), "nosniff");
    }
}

#[tokio::test]
async fn the_language_follows_the_browser_until_it_is_switched() {
    let portal = TestPortal::start().await;
    let mut browser = Browser::anonymous(&portal);
    let korean = |browser: &Browser| {
        browser
            .request(Method::GET, "/sign-in")
            .header("accept-language", "ko-KR,en;q=0.8")
    };

    Page::of(korean(&browser))
        .await
        .assert_shows(200, "관리 키")
        .assert_shows(200, "href=\"/sign-in?lang=en\"");

    browser.cookie = browser.get("/sign-in?lang=en").await.cookie();
    Page::of(korean(&browser))
        .await
        .assert_shows(200, "Admin key");
}

#[tokio::test]
async fn an_empty_portal_says_what_to_do() {
    let portal = TestPortal::start().await;
    let admin = Browser::admin(&portal).await;

    admin
        .get("/")
        .await
        .assert_shows(200, "Register the organisations");
    admin
        .get("/status")
        .await
        .assert_shows(200, "There is no provider yet");
    admin
        .get("/statistics/trends")
        .await
        .assert_shows(200, "Choose a longer span");
}

#[tokio::test]
async fn bad_input_gets_a_page_that_names_the_cause() {
    let portal = TestPortal::start().await;
    let admin = Browser::admin(&portal).await;

    admin
        .get("/statistics?week=20210913")
        .await
        .assert_shows(400, "not a Sunday");
    admin
        .get("/orgs?page=-1")
        .await
        .assert_shows(400, "page is not a whole number");
    admin
        .get("/orgs/A1NONE0000")
        .await
        .assert_shows(404, "no organisation has the code");
    admin
        .get("/audit?actor=%00")
        .await
        .assert_shows(400, "zero byte");
    admin
        .get("/services/a%00/edit")
        .await
        .assert_shows(400, "zero byte");
    admin
        .post("/orgs/new", &[("org_name", "a\0")])
        .await
        .assert_shows(400, "zero byte");

    for path in [
        "/jobs?page=4294967295",
        "/statistics/trends?weeks=4294967295&week=19000107",
        "/?refresh=%0A",
    ] {
        admin.get(path).await.assert_shows(200, "</html>");
    }
}

#[tokio::test]
async fn a_long_list_is_paged_under_its_filter() {
    let portal = TestPortal::start().await;
    let mut orgs: Vec<_> = (0..60)
        .map(|number| org(&format!("ZMT{number:03}0000"), "03"))
        .collect();
    orgs.push(bank());
    portal.apply(json!(orgs)).await.assert_ok();
    let admin = Browser::admin(&portal).await;

    admin
        .get("/orgs?type=03")
        .await
        .assert_shows(200, "1–50 / 60")
        .assert_shows(200, "/orgs?type=03&#38;page=2");

    let last = admin.get("/orgs?type=03&page=9").await;
    last.assert_shows(200, "51–60 / 60")
        .assert_shows(200, "ZMT0590000");
    assert!(!last.html.contains("ZMT0490000"));
    assert!(!last.html.contains(BANK));
}
