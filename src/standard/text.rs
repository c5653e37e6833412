//! Types that are written as one piece of text, wherever they appear.

use poem_openapi::registry::MetaSchema;

use super::Cause;
use super::field::ValueCause;

/// Like `FromStr`, but with a typed cause.
pub(crate) trait FromText: Sized {
    fn from_text(text: &str) -> Result<Self, Cause>;
}

impl FromText for String {
    fn from_text(text: &str) -> Result<Self, Cause> {
        Ok(text.to_owned())
    }
}

impl FromText for bool {
    fn from_text(text: &str) -> Result<Self, Cause> {
        let cause = |_| ValueCause::NotBoolean { value: text.into() }.into();
        text.parse().map_err(cause)
    }
}

impl FromText for u32 {
    fn from_text(text: &str) -> Result<Self, Cause> {
        whole_number(text)
    }
}

impl FromText for i64 {
    fn from_text(text: &str) -> Result<Self, Cause> {
        whole_number(text)
    }
}

fn whole_number<T: std::str::FromStr>(text: &str) -> Result<T, Cause> {
    let cause = |_| ValueCause::NotWholeNumber { value: text.into() }.into();
    text.parse().map_err(cause)
}

/// The longest start of `text` that fits into `bytes` without splitting a character.
pub fn cut(text: &str, bytes: usize) -> &str {
    &text[..text.floor_char_boundary(bytes)]
}

/// Someone's input, made short and safe enough to repeat in a message.
pub fn quote(text: &str) -> String {
    const MAX_QUOTED_BYTES: usize = 60;
    let start = cut(text, MAX_QUOTED_BYTES);
    let ellipsis = if start.len() < text.len() { "…" } else { "" };
    format!("\"{}{ellipsis}\"", start.escape_debug())
}

/// The characters of a text that KS X 1001 (KS C 5601) lacks. The standard's type AH allows none of them, because
/// EUC-KR can't hold them.
pub(crate) fn beyond_ks_x_1001(text: &str) -> String {
    let is_beyond = |character: &char| {
        let mut utf8 = [0; 4];
        let (bytes, _, is_unmappable) =
            encoding_rs::EUC_KR.encode(character.encode_utf8(&mut utf8));
        // This encoder writes all of CP949, whose additions have a byte below 0xA1.
        is_unmappable || bytes.iter().any(|byte| *byte < 0xA1)
    };
    let mut beyond = String::new();
    for character in text
        .chars()
        .filter(|character| !character.is_ascii())
        .filter(is_beyond)
    {
        if !beyond.contains(character) {
            beyond.push(character);
        }
    }
    beyond
}

/// The schema of a string that is one of `values`.
pub(crate) fn one_of(values: impl IntoIterator<Item = &'static str>) -> MetaSchema {
    MetaSchema {
        enum_items: values.into_iter().map(Into::into).collect(),
        ..MetaSchema::new("string")
    }
}

/// Gives a type with `Display` and [`FromText`] the same text form in `FromStr`, serde, OpenAPI and URLs.
macro_rules! text_type {
    ($type:ty, $schema:expr) => {
        const _: () = {
            use poem_openapi::registry::MetaSchemaRef;
            use poem_openapi::types::{
                ParseError, ParseFromJSON, ParseFromParameter, ParseResult, ToJSON, Type,
            };

            impl std::str::FromStr for $type {
                type Err = String;

                fn from_str(text: &str) -> Result<Self, String> {
                    let parsed = $crate::standard::FromText::from_text(text);
                    parsed.map_err(|cause| cause.to_string())
                }
            }

            impl serde::Serialize for $type {
                fn serialize<S: serde::Serializer>(
                    &self,
                    serializer: S,
                ) -> Result<S::Ok, S::Error> {
                    serializer.collect_str(self)
                }
            }

            impl<'de> serde::Deserialize<'de> for $type {
                fn deserialize<D: serde::Deserializer<'de>>(
                    deserializer: D,
                ) -> Result<Self, D::Error> {
                    String::deserialize(deserializer)?
                        .parse()
                        .map_err(serde::de::Error::custom)
                }
            }

            impl Type for $type {
                const IS_REQUIRED: bool = true;
                type RawValueType = Self;
                type RawElementValueType = Self;

                fn name() -> std::borrow::Cow<'static, str> {
                    stringify!($type).into()
                }
                fn schema_ref() -> MetaSchemaRef {
                    MetaSchemaRef::Inline(Box::new($schema))
                }
                fn as_raw_value(&self) -> Option<&Self> {
                    Some(self)
                }
                fn raw_element_iter<'a>(&'a self) -> Box<dyn Iterator<Item = &'a Self> + 'a> {
                    Box::new(std::iter::once(self))
                }
            }

            impl ToJSON for $type {
                fn to_json(&self) -> Option<serde_json::Value> {
                    Some(self.to_string().into())
                }
            }

            impl ParseFromJSON for $type {
                fn parse_from_json(value: Option<serde_json::Value>) -> ParseResult<Self> {
                    match value.unwrap_or_default() {
                        serde_json::Value::String(text) => Self::parse_from_parameter(&text),
                        other => Err(ParseError::expected_type(other)),
                    }
                }
            }

            impl ParseFromParameter for $type {
                fn parse_from_parameter(text: &str) -> ParseResult<Self> {
                    text.parse().map_err(ParseError::custom)
                }
                fn parse_from_parameters<I: IntoIterator<Item = A>, A: AsRef<str>>(
                    values: I,
                ) -> ParseResult<Self> {
                    let mut values = values.into_iter();
                    match (values.next(), values.next()) {
                        (Some(text), None) => Self::parse_from_parameter(text.as_ref()),
                        (None, _) => Err(ParseError::custom("is missing")),
                        _ => Err(ParseError::custom("is given twice")),
                    }
                }
            }
        };
    };
}

/// Defines a code table: an enum whose variants each have a code and a Korean name.
macro_rules! code_table {
    (
        $(#[$doc:meta])*
        $vis:vis enum $name:ident {
            $($(#[$note:meta])* $variant:ident = $code:literal $korean:literal,)+
        }
    ) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $vis enum $name { $($(#[$note])* $variant,)+ }

        #[allow(dead_code, reason = "a private table need not be listed or shown in Korean")]
        impl $name {
            $vis const ALL: &'static [Self] = &[$(Self::$variant,)+];

            $vis const fn code(self) -> &'static str {
                match self { $(Self::$variant => $code,)+ }
            }

            $vis const fn korean(self) -> &'static str {
                match self { $(Self::$variant => $korean,)+ }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.code())
            }
        }

        impl $crate::standard::FromText for $name {
            fn from_text(text: &str) -> Result<Self, $crate::standard::Cause> {
                match text {
                    $($code => Ok(Self::$variant),)+
                    _ => Err($crate::standard::field::ValueCause::NotOneOf {
                        value: text.into(),
                        choices: [$($code),+].join(", "),
                    }
                    .into()),
                }
            }
        }

        $crate::standard::text::text_type!($name, $crate::standard::text::one_of([$($code),+]));
    };
}

pub(crate) use code_table;
pub(crate) use text_type;
