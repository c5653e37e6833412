//! The parsers of reports and of field types, on random input. `PROPTEST_CASES` raises the count.

use mydata_portal::standard::*;
use mydata_portal::statistics::{Side, validate};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::support::*;

/// The most bytes that `rsp_msg` may have.
const MAX_MESSAGE_BYTES: usize = 450;
/// The number of segments in the JSON pointer of a report's `tm_slot`.
const SLOT_DEPTH: usize = 9;

fn config() -> ProptestConfig {
    ProptestConfig {
        rng_seed: RngSeed::Fixed(20_210_912),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

fn report(side: Side) -> Value {
    if side == Side::Mydata {
        mydata_report("service", BANK)
    } else {
        provider_report(BANK, OPERATOR, "service")
    }
}

/// The JSON pointer of every value in `root`, children before their parent.
fn pointers(root: &Value) -> Vec<String> {
    fn collect(value: &Value, pointer: String, all: &mut Vec<String>) {
        match value {
            Value::Object(fields) => {
                for (name, field) in fields {
                    collect(field, format!("{pointer}/{name}"), all);
                }
            }
            Value::Array(items) => {
                for (index, item) in items.iter().enumerate() {
                    collect(item, format!("{pointer}/{index}"), all);
                }
            }
            _ => {}
        }
        all.push(pointer);
    }

    let mut all = Vec::new();
    collect(root, String::new(), &mut all);
    all
}

fn is_slot_pointer(pointer: &str) -> bool {
    pointer.matches('/').count() == SLOT_DEPTH
        && pointer.contains("/api_type_list/")
        && pointer.ends_with("/tm_slot")
}

/// Replaces `length` bytes at `position` with `replacement`.
#[derive(Debug)]
struct ByteEdit {
    position: Index,
    length: usize,
    replacement: Vec<u8>,
}

fn byte_edit() -> impl Strategy<Value = ByteEdit> {
    let byte = prop_oneof![any::<u8>(), select(&b"\"\\{}[],:0u"[..])];
    let replacement = prop::collection::vec(byte, 0..4);
    (any::<Index>(), 0..4_usize, replacement).prop_map(|(position, length, replacement)| ByteEdit {
        position,
        length,
        replacement,
    })
}

fn any_json() -> impl Strategy<Value = Value> {
    let leaf = prop_oneof![
        Just(Value::Null),
        any::<bool>().prop_map(Value::from),
        any::<i64>().prop_map(Value::from),
        any::<f64>().prop_map(Value::from),
        odd_text().prop_map(Value::from)
    ];
    leaf.prop_recursive(3, 12, 3, |inner| {
        prop_oneof![
            prop::collection::vec(inner.clone(), 0..3).prop_map(Value::from),
            prop::collection::btree_map(".{0,6}", inner, 0..3).prop_map(Value::from_iter)
        ]
    })
}

fn odd_text() -> impl Strategy<Value = String> {
    prop_oneof![
        ".{0,30}",
        "[0-9]{0,22}",
        "[-+0-9.eE]{1,12}",
        "[0-9]{4}-?[01][0-9]-?[0-3][0-9]([T ][0-2][0-9]:[0-6][0-9](:[0-6][0-9](Z|\\+09:00)?)?)?",
        "[A-Z0-9가]{3,26}"
    ]
}

/// A report is either accepted whole, or refused with a path and a cause that fit into a reply.
fn assert_accepted_whole_or_refused(side: Side, body: &[u8]) -> Result<(), TestCaseError> {
    let found = validate(body, Some(side), false, WEEK.parse().unwrap());
    prop_assert_eq!(found.valid, found.problems.is_empty());
    for problem in &found.problems {
        prop_assert!(!problem.path.is_empty());
        prop_assert!(!problem.cause.is_empty());
        let message = problem.to_string();
        prop_assert!(!message.contains(char::is_control), "{:?}", found.problems);
    }
    if found.valid {
        let without_bom = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body);
        let parsed: Value = serde_json::from_slice(without_bom).unwrap_or_default();
        let slots = pointers(&parsed)
            .iter()
            .filter(|pointer| is_slot_pointer(pointer))
            .count();
        prop_assert!(
            parsed.is_null() || slots as u64 == found.slots,
            "{} slots were read of {slots}",
            found.slots
        );
    }
    Ok(())
}

/// Whether `text` either does not parse, or parses to a value that survives a round trip.
fn reads_back<T: std::str::FromStr + ToString + PartialEq>(text: &str) -> bool {
    let Ok(value) = text.parse::<T>() else {
        return true;
    };
    let reparsed = value.to_string().parse::<T>();
    reparsed.is_ok_and(|reparsed| reparsed == value)
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn a_report_with_any_value_anywhere_is_taken_whole_or_refused(
        side in select(Side::ALL),
        edits in prop::collection::vec((any::<Index>(), any_json()), 1..4),
    ) {
        let mut body = report(side);
        for (position, value) in edits {
            let pointers = pointers(&body);
            if let Some(target) = body.pointer_mut(position.get::<String>(&pointers)) {
                *target = value;
            }
        }
        assert_accepted_whole_or_refused(side, body.to_string().as_bytes())?;
    }

    #[test]
    fn a_report_with_damaged_bytes_is_taken_whole_or_refused(
        side in select(Side::ALL),
        edits in prop::collection::vec(byte_edit(), 1..4),
    ) {
        let mut body = report(side).to_string().into_bytes();
        for edit in edits {
            let start = edit.position.index(body.len() - edit.length);
            body.splice(start..start + edit.length, edit.replacement);
        }
        assert_accepted_whole_or_refused(side, &body)?;
    }

    #[test]
    fn a_field_type_reads_back_what_it_writes(text in odd_text()) {
        prop_assert!(reads_back::<Day>(&text));
        prop_assert!(reads_back::<Week>(&text));
        prop_assert!(reads_back::<Cursor>(&text));
        prop_assert!(reads_back::<OrgCode>(&text));
        prop_assert!(reads_back::<TranId>(&text));
        prop_assert!(reads_back::<ApiCode>(&text));
        if let Ok(time) = text.parse::<Time>() {
            let reparsed = time.to_string().parse::<Time>();
            prop_assert_eq!(reparsed.map(Time::second), Ok(time.second()));
        }
        let refusal = Refusal::parameter(text.repeat(40));
        prop_assert!(refusal.rsp_msg().len() <= MAX_MESSAGE_BYTES);
    }
}
