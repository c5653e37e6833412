//! CSV and TSV: finding the delimiter, and making sure that no quote swallows a row.

use super::cause::FileCause;
use super::cells::text_formula;
use super::grid::{Cell, CellKind, Grid, Row};
use super::header::{HEADER_SEARCH_ROWS, Header};
use super::{Drafts, Layout, table};
use crate::sheet::unguard;

pub(super) fn read(layout: &Layout, text: &str) -> Result<Drafts, FileCause> {
    let dialect = find_dialect(layout, text).ok_or_else(|| layout.no_header_error())?;
    let checked = check_quotes(text, dialect.delimiter.into(), dialect.header.number)?;
    let rows = rows(&checked, dialect.delimiter).collect();
    table::read(
        layout,
        Grid {
            rows,
            ..Grid::default()
        },
    )
}

/// Whether it has a header that is not just a comment, which YAML may have too.
pub(super) fn has_header(layout: &Layout, text: &str) -> bool {
    find_dialect(layout, text).is_some_and(|dialect| !dialect.header.is_comment())
}

fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let mut number = 0;
    // The text is valid UTF-8 and rows may differ in length, so the reader has no error left to give.
    reader.into_records().flatten().map(move |record| {
        // The reader skips empty lines, but a spreadsheet numbers them.
        let start = record.position().map_or(0, csv::Position::byte) as usize;
        let from_start = text.bytes().skip(start);
        let empty_lines = from_start.take_while(|byte| *byte == b'\n').count();
        number += empty_lines + 1;
        Row {
            number,
            cells: record.iter().map(shown).collect(),
            is_hidden: false,
        }
    })
}

/// What a spreadsheet shows for a value that an export has protected, with `="…"` or with an apostrophe.
fn shown(value: &str) -> Cell {
    match text_formula(value.trim()) {
        Some(text) => Cell::new(text, CellKind::Text),
        None => Cell::new(unguard(value), CellKind::Text),
    }
}

/// A delimiter, and the header that the text has under it.
struct Dialect {
    delimiter: u8,
    header: Row,
    known_columns: usize,
}

/// The delimiter under which most headers are known.
fn find_dialect(layout: &Layout, text: &str) -> Option<Dialect> {
    // Of equally good delimiters the last wins.
    let mut delimiters = vec![b'|', b'\t', b';', b','];
    if let Some(declared) = declared_delimiter(text) {
        delimiters.push(declared);
    }
    delimiters
        .into_iter()
        .filter_map(|delimiter| try_delimiter(layout, text, delimiter))
        .max_by_key(|dialect| dialect.known_columns)
}

fn try_delimiter(layout: &Layout, text: &str, delimiter: u8) -> Option<Dialect> {
    let mut first_rows: Vec<_> = rows(text, delimiter).take(HEADER_SEARCH_ROWS).collect();
    let found = Header::find(layout, &first_rows)?;
    Some(Dialect {
        delimiter,
        header: first_rows.swap_remove(found.rows.start),
        known_columns: found.known_columns,
    })
}

/// Excel names the delimiter in a first line such as `sep=;`.
fn declared_delimiter(text: &str) -> Option<u8> {
    let first_line = text.lines().next()?;
    let declared = first_line.trim_matches('"').strip_prefix("sep=")?;
    declared.bytes().next().filter(u8::is_ascii_punctuation)
}

/// Refuses the quotes that the CSV reader would misread: with one left open, it takes the rows below for the rest of
/// the cell. Returns the text without spaces before opening quotes, since the reader would not see those quotes.
fn check_quotes(mut text: &str, delimiter: char, header_row: usize) -> Result<String, FileCause> {
    let mut checked = String::with_capacity(text.len());
    let mut row = 1;
    // One cell in each round: its quoted part if it has one, and then the rest up to the delimiter.
    while !text.is_empty() {
        let mut quoted = "";
        if let Some(inside) = text.trim_start_matches(' ').strip_prefix('"') {
            let end = closing_quote(inside).ok_or(FileCause::UnclosedQuote { row })?;
            (quoted, text) = inside.split_at(end + 1);
            checked.push('"');
            checked.push_str(quoted);
        }
        let cell_end = match text.find([delimiter, '\n']) {
            Some(index) => index + 1,
            None => text.len(),
        };
        let (rest, after_cell) = text.split_at(cell_end);
        let has_text_after_quote =
            !quoted.is_empty() && !rest.trim_end_matches(delimiter).trim().is_empty();
        // A title above the header may quote a word, as long as the quote swallows no line.
        if has_text_after_quote && (row > header_row || quoted.contains('\n')) {
            return Err(FileCause::QuoteInsideCell { row });
        }
        checked.push_str(rest);
        if rest.ends_with('\n') {
            row += 1;
        }
        text = after_cell;
    }
    Ok(checked)
}

/// The position of the first quote that is not doubled.
fn closing_quote(text: &str) -> Option<usize> {
    let mut quotes = text.match_indices('"').map(|(at, _)| at).peekable();
    loop {
        let at = quotes.next()?;
        if quotes.next_if_eq(&(at + 1)).is_none() {
            return Some(at);
        }
    }
}
