//! The codes by which statistics name the data APIs (첨부12).

use std::fmt;

use super::problem::{Quoted, causes};
use super::text::text_type;
use super::{Cause, FromText, fields};

causes! {
    pub(super) enum ApiCodeCause {
        Malformed { value: Quoted } => {
            en: "is {value}, not 1 to 4 letters and digits",
            ko: "영문자와 숫자 1~4자가 아닙니다 (입력값 {value})",
        }
    }
}

/// API 구분 코드, such as `BA01`: up to four letters and digits, listed in 첨부12 or not.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ApiCode([u8; 4]);

impl ApiCode {
    /// The code, padded with zero bytes.
    pub fn to_bytes(self) -> [u8; 4] {
        self.0
    }

    pub const fn from_bytes(bytes: [u8; 4]) -> Self {
        Self(bytes)
    }
}

impl FromText for ApiCode {
    fn from_text(text: &str) -> Result<Self, Cause> {
        let has_right_length = (1..=4).contains(&text.len());
        if !has_right_length || !text.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
            return Err(ApiCodeCause::Malformed { value: text.into() }.into());
        }
        let mut bytes = [0; 4];
        bytes[..text.len()].copy_from_slice(text.as_bytes());
        Ok(Self(bytes))
    }
}

impl fmt::Display for ApiCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let padded = String::from_utf8_lossy(&self.0);
        f.pad(padded.trim_end_matches('\0'))
    }
}

impl fmt::Debug for ApiCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

text_type!(ApiCode, fields::API_TYPE.schema());
