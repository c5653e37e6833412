//! The JSON bodies that only the admin API has. Its client sends and reads the same types.

use std::time::Duration;

use poem_openapi::Object;
use poem_openapi::types::Example;

use crate::access::Role;
use crate::error::{OpError, OpResult};
use crate::identity::Direction;
use crate::standard::fields::USER_CI;
use crate::standard::problem::{Quoted, causes};
use crate::standard::{Secret, Time, Week, example};
use crate::vault::Purpose;

causes! {
    enum RequestCause {
        NotDuration { value: Quoted } => {
            en: "is {value}, not a length of time such as 24h or 90d",
            ko: "24h나 90d 같은 기간이 아닙니다 (입력값 {value})",
        }
    }
}

/// Reads the member `name` as a length of time, such as `24h` or `0`.
fn duration(name: &str, text: &str) -> OpResult<Duration> {
    let cause = || RequestCause::NotDuration { value: text.into() };
    humantime::parse_duration(text).map_err(|_| OpError::parameter(name, cause()))
}

/// How many entries a list may have.
pub(super) fn list_limit(asked: Option<u32>) -> u64 {
    asked.unwrap_or(100).into()
}

/// Whose consents to look up, and how.
#[derive(Object)]
#[oai(example, deny_unknown_fields)]
pub(crate) struct Inquiry {
    /// 정보주체 식별값 · B64(100)
    pub user_ci: Secret,
    /// 대기열 사용 여부: Queue the calls and retry those that fail, instead of waiting for them.
    #[oai(default)]
    pub queue: bool,
    /// 실행 예정 시각: Queue them for this time, which must be within a day.
    #[oai(skip_serializing_if_is_none)]
    pub at: Option<Time>,
}

impl Example for Inquiry {
    fn example() -> Self {
        Self {
            user_ci: Secret::new(USER_CI.example),
            queue: false,
            at: None,
        }
    }
}

/// Which secret to replace, and for how long the old one stays valid.
#[derive(Object)]
#[oai(example, deny_unknown_fields)]
pub(crate) struct Rotation {
    /// 자격증명 구분: The inbound one if not set.
    pub pair: Option<Direction>,
    /// 이전 Secret 병행 기간: How long the old secret goes on working; 24h if not set.
    pub overlap: Option<String>,
}

impl Rotation {
    pub(super) fn overlap(&self) -> OpResult<Duration> {
        duration("overlap", self.overlap.as_deref().unwrap_or("24h"))
    }
}

impl Example for Rotation {
    fn example() -> Self {
        Self {
            pair: Some(Direction::Inbound),
            overlap: Some("24h".into()),
        }
    }
}

/// What a certificate is to cover.
#[derive(Object)]
#[oai(example, deny_unknown_fields)]
pub(crate) struct CertificateRequest {
    /// 호스트 목록: Names and addresses for use as a server; that of its domain if none is given.
    #[oai(default, validator(max_items = 100))]
    pub hosts: Vec<String>,
    /// 유효 일수: 365 if not set.
    #[oai(validator(minimum(value = "1"), maximum(value = "3650")))]
    pub days: Option<u16>,
}

impl Example for CertificateRequest {
    fn example() -> Self {
        Self {
            hosts: vec!["api.nuri.example".into()],
            days: Some(365),
        }
    }
}

/// A participant's own key, and what its certificate is to cover.
#[derive(Object)]
#[oai(example, deny_unknown_fields)]
pub(crate) struct CsrSubmission {
    /// 인증서 서명 요청: PKCS#10 as PEM. Only its key is used.
    pub csr_pem: String,
    /// 호스트 목록: Names and addresses for use as a server; that of its domain if none is given.
    #[oai(default, validator(max_items = 100))]
    pub hosts: Vec<String>,
    /// 유효 일수: 365 if not set.
    #[oai(validator(minimum(value = "1"), maximum(value = "3650")))]
    pub days: Option<u16>,
}

impl Example for CsrSubmission {
    fn example() -> Self {
        let CertificateRequest { hosts, days } = CertificateRequest::example();
        Self {
            csr_pem: "-----BEGIN CERTIFICATE REQUEST-----…".into(),
            hosts,
            days,
        }
    }
}

/// The newest week that is over, by the portal's clock.
#[derive(Object)]
#[oai(example)]
pub(crate) struct LatestWeek {
    pub inquiry_date: Week,
}

impl Example for LatestWeek {
    fn example() -> Self {
        Self {
            inquiry_date: example::week(),
        }
    }
}

/// An admin key to create.
#[derive(Object)]
#[oai(example, deny_unknown_fields)]
pub(crate) struct KeyRequest {
    /// 키 이름: Appears in the audit trail, and can never be used for another key.
    pub name: String,
    /// 역할
    pub role: Role,
    /// 유효 기간: A length of time, or `never`; 90d if not set.
    pub expires: Option<String>,
}

impl KeyRequest {
    /// `None` for a key that never expires.
    pub(super) fn lifetime(&self) -> OpResult<Option<Duration>> {
        match self.expires.as_deref().unwrap_or("90d") {
            "never" => Ok(None),
            text => duration("expires", text).map(Some),
        }
    }
}

impl Example for KeyRequest {
    fn example() -> Self {
        Self {
            name: "kim".into(),
            role: Role::Registrar,
            expires: Some("90d".into()),
        }
    }
}

/// Which of the portal's keys to replace.
#[derive(Object)]
#[oai(example, deny_unknown_fields)]
pub(crate) struct KeyRotation {
    /// 용도
    pub purpose: Purpose,
}

impl Example for KeyRotation {
    fn example() -> Self {
        Self {
            purpose: Purpose::Signing,
        }
    }
}

/// A link that signs in to the console once, within an hour.
#[derive(Object)]
#[oai(example)]
pub(crate) struct SignInLink {
    /// 링크: A path on the admin listener.
    pub link: String,
}

impl Example for SignInLink {
    fn example() -> Self {
        Self {
            link: "/sign-in?code=exampleOnly".into(),
        }
    }
}
