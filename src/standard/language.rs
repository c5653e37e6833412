//! The two languages in which the portal writes to people.

use super::text::code_table;

code_table! {
    /// Each is named in its own language.
    pub enum Language {
        Korean = "ko" "한국어",
        English = "en" "English",
    }
}

impl Language {
    /// The one of the two values that is in this language.
    pub(crate) fn pick<T>(self, korean: T, english: T) -> T {
        match self {
            Self::Korean => korean,
            Self::English => english,
        }
    }
}
