//! What the standard says about one field (첨부2), as data that checks values and writes OpenAPI.

use poem_openapi::registry::MetaSchema;

use super::Cause;
use super::problem::{Bilingual, Quoted, causes};
use super::text::beyond_ks_x_1001;

causes! {
    /// What can be wrong with a single value, whichever field it is for.
    pub(crate) enum ValueCause {
        Missing => {
            en: "is missing",
            ko: "없습니다",
        }
        Required => {
            en: "is required",
            ko: "필수 항목입니다",
        }
        Empty => {
            en: "is empty",
            ko: "비어 있습니다",
        }
        GivenTwice => {
            en: "is given twice",
            ko: "두 번 지정되었습니다",
        }
        NotOneOf { value: Quoted, choices: String } => {
            en: "is {value}, not one of {choices}",
            ko: "{choices} 중 하나가 아닙니다 (입력값 {value})",
        }
        NotBoolean { value: Quoted } => {
            en: "is {value}, not true or false",
            ko: "true 또는 false가 아닙니다 (입력값 {value})",
        }
        NotWholeNumber { value: Quoted } => {
            en: "is {value}, not a whole number in digits",
            ko: "숫자로 쓴 정수가 아닙니다 (입력값 {value})",
        }
        WrongCharacters { value: Quoted, type_name: String, allowed: Bilingual } => {
            en: "is {value}, but {type_name} takes only {allowed}",
            ko: "{type_name}에는 {allowed}만 쓸 수 있습니다 (입력값 {value})",
        }
        ControlCharacter { value: Quoted } => {
            en: "is {value} with a control character",
            ko: "제어 문자가 들어 있습니다 (입력값 {value})",
        }
        TooLong { value: Quoted, bytes: usize, type_name: String } => {
            en: "is {value} of {bytes} bytes, longer than {type_name} allows",
            ko: "{bytes}바이트여서 {type_name}의 길이를 넘습니다 (입력값 {value})",
        }
        BeyondKsX1001 { characters: Quoted } => {
            en: "has {characters}, which KS X 1001 lacks, so participants on EUC-KR can't store it",
            ko: "KS X 1001에 없는 글자({characters})가 있어 EUC-KR을 쓰는 참여기관은 저장하지 못합니다",
        }
        SecretWithWrongCharacters { type_name: String, allowed: Bilingual } => {
            en: "is a value, but {type_name} takes only {allowed}",
            ko: "{type_name}에는 {allowed}만 쓸 수 있습니다",
        }
        SecretWithControlCharacter => {
            en: "is a value with a control character",
            ko: "제어 문자가 들어 있습니다",
        }
        SecretTooLong { bytes: usize, type_name: String } => {
            en: "is a value of {bytes} bytes, longer than {type_name} allows",
            ko: "{bytes}바이트여서 {type_name}의 길이를 넘습니다",
        }
    }
}

impl ValueCause {
    /// The same cause, for a value that must not be repeated.
    fn without_value(self) -> Self {
        match self {
            Self::WrongCharacters {
                type_name, allowed, ..
            } => Self::SecretWithWrongCharacters { type_name, allowed },
            Self::ControlCharacter { .. } => Self::SecretWithControlCharacter,
            Self::TooLong {
                bytes, type_name, ..
            } => Self::SecretTooLong { bytes, type_name },
            other => other,
        }
    }
}

/// The characters that the values of a type may hold.
struct Alphabet {
    /// The inside of a regular expression's character class.
    class: &'static str,
    name: Bilingual,
    allows: fn(&u8) -> bool,
}

/// The standard's data types.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// `N`. Every number in the support APIs is a count or a span, so none is negative.
    Number,
    /// `AH`: any text, measured in UTF-8 bytes.
    Hangul,
    /// `A`.
    Upper,
    /// `a`.
    Lower,
    /// `AN`.
    UpperDigits,
    /// `aN`.
    Alphanumeric,
    /// `aNS`: printable ASCII.
    Symbols,
    /// `NS`.
    DigitSymbols,
    Boolean,
    Date,
    Base64,
    List(Count),
}

/// The `*_cnt` that goes with a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Count {
    pub name: &'static str,
    pub digits: usize,
    /// The length that the standard fixes. A shorter list is a deviation.
    pub fixed: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    pub name: &'static str,
    pub korean: &'static str,
    pub kind: Kind,
    pub length: usize,
    pub example: &'static str,
    pub note: &'static str,
    /// Required by the standard, but left out by real senders, which is a deviation.
    pub tolerated: bool,
    /// Values in use hold more than the standard's type allows: only their length is checked.
    pub free: bool,
    /// Never repeated in a message.
    pub secret: bool,
}

impl Field {
    pub const fn new(
        name: &'static str,
        korean: &'static str,
        kind: Kind,
        length: usize,
        example: &'static str,
    ) -> Self {
        Self {
            name,
            korean,
            kind,
            length,
            example,
            note: "",
            tolerated: false,
            free: false,
            secret: false,
        }
    }

    pub const fn list(
        name: &'static str,
        korean: &'static str,
        count: &'static str,
        digits: usize,
    ) -> Self {
        Self::new(
            name,
            korean,
            Kind::List(Count {
                name: count,
                digits,
                fixed: None,
            }),
            0,
            "",
        )
    }

    pub const fn note(self, note: &'static str) -> Self {
        Self { note, ..self }
    }

    pub const fn tolerated(self) -> Self {
        Self {
            tolerated: true,
            ..self
        }
    }

