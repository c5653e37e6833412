//! The support APIs, and the codes by which statistics name the data APIs (첨부12).

use std::{fmt, str::FromStr};

use super::fields;
use super::text::{code_table, quote, text_type};

code_table! {
    /// Every API that the portal serves or calls, by its id.
    pub enum Api {
        Token = "지원-001" "접근토큰 발급",
        Orgs = "지원-002" "기관정보 조회",
        Services = "지원-003" "서비스정보 조회",
        MydataStatistics = "지원-004" "마이데이터사업자/정보수신자 통계자료 전송",
        ProviderStatistics = "지원-005" "정보제공자 통계자료 전송",
        OrgsForCa = "지원-006" "통합인증기관용 기관정보 조회",
        InstitutionToken = "지원-101" "접근토큰 발급",
        Status = "지원-102" "정보제공자 상태 조회",
        Consents = "지원-103" "정보주체 별 전송요구 내역 조회",
        Resend = "지원-104" "통계자료 재전송 요청",
        Apis = "정보제공-공통-001" "API 목록 조회",
        /// The portal's own additions under `/portal/v1`.
        Extension = "portal" "포털 확장 API",
    }
}

impl Api {
    /// 지원-001 to 006.
    pub const SERVED: [Self; 6] = [
        Self::Token,
        Self::Orgs,
        Self::Services,
        Self::MydataStatistics,
        Self::ProviderStatistics,
        Self::OrgsForCa,
    ];

    /// The path without a version or an industry.
    pub fn resource(self) -> &'static str {
        match self {
            Self::Token | Self::InstitutionToken => "/mgmts/oauth/2.0/token",
            Self::Orgs => "/mgmts/orgs",
            Self::Services => "/mgmts/services",
            Self::MydataStatistics => "/mgmts/statistics/mydata",
            Self::ProviderStatistics => "/mgmts/statistics/provider",
            Self::OrgsForCa => "/mgmts/orgs_for_ca",
            Self::Status => "/mgmts/status",
            Self::Consents => "/mgmts/consents",
            Self::Resend => "/mgmts/req-statistics",
            Self::Apis => "/apis",
            Self::Extension => "/portal/v1",
        }
    }

    pub fn is_token(self) -> bool {
        matches!(self, Self::Token | Self::InstitutionToken)
    }

    /// Whether the portal is the caller.
    pub fn is_outbound(self) -> bool {
        matches!(
            self,
            Self::InstitutionToken | Self::Status | Self::Consents | Self::Resend | Self::Apis
        )
    }

    pub fn is_post(self) -> bool {
        self.is_token()
            || matches!(
                self,
                Self::MydataStatistics | Self::ProviderStatistics | Self::Consents
            )
    }
}

/// API 구분 코드, such as `BA01`: up to four letters and digits, listed in 첨부12 or not.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ApiCode([u8; 4]);

impl ApiCode {
    /// The code, filled up with zero bytes.
    pub fn to_bytes(self) -> [u8; 4] {
        self.0
    }

    pub fn from_bytes(bytes: [u8; 4]) -> Self {
        Self(bytes)
    }

    /// Whether 첨부12 has it.
    pub fn is_listed(self) -> bool {
        let [a, b, tens, ones] = self.0;
        let last = match (&[a, b], tens) {
            (b"AU" | b"CD", b'1') => b'1',
            (b"CM", b'0') => b'2',
            (b"BA", b'1' | b'2') | (b"CD", b'3') | (b"EF", b'1') | (b"GI" | b"BD", b'0') => b'3',
            (b"AU" | b"BA" | b"CD" | b"EF" | b"TC" | b"LD" | b"IR" | b"PP", b'0')
            | (b"CD", b'2')
            | (b"IS", b'1') => b'4',
            (b"IV", b'0') => b'5',
            (b"CP", b'0') => b'6',
            (b"IS", b'0') => b'8',
            _ => return false,
        };
        (b'1'..=last).contains(&ones)
    }
}

impl FromStr for ApiCode {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if !(1..=4).contains(&text.len()) || !text.bytes().all(|byte| byte.is_ascii_alphanumeric())
        {
            return Err(format!("is {}, not 1 to 4 letters and digits", quote(text)));
        }
        let mut bytes = [0; 4];
        bytes[..text.len()].copy_from_slice(text.as_bytes());
        Ok(Self(bytes))
    }
}

impl fmt::Display for ApiCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(String::from_utf8_lossy(&self.0).trim_end_matches('\0'))
    }
}

impl fmt::Debug for ApiCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

text_type!(ApiCode, fields::API_TYPE.schema());

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_has_its_81_codes() {
        let letters = || b'A'..=b'Z';
        let prefixes = letters().flat_map(|a| letters().map(move |b| (a, b)));
        let codes = prefixes.flat_map(|(a, b)| {
            (0..100).map(move |n| ApiCode([a, b, b'0' + n / 10, b'0' + n % 10]))
        });
        assert_eq!(codes.filter(|code| code.is_listed()).count(), 81);
        for (code, listed) in [
            ("BA23", true),
            ("IS14", true),
            ("BA24", false),
            ("ba01", false),
            ("BA", false),
        ] {
            assert_eq!(
                code.parse::<ApiCode>().unwrap().is_listed(),
                listed,
                "{code}"
            );
        }
    }
}
