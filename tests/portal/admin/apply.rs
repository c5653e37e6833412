//! `org apply`.

use super::texts_of;
use crate::support::*;

fn operators(count: usize) -> Vec<Value> {
    (0..count)
        .map(|number| org(&format!("ZMTEST{number:04}"), "03"))
        .collect()
}

#[tokio::test]
async fn rows_come_in_any_order_and_applying_again_changes_nothing() {
    let portal = TestPortal::start().await;
    let file = json!([member(), bank(), relay()]).to_string();

    let printed = portal.cli_line("org apply - --json", &file).await.json();
    assert_eq!(printed["created"], json!([BANK, MEMBER, RELAY]));

    let head = portal.get("/audit/verify").await.assert_ok();
    let again = portal.cli_line("org apply -", &file).await;
    assert_eq!(
        again.assert_ok(),
        "0 created, 0 updated, 3 unchanged, 0 deleted\n"
    );
    assert_eq!(portal.get("/audit/verify").await.assert_ok(), head);
}

#[tokio::test]
async fn all_problems_are_listed_by_row_and_column_and_nothing_is_applied() {
    let portal = TestPortal::start().await;
    let file = "현황\n\n기관코드,기관구분,기관명,법인등록번호\nZMTEST0000,3,좋음,\nZMTEST0001,3,,\n\
                ZMTEST0002,3,가,1.10111E+12\nzmtest0000,3,나,\n";

    let reply = portal.upload("/files/orgs", file).await;
    reply.assert_refused(400, "invalid", "is ZMTEST0000, as in row 4");
    let locations = [
        "row 5, column C: org_name",
        "row 6, column D: corp_regno",
        "row 7, column A: org_code",
    ];
    assert_eq!(texts_of(&reply.body["problems"], "path"), locations);

    let orgs = portal.get("/orgs").await.assert_ok();
    assert_eq!(texts_of(&orgs, "org_code"), [PORTAL]);
}

#[tokio::test]
async fn an_absent_column_leaves_a_value_and_an_empty_cell_clears_it() {
    let portal = TestPortal::start().await;
    let fields = json!({ "address": "서울", "ip_list": ["192.0.2.1"] });
    portal.apply(with(bank(), fields)).await.assert_ok();

    portal
        .upload("/files/orgs", format!("org_code,ip_list\n{BANK},\n"))
        .await
        .assert_ok();
    let stored = portal.stored_org(BANK).await;
    assert_eq!(stored["address"], "서울");
    assert_eq!(stored.get("ip_list"), None);
}

#[tokio::test]
async fn a_row_without_a_code_gets_one_and_is_recognised_next_time() {
    let portal = TestPortal::start().await;
    let file = "기관구분,기관명,사업자등록번호,업권,인증방식\n\
        1,누리,1234567891,은행,3\n\
        1,누리,1234567891,카드,3\n\
        3,모아,2208100016,은행,\n";
    let codes = json!(["A1AAAB0000", "D1AAAB0000", "ZMAAAC0000"]);

    let first = portal.upload("/files/orgs", file).await.assert_ok();
    assert_eq!(first["created"], codes);

    let second = portal.upload("/files/orgs", file).await.assert_ok();
    assert_eq!(second["unchanged"], codes);

    let without_code = |regno, org_type| {
        json!({
            "org_regno": regno,
            "org_type": org_type,
            "org_name": "새 이름",
        })
    };
    let applied = portal
        .apply(without_code("220-81-00016", "03"))
        .await
        .assert_ok();
    assert_eq!(applied["updated"], json!(["ZMAAAC0000"]));

    portal
        .apply(without_code("123-45-67891", "01"))
        .await
        .assert_refused(400, "invalid", "org_code is needed");
    portal
        .apply(without_code("", "03"))
        .await
        .assert_refused(400, "invalid", "give org_regno");
}

