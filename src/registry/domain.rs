//! An organisation's `domain`: the base URL at which the portal calls it.

use url::Url;

use crate::standard::Cause;
use crate::standard::problem::{Quoted, causes};

causes! {
    enum DomainCause {
        Malformed { value: Quoted, error: url::ParseError } => {
            en: "is {value}, not a host or a URL ({error})",
            ko: "호스트나 URL이 아닙니다 (입력값 {value}, {error})",
        }
        OtherScheme { value: Quoted } => {
            en: "is {value}, but only https and http are called",
            ko: "https와 http만 호출할 수 있습니다 (입력값 {value})",
        }
        HasUserInfo => {
            en: "holds a user name or a password",
            ko: "사용자 이름이나 비밀번호가 들어 있습니다",
        }
        HasQuery { value: Quoted } => {
            en: "is {value}, but a base URL has no ? or #",
            ko: "기본 URL에는 ?나 #을 쓸 수 없습니다 (입력값 {value})",
        }
        Several { value: Quoted } => {
            en: "is {value}, not one host or URL",
            ko: "호스트나 URL 하나만 쓸 수 있습니다 (입력값 {value})",
        }
    }
}

/// A `domain` as the base of URLs. A bare host means https. The error continues a sentence.
pub fn base_url(domain: &str) -> Result<Url, String> {
    parse_domain(domain).map_err(|cause| cause.to_string())
}

/// As [`base_url`], with a typed cause.
pub(super) fn parse_domain(domain: &str) -> Result<Url, Cause> {
    let parsed = if domain.contains("://") {
        Url::parse(domain)
    } else {
        Url::parse(&format!("https://{domain}"))
    };
    let value = domain.into();
    let url = match parsed {
        Ok(url) => url,
        Err(error) => return Err(DomainCause::Malformed { value, error }.into()),
    };
    if !matches!(url.scheme(), "https" | "http") {
        return Err(DomainCause::OtherScheme { value }.into());
    }
    if !url.username().is_empty() || url.password().is_some() {
        return Err(DomainCause::HasUserInfo.into());
    }
    if url.query().is_some() || url.fragment().is_some() {
        return Err(DomainCause::HasQuery { value }.into());
    }
    if domain.contains([' ', ',', ';', '\\']) {
        return Err(DomainCause::Several { value }.into());
    }
    Ok(url)
}