    pub const fn free(self) -> Self {
        Self { free: true, ..self }
    }

    pub const fn secret(self) -> Self {
        Self {
            secret: true,
            ..self
        }
    }

    pub const fn fixed(self, length: usize) -> Self {
        match self.kind {
            Kind::List(count) => Self {
                kind: Kind::List(Count {
                    fixed: Some(length),
                    ..count
                }),
                ..self
            },
            _ => self,
        }
    }

    /// The type as the standard writes it, such as `aN(10)`.
    pub fn type_name(&self) -> String {
        let letters = match self.kind {
            Kind::Number => "N",
            Kind::Hangul => "AH",
            Kind::Upper => "A",
            Kind::Lower => "a",
            Kind::UpperDigits => "AN",
            Kind::Alphanumeric => "aN",
            Kind::Symbols => "aNS",
            Kind::DigitSymbols => "NS",
            Kind::Base64 => "B64",
            Kind::Boolean => return "Boolean".into(),
            Kind::Date => return "DATE".into(),
            Kind::List(_) => return "list".into(),
        };
        format!("{letters}({})", self.length)
    }

    /// `None` allows any character but the control characters.
    fn alphabet(&self) -> Option<Alphabet> {
        if self.free {
            return None;
        }
        let alphabet = match self.kind {
            Kind::Hangul | Kind::List(_) => return None,
            Kind::Number | Kind::Date => Alphabet {
                class: "0-9",
                name: Bilingual::new("숫자", "digits"),
                allows: u8::is_ascii_digit,
            },
            Kind::Upper => Alphabet {
                class: "A-Z",
                name: Bilingual::new("영문 대문자", "capitals"),
                allows: u8::is_ascii_uppercase,
            },
            Kind::Lower | Kind::Boolean => Alphabet {
                class: "a-z",
                name: Bilingual::new("영문 소문자", "small letters"),
                allows: u8::is_ascii_lowercase,
            },
            Kind::UpperDigits => Alphabet {
                class: "A-Z0-9",
                name: Bilingual::new("영문 대문자와 숫자", "capitals and digits"),
                allows: |byte| byte.is_ascii_uppercase() || byte.is_ascii_digit(),
            },
            Kind::Alphanumeric => Alphabet {
                class: "A-Za-z0-9",
                name: Bilingual::new("영문자와 숫자", "letters and digits"),
                allows: u8::is_ascii_alphanumeric,
            },
            Kind::Symbols | Kind::DigitSymbols => Alphabet {
                class: " -~",
                name: Bilingual::new("출력 가능한 ASCII 문자", "printable ASCII"),
                allows: |byte| (b' '..=b'~').contains(byte),
            },
            Kind::Base64 => Alphabet {
                class: "A-Za-z0-9+/=",
                name: Bilingual::new("Base64 문자", "Base64"),
                allows: |byte| byte.is_ascii_alphanumeric() || b"+/=".contains(byte),
            },
        };
        Some(alphabet)
    }

    /// Checks a value's characters and length. The error continues a sentence that starts with the path.
    pub fn check(&self, text: &str) -> Result<(), String> {
        self.validate(text).map_err(|cause| cause.to_string())
    }

    /// Checks a value's characters and length. The cause never repeats a secret.
    pub(crate) fn validate(&self, text: &str) -> Result<(), Cause> {
        let Some(cause) = self.fault_in(text) else {
            return Ok(());
        };
        if self.secret {
            return Err(cause.without_value().into());
        }
        Err(cause.into())
    }

    /// Why a valid value of type AH may still be unusable for participants.
    pub(crate) fn warning_for(&self, text: &str) -> Option<ValueCause> {
        let characters = beyond_ks_x_1001(text);
        if self.kind != Kind::Hangul || characters.is_empty() {
            return None;
        }
        let characters = characters.into();
        Some(ValueCause::BeyondKsX1001 { characters })
    }

    fn fault_in(&self, text: &str) -> Option<ValueCause> {
        if text.is_empty() {
            return Some(ValueCause::Empty);
        }
        if let Some(alphabet) = self.alphabet() {
            if !text.as_bytes().iter().all(alphabet.allows) {
                return Some(ValueCause::WrongCharacters {
                    value: text.into(),
                    type_name: self.type_name(),
                    allowed: alphabet.name,
                });
            }
        } else if text.chars().any(char::is_control) {
            return Some(ValueCause::ControlCharacter { value: text.into() });
        }
        if text.len() > self.length {
            return Some(ValueCause::TooLong {
                value: text.into(),
                bytes: text.len(),
                type_name: self.type_name(),
            });
        }
        None
    }

    /// The name of the `*_cnt` that goes with it, if it is a list.
    pub(crate) fn count_name(&self) -> Option<&'static str> {
        match self.kind {
            Kind::List(count) => Some(count.name),
            _ => None,
        }
    }

    /// The Korean name and the type, as OpenAPI's `title`.
    pub fn title(&self) -> String {
        format!("{} · {}", self.korean, self.type_name())
    }

    pub fn schema(&self) -> MetaSchema {
        MetaSchema {
            title: Some(self.title()),
            description: Some(self.note).filter(|note| !note.is_empty()),
            min_length: Some(1),
            max_length: Some(self.length),
            pattern: self
                .alphabet()
                .map(|alphabet| format!("^[{}]+$", alphabet.class)),
            example: Some(self.example.into()),
            ..MetaSchema::new("string")
        }
    }
}