#[tokio::test]
async fn a_file_that_would_be_ambiguous_next_time_is_refused_the_first_time() {
    let portal = TestPortal::start().await;
    let file =
        "org_code,org_type,org_name,org_regno\nZMTEST0000,3,가,1234567891\n,3,나,1234567891\n";
    portal.upload("/files/orgs", file).await.assert_refused(
        400,
        "invalid",
        "is ZMTEST0000, as in row 2",
    );
}

#[tokio::test]
async fn a_deleted_code_is_never_issued_again_but_may_be_applied_again() {
    let portal = TestPortal::start().await;
    let without_code = json!({ "org_regno": "123-45-67891", "org_type": "03", "org_name": "모아" });

    let applied = portal.apply(without_code.clone()).await.assert_ok();
    assert_eq!(applied["created"], json!(["ZMAAAB0000"]));

    portal.delete("/orgs/ZMAAAB0000").await.assert_ok();
    let applied = portal.apply(without_code).await.assert_ok();
    assert_eq!(applied["created"], json!(["ZMAAAB0001"]));

    let applied = portal.apply(org("ZMAAAB0000", "03")).await.assert_ok();
    assert_eq!(applied["created"], json!(["ZMAAAB0000"]));
}

#[tokio::test]
async fn a_dry_run_shows_each_field_and_its_etag_pins_what_was_reviewed() {
    let portal = TestPortal::start().await;
    portal.apply(bank()).await.assert_ok();
    let file = format!("org_code,org_name,serial_num\n{BANK},새 은행,\n");

    let shown = portal.cli_line("org apply - --dry-run", &file).await;
    let change = concat!(
        "update A1TEST0000\n",
        "    org_name: 기관 A1TEST0000 → 새 은행\n",
        "    serial_num: SN-A1TEST0000 → (cleared)\n",
    );
    assert!(shown.assert_ok().starts_with(change), "{shown:?}");

    let stored = portal.stored_org(BANK).await;
    assert_eq!(stored["org_name"], bank()["org_name"]);

    let dry_run = portal
        .cli_line("org apply - --dry-run --json", &file)
        .await
        .json();
    let pinned = format!("org apply - --if-match {}", text(&dry_run["etag"]));
    portal.cli_line(&pinned, &file).await.assert_ok();
    portal
        .cli_line(&pinned, &file)
        .await
        .assert_failed("has changed since it was read");
}

#[tokio::test]
async fn prune_deletes_a_tenth_by_itself_and_more_only_with_force() {
    let portal = TestPortal::start().await;
    portal.apply(operators(10).into()).await.assert_ok();

    portal
        .post("/files/orgs?prune=true", operators(8).into())
        .await
        .assert_refused(409, "conflict", "2 of 10");

    let applied = portal
        .post("/files/orgs?prune=true", operators(9).into())
        .await
        .assert_ok();
    assert_eq!(applied["deleted"], json!(["ZMTEST0009"]));

    for empty in ["", "[]", "org_code,org_name\n"] {
        portal
            .cli_line("org apply - --prune", empty)
            .await
            .assert_failed("the file is empty");
    }

    portal
        .cli_line("org apply - --prune --force", "")
        .await
        .assert_ok();
    let orgs = portal.get("/orgs").await.assert_ok();
    assert_eq!(texts_of(&orgs, "org_code"), [PORTAL]);
}

#[tokio::test]
async fn what_is_probably_not_meant_is_a_warning() {
    let portal = TestPortal::start().await;
    let odd = with(
        bank(),
        json!({ "np_time_list": [], "org_regno": "123-45-67890", "domain": "http://bank.example" }),
    );
    let file = json!([odd, org("ZPELSE0000", "07")]).to_string();

    let output = portal.cli_line("org apply - --json", file).await;

    assert_eq!(output.json()["created"], json!([BANK]));

    for warning in [
        "np_time_list is missing",
        "wrong check digit",
        "plain http://",
        "entry 2: org_type is 07",
    ] {
        assert!(output.stderr.contains(warning), "{output:?}");
    }

    let output = portal.cli_line("org apply -", "").await;
    assert_eq!(output.stderr, "warning: the file has no entries\n");
}
