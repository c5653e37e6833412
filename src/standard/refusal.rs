//! 첨부1: the one place that knows result codes and their HTTP statuses.

use super::messages::{Outcome, TokenError};
use super::text::{code_table, cut};

code_table! {
    /// The `rsp_code` values that concern the support APIs.
    pub enum RspCode {
        Success = "00000" "성공",
        UpToDate = "00001" "성공 (UP_TO_DATE)",
        BadParameter = "40001" "요청 파라미터 오류",
        BadHeader = "40002" "헤더 오류",
        BadVersion = "40003" "허용되지 않은 API 버전",
        BadToken = "40101" "유효하지 않은 접근토큰",
        BadAddress = "40102" "허용되지 않은 원격지 IP",
        BadCertificate = "40103" "TLS 인증서 SERIALNUMBER 검증 실패",
        NoRight = "40104" "API 사용 권한 없음",
        UnknownOrg = "40303" "기관코드 확인 불가",
        NoEndpoint = "40401" "존재하지 않는 엔드포인트",
        NoAsset = "40402" "유효하지 않은 자산",
        NoSubject = "40403" "정보주체 미존재",
        BadMethod = "40501" "허용되지 않은 HTTP Method",
        TooManyRequests = "42901" "요청한도 초과",
        SystemFault = "50001" "시스템장애",
        ProviderDown = "50005" "정보제공자 서비스 불가",
        MemberDown = "50006" "이용기관 서비스 불가",
        Maintenance = "50008" "시스템 정기점검",
    }
}

impl RspCode {
    /// The first three digits of an error's code are its HTTP status.
    pub fn status(self) -> u16 {
        match self.code()[..3].parse() {
            Ok(0) | Err(_) => 200,
            Ok(status) => status,
        }
    }
}

code_table! {
    /// 첨부1 ②: the `error` values of a token endpoint.
    pub enum OAuthError {
        InvalidRequest = "invalid_request" "요청 파라미터 오류",
        InvalidClient = "invalid_client" "클라이언트 인증 실패",
        UnauthorizedClient = "unauthorized_client" "권한 없는 클라이언트",
        UnsupportedGrantType = "unsupported_grant_type" "지원하지 않는 grant_type",
        InvalidScope = "invalid_scope" "잘못된 scope",
        MethodNotAllowed = "method_not_allowed" "허용되지 않은 HTTP Method",
        ServerError = "server_error" "서버 오류",
        TemporarilyUnavailable = "temporarily_unavailable" "일시적 서비스 불가",
    }
}

/// Why a participant's request is not carried out. It has a form for the token endpoint and one for the rest.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{code} {cause}")]
pub struct Refusal {
    pub code: RspCode,
    pub error: OAuthError,
    pub cause: String,
    pub status: u16,
    /// Seconds for `Retry-After`.
    pub retry_after: Option<u64>,
}

impl Refusal {
    pub fn new(code: RspCode, cause: impl Into<String>) -> Self {
        let error = match code {
            RspCode::BadToken => OAuthError::InvalidClient,
            RspCode::BadAddress | RspCode::BadCertificate | RspCode::NoRight => {
                OAuthError::UnauthorizedClient
            }
            RspCode::BadMethod => OAuthError::MethodNotAllowed,
            RspCode::TooManyRequests => OAuthError::TemporarilyUnavailable,
            _ if code.status() == 500 => OAuthError::ServerError,
            _ => OAuthError::InvalidRequest,
        };
        Self {
            code,
            error,
            cause: cause.into(),
            status: code.status(),
            retry_after: None,
        }
    }

    /// 40001, the commonest refusal.
    pub fn parameter(cause: impl Into<String>) -> Self {
        Self::new(RspCode::BadParameter, cause)
    }

    /// An error that only a token endpoint gives.
    pub fn oauth(error: OAuthError, cause: impl Into<String>) -> Self {
        Self {
            error,
            ..Self::parameter(cause)
        }
    }

    pub fn too_large(limit: usize) -> Self {
        Self {
            status: 413,
            ..Self::parameter(format!("the body is larger than {limit} bytes"))
        }
    }

    pub fn too_many(cause: impl Into<String>, retry_after: u64) -> Self {
        Self {
            retry_after: Some(retry_after),
            ..Self::new(RspCode::TooManyRequests, cause)
        }
    }

    /// A token endpoint has no 401: a failed client authentication is 400 there.
    pub fn oauth_status(&self) -> u16 {
        if self.status == 401 { 400 } else { self.status }
    }

    pub fn rsp_msg(&self) -> String {
        self.text(self.code.korean())
    }

    pub fn error_description(&self) -> String {
        self.text(self.error.korean())
    }

    /// Its body at a token endpoint.
    pub(crate) fn to_token_error(&self) -> TokenError {
        TokenError {
            error: self.error.to_string(),
            error_description: Some(self.error_description()),
        }
    }

    /// Its body at any other endpoint.
    pub(crate) fn to_outcome(&self) -> Outcome {
        Outcome {
            rsp_code: self.code.to_string(),
            rsp_msg: self.rsp_msg(),
        }
    }

    fn text(&self, name: &str) -> String {
        let whole = format!("{name}: {}", self.cause);
        cut(&whole, super::fields::RSP_MSG.length).to_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_message_is_cut_between_characters() {
        let message = Refusal::parameter(format!("x{}", "가".repeat(200))).rsp_msg();
        assert_eq!(message.len(), 449);
        assert!(message.starts_with("요청 파라미터 오류: x가"));
    }
}
