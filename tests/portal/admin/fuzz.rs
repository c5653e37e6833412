//! Properties of the file readers. The seed is fixed; `PROPTEST_CASES` raises the number of cases.

use std::sync::LazyLock;

use mydata_portal::registry::FileFormat;
use mydata_portal::registry::import::{Layout, ORG, SERVICE};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

use super::workbooks::{repacked, workbook};
use super::{read, read_as};
use crate::support::*;

/// Fragments that have a special meaning to one of the file readers.
const PIECES: &[&str] = &[
    "\"",
    "'",
    ",",
    ";",
    "|",
    "\t",
    "\n",
    "\r",
    " ",
    "\u{3000}",
    "\u{200b}",
    "\u{feff}",
    "\u{2028}",
    "\0",
    "#",
    "# ",
    ":",
    ": ",
    "-",
    "- ",
    "~",
    "=",
    "+",
    "@",
    "[",
    "]",
    "{",
    "}",
    "&a ",
    "*a",
    "!",
    "%",
    "<",
    ">",
    "&amp;",
    "\\",
    ".",
    "_x000A_",
    "null",
    "no",
    "sep=",
    "0",
    "01",
    "1e3",
    "0x1F",
    "E+",
    "4294967296",
    "ZZZZ9",
    "가",
    "\u{1100}",
    "\u{1161}",
    "\u{301}",
    "㈜",
    "３",
    "a",
    "moa://",
    "https://a.example/",
    "192.0.2.1",
    "2200:0600",
    "2021-09-05",
    "1234567891",
    BANK,
];

static FILES: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let service = json!({ "service_name": "모아", "redirect_uri_list": ["https://a.example/"] });
    let rows = [
        with(bank(), json!({ "ip_list": ["192.0.2.1"] })),
        with(operator(), json!({ "services": [service] })),
    ];
    FileFormat::ALL
        .iter()
        .map(|format| format.write("orgs", &ORG.exported(), &rows).unwrap())
        .collect()
});

fn cell() -> impl Strategy<Value = String> {
    prop_oneof![
        4 => vec(select(PIECES), 1..5).prop_map(|pieces| pieces.concat()),
        1 => ".{0,12}",
        1 => "[0-9:~./ -]{1,13}",
    ]
}

/// Replaces up to `length` bytes at `position` with `replacement`.
#[derive(Debug)]
struct Damage {
    position: Index,
    length: usize,
    replacement: Vec<u8>,
}

fn damage() -> impl Strategy<Value = Vec<Damage>> {
    let replacement = prop_oneof![select(PIECES).prop_map(Vec::from), vec(any::<u8>(), 0..4)];
    let parts = (any::<Index>(), 0..4_usize, replacement);
    let damage = parts.prop_map(|(position, length, replacement)| Damage {
        position,
        length,
        replacement,
    });
    vec(damage, 1..5)
}

fn damaged(mut bytes: Vec<u8>, damages: &[Damage]) -> Vec<u8> {
    for damage in damages {
        let start = damage.position.index(bytes.len());
        let end = bytes.len().min(start + damage.length);
        bytes.splice(start..end, damage.replacement.iter().copied());
    }
    bytes
}

fn config() -> Config {
    Config {
        rng_seed: RngSeed::Fixed(20_210_912),
        failure_persistence: None,
        ..Config::default()
    }
}

/// A file is refused with a cause, or gives clean values, which a second reading leaves unchanged.
fn assert_read_or_refused(file: &[u8]) -> Result<(), TestCaseError> {
    match read(file) {
        Ok(rows) => prop_assert_eq!(read(rows.to_string()), Ok(rows)),
        Err(message) => {
            let locations = ["the file ", "row ", "entry ", "sheet "];
            prop_assert!(
                locations
                    .iter()
                    .any(|location| message.starts_with(location))
            );
        }
    }
    Ok(())
}

/// Whatever any column makes of the cell comes back from every format.
fn assert_round_trip(layout: &Layout, cell: &Value) -> Result<(), TestCaseError> {
    let columns = layout.exported();
    let clean = |field: &str| {
        let mut drafts = layout.read_one(json!({ field: cell })).unwrap();
        drafts.rows[0].fields.remove(field)
    };
    let mut row: Value = columns
        .iter()
        .map(|field| (*field, clean(field).unwrap_or_default()))
        .collect();
    row["org_code"] = BANK.into();
    for format in FileFormat::ALL {
        let file = format
            .write("sheet", &columns, std::slice::from_ref(&row))
            .unwrap();
        prop_assert_eq!(read_as(layout, file), Ok(json!([row])), "as {}", format);
    }
    Ok(())
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn a_damaged_file_is_read_or_refused(file in any::<Index>(), damage in damage()) {
        assert_read_or_refused(&damaged(file.get(&FILES).clone(), &damage))?;
    }

    #[test]
    fn a_workbook_with_damaged_xml_is_read_or_refused(
        part in select(&["sheet2.xml", "sharedStrings.xml", "workbook.xml", "styles.xml"][..]),
        damage in damage(),
    ) {
        static WHOLE: LazyLock<Vec<u8>> = LazyLock::new(|| workbook().save_to_buffer().unwrap());
        let change = |name: &str, bytes| {
            if name.ends_with(part) {
                Some(damaged(bytes, &damage))
            } else {
                Some(bytes)
            }
        };
        assert_read_or_refused(&repacked(&WHOLE, change))?;
    }

    #[test]
    fn a_clean_value_survives_export_and_reading(cell in cell(), as_item in any::<bool>()) {
        let cell = if as_item { json!([cell, "moa://b"]) } else { json!(cell) };
        assert_round_trip(&ORG, &cell)?;
        assert_round_trip(&SERVICE, &cell)?;
    }
}
