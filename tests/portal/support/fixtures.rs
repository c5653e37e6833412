//! Invented organisations and reports. None has a `domain`, so nothing can be called until a test
//! serves it.

use serde_json::{Value, json};

use super::with;

pub(crate) const PORTAL: &str = "ZPAAAA0000";
pub(crate) const BANK: &str = "A1TEST0000";
pub(crate) const MEMBER: &str = "D1TEST0000";
pub(crate) const OPERATOR: &str = "ZMTEST0000";
pub(crate) const RELAY: &str = "ZWTEST0000";

/// The time at which a test portal's clock is stopped: a Sunday morning.
pub(crate) const NOW: &str = "2021-09-12T09:00:00+09:00";
/// The week that has just ended then.
pub(crate) const WEEK: &str = "20210912";

/// An organisation of any type with just what that type requires. A type 02 needs [`relay`] too.
pub(crate) fn org(code: &str, org_type: &str) -> Value {
    let org = json!({
        "org_code": code,
        "org_type": org_type,
        "org_name": format!("기관 {code}"),
        "serial_num": format!("SN-{code}"),
        "reports_from": "20210801",
    });
    let provider = json!({ "industry": "bank", "auth_type": "03", "np_time_list": ["2200:0600"] });
    match org_type {
        "01" => with(org, provider),
        "02" => with(with(org, provider), json!({ "relay_org_code": RELAY })),
        _ => org,
    }
}

pub(crate) fn bank() -> Value {
    org(BANK, "01")
}

pub(crate) fn member() -> Value {
    with(org(MEMBER, "02"), json!({ "industry": "card" }))
}

pub(crate) fn operator() -> Value {
    org(OPERATOR, "03")
}

pub(crate) fn relay() -> Value {
    org(RELAY, "04")
}

/// A 지원-004 body of type 2 for [`WEEK`] with no deviation: each day 11 successes and 1 failure in
/// both slots of BA01.
pub(crate) fn mydata_report(client_id: &str, provider: &str) -> Value {
    let times = json!({ "rsp_avg": "120", "rsp_total": "1440", "rsp_stdev": "15" });
    let days = days("org", json!({ "org_code": provider }), times);
    json!({
        "type": "2",
        "client_id": client_id,
        "inquiry_date": WEEK,
        "stat_date_cnt": "7",
        "stat_date_list": days,
    })
}

/// The 지원-005 body that agrees with [`mydata_report`].
pub(crate) fn provider_report(provider: &str, operator: &str, client_id: &str) -> Value {
    let days = days(
        "mydata_svc",
        json!({ "org_code": operator, "client_id": client_id }),
        json!({}),
    );
    json!({
        "org_code": provider,
        "type": "2",
        "inquiry_date": WEEK,
        "stat_date_cnt": "7",
        "stat_date_list": days,
    })
}

/// The days of [`WEEK`], 5 to 11 September, each with one counterpart in `{stem}_list`.
fn days(stem: &str, counterpart: Value, times: Value) -> Vec<Value> {
    let slot = |slot| {
        with(
            json!({ "tm_slot": slot, "success_api_cnt": "11", "fail_api_cnt": "1" }),
            times.clone(),
        )
    };
    let figures = json!({
        "consent_new": "3",
        "consent_revoke": "1",
        "consent_own": "40",
        "api_type_cnt": "1",
        "api_type_list": [
            { "api_type": "BA01", "tm_slot_cnt": "2", "tm_slot_list": [slot("00"), slot("01")] },
        ],
    });
    let counterpart = with(counterpart, figures);
    let day = |day| {
        json!({
            "stat_date": format!("202109{day:02}"),
            format!("{stem}_cnt"): "1",
            format!("{stem}_list"): [counterpart],
        })
    };
    (5..12).map(day).collect()
}
