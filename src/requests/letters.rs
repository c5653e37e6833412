//! The mail about requests.

use super::{ChangeRequest, RequestKind, RequestState};
use crate::mail::Letter;
use crate::standard::{Language, OrgCode};

fn describe(letter: &mut Letter, request: &ChangeRequest) {
    let ChangeRequest {
        id,
        kind,
        org_name,
        asked_by,
        ..
    } = request;
    let korean_kind = kind.korean();
    let english_kind = kind.english();
    letter.say(
        format!("{id}번 요청: {korean_kind}. 기관: {org_name}. 요청자: {asked_by}"),
        format!("Request {id}: {english_kind}. Organisation: {org_name}. Asked by: {asked_by}"),
    );
    if let Some(time) = request.effective_at {
        letter.say(
            format!("반영 시각: {time}"),
            format!("To take effect at: {time}"),
        );
    }
}

fn give_reason(letter: &mut Letter, request: &ChangeRequest) {
    if let Some(reason) = &request.reason {
        letter.say("반려 사유:", "The reason:");
        letter.quote(reason);
    }
}

pub(super) fn waiting(language: Language, request: &ChangeRequest) -> Letter {
    let id = request.id;
    let mut letter = Letter::new(
        language,
        format!("{id}번 요청이 승인 대기 중입니다"),
        format!("Request {id} waits for a decision"),
    );
    describe(&mut letter, request);
    letter.say(
        format!("운영 콘솔의 /requests/{id} 화면이나 다음 명령으로 확인하세요."),
        format!("See it at /requests/{id} on the console, or with this command."),
    );
    letter.point_to(&format!("mydata-portal request show {id}"));
    letter
}

/// `page_url` is the request's page on the members' site.
pub(super) fn decided(
    language: Language,
    request: &ChangeRequest,
    page_url: Option<&str>,
) -> Letter {
    let ChangeRequest {
        id, state, kind, ..
    } = *request;
    let korean_state = state.korean();
    let mut letter = Letter::new(
        language,
        format!("{id}번 요청이 {korean_state}되었습니다"),
        format!("Request {id} is {state}"),
    );
    describe(&mut letter, request);
    give_reason(&mut letter, request);
    match (state, kind) {
        (RequestState::Approved, RequestKind::Credentials) => {
            letter.say(
                "30일 안에 자격증명을 수령하세요.",
                "Collect the credentials within 30 days.",
            );
        }
        (RequestState::Approved, RequestKind::Certificate) => {
            letter.say(
                "인증서는 요청 화면에서 내려받을 수 있습니다.",
                "The certificate is on the request's page.",
            );
        }
        (RequestState::Approved, _) if request.effective_at.is_some() => {
            letter.say(
                "그 시각에 반영하도록 예약했습니다. 그때까지는 취소할 수 있습니다.",
                "The change is planned for that time, and can be cancelled until then.",
            );
        }
        (RequestState::Approved, _) => {
            letter.say("변경 내용이 반영되었습니다.", "The change has been made.")
        }
        _ => {}
    }
    if let Some(url) = page_url {
        letter.point_to(url);
    }
    letter
}

pub(super) fn application_approved(
    language: Language,
    request: &ChangeRequest,
    code: OrgCode,
) -> Letter {
    let org_name = &request.org_name;
    let mut letter = Letter::new(
        language,
        "가입 신청이 승인되었습니다",
        "Your application is approved",
    );
    letter.say(
        format!("{org_name}의 기관코드는 {code}입니다. 귀하를 기관 관리자로 초대합니다."),
        format!(
            "{org_name} is registered with the code {code}, and you are invited as its manager."
        ),
    );
    letter
}

/// It repeats nothing that the applicant wrote, since the address may be that of someone who never applied.
pub(super) fn application_rejected(language: Language, request: &ChangeRequest) -> Letter {
    let id = request.id;
    let mut letter = Letter::new(
        language,
        "가입 신청이 반려되었습니다",
        "Your application is rejected",
    );
    letter.say(
        format!("이 주소로 접수된 {id}번 가입 신청이 반려되었습니다. 신청한 적이 없다면 무시하세요."),
        format!("Application {id}, which gave this address, is rejected. If you made none, ignore this mail."),
    );
    give_reason(&mut letter, request);
    letter
}
