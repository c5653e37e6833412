//! The address by which a person is known.

use std::fmt;

use poem_openapi::registry::MetaSchema;
use poem_openapi::types::Example;

use crate::standard::problem::{Quoted, causes};
use crate::standard::text::text_type;
use crate::standard::{Cause, FromText};

/// The most that SMTP carries.
const MAX_BYTES: usize = 254;

causes! {
    enum EmailCause {
        Malformed { value: Quoted } => {
            en: "is {value}, not one e-mail address such as kim@bank.example",
            ko: "kim@bank.example 형식의 이메일 주소 하나가 아닙니다 (입력값 {value})",
        }
    }
}

/// An e-mail address in lower case. It is ASCII, so that one can't pass for another in the audit trail, and holds
/// nothing that routes mail or needs quoting.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Email(String);

impl Email {
    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromText for Email {
    fn from_text(text: &str) -> Result<Self, Cause> {
        let address = text.trim().to_ascii_lowercase();
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"@.-_+'".contains(&byte);
        let is_valid = address.len() <= MAX_BYTES
            && address.bytes().all(is_plain)
            && address.parse::<lettre::Address>().is_ok();
        if !is_valid {
            return Err(EmailCause::Malformed { value: text.into() }.into());
        }
        Ok(Self(address))
    }
}

impl Example for Email {
    fn example() -> Self {
        Self("kim@bank.example".into())
    }
}

impl fmt::Display for Email {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

text_type!(
    Email,
    MetaSchema {
        example: Some(Email::example().0.into()),
        ..MetaSchema::new_with_format("string", "email")
    }
);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_is_trimmed_and_put_in_lower_case() {
        let email: Email = " Kim.O'Neil+ops@Bank.Example ".parse().unwrap();
        assert_eq!(email.as_str(), "kim.o'neil+ops@bank.example");
    }

    #[test]
    fn anything_but_one_plain_address_is_refused() {
        for text in [
            "",
            "kim",
            "kim@",
            "a@b@bank.example",
            "kim@bank.example, lee@bank.example",
            "Kim <kim@bank.example>",
            "kim@bank.example\r\nBcc: lee@bank.example",
            "kim%other.example@bank.example",
            "kim@[127.0.0.1]",
            "kim@b\u{430}nk.example",
        ] {
            assert!(text.parse::<Email>().is_err(), "{text}");
        }
    }
}
