//! Who may do what.

use std::collections::{BTreeMap, BTreeSet};

use reqwest::Method;

use crate::support::*;

/// Each set of roles, and the operations that only they may use. Written from the manual, not
/// derived from the code.
const ALLOWED: [(&[&str], &[&str]); 4] = [
    (
        &["viewer", "registrar", "admin"],
        &[
            "list_orgs",
            "export_orgs",
            "show_org",
            "org_history",
            "org_spread",
            "list_planned_changes",
            "show_planned_change",
            "list_services",
            "export_services",
            "show_service",
            "list_credentials",
            "create_sign_in_link",
            "list_status",
            "list_availability",
            "list_outages",
            "list_gaps",
            "show_latest_week",
            "show_apis",
            "list_calls",
            "list_jobs",
            "show_ledger",
            "reconcile_week",
            "reconcile_pair",
            "export_week",
            "report",
            "list_audit",
            "verify_audit",
            "trace",
            "list_deviations",
            "doctor",
            "list_rollbacks",
            "list_requests",
            "show_request",
        ],
    ),
    (
        &["registrar", "admin"],
        &[
            "create_org",
            "apply_orgs",
            "update_org",
            "delete_org",
            "suspend_org",
            "resume_org",
            "add_service",
            "apply_services",
            "update_service",
            "delete_service",
            "plan_org_change",
            "plan_service_change",
            "plan_service_deletion",
            "cancel_planned_change",
            "issue_credentials",
            "onboard_org",
            "ask_status",
            "ask_resend",
            "ask_apis",
            "check_org",
            "retry_call",
            "cancel_call",
            "approve_request",
            "reject_request",
        ],
    ),
    (&["inquiry", "admin"], &["ask_consents", "show_inquiry"]),
    (
        &["admin"],
        &[
            "rotate_service",
            "reveal_service",
            "rotate_credentials",
            "revoke_credentials",
            "issue_certificate",
            "sign_certificate",
            "exclude_span",
            "withdraw_exclusion",
            "list_keys",
            "create_key",
            "revoke_key",
            "list_keyring",
            "rotate_keyring",
            "retire_keyring",
            "run_job",
            "backup",
            "acknowledge_rollback",
            "list_accounts",
            "invite",
            "disable_account",
            "reset_account",
            "remove_from_org",
        ],
    ),
];

/// An operation of the admin API.
struct Operation {
    id: &'static str,
    method: Method,
    /// Its parameters name nothing that exists.
    path: String,
}

fn operations() -> Vec<Operation> {
    let mut operations = Vec::new();
    for (template, item) in document("admin")["paths"].as_object().unwrap() {
        let mut segments: Vec<_> = template.trim_start_matches("/api/v1").split('/').collect();
        for segment in &mut segments {
            if segment.starts_with('{') {
                *segment = "A1NONE0000";
            }
        }
        for (method, operation) in item.as_object().unwrap() {
            operations.push(Operation {
                id: text(&operation["operationId"]),
                method: method.to_uppercase().parse().unwrap(),
                path: segments.join("/"),
            });
        }
    }
    operations
}

#[tokio::test]
async fn every_operation_admits_just_its_roles_and_records_each_refusal() {
    let mut allowed = BTreeMap::new();
    for (roles, ids) in ALLOWED {
        for id in ids {
            allowed.insert(*id, roles);
        }
    }
    let documented: BTreeSet<_> = operations().iter().map(|operation| operation.id).collect();
    assert_eq!(
        documented,
        allowed.keys().copied().collect(),
        "each operation needs its place in ALLOWED"
    );

    let portal = TestPortal::start().await;
    let mut refusals = 0;
    for role in ["viewer", "registrar", "inquiry", "admin"] {
        let key = portal.create_key(role).await;
        for Operation { id, method, path } in operations() {
            let status = portal.send_as(&key, method, &path, json!({})).await.status;
            if allowed[id].contains(&role) {
                assert!(
                    !matches!(status, 401 | 403 | 500..),
                    "{id} as {role}: {status}"
                );
            } else {
                assert_eq!(status, 403, "{id} as {role}");
            }
            if status >= 400 {
                refusals += 1;
            }
        }
    }

    for Operation { id, method, path } in operations() {
        let no_key = Reply::of(portal.admin(method.clone(), &path)).await;
        assert_eq!(no_key.status, 401, "{id} with no key");
        let wrong_key = portal
            .send_as("mdp_unknown", method, &path, json!({}))
            .await;
        assert_eq!(wrong_key.status, 401, "{id} with a wrong key");
        refusals += 2;
    }

    let recorded = portal.get("/audit?action=request.refused&limit=1000").await;
    assert_eq!(list(&recorded.assert_ok()).len(), refusals);
}

