//! A program that was written against the released library keeps compiling and working.

use std::panic::{self, RefUnwindSafe, UnwindSafe};

use mydata_portal::error::OpError;
use mydata_portal::http::api_error::ApiError;
use mydata_portal::registry::Applied;
use mydata_portal::registry::import::Drafts;
use mydata_portal::standard::messages::ReplyStatus;
use mydata_portal::standard::wire::{self, Message, ObjectSchema, Problem, Reader, Reading, Rules};
use mydata_portal::statistics::Validation;
use serde::de::{IgnoredAny, MapAccess};

/// The members that a body has, under a label that the program lends.
#[derive(Debug, PartialEq, serde::Serialize)]
struct MemberNames<'a> {
    label: Option<&'a str>,
    names: Vec<String>,
}

impl Message for MemberNames<'_> {
    const NAME: &'static str = "MemberNames";
    const DOC: &'static str = "Any object.";
    type Identity = ();

    fn identity(&self) -> Option<(Self::Identity, &'static str)> {
        None
    }

    fn describe(_: &mut ObjectSchema<'_>) {}

    fn read<'de, A: MapAccess<'de>>(mut map: A, _: &mut Reader) -> Result<Option<Self>, A::Error> {
        let mut names = Vec::new();
        while let Some((name, IgnoredAny)) = map.next_entry()? {
            names.push(name);
        }
        Ok(Some(Self { label: None, names }))
    }
}

#[test]
fn a_type_that_borrows_can_be_a_message() {
    let body = br#"{"rsp_code": "00000", "rsp_msg": "OK"}"#;

    let reading = wire::read::<MemberNames<'_>>(body, Rules::REQUEST);

    let expected = MemberNames {
        label: None,
        names: vec!["rsp_code".into(), "rsp_msg".into()],
    };
    assert_eq!(reading.message, Some(expected));
}

#[test]
fn a_problem_can_cross_catch_unwind() {
    let problem = Problem::new("limit", "is too large");

    let text = panic::catch_unwind(|| problem.to_string());

    assert_eq!(text.unwrap(), "limit is too large");
}

/// The types that hold a problem can cross `catch_unwind` too, or this does not compile.
const _: () = {
    const fn assert_unwind_safe<T: UnwindSafe + RefUnwindSafe>() {}

    assert_unwind_safe::<ApiError>();
    assert_unwind_safe::<Applied>();
    assert_unwind_safe::<Drafts>();
    assert_unwind_safe::<OpError>();
    assert_unwind_safe::<Reader>();
    assert_unwind_safe::<Reading<ReplyStatus>>();
    assert_unwind_safe::<Validation>();
};
