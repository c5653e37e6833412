//! The readers of reports and of field types, on input that nobody would write. `PROPTEST_CASES` raises the count.

use mydata_portal::standard::*;
use mydata_portal::statistics::{Side, validate};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::support::*;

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

fn pointers(value: &Value, at: String, all: &mut Vec<String>) {
    value
        .as_object()
        .into_iter()
        .flatten()
        .for_each(|(name, inner)| pointers(inner, format!("{at}/{name}"), all));
    value
        .as_array()
        .into_iter()
        .flatten()
        .enumerate()
        .for_each(|(index, inner)| pointers(inner, format!("{at}/{index}"), all));
    all.push(at);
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

/// A report is either taken, or refused with a place and a cause that fit into a reply.
fn check(side: Side, body: &[u8]) -> Result<(), TestCaseError> {
    let found = validate(body, Some(side), false, WEEK.parse().unwrap());
    prop_assert_eq!(found.valid, found.problems.is_empty());
    prop_assert!(
        found
            .problems
            .iter()
            .all(|problem| !problem.path.is_empty() && !problem.cause.is_empty())
    );
    prop_assert!(
        found
            .problems
            .iter()
            .all(|problem| !problem.to_string().contains(char::is_control)),
        "{:?}",
        found.problems
    );
    if found.valid {
        let plain: Value =
            serde_json::from_slice(body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body))
                .unwrap_or_default();
        let mut all = Vec::new();
        pointers(&plain, String::new(), &mut all);
        let slots = all
            .iter()
            .filter(|at| {
                at.matches('/').count() == 9
                    && at.contains("/api_type_list/")
                    && at.ends_with("/tm_slot")
            })
            .count();
        prop_assert!(
            plain.is_null() || slots as u64 == found.slots,
            "{} slots were read of {slots}",
            found.slots
        );
    }
    Ok(())
}

fn reads_back<T: std::str::FromStr + ToString + PartialEq>(text: &str) -> bool {
    text.parse::<T>().ok().is_none_or(|value| {
        value
            .to_string()
            .parse::<T>()
            .is_ok_and(|again| again == value)
    })
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn a_report_with_any_value_anywhere_is_taken_whole_or_refused(side in select(Side::ALL), edits in prop::collection::vec((any::<Index>(), any_json()), 1..4)) {
        let mut body = report(side);
        for (place, value) in edits {
            let mut all = Vec::new();
            pointers(&body, String::new(), &mut all);
            *body.pointer_mut(place.get::<String>(&all)).unwrap_or(&mut Value::Null) = value;
        }
        check(side, body.to_string().as_bytes())?;
    }

    #[test]
    fn a_report_with_damaged_bytes_is_taken_whole_or_refused(side in select(Side::ALL), edits in prop::collection::vec((any::<Index>(), 0..4_usize, prop::collection::vec(prop_oneof![any::<u8>(), select(&b"\"\\{}[],:0u"[..])], 0..4)), 1..4)) {
        let mut body = report(side).to_string().into_bytes();
        for (place, length, bytes) in edits {
            let at = place.index(body.len() - length);
            body.splice(at..at + length, bytes);
        }
        check(side, &body)?;
    }

    #[test]
    fn a_field_type_reads_back_what_it_writes(text in odd_text()) {
        prop_assert!(reads_back::<Day>(&text) && reads_back::<Week>(&text) && reads_back::<Cursor>(&text));
        prop_assert!(reads_back::<OrgCode>(&text) && reads_back::<TranId>(&text) && reads_back::<ApiCode>(&text));
        if let Ok(time) = text.parse::<Time>() {
            prop_assert_eq!(time.to_string().parse::<Time>().map(Time::second), Ok(time.second()));
        }
        prop_assert!(Refusal::parameter(text.repeat(40)).rsp_msg().len() <= 450);
    }
}
