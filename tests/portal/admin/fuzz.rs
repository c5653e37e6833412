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

/// What means something to one reader or another.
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
    prop_oneof![4 => vec(select(PIECES), 1..5).prop_map(|pieces| pieces.concat()), 1 => ".{0,12}", 1 => "[0-9:~./ -]{1,13}"]
}

/// Where to cut, how many bytes, and what to put there.
type Damage = Vec<(Index, usize, Vec<u8>)>;

fn damage() -> impl Strategy<Value = Damage> {
    let filling = prop_oneof![select(PIECES).prop_map(Vec::from), vec(any::<u8>(), 0..4)];
    vec((any::<Index>(), 0..4_usize, filling), 1..5)
}

fn damaged(mut bytes: Vec<u8>, damage: &Damage) -> Vec<u8> {
    for (at, length, filling) in damage {
        let at = at.index(bytes.len());
        bytes.splice(at..bytes.len().min(at + length), filling.iter().copied());
    }
    bytes
}

/// A file is refused with a cause, or gives values that are clean: read again, they stay as they are.
fn check_reading(file: &[u8]) -> Result<(), TestCaseError> {
    match read(file) {
        Ok(rows) => prop_assert_eq!(read(rows.to_string()), Ok(rows)),
        Err(message) => {
            prop_assert!(
                ["the file ", "row ", "entry ", "sheet "]
                    .iter()
                    .any(|it| message.starts_with(it))
            )
        }
    }
    Ok(())
}

/// Whatever any column makes of the cell comes back from every format.
fn check_round_trip(layout: &Layout, cell: &Value) -> Result<(), TestCaseError> {
    let columns = layout.exported();
    let clean = |field: &str| {
        layout
            .read_one(json!({ field: cell }))
            .unwrap()
            .rows
            .remove(0)
            .fields
            .remove(field)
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
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(20_210_912), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_damaged_file_is_read_or_refused(file in any::<Index>(), damage in damage()) {
        check_reading(&damaged(file.get(&FILES).clone(), &damage))?;
    }

    #[test]
    fn a_workbook_with_damaged_xml_is_read_or_refused(
        part in select(&["sheet2.xml", "sharedStrings.xml", "workbook.xml", "styles.xml"][..]),
        damage in damage(),
    ) {
        static WHOLE: LazyLock<Vec<u8>> = LazyLock::new(|| workbook().save_to_buffer().unwrap());
        let change = |name: &str, bytes| Some(if name.ends_with(part) { damaged(bytes, &damage) } else { bytes });
        check_reading(&repacked(&WHOLE, change))?;
    }

    #[test]
    fn a_clean_value_survives_export_and_reading(cell in cell(), as_item in any::<bool>()) {
        let cell = if as_item { json!([cell, "moa://b"]) } else { json!(cell) };
        check_round_trip(&ORG, &cell)?;
        check_round_trip(&SERVICE, &cell)?;
    }
}
