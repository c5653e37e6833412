//! Declaring services.

use mydata_portal::registry::import::SERVICE;

use super::{read_as, texts_of};
use crate::support::*;

fn service(name: &str) -> Value {
    json!({ "service_name": name, "redirect_uri_list": ["https://app.example/callback"] })
}

#[tokio::test]
async fn a_nested_service_is_known_by_name_and_counts_for_its_organisation() {
    let portal = TestPortal::start().await;
    let declaring = |services: Value| with(operator(), json!({ "services": services }));
    let listed = async || {
        portal
            .get("/services?org_code=ZMTEST0000")
            .await
            .assert_ok()
    };

    let applied = portal
        .apply(declaring(json!([service("가"), service("나")])))
        .await
        .assert_ok();
    assert_eq!(applied["created"], json!([OPERATOR]));
    assert_eq!(applied["updated"], json!([]));

    let before = listed().await;

    let applied = portal
        .apply(declaring(json!([service("나")])))
        .await
        .assert_ok();
    assert_eq!(applied["unchanged"], json!([OPERATOR]));

    portal
        .post("/files/orgs?prune=true", operator())
        .await
        .assert_ok();
    assert_eq!(listed().await, before);

    let pruned = portal
        .post("/files/orgs?prune=true", declaring(json!([service("나")])))
        .await
        .assert_ok();
    assert_eq!(pruned["updated"], json!([OPERATOR]));
    assert_eq!(pruned["deleted"], json!([]));
    assert_eq!(listed().await, json!([before[1]]));
}

#[tokio::test]
async fn a_service_whose_id_is_its_owners_code_is_no_new_organisation() {
    let portal = TestPortal::start().await;
    portal.apply(operator()).await.assert_ok();
    let services = json!({ "services": [with(service("가"), json!({ "client_id": OPERATOR }))] });

    let applied = portal.apply(with(operator(), services)).await.assert_ok();
    assert_eq!(applied["updated"], json!([OPERATOR]));
}

#[tokio::test]
async fn a_table_of_services_may_include_ids_and_secrets() {
    let portal = TestPortal::start().await;
    portal.apply(operator()).await.assert_ok();
    let file = "기관코드,서비스명,client_id,client_secret,Callback URL\n\
        ZMTEST0000,모아,moa1,broughtSecret,https://a.example/\n";

    let printed = portal.cli_line("service apply - --json", file).await.json();
    assert_eq!(printed["created"], json!(["moa1"]));

    let printed = portal.cli_line("service apply - --json", file).await.json();
    assert_eq!(printed["unchanged"], json!(["moa1"]));

    let printed = portal.cli(&["service", "secret", "moa1"]).await.json();
    assert_eq!(printed["client_secret"], "broughtSecret");

    portal
        .cli_line("service apply -", file.replace("brought", "other"))
        .await
        .assert_failed("use service rotate");

    portal
        .cli_line("service apply -", file.replace("모아", "새 이름"))
        .await
        .assert_ok();
    let services = portal
        .get("/services?org_code=ZMTEST0000")
        .await
        .assert_ok();
    assert_eq!(texts_of(&services, "service_name"), ["새 이름"]);
}

#[tokio::test]
async fn a_service_needs_an_owner_that_receives_data_a_name_of_its_own_and_one_to_four_callbacks() {
    let portal = TestPortal::start().await;
    portal.apply(json!([operator(), bank()])).await.assert_ok();
    portal.service(OPERATOR, "가").await;
    let callbacks = |count| {
        let links: Vec<_> = (0..count)
            .map(|number| format!("https://a.example/{number}"))
            .collect();
        with(service("나"), json!({ "redirect_uri_list": links }))
    };

    for (owner, fields, cause) in [
        (BANK, service("나"), "neither an operator nor a receiver"),
        (OPERATOR, service("가"), "has already"),
        (OPERATOR, callbacks(0), "redirect_uri_list is required"),
        (OPERATOR, callbacks(5), "more than 4"),
    ] {
        portal
            .post(&format!("/orgs/{owner}/services"), fields)
            .await
            .assert_refused(400, "invalid", cause);
    }
}

#[test]
fn a_comma_separates_links_unless_it_is_within_one() {
    let schemes = read_as(&SERVICE, "app_scheme_list: moa,pay,moa://a?b=1,2,moa://c");
    assert_eq!(
        schemes,
        Ok(json!([{ "app_scheme_list": ["moa", "pay", "moa://a?b=1,2", "moa://c"] }]))
    );
    let error = read_as(&SERVICE, "app_scheme_list: [moa pay]").unwrap_err();
    assert!(error.contains("a space or a separator"));
}

#[tokio::test]
async fn a_rotated_secret_reaches_providers_as_modified() {
    let portal = TestPortal::start().await;
    portal.apply(operator()).await.assert_ok();
    let id = portal.service(OPERATOR, "모아").await;
    let provider = portal.join(bank()).await;
    let sync = async |cursor: &str| {
        provider
            .get(&format!("/v1/mgmts/services?search_timestamp={cursor}"))
            .send()
            .await
            .assert_ok()
    };
    let full = sync("0").await;

    let rotated = portal.cli(&["service", "rotate", &id]).await.json();

    let delta = sync(text(&full["search_timestamp"])).await;
    let row = &delta["org_list"][0]["service_list"][0];
    assert_eq!(row["op_type"], "M");
    assert_eq!(row["client_secret"], rotated["client_secret"]);
}
