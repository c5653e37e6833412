//! The ways in which a stand-in can be told to misbehave.

use std::collections::BTreeSet;
use std::time::Duration;

use poem::http::{StatusCode, header};
use poem::{Body, Response};
use serde_json::Value;

use crate::http::wire::refuse;
use crate::standard::text::code_table;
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

/// The reply that stands in for the real one, if a fault calls for that.
pub(super) async fn instead(faults: &BTreeSet<Fault>, api: Api) -> Option<Response> {
    let refusal = |refusal| Some(refuse(&refusal, api.is_token()));
    let json = Response::builder().content_type(crate::standard::wire::JSON);
    if faults.contains(&Fault::Slow) {
        tokio::time::sleep(Duration::from_secs(2)).await;
    }
    match faults
        .iter()
        .find(|fault| (Fault::Hang..=Fault::Huge).contains(fault))?
    {
        Fault::Hang => std::future::pending().await,
        Fault::Drip => Some(
            json.body(Body::from_bytes_stream(futures_util::stream::unfold(
                (),
                |()| async {
                    tokio::time::sleep(Duration::from_millis(100)).await;
                    Some((std::io::Result::Ok(" "), ()))
                },
            ))),
        ),
        Fault::Fail => refusal(Refusal::new(RspCode::SystemFault, "simulated")),
        // A token endpoint has no word for maintenance.
        Fault::Maintenance if api.is_token() => None,
        Fault::Maintenance => refusal(Refusal::new(RspCode::Maintenance, "simulated")),
        Fault::Busy => refusal(Refusal::too_many("simulated", 7200)),
        Fault::Garbage => Some(
            Response::builder()
                .status(StatusCode::BAD_GATEWAY)
                .content_type("text/html")
                .body("<h1>Bad Gateway</h1>"),
        ),
        Fault::Redirect => Some(
            Response::builder()
                .status(StatusCode::FOUND)
                .header(header::LOCATION, "/moved")
                .finish(),
        ),
        _ => Some(json.body(vec![b' '; 8 << 20])),
    }
}

/// Bends a correct reply into the deviations that real servers show.
pub(super) async fn distort(
    faults: &BTreeSet<Fault>,
    api: Api,
    mut response: Response,
) -> Response {
    if faults.iter().all(|fault| *fault < Fault::NativeValues)
        || response.status() != StatusCode::OK
    {
        return response;
    }
    let mut body: Value = response.take_body().into_json().await.unwrap_or_default();
    if body["is_member"] == "false" {
        for (fault, code, status) in [
            (Fault::NonMember200, RspCode::NoAsset, 200),
            (Fault::NonMember404, RspCode::NoSubject, 404),
        ] {
            if faults.contains(&fault) {
                return refuse(
                    &Refusal {
                        status,
                        ..Refusal::new(code, "not a member")
                    },
                    false,
                );
            }
        }
    }
    if let Some(fields) = body
        .as_object_mut()
        .filter(|_| api == Api::Consents && faults.contains(&Fault::NoRspCode))
    {
        fields.retain(|name, _| !name.starts_with("rsp_"));
    }
    bend("", &mut body, faults);
    response.set_body(body.to_string());
    if faults.contains(&Fault::WrongContentType) {
        response.set_content_type("text/plain")
    } else {
        response
    }
}

fn bend(name: &str, value: &mut Value, faults: &BTreeSet<Fault>) {
    let text = match value {
        Value::Object(fields) => {
            return fields
                .iter_mut()
                .for_each(|(name, value)| bend(name, value, faults));
        }
        Value::Array(items) => return items.iter_mut().for_each(|item| bend("", item, faults)),
        _ => value.as_str().unwrap_or_default().to_owned(),
    };
    let (is_count, day) = (
        name.ends_with("_cnt"),
        text.parse::<Day>().ok().filter(|_| name.ends_with("_date")),
    );
    let text = match text.parse::<u64>() {
        Ok(count) if is_count && faults.contains(&Fault::WrongCounts) => (count + 1).to_string(),
        _ => text,
    };
    *value = match day {
        Some(day) if faults.contains(&Fault::IsoDates) => day.date().to_string().into(),
        Some(day) if faults.contains(&Fault::EpochDates) => day.start().0.into(),
        _ if faults.contains(&Fault::NativeValues)
            && (is_count || name == "expires_in" || name == "is_member") =>
        {
            text.parse().unwrap_or_default()
        }
        _ => text.into(),
    };
}
