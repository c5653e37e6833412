//! What is wrong with some input: a typed location and a typed cause.
//!
//! Code that decides something by a problem matches on these types, never on the text. The text is made from them, in
//! English for the APIs and the commands, and in either language for pages.

mod cause;
mod location;

use std::fmt;
use std::sync::Arc;

pub use cause::Cause;
pub(crate) use cause::{Argument, Bilingual, Explain, Quoted, causes};
pub(crate) use location::{
    EntryLocation, EntryPart, JsonPath, ListItem, Location, Position, column_letters,
};
use poem_openapi::Object;
use poem_openapi::types::Example;

use super::Language;
use super::field::ValueCause;
use super::fields::ORG_TYPE;

/// Something that can't be accepted, and where it is.
#[derive(Clone, Debug, Object)]
#[oai(example)]
pub struct Problem {
    /// 항목 경로: A field's path, or a row and column.
    pub path: String,
    /// 사유: Continues a sentence that starts with the path.
    pub cause: String,
    /// `None` if the problem is known only as text, as when it was read from a reply.
    #[oai(skip)]
    typed: Option<Arc<(Location, Cause)>>,
}

impl Problem {
    /// A problem that is known only as English text.
    pub fn new(path: impl Into<String>, cause: impl Into<String>) -> Self {
        Self {
            path: path.into(),
            cause: cause.into(),
            typed: None,
        }
    }

    pub(crate) fn at(location: impl Into<Location>, cause: impl Into<Cause>) -> Self {
        let location = location.into();
        let cause = cause.into();
        Self {
            path: location.to_text(Language::English),
            cause: cause.to_text(Language::English),
            typed: Some(Arc::new((location, cause))),
        }
    }

    pub(crate) fn location(&self) -> Option<&Location> {
        let (location, _) = self.typed.as_deref()?;
        Some(location)
    }

    /// The location and the cause as one sentence.
    pub fn to_text(&self, language: Language) -> String {
        match (language, self.typed.as_deref()) {
            (Language::Korean, Some((location, cause))) => {
                let location = location.to_text(language);
                let cause = cause.to_text(language);
                format!("{location}: {cause}")
            }
            _ => self.to_string(),
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.path, self.cause)
    }
}

/// By the text alone, so that a problem equals itself after a trip through JSON.
impl PartialEq for Problem {
    fn eq(&self, other: &Self) -> bool {
        self.path == other.path && self.cause == other.cause
    }
}

impl Eq for Problem {}

impl Example for Problem {
    fn example() -> Self {
        let location = EntryLocation {
            position: Position::Row(4),
            column: Some(1),
            part: Some(EntryPart::Field(&ORG_TYPE)),
        };
        Self::at(location, ValueCause::Required)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_problem_reads_in_either_language() {
        let problem = Problem::example();
        assert_eq!(
            problem.to_text(Language::English),
            "row 4, column B: org_type is required"
        );
        assert_eq!(
            problem.to_text(Language::Korean),
            "4행 B열 기관구분: 필수 항목입니다"
        );
    }

    #[test]
    fn a_problem_keeps_its_typed_location() {
        let problem = Problem::example();
        let location = problem.location().unwrap();
        assert_eq!(location.entry_number(), Some(4));
        assert_eq!(location.field().unwrap().name, ORG_TYPE.name);
    }

    #[test]
    fn a_problem_that_is_only_text_stays_english() {
        let problem = Problem::new("limit", "is too large");
        assert_eq!(problem.to_text(Language::Korean), "limit is too large");
    }
}
