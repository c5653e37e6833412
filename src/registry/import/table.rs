//! Tables: finding the delimiter and the header, and turning the rows below it into drafts.

use super::cells::is_blank;
use super::columns::Heading;
use super::{Draft, Drafts, Layout};
use crate::sheet::unguard;
use crate::standard::wire::Problem;

/// A row's number as a spreadsheet shows it, and its cells.
pub(super) type Row = (usize, Vec<String>);

/// How far down a header is looked for.
const TOP: usize = 50;

fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let reader =
        csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let mut number = 0;
    // Text is valid UTF-8 and rows may differ in length, so no error is left for the reader to give.
    reader.into_records().flatten().map(move |record| {
        // The reader skips empty lines, which a spreadsheet numbers all the same.
        let start = record.position().map_or(0, |position| position.byte() as usize);
        number += 1 + text.bytes().skip(start).take_while(|byte| *byte == b'\n').count();
        (number, record.iter().map(|cell| unguard(cell).to_owned()).collect())
    })
}

/// How many of a row's cells are known headers.
fn known(layout: &Layout, cells: &[String]) -> usize {
    cells.iter().filter(|cell| matches!(layout.heading(cell), Heading::Column(_))).count()
}

/// The position of the likeliest header among the first rows, and how many of its cells are known.
pub(super) fn find_header<'r>(layout: &Layout, rows: impl Iterator<Item = &'r Row>) -> Option<(usize, usize)> {
    let scored = rows.take(TOP).map(|(_, cells)| known(layout, cells)).enumerate().filter(|(_, known)| *known > 0);
    scored.min_by_key(|(position, known)| (std::cmp::Reverse(*known), *position))
}

/// The delimiter under which most headers are known, and how many.
fn find_delimiter(layout: &Layout, text: &str) -> Option<(u8, usize)> {
    let score = |delimiter| {
        let top: Vec<_> = rows(text, delimiter).take(TOP).collect();
        Some((delimiter, find_header(layout, top.iter())?.1))
    };
    // The last of equals wins.
    [b'|', b'\t', b';', b','].into_iter().filter_map(score).max_by_key(|(_, known)| *known)
}

pub(super) fn has_header(layout: &Layout, text: &str) -> bool {
    find_delimiter(layout, text).is_some_and(|(_, known)| known > 1)
}

pub(super) fn read_text(layout: &Layout, text: &str) -> Result<Drafts, String> {
    let delimiter = find_delimiter(layout, text).map_or(b',', |(delimiter, _)| delimiter);
    // Many writers put a space after the delimiter, which hides the quote that opens the next cell.
    let separator = char::from(delimiter);
    let spaced = rows(text, delimiter).any(|(_, cells)| cells.iter().any(|cell| cell.starts_with(" \"")));
    let text =
        if spaced { text.replace(&format!("{separator} \""), &format!("{separator}\"")) } else { text.to_owned() };
    read_rows(layout, rows(&text, delimiter).collect())
}

/// A column as a spreadsheet names it: A to Z, then AA.
fn letters(index: usize) -> String {
    let last = char::from(b'A' + (index % 26) as u8);
    if index < 26 { last.into() } else { format!("{}{last}", letters(index / 26 - 1)) }
}

pub(super) fn read_rows(layout: &Layout, mut rows: Vec<Row>) -> Result<Drafts, String> {
    rows.retain(|(_, cells)| !cells.iter().all(|cell| is_blank(cell)));
    let mut drafts = Drafts::default();
    if rows.is_empty() {
        return Ok(drafts);
    }
    let (position, _) = find_header(layout, rows.iter()).ok_or_else(|| layout.no_header())?;
    let body = rows.split_off(position + 1);
    let (header_number, header) = rows.pop().unwrap_or_default();
    for (number, cells) in rows.iter().filter(|(_, cells)| cells.iter().filter(|cell| !is_blank(cell)).count() > 2) {
        let cause = format!("stands above the header and is skipped ({} cells)", cells.len());
        drafts.warnings.push(Problem::new(format!("row {number}"), cause));
    }
    let headings = layout.headings(header.iter().map(String::as_str), &mut |index, cause| {
        drafts.problems.push(Problem::new(format!("row {header_number}, column {}", letters(index)), cause));
    });
    for (index, _) in headings.iter().enumerate().filter(|(_, heading)| matches!(heading, Heading::RowNumber)) {
        let place = format!("row {header_number}, column {}", letters(index));
        drafts.warnings.push(Problem::new(place, "only numbers the rows, and is not stored"));
    }
    let width = header.iter().rposition(|cell| !is_blank(cell)).map_or(0, |last| last + 1);
    // A header may be repeated on each printed page.
    for (number, cells) in body.into_iter().filter(|(_, cells)| *cells != header) {
        let mut draft = Draft::new(format!("row {number}"));
        if cells.len() < width {
            let cause =
                format!("has {} cells and the header {width}; the fields at its end are left as they are", cells.len());
            drafts.warnings.push(Problem::new(&draft.place, cause));
        }
        for (index, cell) in cells.into_iter().enumerate() {
            let label = || format!("column {}", letters(index));
            match headings.get(index).unwrap_or(&Heading::Blank) {
                Heading::Column(column) => draft.set(column, Some(label()), cell.into(), &mut drafts.problems),
                Heading::Blank if !is_blank(&cell) => {
                    drafts
                        .problems
                        .push(Problem::new(format!("row {number}, {}", label()), "has a value but no header"));
                }
                _ => {}
            }
        }
        drafts.rows.push(draft);
    }
    Ok(drafts)
}
