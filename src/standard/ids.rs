//! Identifiers and secrets.

use std::fmt;
use std::str::FromStr;

use poem_openapi::registry::MetaSchema;
use rand::RngExt;

use super::problem::{Quoted, causes};
use super::text::text_type;
use super::{Cause, FromText, fields};

causes! {
    pub(super) enum IdCause {
        NotOrgCode { value: Quoted } => {
            en: "is {value}, not 10 capitals and digits",
            ko: "영문 대문자와 숫자 10자가 아닙니다 (입력값 {value})",
        }
        NotTranId { value: Quoted } => {
            en: "is {value}, not 1 to 25 capitals and digits",
            ko: "영문 대문자와 숫자 1~25자가 아닙니다 (입력값 {value})",
        }
    }
}

/// Letters and digits from a cryptographic generator: almost six bits each.
pub fn random_text(length: usize) -> String {
    rand::rng()
        .sample_iter(rand::distr::Alphanumeric)
        .take(length)
        .map(char::from)
        .collect()
}

/// 기관코드: ten capitals and digits, for sector (2), company (4) and branch (4).
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct OrgCode([u8; 10]);

impl OrgCode {
    pub const DEFAULT_PORTAL: Self = Self::literal(b"ZPAAAA0000");

    /// The standard's type, aN(10), would also allow small letters and shorter codes.
    pub(super) const PATTERN: &str = "^[A-Z0-9]{10}$";

    /// For a constant. It is not checked.
    pub(super) const fn literal(code: &[u8; 10]) -> Self {
        Self(*code)
    }

    pub fn as_str(&self) -> &str {
        std::str::from_utf8(&self.0).unwrap_or_default()
    }

    pub fn company(&self) -> &str {
        &self.as_str()[2..6]
    }

    /// The last eight characters, by which the data APIs name an institution.
    pub(crate) fn without_sector(&self) -> &str {
        &self.as_str()[2..]
    }

    /// Whether the data APIs use its last eight characters for any institution that has no code.
    pub(crate) fn is_reserved(&self) -> bool {
        self.without_sector() == "ZZZZ0000"
    }
}

impl FromText for OrgCode {
    fn from_text(text: &str) -> Result<Self, Cause> {
        match <[u8; 10]>::try_from(text.as_bytes()) {
            Ok(bytes) if bytes.iter().all(is_capital_or_digit) => Ok(Self(bytes)),
            _ => Err(IdCause::NotOrgCode { value: text.into() }.into()),
        }
    }
}

impl fmt::Display for OrgCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Debug for OrgCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

text_type!(
    OrgCode,
    MetaSchema {
        pattern: Some(OrgCode::PATTERN.into()),
        ..fields::ORG_CODE.schema()
    }
);

fn is_capital_or_digit(byte: &u8) -> bool {
    byte.is_ascii_uppercase() || byte.is_ascii_digit()
}

/// 거래고유번호 (첨부14): the value of `x-api-tran-id`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TranId(String);

impl TranId {
    pub const HEADER: &'static str = "x-api-tran-id";

    /// A new id. Its 14 random characters keep it unique across nodes and restarts with no counter.
    pub fn generate(sender: OrgCode, role: char) -> Self {
        let serial = random_text(14).to_ascii_uppercase();
        Self(format!("{sender}{role}{serial}"))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromText for TranId {
    fn from_text(text: &str) -> Result<Self, Cause> {
        let has_right_length = (1..=fields::TRAN_ID.length).contains(&text.len());
        if !has_right_length || !text.as_bytes().iter().all(is_capital_or_digit) {
            return Err(IdCause::NotTranId { value: text.into() }.into());
        }
        Ok(Self(text.to_owned()))
    }
}

impl fmt::Display for TranId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

text_type!(TranId, fields::TRAN_ID.schema());

/// Text that must not reach a log: it has no `Display`, and `Debug` hides it.
#[derive(Clone, PartialEq, Eq, poem_openapi::NewType)]
#[oai(from_parameter = false, from_multipart = false, to_header = false)]
pub struct Secret(String);

impl Secret {
    pub fn new(text: impl Into<String>) -> Self {
        Self(text.into())
    }

    pub fn generate() -> Self {
        Self(random_text(48))
    }

    pub fn expose(&self) -> &str {
        &self.0
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("[secret]")
    }
}

/// 연계정보: the value that identifies a person across institutions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ci(Secret);

impl Ci {
    pub fn expose(&self) -> &str {
        self.0.expose()
    }
}

impl FromText for Ci {
    fn from_text(text: &str) -> Result<Self, Cause> {
        fields::USER_CI.validate(text)?;
        Ok(Self(Secret::new(text)))
    }
}

impl FromStr for Ci {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::from_text(text).map_err(|cause| cause.to_string())
    }
}
