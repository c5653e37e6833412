//! Every route of the site, tried as a stranger, a viewer, a manager and another organisation's manager.

use std::collections::BTreeSet;

use reqwest::Method;

use super::*;

/// Who gets past a route's check. Written from the members' guide, not derived from the code.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum OpenTo {
    Anyone,
    AnyMember,
    OwnPeople,
    OwnManagers,
}

const EXPECTED: [(OpenTo, &[&str]); 4] = [
    (
        OpenTo::Anyone,
        &[
            "GET /",
            "GET /sign-in",
            "HEAD /sign-in",
            "POST /sign-in",
            "GET /apply",
            "POST /apply",
            "GET /application",
            "POST /application",
            "GET /invitation",
            "POST /invitation",
            "GET /forgot",
            "POST /forgot",
            "GET /reset",
            "POST /reset",
        ],
    ),
    (
        OpenTo::AnyMember,
        &[
            "POST /sign-out",
            "GET /account",
            "POST /account",
            "GET /account/password",
            "POST /account/password",
            "GET /account/authenticator",
            "POST /account/authenticator",
            "GET /account/recovery-codes",
            "POST /account/recovery-codes",
            "GET /ca.pem",
            "GET /transactions",
        ],
    ),
    (
        OpenTo::OwnPeople,
        &[
            "GET /orgs/:code",
            "GET /orgs/:code/spread",
            "GET /orgs/:code/reports",
            "GET /orgs/:code/conformance",
            "GET /orgs/:code/requests",
            "GET /orgs/:code/requests/:id",
            "GET /orgs/:code/requests/:id/cert.pem",
            "GET /orgs/:code/people",
            "POST /orgs/:code/alerts",
            // The organisation is an operator and a party to the pair, and the other one is neither.
            "GET /status",
            "GET /statistics/pairs/:provider/:id",
        ],
    ),
    (
        OpenTo::OwnManagers,
        &[
            "GET /orgs/:code/edit",
            "POST /orgs/:code/edit",
            "GET /orgs/:code/services",
            "POST /orgs/:code/services",
            "GET /orgs/:code/services/:id/edit",
            "POST /orgs/:code/services/:id/edit",
            "GET /orgs/:code/services/:id/delete",
            "POST /orgs/:code/services/:id/delete",
            "GET /orgs/:code/services/:id/secret",
            "POST /orgs/:code/services/:id/secret",
            "GET /orgs/:code/services/:id/rotate",
            "POST /orgs/:code/services/:id/rotate",
            "GET /orgs/:code/certificate",
            "POST /orgs/:code/certificate",
            "POST /orgs/:code/credentials",
            "POST /orgs/:code/requests/:id/withdraw",
            "GET /orgs/:code/changes/:id/cancel",
            "POST /orgs/:code/changes/:id/cancel",
            "GET /orgs/:code/collect",
            "POST /orgs/:code/collect",
            "GET /orgs/:code/rotate",
            "POST /orgs/:code/rotate",
            "GET /orgs/:code/revoke",
            "POST /orgs/:code/revoke",
            "POST /orgs/:code/people",
            "GET /orgs/:code/people/:email/remove",
            "POST /orgs/:code/people/:email/remove",
            "POST /orgs/:code/conformance",
        ],
    ),
];

const MARKUP: &str = "\"><script>x</script>";

struct Route {
    method: Method,
    path: String,
    open_to: OpenTo,
}

/// An operator whose name is markup, with a service, reports, a request and a planned change.
struct Scene {
    portal: TestPortal,
    manager: Person,
    routes: Vec<Route>,
}

impl Scene {
    async fn new() -> Self {
        let portal = start(&[]).await;
        let service = crate::console::browser::add_mismatched_reports(&portal, MARKUP).await;
        let mut manager = Person::join(&portal, PARK, Some(OPERATOR), "manager").await;
        filed_id(
            &manager
                .edit(&format!("{OPERATOR_PAGE}/edit"), &[("address", MARKUP)])
                .await,
        );

        let at_night = [
            ("org_name", "새 이름"),
            ("effective_at", crate::changes::NIGHT),
        ];
        let planned = manager
            .edit(&format!("{OPERATOR_PAGE}/edit"), &at_night)
            .await;
        approve(&portal, filed_id(&planned)).await.assert_ok();

        let mut routes = Vec::new();
        for (open_to, lines) in EXPECTED {
            for &line in lines {
                let (method, pattern) = line.split_once(' ').unwrap();
                let path = pattern
                    .replace(":code", OPERATOR)
                    .replace("requests/:id", "requests/1")
                    .replace("changes/:id", "changes/1")
                    .replace(":id", &service)
                    .replace(":provider", BANK)
                    .replace(":email", "nobody@operator.example");
                routes.push(Route {
                    method: method.parse().unwrap(),
                    path,
                    open_to,
                });
            }
        }
        // Signing out comes last.
        routes.sort_by_key(|route| route.path == "/sign-out");
        Self {
            portal,
            manager,
            routes,
        }
    }