#[tokio::test]
async fn only_an_admin_changes_how_an_organisation_with_credentials_is_recognised_or_reached() {
    let portal = TestPortal::start().await;
    let registrar = portal.create_key("registrar").await;
    let as_registrar =
        async |method, path: &str, body| portal.send_as(&registrar, method, path, body).await;
    as_registrar(Method::POST, "/orgs", bank())
        .await
        .assert_ok();
    as_registrar(
        Method::PATCH,
        "/orgs/A1TEST0000",
        json!({ "domain": "first.example" }),
    )
    .await
    .assert_ok();
    as_registrar(Method::POST, "/orgs/A1TEST0000/credentials", json!({}))
        .await
        .assert_ok();
    as_registrar(
        Method::PATCH,
        "/orgs/A1TEST0000",
        json!({ "org_name": "새 은행" }),
    )
    .await
    .assert_ok();

    for (field, value) in [
        ("domain", "b.example"),
        ("serial_num", ""),
        ("ip_list", "192.0.2.1"),
        ("private_line", "Y"),
        ("org_type", "99"),
    ] {
        let change = json!({ "org_code": BANK, field: value });
        as_registrar(Method::PATCH, "/orgs/A1TEST0000", change.clone())
            .await
            .assert_refused(403, "forbidden", field);
        for path in ["/files/orgs", "/files/orgs?dry_run=true"] {
            as_registrar(Method::POST, path, change.clone())
                .await
                .assert_refused(403, "forbidden", field);
        }
        let applied = portal.apply(change).await.assert_ok();
        assert_eq!(applied["updated"], json!([BANK]));
    }
}

#[tokio::test]
async fn a_registrar_gets_no_second_credential_by_deleting_and_entering_again() {
    let portal = TestPortal::start().await;
    let registrar = portal.create_key("registrar").await;
    portal.enrol(bank()).await;
    portal
        .send_as(&registrar, Method::DELETE, "/orgs/A1TEST0000", json!({}))
        .await
        .assert_ok();
    portal
        .send_as(&registrar, Method::POST, "/orgs", bank())
        .await
        .assert_ok();

    for path in ["/orgs/A1TEST0000/credentials", "/orgs/A1TEST0000/onboard"] {
        portal
            .send_as(&registrar, Method::POST, path, json!({}))
            .await
            .assert_refused(403, "forbidden", "only an admin");
    }
}

#[tokio::test]
async fn a_registrar_cannot_move_an_organisation_by_deleting_and_entering_it_again() {
    let portal = TestPortal::start().await;
    let registrar = portal.create_key("registrar").await;
    let as_registrar =
        async |method, path: &str, body| portal.send_as(&registrar, method, path, body).await;
    let original = with(bank(), json!({ "domain": "bank.example" }));
    portal.enrol(original.clone()).await;
    as_registrar(Method::DELETE, "/orgs/A1TEST0000", json!({}))
        .await
        .assert_ok();

    let moved = with(bank(), json!({ "domain": "elsewhere.example" }));
    for path in ["/orgs", "/files/orgs", "/files/orgs?dry_run=true"] {
        let refused = as_registrar(Method::POST, path, moved.clone()).await;
        refused.assert_refused(
            403,
            "forbidden",
            "has or had credentials, so only an admin may change its domain",
        );
    }

    // Nor in two steps, by entering it unchanged first.
    as_registrar(Method::POST, "/orgs", original)
        .await
        .assert_ok();
    let refused = as_registrar(Method::POST, "/files/orgs", moved.clone()).await;
    refused.assert_refused(403, "forbidden", "domain");

    portal.apply(moved).await.assert_ok();
}

#[tokio::test]
async fn a_registrar_cannot_redirect_what_has_no_credentials_of_its_own() {
    let portal = TestPortal::start().await;
    let registrar = portal.create_key("registrar").await;
    let apply = async |body| {
        portal
            .send_as(&registrar, Method::POST, "/files/orgs", body)
            .await
    };
    portal.enrol(relay()).await;
    portal.enrol(bank()).await;
    apply(json!([member(), org("ZWMADE0000", "04")]))
        .await
        .assert_ok();

    for (code, field, value) in [
        (MEMBER, "relay_org_code", "ZWMADE0000"),
        (MEMBER, "org_type", "01"),
        (BANK, "relay_org_code", "ZWMADE0000"),
        (BANK, "domain_ip_list", "192.0.2.1:443"),
        (BANK, "server_cert_subject_dn", "CN=another"),
        (BANK, "cp_code", "C000000001"),
        (BANK, "is_rcv_org", "Y"),
        (PORTAL, "ip_list", "192.0.2.1"),
        (PORTAL, "serial_num", "another"),
    ] {
        let change = json!({ "org_code": code, field: value });
        apply(change).await.assert_refused(403, "forbidden", field);
    }

    apply(json!({ "org_code": MEMBER, "org_name": "새 카드" }))
        .await
        .assert_ok();
}

#[tokio::test]
async fn a_registrar_cannot_take_over_a_service_by_deleting_and_adding_it_again() {
    let portal = TestPortal::start().await;
    let registrar = portal.create_key("registrar").await;
    let as_registrar =
        async |method, path: &str, body| portal.send_as(&registrar, method, path, body).await;
    portal.enrol(operator()).await;
    let client_id = portal.service(OPERATOR, "가계부").await;
    let path = format!("/services/{client_id}");
    as_registrar(Method::DELETE, &path, json!({}))
        .await
        .assert_ok();

    let again = json!({
        "org_code": OPERATOR,
        "service_name": "가계부",
        "client_id": client_id,
        "redirect_uri_list": ["https://app.example/callback"],
    });
    let with_secret = with(
        again.clone(),
        json!({ "client_secret": "chosenByTheRegistrar" }),
    );
    let nested = with(operator(), json!({ "services": [with_secret] }));
    for (path, body) in [
        ("/orgs/ZMTEST0000/services", &again),
        ("/files/services", &with_secret),
        ("/files/services?dry_run=true", &with_secret),
        ("/files/orgs", &nested),
    ] {
        let refused = as_registrar(Method::POST, path, body.clone()).await;
        refused.assert_refused(
            403,
            "forbidden",
            "only an admin may use its client_id again",
        );
    }

    portal.post("/files/services", again).await.assert_ok();
}
