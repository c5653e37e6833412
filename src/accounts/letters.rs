//! The mail about a person's account. A link, where there is one, follows the last paragraph.

use super::{AccountRole, ResetScope};
use crate::mail::Letter;
use crate::registry::Org;
use crate::standard::Language;

/// `org` is `None` for an invitation to the staff.
pub(super) fn invitation(language: Language, org: Option<&Org>, role: AccountRole) -> Letter {
    let mut letter = Letter::new(language, "초대가 도착했습니다", "You are invited");
    let korean_role = role.korean();
    match org {
        Some(Org { org_name, org_code, .. }) => letter.say(
            format!("마이데이터 종합포털에 초대되었습니다. 기관: {org_name} ({org_code}), 역할: {korean_role}"),
            format!("You are invited to the MyData portal as a {role} of {org_name} ({org_code})."),
        ),
        None => letter.say(
            format!("마이데이터 종합포털의 운영진으로 초대되었습니다. 역할: {korean_role}"),
            format!("You are invited to the staff of the MyData portal, with the role {role}."),
        ),
    }
    with_steps_to_join(letter)
}

pub(super) fn with_steps_to_join(mut letter: Letter) -> Letter {
    letter.say(
        "아래 링크에서 비밀번호와 인증 앱(OTP)을 설정하세요. 이미 계정이 있다면 그 비밀번호와 코드를 입력하면 됩니다.",
        "Open the link below to choose a password and set up an authenticator app. If you have an account already, give its password and code instead.",
    );
    letter.say(
        "링크는 7일 동안 한 번만 쓸 수 있습니다. 예상하지 못한 메일이라면 무시하세요.",
        "The link works once, within 7 days. If you did not expect this mail, ignore it.",
    );
    letter
}

pub(super) fn reset(language: Language, scope: ResetScope) -> Letter {
    let mut letter = Letter::new(
        language,
        "계정이 초기화되었습니다",
        "Your account has been reset",
    );
    letter.say(
        "종합포털 관리자가 계정을 초기화했습니다. 이전 비밀번호는 더 이상 쓸 수 없습니다.",
        "One of the portal's admins has reset your account. The old password no longer works.",
    );
    match scope {
        ResetScope::Password => letter.say(
            "아래 링크에서 새 비밀번호를 정하세요. 인증 앱의 코드나 복구 코드가 필요합니다. 링크는 24시간 동안 한 번만 쓸 수 있습니다.",
            "Choose a new one at the link below. You need a code from your authenticator, or a recovery code. The link works once, within 24 hours.",
        ),
        ResetScope::PasswordAndSecondFactor => letter.say(
            "아래 링크에서 새 비밀번호와 새 인증 앱을 설정하세요. 링크는 24시간 동안 한 번만 쓸 수 있습니다.",
            "Choose a new one, and set up a new authenticator, at the link below. It works once, within 24 hours.",
        ),
    }
    letter
}

pub(super) fn forgotten_password(language: Language) -> Letter {
    let mut letter = Letter::new(language, "비밀번호 재설정", "Choose a new password");
    letter.say(
        "이 주소의 계정에 대해 비밀번호 재설정이 요청되었습니다. 직접 요청하지 않았다면 무시하세요. 아무것도 바뀌지 않았습니다.",
        "Someone has asked for a new password for this address. If it was not you, ignore this mail: nothing has changed.",
    );
    letter.say(
        "아래 링크에서 새 비밀번호를 정하세요. 인증 앱의 코드나 복구 코드가 필요합니다. 링크는 1시간 동안 한 번만 쓸 수 있습니다.",
        "Choose one at the link below. You need a code from your authenticator, or a recovery code. The link works once, within an hour.",
    );
    letter
}

pub(super) fn credentials_changed(language: Language) -> Letter {
    let mut letter = Letter::new(
        language,
        "로그인 정보가 변경되었습니다",
        "The way you sign in has changed",
    );
    letter.say(
        "계정의 비밀번호, 인증 앱 또는 복구 코드가 방금 변경되었습니다. 직접 변경하지 않았다면 즉시 종합포털 운영진에게 알리세요.",
        "Your account's password, authenticator or recovery codes were just changed. If it was not you, tell the portal's staff at once.",
    );
    letter
}
