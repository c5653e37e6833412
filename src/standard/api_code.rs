//! The codes by which statistics name the data APIs (첨부12).

use std::fmt;

use super::problem::{Quoted, causes};
use super::text::text_type;
use super::{Cause, FromText, fields};

causes! {
    enum ApiCodeCause {
        Malformed { value: Quoted } => {
            en: "is {value}, not 1 to 4 letters and digits",
            ko: "영문자와 숫자 1~4자가 아닙니다 (입력값 {value})",
        }
    }
}

/// The codes of 첨부12, in alphabetical order.
#[rustfmt::skip]
const LISTED: [&[u8; 4]; 81] = [
    b"AU01", b"AU02", b"AU03", b"AU04", b"AU11",
    b"BA01", b"BA02", b"BA03", b"BA04", b"BA11", b"BA12", b"BA13", b"BA21", b"BA22", b"BA23",
    b"BD01", b"BD02", b"BD03",
    b"CD01", b"CD02", b"CD03", b"CD04", b"CD11", b"CD21", b"CD22", b"CD23", b"CD24",
    b"CD31", b"CD32", b"CD33",
    b"CM01", b"CM02",
    b"CP01", b"CP02", b"CP03", b"CP04", b"CP05", b"CP06",
    b"EF01", b"EF02", b"EF03", b"EF04", b"EF11", b"EF12", b"EF13",
    b"GI01", b"GI02", b"GI03",
    b"IR01", b"IR02", b"IR03", b"IR04",
    b"IS01", b"IS02", b"IS03", b"IS04", b"IS05", b"IS06", b"IS07", b"IS08",
    b"IS11", b"IS12", b"IS13", b"IS14",
    b"IV01", b"IV02", b"IV03", b"IV04", b"IV05",
    b"LD01", b"LD02", b"LD03", b"LD04",
    b"PP01", b"PP02", b"PP03", b"PP04",
    b"TC01", b"TC02", b"TC03", b"TC04",
];

/// API 구분 코드, such as `BA01`: up to four letters and digits, listed in 첨부12 or not.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ApiCode([u8; 4]);

impl ApiCode {
    /// The code, padded with zero bytes.
    pub fn to_bytes(self) -> [u8; 4] {
        self.0
    }

    pub fn from_bytes(bytes: [u8; 4]) -> Self {
        Self(bytes)
    }

    /// Whether 첨부12 has it.
    pub fn is_listed(self) -> bool {
        LISTED.binary_search(&&self.0).is_ok()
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

#[cfg(test)]
mod tests {
    use super::*;

    fn is_listed(code: &str) -> bool {
        code.parse::<ApiCode>().unwrap().is_listed()
    }

    #[test]
    fn the_table_has_its_81_codes() {
        let mut listed = 0;
        for first in 'A'..='Z' {
            for second in 'A'..='Z' {
                let codes = (0..100).map(|number| format!("{first}{second}{number:02}"));
                listed += codes.filter(|code| is_listed(code)).count();
            }
        }
        assert_eq!(listed, 81);

        for code in ["BA23", "IS14"] {
            assert!(is_listed(code), "{code}");
        }
        for code in ["BA24", "ba01", "BA"] {
            assert!(!is_listed(code), "{code}");
        }
    }
}
