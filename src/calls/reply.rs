//! Reading an institution's reply: whatever has one clear meaning is accepted, and noted as a deviation.

use hyper::header::CONTENT_TYPE;

use super::failure::Failure;
use super::transport::Reply;
use super::{consents_reply, decode};
use crate::standard::fields::RSP_MSG;
use crate::standard::messages::{ReplyStatus, TokenError};
use crate::standard::problem::{Location, Problem};
use crate::standard::wire::{self, Message, Rules};
use crate::standard::{Api, DeviationKind, Deviations, OAuthError, RspCode, TranId, cut};

/// How much of an institution's error message is kept.
const MAX_MESSAGE_BYTES: usize = 200;

/// A proxy such as nginx completes the handshake with any client, and then refuses it with a page and one of these.
const PROXY_REFUSALS: [u16; 4] = [400, 403, 495, 496];

/// What a reply says went wrong. A success has no code.
#[derive(Default)]
struct ReportedError {
    code: Option<String>,
    message: Option<String>,
}

pub(super) fn read<T: Message>(
    api: Api,
    reply: &Reply,
    tran_id: &TranId,
    max_bytes: usize,
    deviations: &mut Deviations,
) -> Result<T, Failure> {
    let status = reply.status;
    if (300..400).contains(&status) {
        return Err(Failure::new(format!(
            "HTTP {status}, a redirect, which the portal does not follow"
        )));
    }
    let mut encoding_deviations = Deviations::default();
    let body = match decode::body(reply, max_bytes, &mut encoding_deviations) {
        Ok(body) => body,
        Err(failure) if status == 200 => return Err(failure),
        // The status says more than the fault in an error's body.
        Err(_) => Default::default(),
    };

    let reply_status = wire::read::<ReplyStatus>(&body, Rules::REPLY).message;
    // A body that is no JSON object may come from a proxy, whose habits are not the institution's.
    if reply_status.is_some() {
        check_headers(reply, tran_id, deviations);
        deviations.extend(&encoding_deviations);
    } else if PROXY_REFUSALS.contains(&status) {
        return Err(Failure::not_connected(format!(
            "HTTP {status} with no JSON; its proxy may refuse the portal's certificate or address"
        )));
    }

    let error = reported_error(api, &body, reply_status);
    if status != 200 || error.code.is_some() {
        let failure = failure_of(api, status, error);
        if failure.is_non_member(api) {
            deviations.note(DeviationKind::NonMemberError, "rsp_code");
        }
        return Err(failure);
    }
    if api == Api::Consents {
        consents_reply::check(&body)?;
    }
    read_message(api, &body, deviations)
}

fn check_headers(reply: &Reply, tran_id: &TranId, deviations: &mut Deviations) {
    if reply.has_malformed_header {
        deviations.note(DeviationKind::MalformedHeader, "headers");
    }
    if reply.header(TranId::HEADER) != Some(tran_id.as_str()) {
        deviations.note(DeviationKind::TranIdNotEchoed, TranId::HEADER);
    }
    if !reply
        .header(CONTENT_TYPE.as_str())
        .is_some_and(wire::is_json)
    {
        deviations.note(DeviationKind::ContentType, "Content-Type");
    }
}

fn reported_error(api: Api, body: &[u8], reply_status: Option<ReplyStatus>) -> ReportedError {
    if api.is_token()
        && let Some(error) = wire::read::<TokenError>(body, Rules::REPLY).message
    {
        let code = error.error.parse().map_or("other", OAuthError::code);
        return ReportedError {
            code: Some(code.into()),
            message: error.error_description,
        };
    }
    let Some(ReplyStatus { rsp_code, rsp_msg }) = reply_status else {
        return ReportedError::default();
    };
    let is_error =
        |code: &String| code != RspCode::Success.code() && code != RspCode::UpToDate.code();
    ReportedError {
        code: rsp_code.filter(is_error),
        message: rsp_msg,
    }
}

fn failure_of(api: Api, status: u16, error: ReportedError) -> Failure {
    let mut cause = format!("HTTP {status}");
    if let Some(code) = &error.code {
        cause += &format!(" {code}");
    }
    // What an operator says about a person may name the person.
    if api != Api::Consents
        && let Some(message) = &error.message
    {
        cause += &format!(": {}", cut(message, MAX_MESSAGE_BYTES));
    }
    let code = error.code.unwrap_or_default();
    let refusals_of_caller = [
        RspCode::BadAddress.code(),
        RspCode::BadCertificate.code(),
        OAuthError::UnauthorizedClient.code(),
    ];
    Failure {
        cause,
        not_connected: refusals_of_caller.contains(&code.as_str()),
        code,
        status,
        ..Failure::default()
    }
}

fn read_message<T: Message>(
    api: Api,
    body: &[u8],
    deviations: &mut Deviations,
) -> Result<T, Failure> {
    let mut reading = wire::read::<T>(body, Rules::REPLY);
    deviations.extend(&reading.deviations);

    // Nothing depends on the message. One that fits in CP949 may even be too long in UTF-8.
    if reading.message.is_some() && reading.problems.iter().any(is_about_rsp_msg) {
        reading
            .problems
            .retain(|problem| !is_about_rsp_msg(problem));
        deviations.note(DeviationKind::MalformedMessage, RSP_MSG.name);
    }
    // A problem's cause repeats the value, which in 지원-103 is about a person.
    if api == Api::Consents
        && let Some(problem) = reading.problems.first()
    {
        let path = &problem.path;
        return Err(Failure::new(format!(
            "the reply is not usable: {path} is missing or malformed"
        )));
    }
    match reading.accept() {
        Ok((message, _)) => Ok(message),
        Err(refusal) => Err(Failure::new(format!(
            "the reply is not usable: {}",
            refusal.cause
        ))),
    }
}

fn is_about_rsp_msg(problem: &Problem) -> bool {
    matches!(problem.location(), Some(Location::Json(path)) if path.ends_at(&RSP_MSG))
}
