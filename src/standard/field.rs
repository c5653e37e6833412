//! What the standard says about one field (첨부2), as data that checks values and writes OpenAPI.

use poem_openapi::registry::MetaSchema;

use super::text::quote;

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

    /// The characters that a value may hold: as a pattern, in words, and as a test. `None` is any but controls.
    #[allow(clippy::type_complexity)]
    fn alphabet(&self) -> Option<(&'static str, &'static str, fn(&u8) -> bool)> {
        match self.kind {
            _ if self.free => None,
            Kind::Hangul | Kind::List(_) => None,
            Kind::Number | Kind::Date => Some(("0-9", "digits", u8::is_ascii_digit)),
            Kind::Upper => Some(("A-Z", "capitals", u8::is_ascii_uppercase)),
            Kind::Lower | Kind::Boolean => Some(("a-z", "small letters", u8::is_ascii_lowercase)),
            Kind::UpperDigits => Some(("A-Z0-9", "capitals and digits", |b| {
                b.is_ascii_uppercase() || b.is_ascii_digit()
            })),
            Kind::Alphanumeric => {
                Some(("A-Za-z0-9", "letters and digits", u8::is_ascii_alphanumeric))
            }
            Kind::Symbols | Kind::DigitSymbols => {
                Some((" -~", "printable ASCII", |b| (b' '..=b'~').contains(b)))
            }
            Kind::Base64 => Some(("A-Za-z0-9+/=", "Base64", |b| {
                b.is_ascii_alphanumeric() || b"+/=".contains(b)
            })),
        }
    }

    /// Checks a value's characters and length. The error continues a sentence that starts with the path.
    pub fn check(&self, text: &str) -> Result<(), String> {
        let shown = || {
            if self.secret {
                "a value".to_owned()
            } else {
                quote(text)
            }
        };
        if text.is_empty() {
            return Err("is empty".into());
        }
        match self.alphabet() {
            Some((_, words, allows)) if !text.as_bytes().iter().all(allows) => Err(format!(
                "is {}, but {} takes only {words}",
                shown(),
                self.type_name()
            )),
            None if text.chars().any(char::is_control) => {
                Err(format!("is {} with a control character", shown()))
            }
            _ if text.len() > self.length => Err(format!(
                "is {} of {} bytes, longer than {} allows",
                shown(),
                text.len(),
                self.type_name()
            )),
            _ => Ok(()),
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
            pattern: self.alphabet().map(|(class, ..)| format!("^[{class}]+$")),
            example: Some(self.example.into()),
            ..MetaSchema::new("string")
        }
    }
}
