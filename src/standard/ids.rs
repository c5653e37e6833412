//! Identifiers and secrets.

use std::{fmt, str::FromStr};

use rand::RngExt;

use super::fields;
use super::text::{quote, text_type};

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
    pub const DEFAULT_PORTAL: Self = Self(*b"ZPAAAA0000");

    pub fn as_str(&self) -> &str {
        std::str::from_utf8(&self.0).unwrap_or_default()
    }

    pub fn company(&self) -> &str {
        &self.as_str()[2..6]
    }
}

impl FromStr for OrgCode {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let bytes = <[u8; 10]>::try_from(text.as_bytes())
            .ok()
            .filter(|bytes| bytes.iter().all(is_capital_or_digit));
        bytes
            .map(Self)
            .ok_or_else(|| format!("is {}, not 10 capitals and digits", quote(text)))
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

text_type!(OrgCode, fields::ORG_CODE.schema());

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
        Self(format!(
            "{sender}{role}{}",
            random_text(14).to_ascii_uppercase()
        ))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for TranId {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if (1..=fields::TRAN_ID.length).contains(&text.len())
            && text.as_bytes().iter().all(is_capital_or_digit)
        {
            Ok(Self(text.to_owned()))
        } else {
            Err(format!(
                "is {}, not 1 to 25 capitals and digits",
                quote(text)
            ))
        }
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

impl FromStr for Ci {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        fields::USER_CI
            .check(text)
            .map(|()| Self(Secret::new(text)))
    }
}
