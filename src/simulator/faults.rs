//! The ways in which a simulated institution can be told to misbehave.

use std::collections::BTreeSet;
use std::time::Duration;

use poem::http::{StatusCode, header};
use poem::{Body, Response};
use serde_json::Value;

use crate::http::wire::refuse;
use crate::standard::text::code_table;
use crate::standard::wire::JSON;
use crate::standard::{Api, Day, Refusal, RspCode};

code_table! {
    pub enum Fault {
        /// Answers after two seconds.
        Slow = "slow" "지연",
        /// Never answers.
        Hang = "hang" "무응답",
        /// Sends a byte every tenth of a second, for ever.
        Drip = "drip" "끝나지 않는 응답",
        /// 50001.
        Fail = "fail" "시스템장애",
        /// 50008.
        Maintenance = "maintenance" "정기점검",
        /// 42901, with `Retry-After: 7200`.
        Busy = "busy" "요청한도 초과",
        /// A proxy's HTML page with HTTP 502.
        Garbage = "garbage" "JSON이 아닌 응답",
        /// HTTP 302 to another path of its own.
        Redirect = "redirect" "리다이렉트",
        /// A reply of 8 MiB.
        Huge = "huge" "과대 응답",
        /// Forgets its tokens, once.
        DropTokens = "drop-tokens" "접근토큰 유실",
        /// Gives a token for any secret.
        AnySecret = "any-secret" "Secret 미검증",
        AnyToken = "any-token" "접근토큰 미검증",
        /// Says yes to 지원-104, and sends nothing.
        IgnoreResend = "ignore-resend" "재전송 불이행",
        /// Sends its reports only when asked.
        NoReports = "no-reports" "통계 미제출",
        /// JSON numbers and booleans.
        NativeValues = "native-values" "문자열이 아닌 값",
        NoTranId = "no-tran-id" "거래고유번호 미회신",
        WrongContentType = "wrong-content-type" "Content-Type 오류",
        /// In 지원-103.
        NoRspCode = "no-rsp-code" "rsp_code 누락",
        /// Counts one above their lists.
        WrongCounts = "wrong-counts" "목록과 다른 개수",
        /// 40402 under HTTP 200 for a non-member.
        NonMember200 = "non-member-200" "비회원을 40402로 회신",
        /// 40403 under HTTP 404 for a non-member.
        NonMember404 = "non-member-404" "비회원을 40403으로 회신",
        IsoDates = "iso-dates" "ISO 형식 날짜",
        EpochDates = "epoch-dates" "epoch 형식 날짜",
    }
}

impl Fault {
    /// Whether it changes the form of a reply that is otherwise right.
    fn distorts(self) -> bool {
        use Fault::*;
        matches!(
            self,
            NativeValues
                | NoTranId
                | WrongContentType
                | NoRspCode
                | WrongCounts
                | NonMember200
                | NonMember404
                | IsoDates
                | EpochDates
        )
    }
}

/// The reply to send in place of the real one, if a fault calls for that.
pub(super) async fn replacement_reply(faults: &BTreeSet<Fault>, api: Api) -> Option<Response> {
    if faults.contains(&Fault::Slow) {
        tokio::time::sleep(Duration::from_secs(2)).await;
    }
    let refused = |refusal| refuse(&refusal, api.is_token());
    let json = || Response::builder().content_type(JSON);
    for fault in faults {
        let response = match fault {
            Fault::Hang => std::future::pending().await,
            Fault::Drip => json().body(endless_body()),
            Fault::Fail => refused(Refusal::new(RspCode::SystemFault, "simulated")),
            // A token endpoint has no error code for maintenance.
            Fault::Maintenance if api.is_token() => return None,
            Fault::Maintenance => refused(Refusal::new(RspCode::Maintenance, "simulated")),
            Fault::Busy => refused(Refusal::too_many("simulated", 7200)),
            Fault::Garbage => Response::builder()
                .status(StatusCode::BAD_GATEWAY)
                .content_type("text/html")
                .body("<h1>Bad Gateway</h1>"),
            Fault::Redirect => Response::builder()
                .status(StatusCode::FOUND)
                .header(header::LOCATION, "/moved")
                .finish(),
            Fault::Huge => json().body(vec![b' '; 8 << 20]),
            _ => continue,
        };
        return Some(response);
    }
    None
}

fn endless_body() -> Body {
    let next_space = |()| async {
        tokio::time::sleep(Duration::from_millis(100)).await;
        Some((std::io::Result::Ok(" "), ()))
    };
    Body::from_bytes_stream(futures_util::stream::unfold((), next_space))
}

/// Changes a correct reply so that it has the deviations that real servers show.
pub(super) async fn distort(
    faults: &BTreeSet<Fault>,
    api: Api,
    mut response: Response,
) -> Response {
    if !faults.iter().any(|fault| fault.distorts()) || response.status() != StatusCode::OK {
        return response;
    }
    let mut body: Value = response.take_body().into_json().await.unwrap_or_default();
    if body["is_member"] == "false"
        && let Some(refusal) = non_member_refusal(faults)
    {
        return refuse(&refusal, false);
    }
    if api == Api::Consents
        && faults.contains(&Fault::NoRspCode)
        && let Value::Object(fields) = &mut body
    {
        fields.retain(|name, _| !name.starts_with("rsp_"));
    }
    distort_value("", &mut body, faults);
    response.set_body(body.to_string());
    if faults.contains(&Fault::WrongContentType) {
        return response.set_content_type("text/plain");
    }
    response
}

fn non_member_refusal(faults: &BTreeSet<Fault>) -> Option<Refusal> {
    let refusal = |code, status| Refusal {
        status,
        ..Refusal::new(code, "not a member")
    };
    if faults.contains(&Fault::NonMember200) {
        return Some(refusal(RspCode::NoAsset, 200));
    }
    if faults.contains(&Fault::NonMember404) {
        return Some(refusal(RspCode::NoSubject, 404));
    }
    None
}

/// `name` is the value's key, and empty for an item of a list.
fn distort_value(name: &str, value: &mut Value, faults: &BTreeSet<Fault>) {
    match value {
        Value::Object(fields) => {
            for (name, value) in fields {
                distort_value(name, value, faults);
            }
        }
        Value::Array(items) => {
            for item in items {
                distort_value("", item, faults);
            }
        }
        _ => *value = distort_text(name, value.as_str().unwrap_or_default(), faults),
    }
}

fn distort_text(name: &str, text: &str, faults: &BTreeSet<Fault>) -> Value {
    if name.ends_with("_date")
        && let Ok(day) = text.parse::<Day>()
    {
        if faults.contains(&Fault::IsoDates) {
            return day.date().to_string().into();
        }
        if faults.contains(&Fault::EpochDates) {
            return day.start().0.into();
        }
    }
    let mut text = text.to_owned();
    let is_count = name.ends_with("_cnt");
    if is_count
        && faults.contains(&Fault::WrongCounts)
        && let Ok(count) = text.parse::<u64>()
    {
        text = (count + 1).to_string();
    }
    let has_native_type = is_count || name == "expires_in" || name == "is_member";
    if has_native_type && faults.contains(&Fault::NativeValues) {
        return text.parse().unwrap_or_default();
    }
    text.into()
}