    /// Asserts that `visitor` gets past just the routes that are open up to `most`.
    async fn assert_reaches(&self, visitor: &mut Visitor, most: OpenTo) {
        for Route {
            method,
            path,
            open_to,
        } in &self.routes
        {
            let page = match *method {
                Method::POST => visitor.post(path, &[]).await,
                _ => visitor.send(visitor.request(method.clone(), path)).await,
            };
            assert!(
                page.status < 500 && page.status != 405,
                "{method} {path}: {}",
                page.html
            );
            let is_turned_away = page.header("location").starts_with("/sign-in?back=")
                || page.html.contains("<h1>Sign in again</h1>")
                || page.html.contains("<h1>This is not allowed</h1>");
            assert_eq!(
                is_turned_away,
                *open_to > most,
                "{method} {path}: {}",
                page.html
            );
        }
    }

    /// The audit entries but those of refusals.
    async fn count_changes(&self) -> usize {
        let entries = audit_trail(&self.portal, "").await;
        entries
            .iter()
            .filter(|entry| entry["action"] != "request.refused")
            .count()
    }
}

#[test]
fn every_route_has_an_expectation() {
    let routes = mydata_portal::http::web::routes();
    let served: BTreeSet<_> = routes
        .iter()
        .map(|(method, path)| format!("{method} {path}"))
        .collect();
    let expected = EXPECTED
        .iter()
        .flat_map(|(_, lines)| lines.iter().map(ToString::to_string));
    assert_eq!(served, expected.collect());
}

#[tokio::test]
async fn a_stranger_reaches_only_the_public_pages() {
    let scene = Scene::new().await;
    let before = audit_trail(&scene.portal, "").await.len();
    scene
        .assert_reaches(&mut Visitor::new(&scene.portal), OpenTo::Anyone)
        .await;
    assert_eq!(audit_trail(&scene.portal, "").await.len(), before);
}

#[tokio::test]
async fn a_viewer_reads_and_changes_nothing() {
    let scene = Scene::new().await;
    let mut viewer = Person::join(&scene.portal, LEE, Some(OPERATOR), "viewer").await;
    let before = scene.count_changes().await;
    scene.assert_reaches(&mut viewer, OpenTo::OwnPeople).await;
    assert_eq!(scene.count_changes().await, before);
    assert_eq!(
        audit_trail(&scene.portal, "request.refused").await[0]["actor"],
        LEE
    );
}

#[tokio::test]
async fn a_manager_reaches_everything() {
    let scene = Scene::new().await;
    scene
        .assert_reaches(&mut scene.manager.clone(), OpenTo::OwnManagers)
        .await;
}

#[tokio::test]
async fn another_organisations_manager_reaches_nothing_of_it() {
    let scene = Scene::new().await;
    scene.portal.apply(relay()).await.assert_ok();
    let mut other = Person::join(&scene.portal, KIM, Some(RELAY), "manager").await;
    let before = scene.count_changes().await;
    scene.assert_reaches(&mut other, OpenTo::AnyMember).await;
    assert_eq!(scene.count_changes().await, before);
}

#[tokio::test]
async fn every_form_behind_the_sign_in_needs_its_token_and_none_is_taken_from_another_site() {
    let scene = Scene::new().await;
    let manager = &scene.manager;
    for route in scene
        .routes
        .iter()
        .filter(|route| route.method == Method::POST)
    {
        let request = || {
            manager
                .request(Method::POST, &route.path)
                .form(&[("csrf", "guess")])
        };
        Page::of(request().header("sec-fetch-site", "same-site"))
            .await
            .assert_shows(403, "another site");
        if route.open_to != OpenTo::Anyone {
            Page::of(request()).await.assert_shows(403, "CSRF");
        }
    }
}

#[tokio::test]
async fn every_page_is_in_both_languages_and_a_name_stays_text() {
    let scene = Scene::new().await;
    let is_page = |route: &&Route| {
        route.method == Method::GET && route.path != "/" && route.path != "/ca.pem"
    };
    for route in scene.routes.iter().filter(is_page) {
        for (language, sign_out) in [("ko", "로그아웃"), ("en", "Sign out")] {
            let request = scene
                .manager
                .request(Method::GET, &route.path)
                .query(&[("lang", language), ("id", MARKUP)]);
            let page = Page::of(request).await;
            // Those without a link's token, and the certificate that was never issued, are not found.
            assert!(
                matches!(page.status, 200 | 404),
                "{}: {}",
                route.path,
                page.html
            );
            page.assert_shows(page.status, sign_out)
                .assert_lacks("<script")
                .assert_lacks(" style=");
            page.assert_lacks("<span lang=\"en\">");
            assert!(
                page.header("content-security-policy")
                    .starts_with("default-src 'none';")
            );
            assert_eq!(page.header("cache-control"), "no-store");
        }
    }
}
